"""Knowing when to stop: the evidence that more work will not find a better network."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..spec.geometry import Geometry
from ..stages.ports import settings_layout


class Evidence(wiring.Component):
    """Counts the anneals since the best network was found, and the returns to it after a jolt.

    Ports
        clear: begins a run.
        draw: a pulse as each update begins.
        perturb, jolt, wander: a pulse as each anneal begins, and what kind it is.
        judge, leads, at_best: a pulse for each network that is read out, and whether it is
            cheaper than the best so far or costs the same.
        met_best, returned: this update has found the best network again; and after a jolt.
        convinced: there is enough evidence. It is never high for a host that has not set
            `return_worth`. All three follow a cycle after `judge`.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "settings": In(settings_layout(geometry)),
                "clear": In(1),
                "draw": In(1),
                "perturb": In(1),
                "jolt": In(1),
                "wander": In(1),
                "judge": In(1),
                "leads": In(1),
                "at_best": In(1),
                "met_best": Out(1),
                "returned": Out(1),
                "convinced": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        worth = self.settings.return_worth
        assert f.ENOUGH_EVIDENCE.bit_count() == 1  # so the counter's top bit tells
        evidence = Signal(f.ENOUGH_EVIDENCE.bit_length(), reset_less=True)
        jolted = Signal(reset_less=True)  # there has been a jolt, and no return from it yet
        may_stop = Signal()
        with m.If(self.clear):
            m.d.sync += may_stop.eq(worth.any())
        m.d.comb += self.convinced.eq(evidence[-1] & may_stop)

        returned = self.judge & self.at_best & jolted
        with m.If(self.clear | self.judge & self.leads):
            m.d.sync += [evidence.eq(0), jolted.eq(0)]
        with m.Elif(self.perturb | returned):
            m.d.sync += evidence.eq(evidence + Mux(self.perturb, self.settings.anneal_worth, worth))
        with m.If(self.draw):
            m.d.sync += [self.met_best.eq(0), self.returned.eq(0)]
        with m.If(self.judge & self.at_best):
            m.d.sync += self.met_best.eq(1)
        with m.If(returned):
            m.d.sync += [jolted.eq(0), self.returned.eq(1)]
        with m.If(self.perturb):
            m.d.sync += jolted.eq(self.jolt | jolted & self.wander)
        return m
