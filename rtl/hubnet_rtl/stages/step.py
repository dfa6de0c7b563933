"""The hub neurons' gradient step, taken as their column sums leave the chain."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import RANDOM_BITS, Draw

from ..array.lane import SUM_BITS
from ..array.tokens import Op, token_layout
from ..parts import at_least, block_ram, later, read, rectify, register, saturate, staged
from ..spec.geometry import Geometry
from .ports import OUTPUT_BITS, Tables, fetch, settings_layout, store


def mood_layout(geometry: Geometry) -> data.StructLayout:
    """The mood: all that the schedule and the random numbers have decided for this update."""
    return data.StructLayout(
        {
            "random": RANDOM_BITS,  # the generator's state, from which each column's jolt is hashed
            "gain": signed(f.POTENTIAL_BITS),
            "gain_shift": range(f.MAX_GAIN_SHIFT + 1),  # the gradient is divided by 4 to this power
            "unit": f.UNIT_BITS,  # the value of an allocation neuron that is fully on
            "jolt": 1,  # add a large random number to every hub neuron
            "oust": 1,  # hold the marked column's hub neuron off
            "promote": 1,  # hold it on
            "marked": geometry.node_bits,
            "target": geometry.count_bits,  # the number of hubs to aim for, or 0 for any
        }
    )


def merit_layout(geometry: Geometry) -> data.StructLayout:
    """A column's pull less its price. The value comes two cycles after the column is named."""
    value = signed(f.PRICE_BITS + 1)
    return data.StructLayout({"valid": 1, "column": geometry.node_bits, "value": value})


