"""The systolic array: a comb of short chains, and the trees that join their results."""

import operator

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..parts import staged
from ..spec.geometry import Geometry
from .chain import Chain
from .join import Join
from .lane import Lane
from .microcode import Issue, lane_pipeline
from .row import SUM_BITS
from .tokens import answer_layout, token_layout


class Latencies:
    """The cycles until each thing that follows from a token, which takes `feed` to get here."""

    def __init__(self, geometry: Geometry, *, feed: int = 0) -> None:
        self._geometry, self._feed, last = geometry, feed, geometry.lanes - 1
        sums, answers = geometry.chains * geometry.rows, geometry.chains
        self.sum = self.in_lane(last, Lane.SUM_STAGE) + Join.latency(sums)
        self.answer = self.in_lane(last, Lane.ANSWER_STAGE) + Join.latency(answers)
        # A token leaves ahead of its result, so that what goes with it can be read from a table.
        self.sum_token = self.sum - geometry.read_latency
        self.answer_token = self.answer - 2

    def in_lane(self, lane: int, stage: int) -> int:
        g = self._geometry
        return self._feed + Issue.latency(g) + g.lane_delay(lane) + lane_pipeline(g).cycles(stage)


class Comb(wiring.Component):
    """Every chain gets the same control word, and all work in step.

    Every wire between two lanes, or to or from a chain, begins at a register. Nothing in the array
    is reset or ever stalls. `Latencies` says when each output comes.

    Ports
        token: given every cycle; NOP if there is nothing to do.
        ceiling, nodes, directed: as for `Issue`.
        sum_token, sum: each token again, and then its column sum.
        answer_token, answer: each token again, and then its answer.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.chains = [Chain(geometry, lanes) for lanes in geometry.lanes_by_chain()]
        self.lanes = [lane for chain in self.chains for lane in chain.lanes.values()]
        super().__init__(
            {
                **Issue.inputs(geometry),
                "sum_token": Out(token_layout(geometry)),
                "sum": Out(SUM_BITS),
                "answer_token": Out(token_layout(geometry)),
                "answer": Out(answer_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.issue = issue = Issue(self._geometry)
        for name in Issue.inputs(self._geometry):
            m.d.comb += getattr(issue, name).eq(getattr(self, name))
        for index, chain in enumerate(self.chains):
            m.submodules[f"chain{index}"] = chain
            m.d.comb += chain.control.eq(issue.control)

        sums = [total for chain in self.chains for total in chain.sums]
        answers = [chain.answer.as_value() for chain in self.chains]  # all are 0 but one
        for name, words, by in ("sum", sums, operator.add), ("answer", answers, operator.or_):
            m.submodules[f"{name}s"] = join = Join(count=len(words), width=len(words[0]), by=by)
            m.d.comb += [port.eq(word) for port, word in zip(join.words, words, strict=True)]
            m.d.comb += getattr(self, name).eq(join.joined)

        # The tokens do not go round by the lanes, but wait here for their results.
        latencies = Latencies(self._geometry)
        token_at = staged(m, self.token, 0, latencies.sum_token)
        m.d.comb += self.sum_token.eq(token_at[latencies.sum_token])
        m.d.comb += self.answer_token.eq(token_at[latencies.answer_token])
        return m
