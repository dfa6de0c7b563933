"""The winner-take-all step of the read-out (equation 9), and the network's cost."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import RANDOM_BITS, Draw

from ..array.tokens import Op, answer_layout, emit, slot_layout, token_layout
from ..blocks import product
from ..parts import Pipeline, add, later, register, staged
from ..spec.geometry import Geometry
from .ports import SCALE, Tables, fetch, multiply, store


class Allocate(wiring.Component):
    """Offers every hub to one slot's rows, and then asks each row in turn for its answer.

    Ports
        start: a pulse.
        done: a pulse, with the slot's last token. The answers are then still in the array.
        nodes, clusters: how many rows and hubs there are.
    """

    @staticmethod
    def latency(geometry: Geometry) -> int:
        """From `start` to the first token. The others follow a cycle apart."""
        return 2 + 2 * geometry.extra

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "slot": In(slot_layout(geometry)),
                "nodes": In(geometry.count_bits),
                "clusters": In(geometry.count_bits),
                "token": Out(token_layout(geometry)),
                "read_hubs": tables.hubs.reader,
                "read_allocation": tables.allocation.reader,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, slot = self._geometry, self.slot
        pipeline = Pipeline(geometry, optional=[1, 3])

        # Stage 0: count through the hubs, and then through the slot's rows.
        index = Signal(geometry.count_bits)
        comparing, collecting = Signal(), Signal()
        last = index + 1 == Mux(comparing, self.clusters, slot.rows)
        m.d.sync += index.eq(Mux(last | self.start, 0, index + 1))
        with m.If(self.start):
            m.d.sync += comparing.eq(1)
        with m.Elif(last):
            m.d.sync += [comparing.eq(0), collecting.eq(comparing)]
        comparing_at = pipeline.carry(m, comparing, 0, 3)
        collecting_at = pipeline.carry(m, collecting, 0, 3)
        index_at = pipeline.carry(m, index, 0, 3)
        offered_2 = fetch(m, self.read_hubs, index, comparing)
        row = Signal(geometry.node_bits, reset_less=True)
        m.d.sync += row.eq(Mux(collecting, row + 1, slot.row))
        held_2 = fetch(m, self.read_allocation, row, collecting)

        # Stages 2 and 3: the token's column is the hub on offer, or the hub that the row has now.
        k_3, base_3 = pipeline.enter(m, 3, Mux(comparing_at[2], offered_2, held_2)), slot.base
        if geometry.rows == 2:
            second_2 = register(m, collecting_at[1] & (index_at[1] >= geometry.lanes))
            base_3 = pipeline.enter(m, 3, slot.base + Mux(second_2, self.nodes, 0))
        m.d.comb += self.done.eq(later(m, collecting & last, pipeline.cycles(3), reset=True))
        column = {"address": base_3 + k_3, "operand": k_3}
        with m.If(comparing_at[3]):
            emit(
                m,
                self.token,
                Op.COMPARE,
                first=index_at[3] == 0,
                last=slot.last,
                aux=k_3 - slot.row,
                **column,
            )
        with m.If(collecting_at[3]):
            emit(m, self.token, Op.COLLECT, last=self.done & slot.last, aux=index_at[3], **column)
        return m


class Tally(wiring.Component):
    """Takes the rows' answers as they leave the array, stores their winners, and sums their costs.

    The costs are those of the network as it is, before any row moves to its winner. They are
    right only if the hubs on offer are that network's.

    Ports
        token, answer: from the array. A token's answer comes two cycles after it.
        begin: a pulse ahead of the first slot.
        halved, odd, random: only half of the rows may move. A hash of the random number and of
            whether the sweeps so far are odd says which; the others' winner is the hub they have.
        done: a pulse. `cost` and `changed` are good from then until the next `begin`.
        changed: some row would rather have another hub.
        scale: a multiplier, for the top bits of each cost.
    """

    WRITE_LATENCY = 2  # from a row's token until its winner is stored

    @staticmethod
    def done_latency(geometry: Geometry) -> int:
        """From the last row's token."""
        return 6 + geometry.extra

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "token": In(token_layout(geometry)),
                "answer": In(answer_layout(geometry)),
                "begin": In(1),
                "halved": In(1),
                "odd": In(1),
                "random": In(RANDOM_BITS),
                "done": Out(1),
                "cost": Out(signed(geometry.cost_bits)),
                "changed": Out(1),
                "scale": SCALE,
                "read_node": tables.node.reader,
                "read_price": tables.price.reader,
                "write_allocation": tables.allocation.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, token, answer_2 = self._geometry, self.token, self.answer
        pipeline = Pipeline(geometry, optional=[5])

        # Stages 0 and 1: count the rows, and look up each one's mass.
        collecting = token.op == Op.COLLECT
        valid_at = pipeline.carry(m, collecting, 0, 6, reset=True)
        ends = collecting & token.last
        m.d.comb += self.done.eq(later(m, ends, self.done_latency(geometry), reset=True))
        row = Signal(geometry.node_bits, reset_less=True)
        m.d.sync += row.eq(Mux(self.begin, 0, row + collecting))
        row_at, held_2 = staged(m, row, 0, 2), later(m, token.operand[: len(row)], 2)
        asks = 2 - geometry.read_latency
        mass_2 = fetch(m, self.read_node, row_at[asks], valid_at[asks]).mass
        hashed = self.random[Draw.HALF.bits]
        stays_2 = register(m, self.halved & (Cat(1, row_at[1]) & hashed >> self.odd).xor())

        # Stage 2: the answer is here. Its cost is too wide for one DSP block, so it takes two.
        winner_2 = Mux(stays_2, held_2, answer_2.winner)
        store(m, self.write_allocation, row_at[2], winner_2, valid_at[2])
        with m.If(valid_at[2] & (answer_2.winner != held_2)):
            m.d.sync += self.changed.eq(1)
        low_4 = product(m, "low", mass_2, answer_2.twice_cost[: f.FACTOR_BITS])
        high_4 = multiply(m, self.scale, mass_2, answer_2.twice_cost[f.FACTOR_BITS :], valid_at[2])

        # Stages 3 to 6: add the row's cost. The hubs' prices are added in the gap before the last
        # slot's answers, as each hub's offer comes by.
        priced_at = pipeline.carry(m, (token.op == Op.COMPARE) & token.last, 0, 6, reset=True)
        minus_price_5 = fetch(m, self.read_price, register(m, held_2), priced_at[3])
        routing_bits = f.MASS_BITS + len(answer_2.twice_cost) - f.ROW_COST_SHIFT
        routing_4 = low_4[f.ROW_COST_SHIFT :] + (high_4 << f.FACTOR_BITS - f.ROW_COST_SHIFT)
        routing_5 = pipeline.enter(m, 5, routing_4[:routing_bits])
        term_6 = register(m, Mux(priced_at[5], ~minus_price_5, routing_5))
        with m.If(valid_at[6] | priced_at[6]):
            m.d.sync += self.cost.eq(add(self.cost, term_6, priced_at[6]))  # −x is ~x + 1
        with m.If(self.begin):
            m.d.sync += [self.cost.eq(0), self.changed.eq(0)]
        return m
