"""The course of one packing: its noise falls, and its fine rises until everything fits."""

from amaranth import Array, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import RANDOM_BITS, Draw

from ..parts import register
from ..spec.geometry import Geometry
from ..spec.protocol import PACKING_FIELDS
from ..stages.ports import settings_layout

_SLOW_BITS, _QUICK_BITS = exact_log2(f.SLOW_STEP), exact_log2(f.QUICK_STEP)


class Temper(wiring.Component):
    """Counts a packing's passes. A pass takes many cycles, so most of this has several to settle.

    Ports
        random: this update's random number.
        begin, slow: high for a cycle or more ahead of the first pass, and what kind of packing.
        advance: a pulse that sets `heat` and `lenience` for this pass, and counts it.
        tolled: this pass's field is to include the tolls.
        fits, hopeless, moved: from `Fill` and `Pack`.
        cost, best, held: the network's cost, the shortlist's first, and whether there is one.
        over: this pass is the last. It follows `cost` by two cycles.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "settings": In(settings_layout(geometry)),
                "random": In(RANDOM_BITS),
                "begin": In(1),
                "slow": In(1),
                "advance": In(1),
                "fits": In(1),
                "hopeless": In(1),
                "moved": In(1),
                "cost": In(signed(geometry.cost_bits)),
                "best": In(signed(geometry.cost_bits)),
                "held": In(1),
                "tolled": Out(1),
                "over": Out(1),
                "heat": Out(PACKING_FIELDS["heat"]),
                "lenience": Out(PACKING_FIELDS["lenience"]),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        s, random, slow = self.settings, self.random, Signal()
        untolled = random[Draw.UNTOLLED.bits]
        passes = Signal(range(f.HOT_STEPS * f.SLOW_STEP + f.COLD_PASSES + 1), reset_less=True)
        steps = register(m, Mux(slow, passes[_SLOW_BITS:], passes[_QUICK_BITS:]))
        within = register(m, Mux(slow, passes[:_SLOW_BITS], passes[:_QUICK_BITS]))
        hot_passes = Mux(slow, f.HOT_STEPS * f.SLOW_STEP, f.HOT_STEPS * f.QUICK_STEP)
        cold_passes = register(m, passes - hot_passes)
        hot, plain = steps < f.HOT_STEPS, slow & untolled
        m.d.sync += self.tolled.eq(~plain & hot & (passes > f.TRIAL_PASS))

        margin = register(m, s.unit.shift_left(f.MARGIN_SHIFT) << random[Draw.MARGIN.bits])
        too_dear = register(m, self.held & (self.cost >= register(m, self.best + margin)))
        outclassed = too_dear & (passes == f.TRIAL_PASS) & ~slow
        settled = (cold_passes > 0) & self.fits & ~self.moved
        ended = register(m, self.hopeless | settled | (cold_passes == f.COLD_PASSES))
        m.d.sync += self.over.eq(ended | outclassed)

        harshnesses = Array(Const(value) for value in f.HARSHNESS)
        harshness = register(m, harshnesses[random[Draw.HARSHNESS.bits]], 3)
        first_lenience = _at_least_0(register(m, s.lenience - harshness) - (self.slow & untolled))
        heat = _at_least_0(register(m, s.heat - random[Draw.COOLING.bits]) - steps)
        firm = ~hot | (steps >= f.FIRM_STEP) & (within == 0)
        with m.If(self.begin):
            m.d.sync += [passes.eq(0), slow.eq(self.slow), self.lenience.eq(first_lenience)]
        with m.Elif(self.advance):
            m.d.sync += [passes.eq(passes + 1), self.heat.eq(Mux(hot, heat, 0))]
            with m.If(firm & ~self.fits & self.lenience.any()):
                m.d.sync += self.lenience.eq(self.lenience - 1)
        return m


def _at_least_0(value: Value) -> Value:
    return Mux(value[-1], 0, value)
