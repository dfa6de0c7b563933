"""The matrix-vector update: the tokens for Z = S·X, and then for G = C + Z·d."""

import enum

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.distances import Distances, distance_port
from ..array.tokens import Op, emit, slot_layout, token_layout
from ..blocks import Multiplier
from ..parts import either, later, register, staged
from ..spec.geometry import Geometry
from .group import visit_layout
from .ports import SCALE, Half, Tables, fetch, half, multiply, settings_layout

_RAISES = 2 * f.START_OFFSET_UNIT  # each RAISE token adds half of its operand


class Own(enum.Enum):
    """How much of the distance from a column to its own hub counts."""

    NONE = 0
    HALF = 1
    WHOLE = 2


class Update(wiring.Component):
    """Updates one slot's rows of G, with one term a cycle in every row.

    X is a network, so each row of it has one entry that is not zero. Z therefore has a column only
    for each cluster and plane, and these are the *terms* of Z·d. No zero is ever multiplied.

    A lane has room for n words of Z in each plane. Two rows can share that, because the Z of a
    cluster of one node is a word of S and need not be stored, and at most n/2 clusters have more.

    Ports
        start, done: pulses. The other inputs must be steady in between.
        clusters: how many hubs the network has.
        blank: there is no network yet, so the gradient is taken at X = 1/n. All nodes must be in
            one cluster, whose Z then meets every node's d. The offsets get their starting value.
        gathered: the lanes still have this network's Z for this slot.
        pooled, pool: update only the columns on the list of live ones, and how many it has.
        hubs_only: update only the hubs' columns. Each takes `NAMING_CYCLES` more.
        tolled: add each column's toll × the row's density, as a term that goes ahead of the others.
            It is given in the `NAMING_CYCLES`, so every column then takes those.
        own: for the distance from a column to its own hub. The others count in whole.
        density: the address of this slot's densities.
        walk, visit: a pulse that starts a walk with a lap for each plane, and the nodes it gives.
        scale: a multiplier, for the factor on each distance.
    """

    BLANK_CYCLES = _RAISES + 1  # to set the starting offsets, ahead of the walk
    NAMING_CYCLES = 1
    # From the last token to `done`. The next stage may read G at once, so this waits for the write.
    DONE_LATENCY = 5

    @staticmethod
    def term_latency(geometry: Geometry) -> int:
        """From counting a term to giving its token: find the hub, fetch its d, and scale that."""
        return geometry.read_latency + 1 + Distances.latency(geometry) + Multiplier.LATENCY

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
                "gathered": In(1),
                "pooled": In(1),
                "pool": In(geometry.count_bits),
                "hubs_only": In(1),
                "tolled": In(1),
                "density": In(geometry.address_bits),
                "own": In(Own),
                "walk": Out(1),
                "visit": In(visit_layout(geometry)),
                "token": Out(token_layout(geometry)),
                "scale": SCALE,
                "distances": Out(distance_port(geometry)),
                "read_hubs": tables.hubs.reader,
                "read_head": tables.head.reader,
                "read_live": tables.live.reader,
                "read_allocation": tables.allocation.reader,
                "read_ledger": tables.ledger.reader,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, directed = self._geometry, self.settings.directed
        node_bits = geometry.node_bits
        naming, multiplying, gathering = Signal(), Signal(), Signal()

        # Stage 0: count through the columns, and through the terms of each.
        term, column = Signal(node_bits + 1), Signal(node_bits)
        far_ends = Mux(self.blank, self.settings.nodes, self.clusters)
        columns = Mux(self.pooled, self.pool, self.settings.nodes)
        columns = Mux(self.hubs_only, self.clusters, columns)
        last_term = term == register(m, (far_ends << directed) - 1, len(term))
        last_column = column == register(m, columns - 1, node_bits)
        cluster = (term >> directed)[:node_bits]
        counted = (cluster, column, naming)
        cluster_2, column_2, naming_2 = (later(m, v, geometry.read_latency) for v in counted)
        listed_2 = fetch(m, self.read_hubs, Mux(naming, column, cluster), naming | multiplying)
        drawn_2 = fetch(m, self.read_live, column, self.pooled).column

        # Stage 2: the two ends of the term's leg are the column's node, k, and the cluster's hub.
        hub_3 = register(m, Mux(self.blank, cluster_2, listed_2))
        k_3 = Signal(node_bits, reset_less=True)
        with m.If(naming_2 | ~self.hubs_only):
            k_2 = Mux(self.pooled, drawn_2, column_2)
            m.d.sync += k_3.eq(Mux(self.hubs_only, listed_2, k_2))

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
                with m.Elif(self.start & self.gathered):
                    begin_column()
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
                # Set off one term of one column of G.
                m.d.comb += multiplying.eq(1)
                m.d.sync += term.eq(Mux(last_term, 0, term + 1))
                with m.If(last_term):
                    m.d.sync += column.eq(column + 1)
                    begin_column()
                    with m.If(last_column):
                        m.next = "IDLE"

        self._gather(m, gathering)
        given = self.term_latency(geometry)
        found = geometry.read_latency + 1  # the cycle of stage 3
        k_at, hub_at = staged(m, k_3, found, given), staged(m, hub_3, found, given)
        first = Signal(init=1)  # the next FIELD token begins a column
        self._multiply(m, multiplying, last_term, term[0] & directed, k_at, hub_at, first)
        if geometry.packs:
            self._add_toll(m, naming & self.tolled, k_at, first)
        ends = multiplying & last_term & last_column
        m.d.comb += self.done.eq(later(m, ends, given + self.DONE_LATENCY, reset=True))
        return m

    def _pair(self, node: Value, plane: Value) -> Value:
        """The address of a node's word of S. Two planes interleave."""
        pair = self.slot.base + node
        return Mux(self.settings.directed, Cat(plane, pair), pair)

    def _gather(self, m: Module, gathering: Value) -> None:
        """Give the tokens for Z = S·X. Z lies at the top of the memory, from the last word down."""
        visit, rows = self.visit, self._geometry.rows
        stores = visit.last & ~(visit.first & (rows == 2))
        z = -1 - visit.lap
        if rows == 2:  # some laps store nothing, so the address needs a counter of its own
            z = Signal.like(self.token.address, reset_less=True)
            m.d.sync += z.eq(Mux(gathering, z - Mux(stores, rows, 0), -1))
        with m.If(gathering & visit.valid):
            places = {"aux": self._pair(visit.node, visit.lap[0]), "address": z}
            emit(m, self.token, Op.TRAFFIC, first=visit.first, last=stores, operand=1, **places)

    def _multiply(
        self,
        m: Module,
        valid_0: Value,
        last_0: Value,
        inbound_0: Value,
        k_at: dict[int, Signal],
        hub_at: dict[int, Signal],
        first: Signal,
    ) -> None:
        """Fetch each term's distance, scale it, and give the tokens for G = C + Z·d.

        With two planes, a cluster's second term is `inbound`: it is for what a node receives.
        The stages here are counted in cycles.
        """
        geometry, extra = self._geometry, self._geometry.extra
        given = self.term_latency(geometry)
        found, fetched = min(k_at), given - Multiplier.LATENCY
        known = found + geometry.read_latency
        valid_at = staged(m, valid_0, 0, given, reset=True)
        inbound_at = staged(m, inbound_0, 0, given)

        # Ask for the distance, and meanwhile find its factor.
        k, hub, inbound = k_at[found], hub_at[found], inbound_at[found]
        m.d.comb += self.distances.row.eq(Mux(inbound, hub, k))
        m.d.comb += self.distances.column.eq(Mux(inbound, k, hub))
        held = fetch(m, self.read_allocation, k, valid_at[found])  # k's own hub
        own = later(m, held == hub_at[known], fetched - extra - known)
        counted, transfer = Mux(own, self.own, Own.WHOLE), self.settings.transfer
        factors = (
            Mux(self.blank, self.settings.share, 0),
            Mux(~self.blank & (counted == Own.WHOLE), transfer, 0),
            Mux(~self.blank & (counted == Own.HALF), transfer >> 1, 0),
        )
        factor = later(m, either(factors), extra)
        scaled = multiply(m, self.scale, self.distances.data, factor, valid_at[fetched])
        operand = (scaled[f.FACTOR_BITS - 1 :] + 1)[1:]

        z = Signal.like(self.token.aux, init=2 ** len(self.token.aux) - 1)  # the next stored Z
        direct, source = Const(0, 1), z
        if geometry.rows == 2:  # a cluster has one node if its list begins at its end
            asks = given - 1 - geometry.read_latency
            front = fetch(m, self.read_head, Mux(self.blank, 0, hub_at[asks]), valid_at[asks])
            direct = register(m, front.last)
            pair = register(m, self._pair(hub_at[given - 1], inbound_at[given - 1]), z.shape())
            source = Mux(direct, pair, z)

        last = later(m, last_0, given)
        # Blank has one Z for each plane.
        again = self.blank & (inbound_at[given] | ~self.settings.directed)
        with m.If(valid_at[given]):
            m.d.sync += z.eq(Mux(last | again, z.init, z - Mux(direct, 0, geometry.rows)))
            m.d.sync += first.eq(last)
            places = {"aux": source, "direct": direct, "address": self.slot.base + k_at[given]}
            emit(m, self.token, Op.FIELD, first=first, last=last, operand=operand, **places)

    def _add_toll(self, m: Module, valid_0: Value, k_at: dict[int, Signal], first: Signal) -> None:
        """Fetch a column's toll, and give its token."""
        given = self.term_latency(self._geometry)
        valid_at = staged(m, valid_0, 0, given, reset=True)
        word = fetch(m, self.read_ledger, half(Half.TOLL, k_at[given - 2]), valid_at[given - 2])
        toll = word[: f.TOLL_BITS]
        with m.If(valid_at[given]):
            m.d.sync += first.eq(0)
            places = {"aux": self.density, "address": self.slot.base + k_at[given]}
            emit(m, self.token, Op.FIELD, first=1, operand=toll, **places)
