"""The projection: the tokens that clamp each row to x ≤ y and move it towards Σx = 1."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .clamp import column_layout
from .geometry import Geometry
from .parts import multiplier_port, multiply, register
from .ports import OUTPUT_BITS, settings_layout
from .tokens import Op, emit, slot_layout, token_layout


class Project(wiring.Component):
    """Turns one pass over the live columns into one slot's tokens, a cycle behind it.

    Ports
        start: a pulse, with the one that starts the pass.
        done: a pulse, with the slot's last token. The column sums are then still in the chain.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "settings": In(settings_layout(geometry)),
                "slot": In(slot_layout(geometry)),
                "columns": In(column_layout(geometry)),
                "scale": Out(multiplier_port()),
                "token": Out(token_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slot, unit, columns = self.slot, self.settings.unit, self.columns
        running, valid = Signal(), Signal()
        m.d.sync += [
            running.eq(self.start | running & ~columns.end),
            valid.eq(running & columns.valid),
            self.done.eq(running & columns.end),
        ]
        k = register(m, columns.column)
        ceiling = multiply(m, self.scale, columns.value[:OUTPUT_BITS], unit, running)
        ceiling = ceiling[f.HUB_FRACTION_BITS :][: f.UNIT_BITS]

        # A cycle late, because a lane needs one between writing an offset and taking up the next.
        with m.If(register(m, self.start)):
            emit(m, self.token, Op.ROW, aux=slot.rows, address=slot.word, operand=unit)
        with m.If(valid):
            emit(m, self.token, Op.PROJECT, aux=k, address=slot.base + k, operand=ceiling)
            m.d.comb += [self.token.first.eq(slot.first), self.token.last.eq(slot.last)]
        with m.If(self.done):
            emit(m, self.token, Op.OFFSET, last=slot.last, address=slot.word)
        return m
