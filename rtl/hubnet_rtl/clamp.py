"""The hub neurons' clamp, and the list of live columns that it keeps."""

import enum

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .geometry import Geometry
from .parts import at_least, delay, fetch, rectify, register, store
from .ports import OUTPUT_BITS, settings_layout, tables


class Scan(enum.Enum):
    """What a pass over the columns does."""

    OPEN = 0  # list every column that may be a hub
    CLAMP = 1  # y = v − correction, clamped; drop dead columns
    REPLAY = 2  # give the list as it stands
    PEEK = 3  # give each column's v


def column_layout(geometry: Geometry) -> data.StructLayout:
    """One column of a pass. `end` comes by itself, on the cycle after the last."""
    value = signed(f.POTENTIAL_BITS + 1)
    return data.StructLayout({"valid": 1, "end": 1, "column": geometry.node_bits, "value": value})


class Clamp(wiring.Component):
    """Passes over the live columns, one a cycle.

    The clamp of one round thus feeds the first slot of the next round's projection as it goes.

    Ports
        start: a pulse. `scan`, `blank`, `correction` and `drop` must be steady from the cycle
            after it, the last two from the third cycle after it, until `columns.end`.
        blank: there is no y yet, so OPEN makes it 0.
        drop: CLAMP drops dead columns.
        potentials: for PEEK, each column's v, from 4 cycles after `start`.
        columns: each surviving column's y, extrapolated one round, from 5 cycles after `start`.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "start": In(1),
                "scan": In(Scan),
                "settings": In(settings_layout(geometry)),
                "blank": In(1),
                "correction": In(signed(OUTPUT_BITS)),
                "drop": In(1),
                "potentials": Out(column_layout(geometry)),
                "columns": Out(column_layout(geometry)),
                **tables(geometry, reads="live node potential output", writes="live output"),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        opening, clamping = self.scan == Scan.OPEN, self.scan == Scan.CLAMP
        writing, peeking = opening | clamping, self.scan == Scan.PEEK

        # Stage 0: count through the list, or through every node.
        running = Signal()
        index, kept, live = (Signal(self._geometry.count_bits) for _ in range(3))
        m.d.sync += index.eq(index + 1)
        with m.If(self.start):
            m.d.sync += [running.eq(1), index.eq(0), kept.eq(0)]
        with m.Elif(index + 1 == Mux(opening, self.settings.nodes, live)):
            m.d.sync += running.eq(0)
        valid = delay(m, running, 5, reset=True)
        entry = fetch(m, self.read_live, index, running)

        # Stage 1: look the column up.
        k = Mux(opening, register(m, index), entry.column)[: self._geometry.node_bits]
        v = fetch(m, self.read_potential, k, valid[1] & (clamping | peeking))
        y = fetch(m, self.read_output, k, valid[1] & writing)
        node = fetch(m, self.read_node, k, valid[1] & opening)
        k, ahead = delay(m, k, 3), register(m, entry.ahead)

        # Stage 2: the projection onto Σy = p. Other passes leave y, or `ahead`, where it is.
        old = Mux(writing, Mux(opening & self.blank, 0, y), ahead)
        corrected = v - Mux(clamping, self.correction, 0)
        moved = register(m, Mux(clamping | peeking, corrected, old), self.columns.value.shape())
        old = register(m, old, OUTPUT_BITS)
        dead = clamping & self.drop & ~at_least(v, f.DEAD)
        keep = register(m, ~dead & ~(opening & node.forbidden))
        m.d.comb += self.potentials.eq(Cat(valid[3], valid[4] & ~valid[3], k[2], moved))

        # Stage 3: the clamp, equation 28.
        self.y = y = Signal(OUTPUT_BITS)
        m.d.comb += y.eq(Mux(keep, rectify(moved, f.HUB_FRACTION_BITS), 0))
        store(m, self.write_output, k[2], y, valid[3] & writing)
        ahead = register(m, rectify((y << 1) - old, f.HUB_FRACTION_BITS), OUTPUT_BITS)

        # Stage 4: close the list up over the dropped columns.
        stays, end = valid[4] & register(m, keep), valid[5] & ~valid[4]
        store(m, self.write_live, kept, Cat(k[3], ahead), stays & writing)
        with m.If(stays):
            m.d.sync += kept.eq(kept + 1)
        with m.If(end):
            m.d.sync += live.eq(kept)
        m.d.comb += self.columns.eq(Cat(stays, end, k[3], ahead))
        return m
