"""The schedule and its random numbers: what makes one update differ from the next."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .geometry import Geometry
from .ports import settings_layout
from .step import mood_layout


class Anneal(wiring.Component):
    """Counts updates and anneals, and draws each update's `mood`.

    Ports
        clear: begins a run.
        draw: begins an update. The outputs follow within two cycles.
        restart, wander: this update begins an anneal, and not from the best network.
        perturb: a pulse after that anneal's network has been grouped, on `found`, `hub`, `count`.
        advance: ends an update.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "settings": In(settings_layout(geometry)),
                "clear": In(1),
                "draw": In(1),
                "perturb": In(1),
                "advance": In(1),
                "found": In(1),
                "hub": In(geometry.node_bits),
                "count": In(geometry.count_bits),
                "restart": Out(1),
                "wander": Out(1),
                "mood": Out(mood_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        s, count = self.settings, self.count
        mood = Signal.like(self.mood, reset_less=True)
        phase = Signal.like(s.period, reset_less=True)
        anneal = Signal(range(f.CYCLE), reset_less=True)
        turn = Signal.like(count, reset_less=True)  # which hub is next to be ousted
        m.d.comb += [self.mood.eq(mood), self.wander.eq(anneal[-1])]

        spread = Const(2**f.POTENTIAL_BITS - 1) >> phase  # 1 − k(t), equation 33
        shift = Mux(s.explore, mood.random[:2], 0)
        m.d.sync += [
            # HN* has a gain of all ones, from which this subtracts.
            mood.gain.eq(s.gain ^ mood.random & Mux(s.climb, spread, 0)),
            mood.own.eq(Mux(shift == 3, 0, s.transfer >> shift)),
            mood.kick.eq(self.restart),
            mood.jolt.eq(self.wander & (anneal & f.JOLT_EVERY - 1 == 0)),
        ]

        with m.If(self.draw):
            state = mood.random ^ (mood.random << 13)[:32]  # Marsaglia's xorshift
            state ^= state >> 17
            m.d.sync += [mood.random.eq(state ^ state << 5), mood.oust.eq(0)]

        with m.If(self.found & (count == turn)):
            m.d.sync += mood.ousted.eq(self.hub)
        with m.If(self.perturb):
            choice, free = mood.random[20:23], s.hubs == 0
            fewer = free & (choice < 2) & (count != 1)
            change = Cat(choice != 2, choice < 2).as_signed()
            with m.If(free):
                m.d.sync += mood.target.eq(Mux(choice < 4, count + change, 0))
            m.d.sync += [
                mood.oust.eq((turn < count) & ~fewer),
                turn.eq(Mux(turn + 1 < count, turn + 1, 0)),
            ]

        ends = phase + 1 == s.period
        with m.If(self.advance):
            m.d.sync += [
                phase.eq(phase + 1),
                self.restart.eq(ends & s.explore),
            ]
            with m.If(ends):
                m.d.sync += [phase.eq(0), anneal.eq(anneal + 1)]
        with m.If(self.clear):
            m.d.sync += [phase.eq(0), anneal.eq(0), self.restart.eq(0), turn.eq(0)]
            m.d.sync += [mood.random.eq(s.random), mood.target.eq(s.hubs)]
        return m
