"""Trying each node in turn in the place of each hub."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts import register, staged
from ..spec.geometry import Geometry
from .ports import Tables, fetch, settings_layout, store, unhurried


class Swap(wiring.Component):
    """Invites a node, the *guest*, to take one *seat* in the list of hubs.

    The guest changes with every invitation, and the seat when every node has been a guest.

    Ports
        clear: begins a run.
        found, hub, count: from `Group`, as it lists the network's hubs.
        start: a pulse, once they are all listed.
        done, accepted: a pulse, and from then on whether the guest may take that seat.
        swap: a pulse that puts the last guest in its seat.
    """

    LATENCY = 5  # from `start` to `done`

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "settings": In(settings_layout(geometry)),
                "clear": In(1),
                "found": In(1),
                "hub": In(geometry.node_bits),
                "count": In(geometry.count_bits),
                "start": In(1),
                "done": Out(1),
                "accepted": Out(1),
                "swap": In(1),
                "read_node": tables.node.reader,
                "read_allocation": tables.allocation.reader,
                "write_hubs": tables.hubs.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        guest, sitting, last_guest = (Signal.like(self.hub, reset_less=True) for _ in range(3))
        seat, last_seat = (Signal.like(self.count, reset_less=True) for _ in range(2))
        with m.If(self.found & (self.count == seat)):
            m.d.sync += sitting.eq(self.hub)

        # Stages 0 to 4: the guest must be allowed and no hub yet, and the hub must be free to go.
        asking_at = staged(m, self.start, 0, self.LATENCY, reset=True)
        node = fetch(
            m, self.read_node, Mux(asking_at[1], guest, sitting), asking_at[1] | asking_at[2]
        )
        guests_hub = fetch(m, self.read_allocation, guest, asking_at[1])
        node, guests_hub_3 = (unhurried(m, self._geometry, word) for word in (node, guests_hub))
        barred_4 = register(m, node.forbidden | (guests_hub_3 == guest) | (seat >= self.count))
        with m.If(asking_at[4]):
            m.d.sync += self.accepted.eq(~barred_4 & ~node.required)
        m.d.comb += self.done.eq(asking_at[self.LATENCY])

        # Stage 5: go on to the next guest, and remember this one until the survey is over.
        with m.If(self.clear):
            m.d.sync += [guest.eq(0), seat.eq(0)]
        with m.Elif(self.done):
            m.d.sync += [last_guest.eq(guest), last_seat.eq(seat), guest.eq(guest + 1)]
            with m.If(guest + 1 == self.settings.nodes):
                m.d.sync += [guest.eq(0), seat.eq(Mux(seat + 1 < self.count, seat + 1, 0))]
        store(m, self.write_hubs, last_seat, last_guest, self.swap)
        return m
