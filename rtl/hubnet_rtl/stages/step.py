"""The hub neurons' gradient step, taken as their column sums leave the array."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import RANDOM_BITS, Draw

from ..array.row import SUM_BITS
from ..array.tokens import Op, token_layout
from ..blocks import Ram, product
from ..parts import Pipeline, at_least, later, minus, rectify, register, saturate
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
        token, sum: from the array. A token's sum comes `geometry.read_latency` after it.
        clear: sets the level to 0.
        weighing: the sums are for `Recentre`, so they leave on `merit` and move no neuron.
        demand: a column's sum over all slots, a cycle after the last slot's sum.
        done: a pulse at the end of a round.
        correction, may_drop: good from `correction_latency` until the next round's last slot.
            `may_drop` says that enough columns are alive for the dead ones to be dropped.
    """

    # From the round's last token. It is early, since the next pass takes a while to need a result.
    DONE_LATENCY = 3

    @staticmethod
    def _pipeline(geometry: Geometry) -> Pipeline:
        return Pipeline(geometry, optional=[1, 5, 9, 10])

    @classmethod
    def merit_latency(cls, geometry: Geometry) -> int:
        """From a column's token until it is named on `merit`."""
        return cls._pipeline(geometry).cycles(2)

    @classmethod
    def latency(cls, geometry: Geometry) -> int:
        """From a column's token until its v is written."""
        return cls._pipeline(geometry).cycles(8)

    @classmethod
    def correction_latency(cls, geometry: Geometry) -> int:
        """From the round's last token."""
        return cls._pipeline(geometry).cycles(11)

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
        geometry, token, mood = self._geometry, self.token, self.mood
        pipeline = self._pipeline(geometry)
        pulling, demanding = token.op == Op.PROJECT, (token.op == Op.DEMAND) & geometry.packs
        summing_at = pipeline.carry(m, pulling | demanding, 0, 3)
        column = Mux(demanding, token.operand, token.aux)[: geometry.node_bits]
        k_at = pipeline.carry(m, column, 0, 8)
        whole = pulling & token.last  # this is the last slot, which completes the sum
        valid_at = pipeline.carry(m, whole & ~self.weighing, 0, 9, reset=True)
        weighed_at = pipeline.carry(m, whole & self.weighing, 0, 2, reset=True)
        end_at = pipeline.carry(m, (token.op == Op.OFFSET) & token.last, 0, 11, reset=True)
        m.d.comb += self.done.eq(later(m, end_at[0], self.DONE_LATENCY, reset=True))
        pinned = register(m, mood.target.any())  # the number of hubs is held

        level = Signal(signed(f.POTENTIAL_BITS), reset_less=True)
        with m.If(self.clear):
            m.d.sync += level.eq(0)
        with m.Elif(end_at[11]):
            m.d.sync += level.eq(saturate(level + self.correction, f.POTENTIAL_BITS))

        # Stages 0 to 3: add this slot's sum to those of the slots before. The first slot reads the
        # upper half of the memory, which is never written, and so holds zeros.
        size = {"width": SUM_BITS, "depth": 2 << len(column), "latency": geometry.read_latency}
        m.submodules.partial = partial = Ram("partial", **size, modes=("w", "r"))
        pull_3 = register(m, self.sum + partial.read(m, Cat(k_at[0], token.first)), SUM_BITS)
        partial.write(m, k_at[3], pull_3, summing_at[3])
        m.d.comb += self.demand.eq(pull_3)

        # Stages 3 to 7: the gradient is by how much the pull exceeds the price.
        asks = pipeline.before(3, geometry.read_latency)
        minus_price_3 = fetch(m, self.read_price, k_at[asks], valid_at[asks] | weighed_at[asks])
        excess_4 = register(m, pull_3[f.COLUMN_SHIFT :] + minus_price_3)
        merit = self.merit
        m.d.comb += [merit.valid.eq(weighed_at[2]), merit.column.eq(k_at[2])]
        m.d.comb += merit.value.eq(excess_4)
        shifted_5 = pipeline.enter(m, 5, excess_4 >> Cat(0, mood.gain_shift))
        gradient_5 = saturate(shifted_5, f.POTENTIAL_BITS)
        move_7 = product(m, "multiplier", gradient_5, mood.gain)[f.GAIN_FRACTION_BITS :].as_signed()

        # Beside them: everything else that goes into v.
        asks = pipeline.before(5, geometry.read_latency)
        y_5 = fetch(m, self.read_output, k_at[asks], valid_at[asks])
        feedback_5 = Mux(pinned, y_5[f.FEEDBACK_SHIFT - 1 :], y_5[f.FEEDBACK_SHIFT :])
        drift_6 = register(m, minus(pipeline.enter(m, 5, self._jolt(k_at[4])), level))
        bias_7 = register(m, register(m, y_5 + feedback_5) + drift_6)

        # Stages 7 and 8: add them up. The two extremes of v are marks, for required hubs and for
        # those that `Select` has taken, so no other neuron may reach them.
        marked_7 = register(m, k_at[6] == mood.marked)
        moved_7 = saturate(move_7 + bias_7, f.POTENTIAL_BITS)
        sum_7 = Mux(marked_7 & mood.promote, f.REQUIRED, moved_7)
        sum_8 = register(m, sum_7, signed(f.POTENTIAL_BITS))
        asks = pipeline.before(8, geometry.read_latency)
        required_8 = fetch(m, self.read_node, k_at[asks], valid_at[asks]).required
        ousted_8 = register(m, marked_7 & mood.oust)
        v = Signal(signed(f.POTENTIAL_BITS))
        with m.If(required_8):
            m.d.comb += v.eq(f.REQUIRED)
        with m.Elif(ousted_8 | (sum_8 == f.TAKEN)):
            m.d.comb += v.eq(f.OUSTED)
        with m.Else():
            m.d.comb += v.eq(Mux(sum_8 == f.REQUIRED, f.REQUIRED - 1, sum_8))
        store(m, self.write_potential, k_at[8], v, valid_at[8])

        # The correction's sums do not wait for v, whose comparisons would make their path too long.
        y_8 = Mux(required_8, f.ONE, Mux(ousted_8, 0, rectify(sum_8, f.HUB_FRACTION_BITS)))
        alive_8 = required_8 | ~ousted_8 & at_least(sum_8, f.DEAD)
        y_9, alive_9 = pipeline.enter(m, 9, y_8), pipeline.enter(m, 9, alive_8)
        self._correct(m, y_9, alive_9, valid_at[9], end_at[10], pinned)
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
        halvings_10 = self._pipeline(self._geometry).enter(m, 10, halvings)
        with m.If(end):
            m.d.sync += [
                self.correction.eq(Mux(pinned, saturate(error >> halvings_10, OUTPUT_BITS), 0)),
                self.may_drop.eq(lacking[-1]),
            ]
