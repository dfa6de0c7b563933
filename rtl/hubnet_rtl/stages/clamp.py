"""The hub neurons' clamp, and the list of live columns that it keeps."""

import enum

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..parts import Pipeline, at_least, later, minus, record, rectify, register
from ..spec.geometry import Geometry
from .pool import Pool, pool_port
from .ports import OUTPUT_BITS, Tables, fetch, settings_layout, store


class Scan(enum.Enum):
    """What a pass over the columns does."""

    OPEN = 0  # list the columns of the pool
    CLAMP = 1  # set y = v − correction, clamped to [0, 1], and drop dead columns from the list
    REPLAY = 2  # give the list as it stands, for another slot
    PEEK = 3  # give each listed column's v, for `Select`


def column_layout(geometry: Geometry) -> data.StructLayout:
    """One column of a pass. `end` comes by itself, on the cycle after the last column's."""
    return data.StructLayout({"valid": 1, "end": 1, "column": geometry.node_bits})


class Clamp(wiring.Component):
    """Passes over the live columns, one a cycle.

    The pass that clamps one round's neurons also feeds the first slot of the next round's
    projection, so clamping takes no cycles of its own.

    Ports
        start: a pulse. `scan` and `fresh` must be steady from `geometry.extra` before it until
            `columns.end`, and `correction` and `drop` from the cycle before the first column.
        pool: for OPEN, asks `Pool` about each node.
        fresh: OPEN sets y to 1 for the hubs and to 0 for all others, and does not keep the old y.
        drop: CLAMP drops dead columns.
        columns, place: each surviving column, and where it goes in the list.
        potential: for PEEK, that column's v.
        ahead: its y, extrapolated one round ahead. This follows `columns` by `ahead_latency`.
        count: the length of the list, from the cycle after `columns.end`.
    """

    @staticmethod
    def _pipeline(geometry: Geometry) -> Pipeline:
        return Pipeline(geometry, optional=[1, 3, 6, 7])

    @classmethod
    def latency(cls, geometry: Geometry) -> int:
        """From `start` until the first column is on `columns`, and its y is written.

        The others follow a cycle apart, dropped ones included.
        """
        return 1 + cls._pipeline(geometry).cycles(5)

    @classmethod
    def ahead_latency(cls, geometry: Geometry) -> int:
        return cls._pipeline(geometry).cycles(7) - cls._pipeline(geometry).cycles(5)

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
                "columns": Out(column_layout(geometry)),
                "potential": Out(signed(f.POTENTIAL_BITS)),
                "ahead": Out(OUTPUT_BITS),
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
        pipeline, columns = self._pipeline(self._geometry), self.columns
        kinds = (Scan.OPEN, Scan.CLAMP, Scan.PEEK)
        opening, clamping, peeking = (later(m, self.scan == k, self._geometry.extra) for k in kinds)
        writing = opening | clamping

        # Stage 0: count through the list, or for OPEN through every node.
        running = Signal()
        index, kept, live = Signal.like(self.count), self.place, self.count
        final = register(m, Mux(opening, self.settings.nodes, live) - 1, len(index))
        m.d.sync += index.eq(index + 1)
        with m.If(self.start):
            m.d.sync += [running.eq(1), index.eq(0), kept.eq(0)]
        with m.Elif(index == final):
            m.d.sync += running.eq(0)
        valid_at = pipeline.carry(m, running, 0, 5, reset=True)
        index_at = pipeline.carry(m, index[: self._geometry.node_bits], 0, 2)
        entry_2 = fetch(m, self.read_live, index, running & ~opening)

        # Stages 2 to 4: look the column up. The list has its own copy of y, because `Step` may be
        # reading that table for this round's first columns while we are still on its last.
        k_at = pipeline.carry(m, Mux(opening, index_at[2], entry_2.column), 2, 7)
        listed_4 = pipeline.carry(m, Mux(clamping, entry_2.output, entry_2.ahead), 2, 4)[4]
        v_4 = fetch(m, self.read_potential, entry_2.column, valid_at[2])
        asks = pipeline.before(4, Pool.hub_latency(self._geometry))
        m.d.comb += [
            self.pool.valid.eq(valid_at[asks] & opening),
            self.pool.node.eq(index_at[asks]),
        ]
        stored_y_4 = fetch(m, self.read_output, index_at[2], valid_at[2] & opening)

        # Stage 4: move towards Σy = p. OPEN and REPLAY pass the old value through unchanged.
        opened_4 = Mux(self.fresh, Mux(self.pool.is_hub, f.ONE, 0), stored_y_4)
        old_4 = Mux(opening, opened_4, listed_4)
        corrected_4 = v_4 - Mux(clamping, self.correction, 0)
        alive_5 = register(m, ~(clamping & self.drop & ~at_least(v_4, f.DEAD)))
        moved_5 = register(m, Mux(clamping | peeking, corrected_4, old_4))
        old_5 = register(m, old_4, OUTPUT_BITS)

        # Stage 5: the clamp of equation 28.
        m.d.comb += [
            columns.valid.eq(valid_at[5] & Mux(opening, self.pool.pooled, alive_5)),
            columns.end.eq(register(m, valid_at[5]) & ~valid_at[5]),
            columns.column.eq(k_at[5]),
            self.potential.eq(moved_5),
            self.y.eq(Mux(alive_5, rectify(moved_5, f.HUB_FRACTION_BITS), 0)),
        ]
        store(m, self.write_output, k_at[5], self.y, valid_at[5] & writing)
        with m.If(columns.valid):
            m.d.sync += kept.eq(kept + 1)
        with m.If(columns.end):
            m.d.sync += live.eq(kept)

        # Stage 6: the extrapolation, 2y − the old y.
        y_at = pipeline.carry(m, self.y, 5, 7)
        ahead_6 = rectify(minus(y_at[6] << 1, pipeline.enter(m, 6, old_5)), f.HUB_FRACTION_BITS)
        m.d.comb += self.ahead.eq(pipeline.enter(m, 7, ahead_6))

        # Stage 7: write the list back, closed up over the dropped columns.
        entry_7 = record(m, entry_2.shape(), column=k_at[7], output=y_at[7], ahead=self.ahead)
        kept_7, keeps_7 = (pipeline.carry(m, v, 5, 7)[7] for v in (kept, columns.valid & writing))
        store(m, self.write_live, kept_7, entry_7, keeps_7)
        return m
