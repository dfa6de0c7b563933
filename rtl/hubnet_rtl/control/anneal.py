"""The schedule and its random numbers: what makes one update differ from the next."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import Draw

from ..parts import register, xorshift
from ..spec.geometry import Geometry
from ..stages.clamp import column_layout
from ..stages.ports import settings_layout
from ..stages.step import mood_layout
from ..stages.update import Own


class Anneal(wiring.Component):
    """Counts updates and anneals, and draws each update's `mood`.

    Ports
        clear: begins a run.
        draw: begins an update. The outputs follow within two cycles.
        restart: this update begins an anneal.
        wander: this anneal goes on from the last network, and does not go back to the best.
        opens: this update is the first of its anneal.
        unfitted: with capacities, no network has fitted yet, so an anneal aims for another hub.
        own: for `Update`, in this update.
        found, hub, count: from `Group`, as it lists the hubs of the network to start from.
        perturb: a pulse when they have all been listed. It draws the anneal's mood.
        columns, place: from `Clamp`, whose next pass after that lists the pool.
        advance, met_best, returned: follows an update, and what `Evidence` saw in it.
        cost: the low bits of the last network's cost. They must come a cycle before `advance`.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "settings": In(settings_layout(geometry)),
                "clear": In(1),
                "draw": In(1),
                "perturb": In(1),
                "advance": In(1),
                "cost": In(f.REPEAT_BITS),
                "met_best": In(1),
                "returned": In(1),
                "columns": In(column_layout(geometry)),
                "place": In(geometry.count_bits),
                "found": In(1),
                "hub": In(geometry.node_bits),
                "count": In(geometry.count_bits),
                "restart": Out(1),
                "wander": Out(1),
                "opens": Out(1),
                "unfitted": In(1),
                "own": Out(Own),
                "mood": Out(mood_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        s, count = self.settings, self.count
        mood = Signal.like(self.mood, reset_less=True)
        phase = Signal.like(s.period, reset_less=True)  # the update's place in its anneal
        place = Signal.like(s.home, reset_less=True)  # the anneal's, in its wander or between two
        coupled = Signal(reset_less=True)
        m.d.comb += [self.mood.eq(mood), self.opens.eq(phase == 0)]

        spread = Const(2**f.POTENTIAL_BITS - 1) >> phase  # 1 − k(t), equation 33
        m.d.sync += self.own.eq(
            Mux(coupled, Mux(s.explore | s.climb, Own.WHOLE, Own.HALF), Own.NONE)
        )
        m.d.sync += [
            # HN* takes a random part off the gain. Its gain is all ones, so XOR subtracts.
            mood.gain.eq(s.gain ^ mood.random & Mux(s.climb, spread, 0)),
            mood.jolt.eq(self.restart & self.wander & (place == 0)),
        ]
        with m.If(self.draw):
            m.d.sync += mood.random.eq(xorshift(mood.random))

        coarseness = Signal(range(min(f.COARSENESS), max(f.COARSENESS) + 1), reset_less=True)
        with m.If(self.perturb):
            m.d.sync += coupled.eq(mood.random[Draw.COUPLING.bits] >= s.uncoupled)
            choice = mood.random[Draw.HUB_COUNT.bits]
            change = Cat(choice != 2, choice < 2).as_signed()  # −1, −1, 0 or 1 hub
            with m.If(s.hubs == 0):
                m.d.sync += mood.target.eq(Mux(choice < 4, count + change, 0))
                with m.If(self.unfitted):
                    m.d.sync += mood.target.eq(count + 1)
            with m.Switch(mood.random[Draw.COARSENESS.bits]):
                for drawn, power in enumerate(f.COARSENESS):
                    with m.Case(drawn):
                        m.d.sync += coarseness.eq(power)
        self._scale_step(m, mood, coarseness)
        self._mark(m, mood)

        last_cost = Signal.like(self.cost, reset_less=True)
        repeats = register(m, (self.cost == last_cost) & ~self.opens & ~s.capacitated)
        ends = register(m, phase + 1 == s.period) | s.explore & (self.met_best | repeats)
        length = Mux(self.wander, Mux(s.roam, f.ROAMING_WANDER, f.WANDER), s.home)
        turns = register(m, place + 1 == length) | self.returned
        with m.If(self.advance):
            m.d.sync += [phase.eq(Mux(ends, 0, phase + 1)), self.restart.eq(ends & s.explore)]
            m.d.sync += last_cost.eq(self.cost)
            with m.If(ends & turns):
                m.d.sync += [place.eq(0), self.wander.eq(self.returned | ~self.wander)]
            with m.Elif(ends):
                m.d.sync += place.eq(place + 1)
        with m.If(self.clear):
            m.d.sync += [phase.eq(0), place.eq(0), self.wander.eq(0), self.restart.eq(0)]
            m.d.sync += [mood.random.eq(s.random), mood.target.eq(s.hubs)]
            m.d.sync += [coarseness.eq(0), coupled.eq(1)]
        return m

    def _mark(self, m: Module, mood: data.View) -> None:
        """Mark the next hub to be ousted, or the next column of the pool to be promoted.

        A turn past the end of its list marks nothing, and the turns then begin again.
        """
        hub_turn, pool_turn = (Signal.like(self.count, reset_less=True) for _ in range(2))
        promotes, columns = mood.random[Draw.PROMOTES.bits], self.columns
        choosing = Signal()  # the pool is being listed, and one of its columns is to be promoted
        with m.If(self.draw | self.clear):
            m.d.sync += mood.oust.eq(0)
            with m.If(self.restart | self.clear):
                m.d.sync += mood.promote.eq(0)

        with m.If(self.found & self.restart & ~promotes & (self.count == hub_turn)):
            m.d.sync += [mood.marked.eq(self.hub), mood.oust.eq(1)]
        with m.If(self.perturb):
            m.d.sync += choosing.eq(promotes)
            with m.If(~promotes):
                m.d.sync += hub_turn.eq(Mux(mood.oust, hub_turn + 1, 0))

        with m.If(choosing & columns.valid & (self.place == pool_turn)):
            m.d.sync += [mood.marked.eq(columns.column), mood.promote.eq(1)]
        with m.If(choosing & columns.end):
            m.d.sync += [choosing.eq(0), pool_turn.eq(Mux(mood.promote, pool_turn + 1, 0))]
        with m.If(self.clear):
            m.d.sync += [hub_turn.eq(0), pool_turn.eq(0)]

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
