"""Recentring: moving a hub to the node that serves its cluster best."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..array.tokens import Op, emit, slot_layout, token_layout
from ..parts import add, register, staged
from ..spec.geometry import Geometry
from .group import visit_layout
from .ports import Tables, fetch, store
from .step import merit_layout


class Weigh(wiring.Component):
    """Gives one slot the tokens that weigh every node as the hub of its own cluster.

    It needs nothing from the lanes but a projection. A first lap of the cluster gives its rows the
    highest offset and all others the lowest, so that only its rows pull. A second lap then
    projects its columns, and the array sums each one's pull as it does in any round.

    Ports
        start: a pulse, with the one that starts the walk.
        visit: from a walk that goes through each cluster twice. The slot is done at its end.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "start": In(1),
                "slot": In(slot_layout(geometry)),
                "visit": In(visit_layout(geometry)),
                "done": Out(1),
                "token": Out(token_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slot, visit = self.slot, self.visit
        running = Signal()
        m.d.sync += running.eq(self.start | running & ~visit.end)
        m.d.comb += self.done.eq(running & visit.end)

        with m.If(register(m, self.start)):
            emit(m, self.token, Op.ROW, aux=slot.rows, address=slot.word)  # for the rows' masses
        with m.If(running & visit.valid & ~visit.lap[0]):
            emit(m, self.token, Op.JOIN, first=visit.first, aux=visit.node - slot.row)
        with m.If(running & visit.valid & visit.lap[0]):
            column = {"aux": visit.node, "address": slot.base + visit.node}
            emit(m, self.token, Op.PROJECT, first=slot.first, last=slot.last, **column)
        return m


class Recentre(wiring.Component):
    """Finds each cluster's node of the highest merit, and puts it on the list of hubs.

    A cluster's columns come on consecutive cycles with its hub last, and a later column wins a
    tie, so a hub stays unless it is beaten.

    Ports
        begin: high for a cycle or more, ahead of the first slot.
        merit: each column's pull less its price, from `Step`.
        clusters: how many there are.
        done: a pulse, after the last cluster.
        moved: some hub has moved. It is good from `done` until the next `begin`.
    """

    # These count from the cycle on which a cluster's last column is named on `merit`.
    WRITE_LATENCY = 3  # until its new hub is listed
    DONE_LATENCY = 4

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "begin": In(1),
                "merit": In(merit_layout(geometry)),
                "clusters": In(geometry.count_bits),
                "done": Out(1),
                "moved": Out(1),
                "read_node": tables.node.reader,
                "write_hubs": tables.hubs.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        merit = self.merit
        valid_at = staged(m, merit.valid, 0, self.WRITE_LATENCY, reset=True)
        column_at = staged(m, merit.column, 0, 2)

        # Stages 0 to 2: find out whether the column may be a hub, or must.
        asks = 2 - self._geometry.read_latency
        node_2 = fetch(m, self.read_node, column_at[asks], valid_at[asks])
        allowed_2, required_2 = valid_at[2] & ~node_2.forbidden, node_2.required

        # Stage 2: its merit is here. The highest is held complemented, to compare with.
        not_highest = Signal.like(merit.value, reset_less=True)
        leader, has_leader = Signal.like(merit.column, reset_less=True), Signal()
        leads_2 = allowed_2 & (~has_leader | required_2 | ~add(merit.value, not_highest, 1)[-1])
        with m.If(leads_2):
            m.d.sync += [not_highest.eq(~merit.value), leader.eq(column_at[2])]
        m.d.sync += has_leader.eq(valid_at[2] & (has_leader | allowed_2))

        # Stage 3: a cluster's last column is its hub. If that did not lead, the leader replaces it.
        place = Signal.like(self.clusters, reset_less=True)  # in the list of hubs
        ended = valid_at[3] & ~valid_at[2]
        moves = ended & ~register(m, leads_2)
        store(m, self.write_hubs, place, leader, moves)
        m.d.sync += self.done.eq(ended & (place + 1 == self.clusters))
        with m.If(self.begin):
            m.d.sync += [place.eq(0), self.moved.eq(0)]
        with m.Elif(ended):
            m.d.sync += [place.eq(place + 1), self.moved.eq(self.moved | moves)]
        return m
