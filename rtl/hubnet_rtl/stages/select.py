"""The first step of the read-out: which nodes are hubs."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from hubnet_reference.network import formats as f

from ..parts import at_least, later, record, register
from ..spec.geometry import Geometry
from .clamp import column_layout
from .ports import Tables, store


class Select(wiring.Component):
    """Lists the hubs in order of potential.

    Each pass over the live columns sorts the highest few v into a queue. Hubs are then taken from
    its front and marked as taken, until one is not wanted or another pass is needed.

    Ports
        start, done: pulses.
        target: how many to take. With 0, all that are half on, and at least one.
        scan: a pulse that asks for a PEEK pass, which comes back on `columns` and `potential`.
        count: how many were taken.
    """

    INTERVAL = 2  # from one hub of a pass to the next. The next pass begins with the last

    @staticmethod
    def latency(geometry: Geometry) -> int:
        """From the end of a pass until its first hub is listed, or `done`."""
        return 1 + geometry.extra

    @staticmethod
    def batch(geometry: Geometry) -> int:
        """The length of the queue."""
        return f.SELECT_BATCH if geometry.extra else 1

    def __init__(self, geometry: Geometry) -> None:
        self._extra, self._batch, tables = geometry.extra, self.batch(geometry), Tables(geometry)
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "target": In(geometry.count_bits),
                "scan": Out(1),
                "columns": In(column_layout(geometry)),
                "potential": In(signed(f.POTENTIAL_BITS)),
                "count": Out(geometry.count_bits),
                "write_hubs": tables.hubs.writer,
                "write_potential": tables.potential.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        running, deciding, popped, take = Signal(), Signal(), Signal(), Signal()
        columns, v = later(m, self.columns, self._extra), later(m, self.potential, self._extra)
        front = self._sort(m, columns, v, pop=take)
        highest, leader = ~front.not_v, front.column

        lacking = Mux(self.target.any(), self.count < self.target, at_least(highest, f.ONE // 2))
        wanted = lacking | (self.count == 0) | (highest == f.REQUIRED)
        empties = self.count[: exact_log2(self._batch)].all()
        m.d.sync += [
            running.eq(self.start | running & ~self.done),
            popped.eq(take & ~empties),
            deciding.eq(running & columns.end | popped),
        ]
        m.d.comb += [
            take.eq(deciding & register(m, wanted & (highest != f.TAKEN))),
            self.scan.eq(self.start | take & empties),
            self.done.eq(deciding & ~take),
        ]

        store(m, self.write_hubs, self.count, leader, take)
        store(m, self.write_potential, leader, f.TAKEN, take)
        with m.If(self.start):
            m.d.sync += self.count.eq(0)
        with m.Elif(take):
            m.d.sync += self.count.eq(self.count + 1)
        return m

    def _sort(self, m: Module, columns: data.View, v: Value, *, pop: Value) -> data.View:
        """An insertion sort, in which every entry meets the new v at once. It gives the front.

        Each v is held complemented, so that comparing with it is a plain addition.
        """
        layout = data.StructLayout({"not_v": v.shape(), "column": len(columns.column)})
        queue = [Signal(layout, reset_less=True, name=f"queue{i}") for i in range(self._batch)]
        offered = record(m, layout, not_v=~v, column=columns.column)
        beaten = [columns.valid & ~(v + entry.not_v)[-1] for entry in queue]
        clearing = register(m, self.scan)
        for place, entry in enumerate(queue):
            successor = Mux(beaten[place - 1], queue[place - 1], offered) if place else offered
            with m.If(beaten[place]):
                m.d.sync += entry.eq(successor)
            if place + 1 < len(queue):
                with m.If(pop):
                    m.d.sync += entry.eq(queue[place + 1])
            with m.If(clearing):
                m.d.sync += entry.not_v.eq(~f.TAKEN)
        return queue[0]
