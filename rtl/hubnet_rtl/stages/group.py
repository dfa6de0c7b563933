"""A network's clusters, as linked lists: `Group` writes them, and `Walk` reads them back.

The lists are how the core stores X, the matrix of allocations, so that it never visits a zero.
"""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..parts import Pipeline, later, record, register
from ..spec.geometry import Geometry
from .ports import Tables, fetch, settings_layout, store, unhurried


def choice_layout(geometry: Geometry) -> data.StructLayout:
    """A node and its hub. A network's nodes come in order from 0, at most one a cycle."""
    return data.StructLayout({"valid": 1, "node": geometry.node_bits, "hub": geometry.node_bits})


class Group(wiring.Component):
    """Lists a network's hubs and links their clusters, in one pass over the nodes.

    It listens to the rows' winners as they are stored, so their lists are ready by the time that
    they become the network. For a network that is already stored, it makes the pass itself.

    Each node is pushed on the front of its cluster's list, so a list runs from the highest node
    down, and ends with the hub. The list of hubs is still being read while the next is written, so
    its table has two banks.

    Ports
        heard: the winners.
        adopt: a pulse that makes their list of hubs the current one.
        start, done: pulses, for a pass of its own. That list is current two cycles after `done`.
        blank: there is no network yet, so put every node in one cluster.
        bank, count: the current list's bank, and its length.
        found, hub, place: a hub is being listed, and where. After a pass, `place` is their number.
    """

    @staticmethod
    def read_latency(geometry: Geometry) -> int:
        """From `start` until it hears of node 0. Node k comes k cycles later."""
        return 1 + geometry.read_latency

    @staticmethod
    def list_latency(geometry: Geometry) -> int:
        """From hearing of a hub to `found`."""
        return 1 + geometry.extra

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "heard": In(choice_layout(geometry)),
                "adopt": In(1),
                "start": In(1),
                "done": Out(1),
                "blank": In(1),
                "settings": In(settings_layout(geometry)),
                "bank": Out(1),
                "count": Out(geometry.count_bits),
                "found": Out(1),
                "hub": Out(geometry.node_bits),
                "place": Out(geometry.count_bits),
                "read_allocation": tables.allocation.reader,
                "read_head": tables.head.reader,
                "write_hubs": tables.hubs.writer,
                "write_head": tables.head.writer,
                "write_link": tables.link.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipeline = Pipeline(self._geometry, optional=[3])
        heard = self._listen(m)
        choice = later(m, heard, self._geometry.extra)
        valid_at = pipeline.carry(m, later(m, choice.valid, 1, reset=True), 0, 3, reset=True)
        node_at = pipeline.carry(m, register(m, choice.node), 0, 3)
        hub_at = pipeline.carry(m, register(m, choice.hub), 0, 2)

        # Stage 0: list the node if it is a hub. The first node to name a hub opens that hub's list,
        # so the table of heads never has to be cleared.
        is_hub_at = pipeline.carry(m, hub_at[0] == node_at[0], 0, 3)
        m.d.comb += [self.found.eq(valid_at[0] & is_hub_at[0]), self.hub.eq(node_at[0])]
        store(m, self.write_hubs, self.place, self.hub, self.found)
        opened = Signal(self._geometry.capacity, reset_less=True)
        eight_1 = register(m, opened.word_select(hub_at[0][3:], 8))  # too many to choose at once
        was_open_at = pipeline.carry(m, eight_1.bit_select(hub_at[1][:3], 1), 1, 2)
        begins = later(m, heard.valid & (heard.node == 0), self._geometry.extra)
        stay_open = (~begins).replicate(len(opened))  # as a mask, it shares each bit's one LUT
        m.d.sync += opened.eq((opened | valid_at[0] << hub_at[0]) & stay_open)
        m.d.sync += self.place.eq(Mux(begins, 0, self.place + self.found))
        with m.If(self.adopt | later(m, self.done, 1, reset=True)):
            m.d.sync += [self.bank.eq(~self.bank), self.count.eq(self.place)]

        # Stages 1 and 2: look up the front of the list, and put the node there.
        stored_front_3 = fetch(m, self.read_head, hub_at[1], valid_at[1])
        layout = self.write_head.data.shape()
        member_2 = record(m, layout, node=node_at[2], last=is_hub_at[2])
        pushes_2 = valid_at[2] & ~(is_hub_at[2] & was_open_at[2])
        store(m, self.write_head, hub_at[2], member_2, pushes_2)

        # Stage 3: link it to the old front. The table cannot tell that if the list was not open,
        # nor if the node before went on it, whose write came too late.
        unknown_1 = ~was_open_at[1] | pushes_2 & (hub_at[1] == hub_at[2])
        front_1 = Mux(was_open_at[1], member_2, record(m, layout, node=hub_at[1], last=1))
        unknown_3, front_3 = (pipeline.carry(m, value, 1, 3)[3] for value in (unknown_1, front_1))
        next_3 = Mux(unknown_3, front_3, stored_front_3)
        store(m, self.write_link, node_at[3], next_3, valid_at[3] & ~is_hub_at[3])
        return m

    def _listen(self, m: Module) -> data.View:
        """Each node's choice: as it is heard, or in a pass of our own as it was stored."""
        node, reading = Signal.like(self.hub, reset_less=True), Signal()
        latency = self._geometry.read_latency
        last = reading & (node + 1 == self.settings.nodes)
        m.d.sync += [node.eq(Mux(reading, node + 1, 0)), reading.eq(self.start | reading & ~last)]
        m.d.comb += self.done.eq(
            later(m, last, latency + self.list_latency(self._geometry), reset=True)
        )
        hub = Mux(self.blank, 0, fetch(m, self.read_allocation, node, reading))
        stored = record(m, self.heard.shape(), valid=1, node=later(m, node, latency), hub=hub)
        return self.heard.shape()(Mux(later(m, reading, latency, reset=True), stored, self.heard))


