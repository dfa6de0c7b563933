"""The schedule and its random numbers: what makes one update differ from the next."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import Draw

from ..parts import xorshift
from ..spec.geometry import Geometry
from ..stages.ports import settings_layout
from ..stages.step import mood_layout


class Anneal(wiring.Component):
    """Counts updates and anneals, and draws each update's `mood`.

    Ports
        clear: begins a run.
        draw: begins an update. The outputs follow within two cycles.
        restart: this update begins an anneal.
        wander: this anneal goes on from the last network, and does not go back to the best.
        opens: this update is the first of its anneal.
        unfitted: with capacities, no network has fitted yet, so an anneal aims for another hub.
        own: the factor on the distance from a column to its own hub, in this method's updates.
        found, hub, count: from `Group`, as it lists the hubs of the network to start from.
        perturb: a pulse when they have all been listed. It draws the anneal's mood.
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
                "opens": Out(1),
                "unfitted": In(1),
                "own": Out(f.FACTOR_BITS),
                "mood": Out(mood_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        s, count = self.settings, self.count
        mood = Signal.like(self.mood, reset_less=True)
        phase = Signal.like(s.period, reset_less=True)
        anneal = Signal(range(f.ROAMING_CYCLE), reset_less=True)  # its place in the cycle
        turn = Signal.like(count, reset_less=True)  # which hub is next to be ousted
        m.d.comb += [self.mood.eq(mood), self.opens.eq(phase == 0)]
        m.d.comb += self.wander.eq(anneal >= f.HOME_ANNEALS)

        spread = Const(2**f.POTENTIAL_BITS - 1) >> phase  # 1 − k(t), equation 33
        m.d.comb += self.own.eq(Mux(s.explore | s.climb, s.transfer, s.transfer >> 1))
        m.d.sync += [
            # HN* takes a random part off the gain. Its gain is all ones, so XOR subtracts.
            mood.gain.eq(s.gain ^ mood.random & Mux(s.climb, spread, 0)),
            mood.kick.eq(self.restart),
            mood.jolt.eq(anneal == f.HOME_ANNEALS),
        ]

        with m.If(self.draw):
            m.d.sync += [mood.random.eq(xorshift(mood.random)), mood.oust.eq(0)]

        with m.If(self.found & (count == turn)):
            m.d.sync += mood.ousted.eq(self.hub)
        with m.If(self.perturb):
            choice, free = mood.random[Draw.HUB_COUNT.bits], s.hubs == 0
            change = Cat(choice != 2, choice < 2).as_signed()  # −1, −1, 0 or 1 hub
            with m.If(free):
                m.d.sync += mood.target.eq(Mux(choice < 4, count + change, 0))
                with m.If(self.unfitted):
                    m.d.sync += mood.target.eq(count + 1)
            m.d.sync += [
                mood.oust.eq(turn < count),
                turn.eq(Mux(turn + 1 < count, turn + 1, 0)),
            ]
            promotes, following = s.roam & mood.random[Draw.PROMOTES.bits], mood.promoted + 1
            m.d.sync += mood.promote.eq(promotes)
            with m.If(promotes):
                m.d.sync += mood.promoted.eq(Mux(following == s.nodes, 0, following))

        coarseness = Signal(range(min(f.COARSENESS), max(f.COARSENESS) + 1), reset_less=True)
        with m.If(self.perturb):
            with m.Switch(mood.random[Draw.COARSENESS.bits]):
                for drawn, power in enumerate(f.COARSENESS):
                    with m.Case(drawn):
                        m.d.sync += coarseness.eq(power)
        self._scale_step(m, mood, coarseness)

        ends = phase + 1 == s.period
        with m.If(self.advance):
            m.d.sync += [
                phase.eq(phase + 1),
                self.restart.eq(ends & s.explore),
            ]
            with m.If(ends):
                # Both cycles are powers of two, so the count wraps by a mask.
                mask = Mux(s.roam, f.ROAMING_CYCLE - 1, f.CYCLE - 1)
                m.d.sync += [phase.eq(0), anneal.eq(anneal + 1 & mask)]
        with m.If(self.clear):
            m.d.sync += [phase.eq(0), anneal.eq(0), self.restart.eq(0), turn.eq(0)]
            m.d.sync += [mood.random.eq(s.random), mood.target.eq(s.hubs), coarseness.eq(0)]
            m.d.sync += [mood.promote.eq(0), mood.promoted.eq(0)]
        return m

    def _scale_step(self, m: Module, mood: data.View, coarseness: Value) -> None:
        """Multiply the unit by a power of 4, and divide the gain by it, as far as each can go."""
        s = self.settings
        with m.Switch(coarseness):
            for power in sorted(set(f.COARSENESS)):
                with m.Case(power):
                    unit = s.unit.shift_left(2 * power)
                    m.d.sync += mood.unit.eq(Mux(unit[f.UNIT_BITS :].any(), f.MAX_UNIT, unit))
        shift = s.gain_shift + coarseness
        too_far = shift[len(mood.gain_shift) :].any()
        m.d.sync += mood.gain_shift.eq(Mux(shift[-1], 0, Mux(too_far, f.MAX_GAIN_SHIFT, shift)))
