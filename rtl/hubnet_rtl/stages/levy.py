"""The tolls: the multipliers on each hub's load ≤ capacity."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.row import SUM_BITS
from ..array.tokens import Op, emit, slot_layout, token_layout
from ..parts import later, register, saturate, staged
from ..spec.geometry import Geometry
from .ports import SCALE, Half, Tables, fetch, half, multiply, settings_layout, store


class Demand(wiring.Component):
    """Gives one slot the tokens that sum, for each column, the sizes of the rows that want it.

    Ports
        start: a pulse.
        density: the address of this slot's densities. It must be good a cycle after `start`.
        done: a pulse, with the slot's last token. The sums are then still in the array.
    """

    LATENCY = 2  # from `start` to the first column's token; the others follow a cycle apart

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "settings": In(settings_layout(geometry)),
                "slot": In(slot_layout(geometry)),
                "density": In(geometry.address_bits),
                "token": Out(token_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slot, k = self.slot, Signal(self._geometry.node_bits, reset_less=True)
        opening, running = later(m, self.start, 1, reset=True), Signal()
        m.d.comb += self.done.eq(running & (k == register(m, self.settings.nodes - 1, len(k))))
        m.d.sync += [k.eq(Mux(running, k + 1, 0)), running.eq(opening | running & ~self.done)]

        with m.If(opening):
            emit(m, self.token, Op.ROW, aux=slot.rows, address=slot.word)
        with m.If(running):
            column = {"aux": self.density, "address": slot.base + k, "operand": k}
            emit(m, self.token, Op.DEMAND, first=slot.first, last=slot.last, **column)
        return m


class Levy(wiring.Component):
    """toll += (demand − capacity) / 2**toll_shift, for one column a cycle.

    It also writes the price that the hub neuron will see: the hub's own, less toll × capacity.

    Ports
        token: from the array.
        demand: from `Step`, which adds up the slots. It comes two cycles after its token.
        blank: there are no tolls yet, so they start from 0.
        done: a pulse, as the last column's price is written.
        scale: a multiplier, for the rebates.
    """

    TOLL_LATENCY = 7  # from a column's token until its toll is written
    LATENCY = 10  # and until its price is

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "token": In(token_layout(geometry)),
                "demand": In(SUM_BITS),
                "settings": In(settings_layout(geometry)),
                "blank": In(1),
                "done": Out(1),
                "scale": SCALE,
                "read_amounts": tables.amounts.reader,
                "read_ledger": tables.ledger.reader,
                "read_price": tables.price.reader,
                "write_ledger": tables.ledger.writer,
                "write_price": tables.price.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token = self.token
        valid_at = staged(m, (token.op == Op.DEMAND) & token.last, 0, self.LATENCY, reset=True)
        k_at = staged(m, token.operand[: self._geometry.node_bits], 0, self.LATENCY)
        m.d.comb += self.done.eq(later(m, valid_at[9] & ~valid_at[8], 1, reset=True))

        # Stages 0 to 4: how far to move the toll.
        capacity_2 = fetch(m, self.read_amounts, half(Half.CAPACITY, k_at[0]), valid_at[0])
        excess_3 = register(m, self.demand - capacity_2)
        shifted_4 = register(m, excess_3 >> self.settings.toll_shift)
        move_5 = register(m, saturate(shifted_4, f.TOLL_BITS + 1))

        # Stages 3 to 7: move it, and keep it within its range.
        stored_5 = fetch(m, self.read_ledger, half(Half.TOLL, k_at[3]), valid_at[3])
        old_5 = Mux(self.blank, 0, stored_5[: f.TOLL_BITS])
        sum_6 = register(m, old_5 + move_5, signed(f.TOLL_BITS + 2))
        toll_7 = register(m, Mux(sum_6[-1], 0, Mux(sum_6[-2], -1, sum_6)), f.TOLL_BITS)
        store(m, self.write_ledger, half(Half.TOLL, k_at[7]), toll_7, valid_at[7])

        # Stages 7 to 10: take the rebate off the price. The table holds prices negated.
        capacity_7 = later(m, capacity_2[f.FACTOR_BITS :], 5)
        rebate_9 = multiply(m, self.scale, toll_7, capacity_7, valid_at[7])[f.REBATE_SHIFT :]
        asks = 9 - self._geometry.read_latency
        minus_price_9 = fetch(m, self.read_price, k_at[asks], valid_at[asks])
        rebated_10 = register(m, minus_price_9 + rebate_9)
        store(m, self.write_price, k_at[10], saturate(rebated_10, f.PRICE_BITS), valid_at[10])
        return m