class Step(wiring.Component):
    """v = y + feedback + gain · (pull − price) − level + jolt, for one column a cycle.

    It also works out the correction with which `Clamp` then moves the neurons towards Σy = p.
    The *level* is the sum of those corrections so far.

    Ports
        token, sum: from the end of the chain. A token's sum comes a cycle after it.
        clear: sets the level to 0.
        weighing: the sums are for `Recentre`, so they leave on `merit` and move no neuron.
        demand: a column's sum over all slots, two cycles after the last slot's DEMAND token.
        done: a pulse at the end of a round.
        correction, may_drop: good from `CORRECTION_LATENCY` until the next round's last slot.
            `may_drop` says that enough columns are alive for the dead ones to be dropped.
    """

    MERIT_LATENCY = 1  # from a column's token until it is named on `merit`
    LATENCY = 6  # from a column's token until its v is written
    CORRECTION_LATENCY = LATENCY + 1  # from the round's last token
    DONE_LATENCY = 3  # likewise; it is early, because `Clamp` takes some cycles to need a result

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "token": In(token_layout(geometry)),
                "sum": In(SUM_BITS),
                "settings": In(settings_layout(geometry)),
                "mood": In(mood_layout(geometry)),
                "clear": In(1),
                "weighing": In(1),
                "merit": Out(merit_layout(geometry)),
                "demand": Out(SUM_BITS),
                "done": Out(1),
                "correction": Out(signed(OUTPUT_BITS)),
                "may_drop": Out(1),
                "read_price": tables.price.reader,
                "read_output": tables.output.reader,
                "read_node": tables.node.reader,
                "write_potential": tables.potential.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token, mood = self.token, self.mood
        pulling, demanding = token.op == Op.PROJECT, (token.op == Op.DEMAND) & self._geometry.packs
        summing_at = staged(m, pulling | demanding, 0, 2)
        column = Mux(demanding, token.operand, token.aux)[: self._geometry.node_bits]
        k_at = staged(m, column, 0, self.LATENCY)
        whole = pulling & token.last  # this is the last slot, which completes the sum
        valid_at = staged(m, whole & ~self.weighing, 0, self.LATENCY, reset=True)
        weighed_1 = later(m, whole & self.weighing, self.MERIT_LATENCY, reset=True)
        round_ends = (token.op == Op.OFFSET) & token.last
        end_at = staged(m, round_ends, 0, self.CORRECTION_LATENCY, reset=True)
        m.d.comb += self.done.eq(end_at[self.DONE_LATENCY])
        pinned = register(m, mood.target.any())  # the number of hubs is held

        level = Signal(signed(f.POTENTIAL_BITS), reset_less=True)
        with m.If(self.clear):
            m.d.sync += level.eq(0)
        with m.Elif(end_at[self.CORRECTION_LATENCY]):
            m.d.sync += level.eq(saturate(level + self.correction, f.POTENTIAL_BITS))

        # Stages 0 to 2: add this slot's sum to those of the slots before. The first slot reads the
        # upper half of the memory, which is never written, and so holds zeros.
        m.submodules.partial = partial = block_ram(SUM_BITS, 2 << len(k_at[0]))
        pull_2 = register(m, self.sum + read(m, partial, Cat(k_at[0], token.first)), SUM_BITS)
        write = partial.write_port()
        m.d.comb += [write.en.eq(summing_at[2]), write.addr.eq(k_at[2]), write.data.eq(pull_2)]
        m.d.comb += self.demand.eq(pull_2)

        # Stages 2 to 4: the gradient is by how much the pull exceeds the price.
        minus_price_2 = fetch(m, self.read_price, k_at[1], valid_at[1] | weighed_1)
        excess_3 = register(m, pull_2[f.COLUMN_SHIFT :] + minus_price_2)
        merit = self.merit
        m.d.comb += [merit.valid.eq(weighed_1), merit.column.eq(k_at[1]), merit.value.eq(excess_3)]
        gradient_4 = register(m, saturate(excess_3 >> Cat(0, mood.gain_shift), f.POTENTIAL_BITS))
        move_5 = register(m, gradient_4 * mood.gain)[f.GAIN_FRACTION_BITS :].as_signed()

        # Beside them: everything else that goes into v.
        y_3 = register(m, fetch(m, self.read_output, k_at[1], valid_at[1]))
        feedback_3 = Mux(pinned, y_3[f.FEEDBACK_SHIFT - 1 :], y_3[f.FEEDBACK_SHIFT :])
        drift_4 = register(m, self._jolt(k_at[3]) - level)
        bias_5 = register(m, register(m, y_3 + feedback_3) + drift_4)

        # Stages 5 and 6: add them up. The two extremes of v are marks, for required hubs and for
        # those that `Select` has taken, so no other neuron may reach them.
        marked_5 = register(m, k_at[4] == mood.marked)
        sum_5 = Mux(
            marked_5 & mood.promote, f.REQUIRED, saturate(move_5 + bias_5, f.POTENTIAL_BITS)
        )
        sum_6 = register(m, sum_5, signed(f.POTENTIAL_BITS))
        required_6 = register(m, fetch(m, self.read_node, k_at[4], valid_at[4]).required)
        ousted_6 = register(m, marked_5 & mood.oust)
        v = Signal(signed(f.POTENTIAL_BITS))
        with m.If(required_6):
            m.d.comb += v.eq(f.REQUIRED)
        with m.Elif(ousted_6 | (sum_6 == f.TAKEN)):
            m.d.comb += v.eq(f.OUSTED)
        with m.Else():
            m.d.comb += v.eq(Mux(sum_6 == f.REQUIRED, f.REQUIRED - 1, sum_6))
        store(m, self.write_potential, k_at[6], v, valid_at[6])

        # The correction's sums do not wait for v, whose comparisons would make their path too long.
        y_6 = Mux(required_6, f.ONE, Mux(ousted_6, 0, rectify(sum_6, f.HUB_FRACTION_BITS)))
        alive_6 = required_6 | ~ousted_6 & at_least(sum_6, f.DEAD)
        self._correct(m, y_6, alive_6, valid_at[6], end_at[6], pinned)
        return m

    def _jolt(self, k: Value) -> Value:
        """A Toeplitz hash of the column's number. It is the same in every round of an update."""
        random, bits = self.mood.random, f.JOLT_BITS
        hashed = random[Draw.JOLT.bits] ^ Const(1 << bits - 1, bits)
        for index, bit in enumerate(k):
            hashed ^= random[index : index + bits] & bit.replicate(bits)
        return Mux(self.mood.jolt, hashed.as_signed() << f.JOLT_SHIFT, 0)

    def _correct(
        self, m: Module, y: Value, alive: Value, valid: Value, end: Value, pinned: Value
    ) -> None:
        """One Newton step towards Σy = p. The slope is how many neurons lie between 0 and 1."""
        count_bits, target = self._geometry.count_bits, self.mood.target
        error = Signal(signed(count_bits + OUTPUT_BITS), reset_less=True)  # Σy − p
        slope_less_1 = Signal(signed(count_bits + 1), reset_less=True)
        lacking = Signal(signed(count_bits + 1), reset_less=True)  # negative once enough are alive
        with m.If(self.token.op == Op.ROW):
            m.d.sync += [
                error.eq(-target << f.HUB_FRACTION_BITS),
                slope_less_1.eq(-1),
                lacking.eq(target - pinned),
            ]
        with m.Elif(valid):
            m.d.sync += [
                error.eq(error + y),
                slope_less_1.eq(slope_less_1 + y[: f.HUB_FRACTION_BITS].any()),
                lacking.eq(lacking - alive),
            ]

        # The slope is rounded up to a power of two, so that dividing by it is a shift.
        halvings = Signal(range(f.MAX_HALVINGS + 1))
        for bit in range(count_bits):
            with m.If(slope_less_1[bit] & ~slope_less_1[-1]):
                m.d.comb += halvings.eq(min(bit + 1, f.MAX_HALVINGS))
        with m.If(end):
            m.d.sync += [
                self.correction.eq(Mux(pinned, saturate(error >> halvings, OUTPUT_BITS), 0)),
                self.may_drop.eq(lacking[-1]),
            ]
