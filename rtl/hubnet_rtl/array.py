"""The systolic array: a chain of lanes."""

import itertools
from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .geometry import LANE_STAGES, Geometry
from .lane import SUM_BITS, Lane
from .parts import delay, register
from .tokens import answer_layout, token_layout


class Array(wiring.Component):
    """Tokens move one lane a cycle, and the column sums and answers move along with them.

    Nothing in the chain is reset or ever stalls. A token reaches the first lane a cycle after it
    is given, and what it gathers leaves `geometry.chain_latency` cycles later than from one lane.

    Ports
        token: given every cycle; NOP if there is nothing to do.
        short: every row in use lies before `geometry.short_exit`.
        sum_token, sum: each token as it leaves, and its column sum a cycle later.
        answer_token, answer: each token as it leaves, and its answer two cycles later.
            The tokens come early so that what goes with a result can be read from a table.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.lanes = [Lane(geometry, index=index) for index in range(geometry.lanes)]
        super().__init__(
            {
                "token": In(token_layout(geometry)),
                "short": In(1),
                "sum_token": Out(token_layout(geometry)),
                "sum": Out(SUM_BITS),
                "answer_token": Out(token_layout(geometry)),
                "answer": Out(answer_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ages = [0, *(stage - self._geometry.lane_saving for stage in range(1, LANE_STAGES))]
        tokens = delay(m, self.token, len(self.lanes) + ages[-1])[1:]
        for index, lane in enumerate(self.lanes):
            m.submodules[f"lane{index}"] = lane
            m.d.comb += [
                port.eq(tokens[index + age]) for age, port in zip(ages, lane.tokens, strict=True)
            ]
        for before, lane in itertools.pairwise(self.lanes):
            m.d.comb += [lane.sum_in.eq(before.sum_out), lane.answer_in.eq(before.answer_out)]

        def leave(port: Signal, of: Callable[[Lane], Value]) -> None:
            value = of(self.lanes[-1])
            if short_exit := self._geometry.short_exit:
                value = register(m, Mux(self.short, of(self.lanes[short_exit - 1]), value))
            m.d.comb += port.eq(value)

        leave(self.sum_token, lambda lane: lane.tokens[5])
        leave(self.sum, lambda lane: lane.sum_out)
        leave(self.answer_token, lambda lane: lane.tokens[1])
        leave(self.answer, lambda lane: lane.answer_out)
        return m
