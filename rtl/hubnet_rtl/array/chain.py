"""One tooth of the comb: a short chain of lanes."""

import itertools

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts import staged
from ..spec.geometry import Geometry
from .lane import Lane
from .microcode import control_layout
from .row import SUM_BITS
from .tokens import answer_layout


class Chain(wiring.Component):
    """Control words move one lane a cycle, and the sums and the rows' answers move with them.

    Ports
        control: the last lane has it `geometry.chain_lanes` cycles later, or a cycle sooner if this
            is the only chain. So every chain's results are ready together, even a short one's.
        sums, answer: from the last lane.
    """

    def __init__(self, geometry: Geometry, lanes: range) -> None:
        self._geometry = geometry
        self.lanes = {index: Lane(geometry, index=index) for index in lanes}
        super().__init__(
            {
                "control": In(control_layout(geometry)),
                "sums": Out(SUM_BITS).array(geometry.rows),
                "answer": Out(answer_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        *_, last = self.lanes.values()
        delay = self._geometry.lane_delay
        control_at = staged(m, self.control, 0, delay(max(self.lanes)))
        for index, lane in self.lanes.items():
            m.submodules[f"lane{index}"] = lane
            m.d.comb += lane.control.eq(control_at[delay(index)])
        for before, lane in itertools.pairwise(self.lanes.values()):
            m.d.comb += lane.answer_in.eq(before.answer_out)
            m.d.comb += [to.eq(of) for to, of in zip(lane.sums_in, before.sums_out, strict=True)]
        m.d.comb += self.answer.eq(last.answer_out)
        m.d.comb += [to.eq(of) for to, of in zip(self.sums, last.sums_out, strict=True)]
        return m
