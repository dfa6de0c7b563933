"""The matrix-vector update: the tokens for Z = S·X, and then for G = C + Z·d."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.distances import Distances, distance_port
from ..array.tokens import Op, emit, slot_layout, token_layout
from ..parts import later, multiplier_port, multiply, register, staged
from ..spec.geometry import Geometry
from .group import visit_layout
from .ports import Half, Tables, fetch, half, settings_layout

_RAISES = 2 * f.START_OFFSET_UNIT  # each RAISE token adds half of its operand


class _Leg(NamedTuple):
    """One term's leg, between a column's node and a cluster's hub, as it enters the pipeline."""

    hub_2: Value
    inbound_0: Value  # with two planes, a cluster's second term is for what a node receives
    present_0: Value  # an odd number of terms leaves the last cycle without a second


class Update(wiring.Component):
    """Updates one slot's rows of G, with one term a cycle in every lane, or two.

    X is a network, so each row of it has one entry that is not zero. Z therefore has a column only
    for each cluster and plane, and these are the *terms* of Z·d. No zero is ever multiplied.

    Ports
        start, done: pulses. The other inputs must be steady in between.
        clusters: how many hubs the network has.
        blank: there is no network yet, so the gradient is taken at X = 1/n. All nodes must be in
            one cluster, whose Z then meets every node's d, one term a cycle. The offsets get their
            starting value.
        pooled, pool: update only the columns on the list of live ones, and how many it has.
        hubs_only: update only the hubs' columns. Each takes `NAMING_CYCLES` more.
        tolled: add each column's toll × the row's density, as a term that goes ahead of the others.
            It is given in the `NAMING_CYCLES`, so every column then takes those.
        density: the address of this slot's densities.
        own: the factor on the distance from a column to its own hub.
        walk, visit: a pulse that starts a walk with a lap for each plane, and the nodes it gives.
        scale: a multiplier, for the factor on each distance.
    """

    BLANK_CYCLES = _RAISES + 1  # to set the starting offsets, ahead of the walk
    NAMING_CYCLES = 1
    # From the last token to `done`. The next stage may read G at once, so this waits for the write.
    DONE_LATENCY = 3

    @staticmethod
    def term_latency(geometry: Geometry) -> int:
        """From counting a term to giving its token: find the hub, fetch its d, and scale that."""
        return 2 + Distances.latency(geometry) + 2

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "settings": In(settings_layout(geometry)),
                "slot": In(slot_layout(geometry)),
                "clusters": In(geometry.count_bits),
                "blank": In(1),
                "pooled": In(1),
                "pool": In(geometry.count_bits),
                "hubs_only": In(1),
                "tolled": In(1),
                "density": In(geometry.address_bits),
                "own": In(f.FACTOR_BITS),
                "walk": Out(1),
                "visit": In(visit_layout(geometry)),
                "token": Out(token_layout(geometry)),
                "scale": Out(multiplier_port()),
                "distances": Out(distance_port(geometry)).array(geometry.terms),
                "read_hubs": tables.hubs.reader.array(geometry.terms),
                "read_live": tables.live.reader,
                "read_allocation": tables.allocation.reader,
                "read_ledger": tables.ledger.reader,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        node_bits, directed = self._geometry.node_bits, self.settings.directed
        naming, multiplying, gathering = Signal(), Signal(), Signal()

        # Stage 0: count through the columns, and through the terms of each.
        term, column = Signal(node_bits + 1), Signal(node_bits)
        far_ends = Mux(self.blank, self.settings.nodes, self.clusters)
        columns = Mux(self.pooled, self.pool, self.settings.nodes)
        columns = Mux(self.hubs_only, self.clusters, columns)
        paired = ~self.blank if self._geometry.terms == 2 else Const(0, 1)
        final_term = register(m, (far_ends << directed) - 1, len(term))
        last_term = (term | paired) == (final_term | paired)
        last_column = column == register(m, columns - 1, node_bits)
        cluster = term >> directed
        listed_1 = fetch(m, self.read_hubs[0], Mux(naming, column, cluster), naming | multiplying)
        drawn_1 = fetch(m, self.read_live, column, self.pooled).column

        # Stage 1: the two ends of the term's leg are the column's node, k, and the cluster's hub.
        hub_2 = register(m, Mux(self.blank, register(m, cluster, node_bits), listed_1))
        legs = [_Leg(hub_2, term[0] & directed, Const(1))]
        if self._geometry.terms == 2:
            second_2 = register(m, fetch(m, self.read_hubs[1], cluster | ~directed, multiplying))
            legs.append(_Leg(second_2, directed, paired & (term != final_term)))
        k_2 = Signal(node_bits, reset_less=True)
        with m.If(register(m, naming) | ~self.hubs_only):
            k_1 = Mux(self.pooled, drawn_1, register(m, column))
            m.d.sync += k_2.eq(Mux(self.hubs_only, listed_1, k_1))

        with m.FSM():

            def begin_column() -> None:
                with m.If(self.hubs_only | self.tolled):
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
                    m.d.comb += self.walk.eq(1)
                    m.next = "GATHER"
            with m.State("RAISE"):
                # Add up the starting offset, which spares the lanes a path for loading it.
                emit(m, self.token, Op.RAISE, operand=self.settings.start_offset)
                raised = Signal(range(_RAISES))
                m.d.sync += raised.eq(raised + 1)
                with m.If(raised.all()):
                    m.next = "OFFSET"
            with m.State("OFFSET"):
                # Store that offset.
                emit(m, self.token, Op.OFFSET, address=self.slot.word)
                m.d.comb += self.walk.eq(1)
                m.next = "GATHER"
            with m.State("GATHER"):
                # Add each node of the walk to its cluster's Z.
                m.d.comb += gathering.eq(1)
                with m.If(self.visit.end):
                    begin_column()
            with m.State("NAME"):
                # Look up which hub's column is next, and set off its toll.
                m.d.comb += naming.eq(1)
                m.next = "MULTIPLY"
            with m.State("MULTIPLY"):
                # Set off one term of one column of G, or two.
                m.d.comb += multiplying.eq(1)
                m.d.sync += term.eq(Mux(last_term, 0, (term | paired) + 1))
                with m.If(last_term):
                    m.d.sync += column.eq(column + 1)
                    begin_column()
                    with m.If(last_column):
                        m.next = "IDLE"

        self._gather(m, gathering)
        k_at = staged(m, k_2, 2, self.term_latency(self._geometry))
        first = Signal(init=1)  # the next FIELD token begins a column
        self._multiply(m, multiplying, last_term, k_at, legs, paired, first)
        if self._geometry.packs:
            self._add_toll(m, naming & self.tolled, k_at, first)
        latency = self.term_latency(self._geometry) + self.DONE_LATENCY
        m.d.comb += self.done.eq(
            later(m, multiplying & last_term & last_column, latency, reset=True)
        )
        return m

    def _gather(self, m: Module, gathering: Value) -> None:
        """Give the tokens for Z = S·X. Z lies at the top of the memory, from the last word down."""
        visit = self.visit
        pair = self.slot.base + visit.node
        source = Mux(self.settings.directed, Cat(visit.lap[0], pair), pair)  # planes interleave
        with m.If(gathering & visit.valid):
            places = {"aux": source, "address": -1 - visit.lap}
            emit(m, self.token, Op.TRAFFIC, first=visit.first, last=visit.last, operand=1, **places)

    def _multiply(
        self,
        m: Module,
        valid_0: Value,
        last_0: Value,
        k_at: dict[int, Signal],
        legs: list[_Leg],
        paired: Value,
        first: Signal,
    ) -> None:
        """Fetch each leg's distance, scale it, and give the tokens for G = C + Z·d."""
        given = self.term_latency(self._geometry)  # the last stage
        fetched = given - 2  # the stage in which a distance comes
        valid_at = staged(m, valid_0, 0, given, reset=True)
        held_4 = register(m, fetch(m, self.read_allocation, k_at[2], valid_at[2]))  # k's own hub

        operands = {}
        for name, leg, port in zip(("operand", "second"), legs, self.distances, strict=False):
            # Stage 2: ask for the distance.
            inbound_2, hub_at = later(m, leg.inbound_0, 2), staged(m, leg.hub_2, 2, 4)
            m.d.comb += [
                port.row.eq(Mux(inbound_2, hub_at[2], k_at[2])),
                port.column.eq(Mux(inbound_2, k_at[2], hub_at[2])),
            ]

            # The last two stages: choose its factor, multiply, and round.
            own = staged(m, held_4 == hub_at[4], 4, fetched)[fetched]
            at_network = Mux(own, self.own, self.settings.transfer)
            distance = register(m, port.data)
            if name == "operand":
                factor = register(m, Mux(self.blank, self.settings.share, at_network))
                product = multiply(m, self.scale, distance, factor, valid_at[given - 1])
            else:
                factor = register(m, Mux(later(m, leg.present_0, fetched), at_network, 0))
                product = register(m, distance * factor)
            operands[name] = (product[f.FACTOR_BITS - 1 :] + 1)[1:]

        last = later(m, last_0, given)
        z = Signal.like(self.token.aux, init=2 ** len(self.token.aux) - 1)  # the term's address
        again = self.blank & ~(self.settings.directed & z[0])  # blank has one Z for each plane
        with m.If(valid_at[given]):
            m.d.sync += [z.eq(Mux(last | again, z.init, z - Cat(~paired, paired))), first.eq(last)]
            places = {"aux": z, "address": self.slot.base + k_at[given]}
            emit(m, self.token, Op.FIELD, first=first, last=last, **places, **operands)

    def _add_toll(self, m: Module, valid_0: Value, k_at: dict[int, Signal], first: Signal) -> None:
        """Fetch a column's toll, and give its token."""
        given = self.term_latency(self._geometry)
        valid_at = staged(m, valid_0, 0, given, reset=True)
        word = fetch(m, self.read_ledger, half(Half.TOLL, k_at[given - 2]), valid_at[given - 2])
        toll = register(m, word, f.TOLL_BITS)
        with m.If(valid_at[given]):
            m.d.sync += first.eq(0)
            places = {"aux": self.density, "address": self.slot.base + k_at[given]}
            emit(m, self.token, Op.FIELD, first=1, operand=toll, **places)
