"""The core with a probe on the output of every stage."""

from amaranth import Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from hubnet_rtl.array.comb import Latencies
from hubnet_rtl.array.tokens import Op
from hubnet_rtl.control.sequencer import Stage
from hubnet_rtl.core import Core
from hubnet_rtl.parts import later, register, staged
from hubnet_rtl.spec.geometry import Geometry

FIELD_BITS = 48  # each probe gives two fields of this width: where, and what

_CENTRAL = ("pull", "potential", "output", "hubs", "winner", "cost", "shortlist")
_CAPACITIES = ("toll", "price", "room")
_EACH_ROW = ("traffic", "field", "x")


def probe_names(geometry: Geometry) -> list[str]:
    rows = [f"{name}{place}" for name in _EACH_ROW for place in range(geometry.places)]
    return [*_CENTRAL, *_CAPACITIES, *rows]


class ProbedCore(wiring.Component):
    """Bit i of `fired` says that probe i has a value. `running` is high on every cycle of a run."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._core, self._names = Core(geometry), probe_names(geometry)
        super().__init__(
            {
                "rx": In(stream.Signature(8)),
                "tx": Out(stream.Signature(8)),
                "running": Out(1),
                "fired": Out(len(self._names)),
                **{name: Out(2 * FIELD_BITS) for name in self._names},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self._core
        solver = self._core.solver
        wiring.connect(m, wiring.flipped(self.rx), self._core.rx)
        wiring.connect(m, self._core.tx, wiring.flipped(self.tx))
        m.d.comb += self.running.eq(solver.host.busy)

        def probe(name: str, when: Value, where: Value, what: Value) -> None:
            port = getattr(self, name)
            m.d.comb += self.fired[self._names.index(name)].eq(when)
            m.d.comb += [port[FIELD_BITS:].eq(where), port[:FIELD_BITS].eq(what)]

        def probe_writes(name: str, port: wiring.PureInterface) -> None:
            probe(name, port.en, port.address, port.data)

        leaving = later(m, solver.array.sum_token, self._geometry.read_latency)
        probe("pull", leaving.op == Op.PROJECT, leaving.aux, solver.array.sum)
        probe_writes("potential", solver.step.write_potential)
        probe_writes("output", solver.clamp.write_output)
        probe_writes("hubs", solver.select.write_hubs)
        with m.If(solver.group.write_hubs.en):
            probe_writes("hubs", solver.group.write_hubs)
        with m.If(solver.recentre.write_hubs.en):
            probe_writes("hubs", solver.recentre.write_hubs)
        probe_writes("winner", solver.tally.write_allocation)
        if capacities := solver.capacities:
            probe_writes("price", capacities.levy.write_price)
            with m.If(capacities.swap.write_hubs.en):
                probe_writes("hubs", capacities.swap.write_hubs)
            with m.If(capacities.pack.write_allocation.en):
                probe_writes("winner", capacities.pack.write_allocation)
            for name, port in (
                ("toll", capacities.levy.write_ledger),
                ("room", capacities.fill.write_ledger),
                ("room", capacities.pack.write_ledger),
            ):
                with m.If(port.en):
                    probe(name, 1, port.address[1:], port.data)
        kept = solver.sequencer.stage == Stage.KEEP
        probe("cost", kept, 0, solver.tally.cost)
        best, second = solver.keep.best, solver.keep.second
        probe("shortlist", register(m, kept), solver.keep.held[1] * second.cost, best.cost)
        latencies = Latencies(self._geometry)
        given = staged(m, solver.array.token.aux, 0, latencies.sum)
        for index, lane in enumerate(solver.array.lanes):
            for side, row in enumerate(lane.rows):
                place = side * self._geometry.lanes + index
                for name, port in (
                    ("traffic", lane.pairs.ports[side]),
                    ("field", lane.field.ports[side]),
                ):
                    probe(f"{name}{place}", port.write, port.address, port.d)
                column = given[latencies.in_lane(index, lane.X_STAGE)]
                probe(f"x{place}", lane.control.project_4, column, row.x)
        return m
