"""The hub neurons' clamp, and the list of live columns that it keeps."""

import enum

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..parts import at_least, record, rectify, register, staged
from ..spec.geometry import Geometry
from .pool import pool_port
from .ports import OUTPUT_BITS, Tables, fetch, settings_layout, store


class Scan(enum.Enum):
    """What a pass over the columns does."""

    OPEN = 0  # list the columns of the pool
    CLAMP = 1  # set y = v − correction, clamped to [0, 1], and drop dead columns from the list
    REPLAY = 2  # give the list as it stands, for another slot
    PEEK = 3  # give each listed column's v, for `Select`


def column_layout(geometry: Geometry) -> data.StructLayout:
    """One column of a pass. `end` comes by itself, on the cycle after the last column's."""
    value = signed(f.POTENTIAL_BITS + 1)
    return data.StructLayout({"valid": 1, "end": 1, "column": geometry.node_bits, "value": value})


class Clamp(wiring.Component):
    """Passes over the live columns, one a cycle.

    The pass that clamps one round's neurons also feeds the first slot of the next round's
    projection, so clamping takes no cycles of its own.

    Ports
        start: a pulse. `scan` and `fresh` must be steady from the cycle after it, and `correction`
            and `drop` from the third cycle after it, until `columns.end`.
        pool: for OPEN, asks `Pool` about each node.
        fresh: OPEN sets y to 1 for the hubs and to 0 for all others, and does not keep the old y.
        drop: CLAMP drops dead columns.
        potentials: for PEEK, each column's v.
        columns, place: each surviving column's y, extrapolated one round ahead, and where it goes
            in the list.
        count: the length of the list, from the cycle after `columns.end`.
    """

    # From `start` to the first column. The others follow a cycle apart, dropped ones included.
    OUTPUT_LATENCY = 4  # until its y is written, or its v is on `potentials`
    LATENCY = 5  # until it is on `columns`

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        self.y = Signal(OUTPUT_BITS)  # the clamped neuron, for the proofs
        super().__init__(
            {
                "start": In(1),
                "scan": In(Scan),
                "settings": In(settings_layout(geometry)),
                "pool": Out(pool_port(geometry)),
                "fresh": In(1),
                "correction": In(signed(OUTPUT_BITS)),
                "drop": In(1),
                "potentials": Out(column_layout(geometry)),
                "columns": Out(column_layout(geometry)),
                "place": Out(geometry.count_bits),
                "count": Out(geometry.count_bits),
                "read_live": tables.live.reader,
                "read_potential": tables.potential.reader,
                "read_output": tables.output.reader,
                "write_live": tables.live.writer,
                "write_output": tables.output.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        opening, clamping = self.scan == Scan.OPEN, self.scan == Scan.CLAMP
        writing, peeking = opening | clamping, self.scan == Scan.PEEK

        # Stage 0: count through the list, or for OPEN through every node.
        running = Signal()
        index, kept, live = Signal.like(self.count), self.place, self.count
        m.d.sync += index.eq(index + 1)
        with m.If(self.start):
            m.d.sync += [running.eq(1), index.eq(0), kept.eq(0)]
        with m.Elif(index + 1 == Mux(opening, self.settings.nodes, live)):
            m.d.sync += running.eq(0)
        valid_at = staged(m, running, 0, self.LATENCY, reset=True)
        entry_1 = fetch(m, self.read_live, index, running)
        m.d.comb += [self.pool.valid.eq(running & opening), self.pool.node.eq(index)]

        # Stage 1: look the column up. The list's word comes late in the cycle, so a table that is
        # read in only one kind of pass takes its address from ahead of the multiplexer.
        k_1 = Mux(opening, register(m, index, self._geometry.node_bits), entry_1.column)
        k_at, listed_ahead_2 = staged(m, k_1, 1, 4), register(m, entry_1.ahead)
        v_2 = fetch(m, self.read_potential, entry_1.column, valid_at[1] & (clamping | peeking))
        stored_y_2 = fetch(m, self.read_output, k_1, valid_at[1] & writing)

        # Stage 2: move towards Σy = p. OPEN and REPLAY pass the old value through unchanged.
        y_2 = Mux(opening & self.fresh, Mux(self.pool.is_hub, f.ONE, 0), stored_y_2)
        old_2 = Mux(writing, y_2, listed_ahead_2)
        corrected_2 = v_2 - Mux(clamping, self.correction, 0)
        dead_2 = clamping & self.drop & ~at_least(v_2, f.DEAD)
        alive_3 = register(m, ~dead_2)
        moved_3 = register(
            m, Mux(clamping | peeking, corrected_2, old_2), self.columns.value.shape()
        )
        old_3 = register(m, old_2, OUTPUT_BITS)

        # Stage 3: the clamp of equation 28, and the extrapolation 2y − the old y.
        m.d.comb += [
            self.potentials.valid.eq(valid_at[3]),
            self.potentials.end.eq(valid_at[4] & ~valid_at[3]),
            self.potentials.column.eq(k_at[3]),
            self.potentials.value.eq(moved_3),
            self.y.eq(Mux(alive_3, rectify(moved_3, f.HUB_FRACTION_BITS), 0)),
        ]
        store(m, self.write_output, k_at[3], self.y, valid_at[3] & writing)
        keep_4 = register(m, Mux(opening, self.pool.pooled, alive_3))
        ahead_4 = register(m, rectify((self.y << 1) - old_3, f.HUB_FRACTION_BITS), OUTPUT_BITS)

        # Stage 4: write the list back, closed up over the dropped columns.
        columns = self.columns
        m.d.comb += [
            columns.valid.eq(valid_at[4] & keep_4),
            columns.end.eq(valid_at[5] & ~valid_at[4]),
            columns.column.eq(k_at[4]),
            columns.value.eq(ahead_4),
        ]
        entry_4 = record(m, entry_1.shape(), column=k_at[4], ahead=ahead_4)
        store(m, self.write_live, kept, entry_4, columns.valid & writing)
        with m.If(columns.valid):
            m.d.sync += kept.eq(kept + 1)
        with m.If(columns.end):
            m.d.sync += live.eq(kept)
        return m
