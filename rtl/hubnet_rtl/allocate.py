"""The winner-take-all step of the read-out (equation 9), and the network's cost."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .geometry import Geometry
from .parts import add, delay, fetch, register, store
from .ports import tables
from .tokens import Op, answer_layout, emit, slot_layout, token_layout


class Allocate(wiring.Component):
    """Offers one slot's rows every hub, and then asks each row in turn for its answer.

    Ports
        start: a pulse.
        done: a pulse, with the slot's last token. The answers are then still in the chain.
        clusters: how many hubs there are.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "slot": In(slot_layout(geometry)),
                "clusters": In(geometry.count_bits),
                "token": Out(token_layout(geometry)),
                **tables(geometry, reads="hubs allocation"),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slot = self.slot
        index = Signal(self._geometry.count_bits)
        comparing, collecting = Signal(), Signal()
        last = index + 1 == Mux(comparing, self.clusters, slot.rows)
        m.d.sync += index.eq(Mux(last | self.start, 0, index + 1))
        with m.If(self.start):
            m.d.sync += comparing.eq(1)
        with m.Elif(last):
            m.d.sync += [comparing.eq(0), collecting.eq(comparing)]

        hub = fetch(m, self.read_hubs, index, comparing)
        held = fetch(m, self.read_allocation, slot.row + index, collecting)
        end = delay(m, collecting & last, 2, reset=True)[2]
        comparing, collecting = delay(m, comparing, 2), delay(m, collecting, 2)
        k, index = register(m, Mux(comparing[1], hub, held)), delay(m, index, 2)[2]

        m.d.comb += self.done.eq(end)
        column = {"address": slot.base + k, "operand": k}
        with m.If(comparing[2]):
            emit(m, self.token, Op.COMPARE, first=index == 0, aux=k - slot.row, **column)
        with m.If(collecting[2]):
            emit(m, self.token, Op.COLLECT, last=end & slot.last, aux=index, **column)
        return m


class Tally(wiring.Component):
    """Takes the rows' answers as they leave the chain: their winners, and what they cost now.

    Ports
        token, answer: from the end of the chain.
        begin: a pulse ahead of the first slot.
        done: a pulse. `cost` and `changed` are good from then until the next `begin`.
        changed: some row would rather have another hub.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "token": In(token_layout(geometry)),
                "answer": In(answer_layout(geometry)),
                "begin": In(1),
                "done": Out(1),
                "cost": Out(signed(geometry.cost_bits)),
                "changed": Out(1),
                **tables(geometry, reads="node price", writes="allocation"),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        collecting = self.token.op == Op.COLLECT
        valid = delay(m, collecting, 4, reset=True)
        m.d.comb += self.done.eq(delay(m, collecting & self.token.last, 5, reset=True)[-1])
        row = Signal(self._geometry.node_bits, reset_less=True)
        m.d.sync += row.eq(Mux(self.begin, 0, row + collecting))
        row, held = delay(m, row, 2), delay(m, self.token.operand[: len(row)], 2)[2]

        # Stage 2: the answer is here. It is wider than one DSP block takes, so it has two.
        mass = register(m, fetch(m, self.read_node, row[0], valid[0]).mass)
        low, high = self.answer.twice_cost[: f.FACTOR_BITS], self.answer.twice_cost[f.FACTOR_BITS :]
        low, high = register(m, mass * low), register(m, mass * high)
        store(m, self.write_allocation, row[2], self.answer.winner, valid[2])

        # Stages 3 and 4: add the row's cost, and its price if it is a hub.
        is_hub, minus_price = held == row[2], fetch(m, self.read_price, row[1], valid[1])
        is_hub, price_less_1 = register(m, is_hub), register(m, Mux(is_hub, ~minus_price, 0))
        routing = low[f.ROW_COST_SHIFT :] + (high << f.FACTOR_BITS - f.ROW_COST_SHIFT)
        routing = routing[: f.MASS_BITS + len(self.answer.twice_cost) - f.ROW_COST_SHIFT]
        term = register(m, add(routing, price_less_1, is_hub))
        with m.If(valid[4]):
            m.d.sync += self.cost.eq(self.cost + term)
        with m.If(valid[2] & (self.answer.winner != held)):
            m.d.sync += self.changed.eq(1)
        with m.If(self.begin):
            m.d.sync += [self.cost.eq(0), self.changed.eq(0)]
        return m
