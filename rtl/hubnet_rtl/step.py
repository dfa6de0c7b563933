"""The hub neurons' gradient step, taken as their column sums leave the chain."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .geometry import Geometry
from .lane import SUM_BITS
from .parts import at_least, block_ram, delay, fetch, read, rectify, register, saturate, store
from .ports import OUTPUT_BITS, settings_layout, tables
from .tokens import Op, token_layout


def mood_layout(geometry: Geometry) -> data.StructLayout:
    """What the schedule has drawn for this update."""
    return data.StructLayout(
        {
            "random": 32,
            "gain": signed(f.POTENTIAL_BITS),
            "own": f.FACTOR_BITS,
            "kick": 1,
            "jolt": 1,
            "oust": 1,
            "ousted": geometry.node_bits,
            "target": geometry.count_bits,  # the number of hubs to aim for, or 0
        }
    )


class Step(wiring.Component):
    """v = y + feedback + gain · (pull − price) − level + kick, for one column a cycle.

    It also sums up what the clamp will need for its projection onto Σy = p.

    Ports
        token, sum: from the end of the chain.
        clear: zeroes the multiplier on Σy = p.
        done: a pulse, early enough that a clamp started on the next cycle wastes none.
        correction, may_drop: good from 4 cycles after `done` until the next round's last slot.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "token": In(token_layout(geometry)),
                "sum": In(SUM_BITS),
                "settings": In(settings_layout(geometry)),
                "mood": In(mood_layout(geometry)),
                "clear": In(1),
                "done": Out(1),
                "correction": Out(signed(OUTPUT_BITS)),
                "may_drop": Out(1),
                **tables(geometry, reads="price output node", writes="potential"),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token, mood = self.token, self.mood
        pulling = delay(m, token.op == Op.PROJECT, 2)
        k = delay(m, token.aux[: self._geometry.node_bits], 6)
        valid = delay(m, pulling[0] & token.last, 6, reset=True)
        end = delay(m, (token.op == Op.OFFSET) & token.last, 7, reset=True)
        m.d.comb += self.done.eq(end[3])
        pinned = register(m, mood.target.any())

        level = Signal(signed(f.POTENTIAL_BITS), reset_less=True)
        with m.If(self.clear):
            m.d.sync += level.eq(0)
        with m.Elif(end[7]):
            m.d.sync += level.eq(saturate(level + self.correction, f.POTENTIAL_BITS))

        # Stages 0 to 2: add this slot's sum to those of the slots before. The first slot reads the
        # upper half of the memory, which is never written, and so holds zeros.
        m.submodules.partial = partial = block_ram(SUM_BITS, 2 << len(k[0]))
        pull = register(m, self.sum + read(m, partial, Cat(k[0], token.first)), SUM_BITS)
        write = partial.write_port()
        m.d.comb += [write.en.eq(pulling[2]), write.addr.eq(k[2]), write.data.eq(pull)]

        # Stages 2 to 4: the gradient, and everything else that goes into v.
        minus_price = fetch(m, self.read_price, k[1], valid[1])
        excess = register(m, pull[f.COLUMN_SHIFT :] + minus_price)
        gradient = register(
            m, saturate(excess >> Cat(0, self.settings.gain_shift), f.POTENTIAL_BITS)
        )
        move = register(m, gradient * mood.gain)[f.GAIN_FRACTION_BITS :].as_signed()
        y = register(m, fetch(m, self.read_output, k[1], valid[1]))
        feedback = Mux(pinned, y[f.FEEDBACK_SHIFT - 1 :], y[f.FEEDBACK_SHIFT :])
        drift = register(m, self._kick(k[3]) - level)
        bias = register(m, register(m, y + feedback) + drift)

        # Stages 5 and 6. The two extremes of v are kept to mark required and taken hubs.
        extreme = register(m, saturate(move + bias, f.POTENTIAL_BITS))
        required = register(m, fetch(m, self.read_node, k[4], valid[4]).required)
        ousted = register(m, mood.oust & (k[5] == mood.ousted))
        v = Signal(signed(f.POTENTIAL_BITS))
        with m.If(required):
            m.d.comb += v.eq(f.REQUIRED)
        with m.Elif(ousted | (extreme == f.TAKEN)):
            m.d.comb += v.eq(f.OUSTED)
        with m.Else():
            m.d.comb += v.eq(Mux(extreme == f.REQUIRED, f.REQUIRED - 1, extreme))

        store(m, self.write_potential, k[6], v, valid[6])
        self._sum_up(m, v, valid[6], end[6], pinned)
        return m

    def _kick(self, k: Value) -> Value:
        """A Toeplitz hash of the column's number. It is the same in every round of an update."""
        random, bits = self.mood.random, f.KICK_BITS
        hashed = random[-bits:] ^ Const(1 << bits - 1, bits)
        for index, bit in enumerate(k):
            hashed ^= random[index : index + bits] & bit.replicate(bits)
        hashed = hashed.as_signed()
        kick = Mux(self.mood.jolt, hashed << f.JOLT_SHIFT, hashed << f.KICK_SHIFT)
        return Mux(self.mood.kick, kick, 0)

    def _sum_up(self, m: Module, v: Value, valid: Value, end: Value, pinned: Value) -> None:
        """One Newton step towards Σy = p. The slope is how many neurons lie between the rails."""
        count_bits, target = self._geometry.count_bits, self.mood.target
        error = Signal(signed(count_bits + OUTPUT_BITS), reset_less=True)
        steepness = Signal(signed(count_bits + 1), reset_less=True)  # the slope, less 1
        lacking = Signal(signed(count_bits + 1), reset_less=True)  # columns, before any may drop
        y = rectify(v, f.HUB_FRACTION_BITS)
        with m.If(self.token.op == Op.ROW):
            m.d.sync += [
                error.eq(-target << f.HUB_FRACTION_BITS),
                steepness.eq(-1),
                lacking.eq(target - pinned),
            ]
        with m.Elif(valid):
            m.d.sync += [
                error.eq(error + y),
                steepness.eq(steepness + y[: f.HUB_FRACTION_BITS].any()),
                lacking.eq(lacking - at_least(v, f.DEAD)),
            ]

        halvings = Signal(range(f.MAX_HALVINGS + 1))
        for bit in range(count_bits):
            with m.If(steepness[bit] & ~steepness[-1]):
                m.d.comb += halvings.eq(min(bit + 1, f.MAX_HALVINGS))
        with m.If(end):
            m.d.sync += [
                self.correction.eq(Mux(pinned, saturate(error >> halvings, OUTPUT_BITS), 0)),
                self.may_drop.eq(lacking[-1]),
            ]
