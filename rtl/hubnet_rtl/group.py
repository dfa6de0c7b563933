"""From an allocation to its clusters: X, stored so that no zero of it is ever visited."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .geometry import Geometry
from .parts import delay, fetch, register, store
from .ports import settings_layout, tables


class Group(wiring.Component):
    """Passes over the nodes twice: to list the hubs, and to link each other node to its own.

    Ports
        start, done: pulses.
        count: how many hubs there are.
        found, hub: a hub is being listed, and `count` is its place in the list.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "settings": In(settings_layout(geometry)),
                "count": Out(geometry.count_bits),
                "found": Out(1),
                "hub": Out(geometry.node_bits),
                **tables(geometry, reads="allocation head", writes="hubs head link"),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        node = Signal.like(self.hub)
        listing, linking = Signal(), Signal()
        last = node + 1 == self.settings.nodes
        m.d.sync += node.eq(Mux(last | self.start, 0, node + 1))
        with m.If(self.start):
            m.d.sync += listing.eq(1)
        with m.Elif(last):
            m.d.sync += [listing.eq(0), linking.eq(listing)]
        m.d.comb += self.done.eq(delay(m, linking & last, 1, reset=True)[1])

        # Stage 1 has the node's hub, and stage 2 the head of that hub's list.
        hub = fetch(m, self.read_allocation, node, listing | linking)
        node, listing, linking = delay(m, node, 2), delay(m, listing, 2), delay(m, linking, 2)
        head = fetch(m, self.read_head, hub, linking[1])
        hub = delay(m, hub, 2)
        is_hub = hub[1] == node[2]
        m.d.comb += [self.found.eq(listing[2] & is_hub), self.hub.eq(node[2])]
        pushed = linking[2] & ~is_hub

        # The head was read on the cycle that the node before wrote it, if their hub is the same.
        stale = register(m, self.write_head.en) & (hub[1] == hub[2])
        member = Cat(node[2], is_hub)
        store(m, self.write_link, node[2], Mux(stale, register(m, member), head), pushed)
        store(m, self.write_head, hub[1], member, self.found | pushed)
        store(m, self.write_hubs, self.count, node[2], self.found)
        with m.If(self.start):
            m.d.sync += self.count.eq(0)
        with m.Elif(self.found):
            m.d.sync += self.count.eq(self.count + 1)
        return m