def visit_layout(geometry: Geometry) -> data.StructLayout:
    """One node of a walk. A cluster's nodes come on consecutive cycles, and its hub comes last."""
    return data.StructLayout(
        {
            "valid": 1,
            "first": 1,  # of its cluster
            "last": 1,
            "end": 1,  # the last node of the whole walk
            "node": geometry.node_bits,
            "lap": geometry.node_bits + 1,  # a lap is one pass over one list; they count from 0
        }
    )


class Walk(wiring.Component):
    """Goes through each cluster's list, one node a cycle.

    Ports
        start: a pulse. The other inputs must be steady from the cycle after it.
        clusters: how many there are.
        twice: go through each list twice before the next.
        visit: the nodes.
    """

    @staticmethod
    def lap_overhead(geometry: Geometry) -> int:
        """The cycles that a lap takes besides one for each node, to look up its hub and its front.

        That gap is also just long enough for the lanes to store the last lap's Z in.
        """
        return 3 + geometry.read_latency

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "start": In(1),
                "clusters": In(geometry.count_bits),
                "twice": In(1),
                "visit": Out(visit_layout(geometry)),
                "read_hubs": tables.hubs.reader,
                "read_head": tables.head.reader,
                "read_link": tables.link.reader,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        visit = self.visit
        lap = Signal.like(visit.lap)
        final_lap = register(m, (self.clusters << self.twice) - 1, len(lap))
        on_final_lap = register(m, lap == final_lap)

        naming, walking = Signal(), Signal()
        opening = later(m, naming, 2, reset=True)
        at_head = later(m, opening, self._geometry.read_latency, reset=True)
        hub = unhurried(m, self._geometry, fetch(m, self.read_hubs, lap >> self.twice, naming))
        head = fetch(m, self.read_head, hub, opening)
        member = Signal.like(self.read_link.data)
        m.d.comb += member.eq(Mux(at_head, head, fetch(m, self.read_link, member.node, walking)))
        m.d.comb += [
            visit.valid.eq(later(m, walking, 1, reset=True)),
            visit.first.eq(register(m, at_head)),
            visit.last.eq(later(m, walking & member.last, 1, reset=True)),
            visit.end.eq(register(m, walking & member.last & on_final_lap)),
            visit.node.eq(register(m, member.node)),
            visit.lap.eq(lap),
        ]

        # Each cycle of a lap gives one node, and asks for the next.
        m.d.comb += walking.eq(at_head | visit.valid & ~visit.last)
        m.d.sync += naming.eq(self.start | visit.last & ~visit.end)
        m.d.sync += lap.eq(Mux(self.start, 0, lap + visit.last))
        return m
