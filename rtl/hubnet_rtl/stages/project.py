"""The projection: the tokens that clamp each row to x ≤ y and move it towards Σx = 1."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.microcode import Issue
from ..array.tokens import Op, emit, feed_latency, slot_layout, token_layout
from ..blocks import Multiplier
from ..parts import later
from ..spec.geometry import Geometry
from .clamp import Clamp, column_layout
from .ports import OUTPUT_BITS, SCALE, multiply


class Project(wiring.Component):
    """Turns one of `Clamp`'s passes over the live columns into the tokens for one slot.

    Ports
        start: a pulse, on the same cycle as the one that starts the pass.
        columns, ahead: the pass.
        unit: the value of an allocation neuron that is fully on, in this anneal.
        ceiling, scale: each column's y × unit, for the array; and the multiplier for that.
        done: a pulse, after the slot's last token. The column sums are then still in the array.
    """

    # From the end of the pass, which gives the last token, to `done`. Any sooner, and the next
    # slot's first read of G could meet the write of this slot's offsets.
    DONE_LATENCY = 1

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "unit": In(f.UNIT_BITS),
                "slot": In(slot_layout(geometry)),
                "columns": In(column_layout(geometry)),
                "ahead": In(OUTPUT_BITS),
                "scale": SCALE,
                "ceiling": Out(f.UNIT_BITS),
                "token": Out(token_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, slot, columns = self._geometry, self.slot, self.columns
        running = Signal()
        valid, ends = running & columns.valid, running & columns.end
        m.d.sync += running.eq(self.start | running & ~columns.end)
        m.d.comb += self.done.eq(later(m, ends, self.DONE_LATENCY, reset=True))

        with m.If(self.start):
            emit(m, self.token, Op.ROW, aux=slot.rows, address=slot.word, operand=self.unit)
        with m.If(valid):
            column = {"aux": columns.column, "address": slot.base + columns.column}
            emit(m, self.token, Op.PROJECT, first=slot.first, last=slot.last, **column)
        with m.If(ends):
            emit(m, self.token, Op.OFFSET, last=slot.last, address=slot.word)

        # The token goes at once, and its ceiling catches up with it inside the array.
        lag = Clamp.ahead_latency(geometry)
        multiplied = lag + Multiplier.LATENCY
        due = feed_latency(geometry) + Issue.ceiling_latency(geometry)
        product = multiply(m, self.scale, self.ahead, self.unit, later(m, valid, lag))
        ceiling = Mux(later(m, valid, multiplied), product[f.HUB_FRACTION_BITS :], 0)
        m.d.comb += self.ceiling.eq(later(m, ceiling, due - multiplied))
        return m
