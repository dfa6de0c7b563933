"""The matrix-vector update: the tokens for Z = S·X, and then for G = C + Z·d."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .distances import distance_port
from .geometry import Geometry
from .parts import delay, fetch, multiplier_port, multiply, register
from .ports import settings_layout, tables
from .tokens import Op, emit, slot_layout, token_layout

RAISES = 2 * f.START_OFFSET_UNIT


class Update(wiring.Component):
    """Updates one slot's rows, one product a cycle in every lane.

    X is a network, so each row of it has one entry that is not zero, and Z has a column only for
    each cluster (and plane): these are the terms. No zero is ever multiplied.

    Ports
        start, done: pulses. The other inputs must be steady in between.
        clusters: how many hubs the network has.
        blank: there is no network yet, so G = C. The offsets get their starting value.
        hubs_only: update only the hubs' columns.
        own: the factor on the distance from a column to its own hub.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "settings": In(settings_layout(geometry)),
                "slot": In(slot_layout(geometry)),
                "clusters": In(geometry.count_bits),
                "blank": In(1),
                "hubs_only": In(1),
                "own": In(f.FACTOR_BITS),
                "token": Out(token_layout(geometry)),
                "scale": Out(multiplier_port()),
                "distance": Out(distance_port(geometry)),
                **tables(geometry, reads="hubs head link allocation"),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        node_bits, directed = self._geometry.node_bits, self.settings.directed
        term = Signal(node_bits + 1)
        column = Signal(node_bits)
        raised = Signal(range(RAISES))
        final_term = register(m, Mux(self.blank, 0, (self.clusters << directed) - 1), len(term))
        columns = Mux(self.hubs_only, self.clusters, self.settings.nodes)
        final_column = register(m, columns - 1, node_bits)
        cluster, plane = term >> directed, term[0] & directed

        naming, multiplying, reading_hub, walking, opening = (Signal() for _ in range(5))
        hub = fetch(
            m, self.read_hubs, Mux(naming, column, cluster), naming | multiplying | reading_hub
        )
        held_hub = register(m, hub)

        # Walking a cluster's list: each cycle gives one node and asks for the next.
        at_head = register(m, opening)
        member = Signal.like(self.read_link.data)
        head = fetch(m, self.read_head, hub, opening)
        m.d.comb += member.eq(Mux(at_head, head, fetch(m, self.read_link, member.node, walking)))

        first, last = register(m, at_head), register(m, walking & member.last)
        last_term, last_column = term == final_term, column == final_column
        with m.FSM():

            def begin_column() -> None:
                with m.If(self.hubs_only):
                    m.next = "NAME"
                with m.Else():
                    m.next = "MULTIPLY"

            with m.State("IDLE"):
                # Wait for a slot.
                m.d.sync += [term.eq(0), column.eq(0)]
                with m.If(self.start & self.blank):
                    emit(m, self.token, Op.RAISE, first=1)
                    m.next = "RAISE"
                with m.Elif(self.start):
                    m.next = "HUB"
            with m.State("RAISE"):
                # Add up the starting offset, which spares the lanes a path for loading it.
                emit(m, self.token, Op.RAISE, operand=self.settings.start_offset)
                m.d.sync += raised.eq(raised + 1)
                with m.If(raised.all()):
                    m.next = "OFFSET"
            with m.State("OFFSET"):
                # Store it.
                emit(m, self.token, Op.OFFSET, address=self.slot.word)
                m.next = "MULTIPLY"
            with m.State("HUB"):
                # Look up this term's hub.
                m.d.comb += reading_hub.eq(1)
                m.next = "HEAD"
            with m.State("HEAD"):
                # Look up the first node of its cluster.
                m.d.comb += opening.eq(1)
                m.next = "WALK"
            with m.State("WALK"):
                # Add each of its nodes to Z. Block RAM answers too late to end this any sooner.
                m.d.comb += walking.eq(~last)
                with m.If(last):
                    m.d.sync += term.eq(Mux(last_term, 0, term + 1))
                    m.next = "HUB"
                    with m.If(last_term):
                        begin_column()
            with m.State("NAME"):
                # Look up which hub's column is next.
                m.d.comb += naming.eq(1)
                m.next = "MULTIPLY"
            with m.State("MULTIPLY"):
                # One term of one column of G.
                m.d.comb += multiplying.eq(1)
                m.d.sync += term.eq(Mux(last_term, 0, term + 1))
                with m.If(last_term):
                    m.d.sync += column.eq(column + 1)
                    begin_column()
                    with m.If(last_column):
                        m.next = "IDLE"

        # Z lies at the top of the memory, from the last word down.
        valid, walked = register(m, walking), register(m, member.node)
        with m.If(valid):
            pair = self.slot.base + walked
            places = {"aux": Mux(directed, Cat(term[0], pair), pair), "address": -1 - term}
            emit(m, self.token, Op.TRAFFIC, first=first, last=last, operand=1, **places)

        named = Signal(node_bits, reset_less=True)  # the column, two cycles after its term
        with m.If(register(m, naming) | ~self.hubs_only):
            m.d.sync += named.eq(Mux(self.hubs_only, hub, register(m, column)))
        self._multiply(m, multiplying, last_term, last_term & last_column, plane, named, held_hub)
        return m

    def _multiply(
        self, m: Module, valid: Value, last: Value, end: Value, plane: Value, k: Value, hub: Value
    ) -> None:
        """Fetch, scale and emit each term's d. `k` and `hub` lag the rest by two cycles."""
        fetched = 2 + self._geometry.distance_latency
        leaving = fetched + 2
        valid = delay(m, valid, leaving, reset=True)
        # The next slot or stage may read G as soon as it is done, so that waits for the write.
        end = delay(m, valid[0] & end, leaving + 3, reset=True)
        m.d.comb += self.done.eq(end[-1])

        inbound = delay(m, plane, 2)[2]  # plane 1 is what a node receives: hub to column
        m.d.comb += [
            self.distance.row.eq(Mux(inbound, hub, k)),
            self.distance.column.eq(Mux(inbound, k, hub)),
        ]
        own = register(m, fetch(m, self.read_allocation, k, valid[2])) == delay(m, hub, 2)[2]
        own = delay(m, own, fetched - 4)[-1]
        factor = register(m, Mux(self.blank, 0, Mux(own, self.own, self.settings.transfer)))
        product = multiply(
            m, self.scale, register(m, self.distance.data), factor, valid[leaving - 1]
        )
        leg = (product[f.FACTOR_BITS - 1 :] + 1)[1:]

        last, k = delay(m, last, leaving)[-1], delay(m, k, leaving - 2)[-1]
        z = Signal.like(self.token.aux, init=2 ** len(self.token.aux) - 1)
        first = Signal(init=1)
        with m.If(valid[-1]):
            m.d.sync += [z.eq(Mux(last, z.init, z - 1)), first.eq(last)]
            places = {"aux": z, "address": self.slot.base + k}
            emit(m, self.token, Op.FIELD, first=first, last=last, operand=leg, **places)
