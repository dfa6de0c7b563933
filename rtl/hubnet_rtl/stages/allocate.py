"""The winner-take-all step of the read-out (equation 9), and the network's cost."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import RANDOM_BITS, Draw

from ..array.tokens import Op, answer_layout, emit, slot_layout, token_layout
from ..parts import add, later, register, staged
from ..spec.geometry import Geometry
from .ports import Tables, fetch, store


class Allocate(wiring.Component):
    """Offers every hub to one slot's rows, and then asks each row in turn for its answer.

    Ports
        start: a pulse.
        done: a pulse, with the slot's last token. The answers are then still in the chain.
        clusters: how many hubs there are.
    """

    LATENCY = 3  # from `start` to the first token; the others follow a cycle apart

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "slot": In(slot_layout(geometry)),
                "clusters": In(geometry.count_bits),
                "token": Out(token_layout(geometry)),
                "read_hubs": tables.hubs.reader,
                "read_allocation": tables.allocation.reader,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slot = self.slot

        # Stage 0: count through the hubs, and then through the slot's rows.
        index = Signal(self._geometry.count_bits)
        comparing, collecting = Signal(), Signal()
        last = index + 1 == Mux(comparing, self.clusters, slot.rows)
        m.d.sync += index.eq(Mux(last | self.start, 0, index + 1))
        with m.If(self.start):
            m.d.sync += comparing.eq(1)
        with m.Elif(last):
            m.d.sync += [comparing.eq(0), collecting.eq(comparing)]
        comparing_at, collecting_at = staged(m, comparing, 0, 2), staged(m, collecting, 0, 2)
        offered_1 = fetch(m, self.read_hubs, index, comparing)
        held_1 = fetch(m, self.read_allocation, slot.row + index, collecting)

        # Stages 1 and 2: the token's column is the hub on offer, or the hub that the row has now.
        k_2, index_2 = register(m, Mux(comparing_at[1], offered_1, held_1)), later(m, index, 2)
        m.d.comb += self.done.eq(later(m, collecting & last, 2, reset=True))
        column = {"address": slot.base + k_2, "operand": k_2}
        with m.If(comparing_at[2]):
            emit(m, self.token, Op.COMPARE, first=index_2 == 0, aux=k_2 - slot.row, **column)
        with m.If(collecting_at[2]):
            emit(m, self.token, Op.COLLECT, last=self.done & slot.last, aux=index_2, **column)
        return m


class Tally(wiring.Component):
    """Takes the rows' answers as they leave the chain, stores their winners, and sums their costs.

    The costs are those of the network as it is, before any row moves to its winner.

    Ports
        token, answer: from the end of the chain. A token's answer comes two cycles after it.
        begin: a pulse ahead of the first slot.
        halved, odd, random: only half of the rows may move. A hash of the random number and of
            whether the sweeps so far are odd says which; the others' winner is the hub they have.
        done: a pulse. `cost` and `changed` are good from then until the next `begin`.
        changed: some row would rather have another hub.
    """

    WRITE_LATENCY = 2  # from a row's token until its winner is stored
    DONE_LATENCY = 5  # from the last row's token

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
                "read_node": tables.node.reader,
                "read_price": tables.price.reader,
                "write_allocation": tables.allocation.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token, answer_2 = self.token, self.answer

        # Stages 0 and 1: count the rows, and look up each one's mass and price.
        collecting = token.op == Op.COLLECT
        valid_at = staged(m, collecting, 0, 4, reset=True)
        m.d.comb += self.done.eq(later(m, collecting & token.last, self.DONE_LATENCY, reset=True))
        row = Signal(self._geometry.node_bits, reset_less=True)
        m.d.sync += row.eq(Mux(self.begin, 0, row + collecting))
        row_at, held_2 = staged(m, row, 0, 2), later(m, token.operand[: len(row)], 2)
        mass_2 = register(m, fetch(m, self.read_node, row_at[0], valid_at[0]).mass)
        minus_price_2 = fetch(m, self.read_price, row_at[1], valid_at[1])
        hashed = self.random[Draw.HALF.bits]
        stays_2 = register(m, self.halved & (Cat(1, row_at[1]) & hashed >> self.odd).xor())

        # Stage 2: the answer is here. Its cost is too wide for one DSP block, so it takes two.
        winner_2 = Mux(stays_2, held_2, answer_2.winner)
        store(m, self.write_allocation, row_at[2], winner_2, valid_at[2])
        with m.If(valid_at[2] & (answer_2.winner != held_2)):
            m.d.sync += self.changed.eq(1)
        low_3 = register(m, mass_2 * answer_2.twice_cost[: f.FACTOR_BITS])
        high_3 = register(m, mass_2 * answer_2.twice_cost[f.FACTOR_BITS :])
        is_hub_at = staged(m, held_2 == row_at[2], 2, 3)
        price_less_1_3 = register(m, Mux(is_hub_at[2], ~minus_price_2, 0))

        # Stages 3 and 4: add the row's cost, and its price if it is a hub.
        routing_bits = f.MASS_BITS + len(answer_2.twice_cost) - f.ROW_COST_SHIFT
        routing_3 = low_3[f.ROW_COST_SHIFT :] + (high_3 << f.FACTOR_BITS - f.ROW_COST_SHIFT)
        term_4 = register(m, add(routing_3[:routing_bits], price_less_1_3, is_hub_at[3]))
        with m.If(valid_at[4]):
            m.d.sync += self.cost.eq(self.cost + term_4)
        with m.If(self.begin):
            m.d.sync += [self.cost.eq(0), self.changed.eq(0)]
        return m
