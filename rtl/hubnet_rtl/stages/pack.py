"""Fitting the nodes into the hubs: `Fill` finds each hub's room, and the rows then choose in turn.

`Quote` asks the lanes what each hub would cost a row, and `Pack` weighs that against the room.
"""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.row import SUM_BITS
from ..array.tokens import Op, emit, slot_layout, token_layout
from ..parts import later, register, staged, xorshift
from ..spec.geometry import Geometry
from ..spec.protocol import PACKING_FIELDS
from .group import visit_layout
from .ports import ROOM_BITS, Half, Tables, fetch, half, settings_layout, store, unhurried


class Fill(wiring.Component):
    """Listens to a sweep's walk through the clusters, and writes each hub's capacity less its load.

    Ports
        begin: a pulse ahead of the walk.
        listening: the walk is one of a sweep.
        fits: no hub is overfull.
        hopeless: the hubs have too little capacity between them. Both are good a cycle after the
            last room is written.
    """

    LATENCY = 4  # from a cluster's last node until its room is written

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "begin": In(1),
                "listening": In(1),
                "visit": In(visit_layout(geometry)),
                "fits": Out(1),
                "hopeless": Out(1),
                "read_amounts": tables.amounts.reader,
                "write_ledger": tables.ledger.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        visit = self.visit
        valid_at = staged(m, visit.valid & self.listening, 0, 2, reset=True)
        ends_at = staged(m, valid_at[0] & visit.last, 0, self.LATENCY, reset=True)
        node_at = staged(m, visit.node, 0, self.LATENCY)

        # Stage 0: look up the node's size. A walk pauses after each hub, which leaves a cycle to
        # look up that hub's capacity, so this comes a cycle behind the hub's own size.
        address = half(ends_at[1], Mux(ends_at[1], node_at[1], node_at[0]))
        amount_2 = fetch(m, self.read_amounts, address, valid_at[0] | ends_at[1])

        # Stages 2 and 3: add up the load, and take it from the capacity.
        load_3 = Signal(f.SIZE_BITS, reset_less=True)
        m.d.sync += load_3.eq(Mux(valid_at[2], load_3 + amount_2, 0))
        room_4 = register(m, amount_2 - load_3, signed(ROOM_BITS))

        # Stage 4: write the room, and judge it.
        store(m, self.write_ledger, half(Half.ROOM, node_at[4]), room_4, ends_at[4])
        slack = Signal(signed(ROOM_BITS + len(visit.lap)), reset_less=True)
        m.d.comb += self.hopeless.eq(slack[-1])
        with m.If(self.begin):
            m.d.sync += [slack.eq(0), self.fits.eq(1)]
        with m.Elif(ends_at[4]):
            m.d.sync += [slack.eq(slack + room_4), self.fits.eq(self.fits & ~room_4[-1])]
        return m


class Quote(wiring.Component):
    """Gives one slot the tokens that bring out mass × (the highest field − G), row by row.

    As in `Weigh`, only the row that has joined pulls, so a column's sum is that row's alone.

    Ports
        start: a pulse.
        clusters: how many hubs there are.
        done: a pulse, `PAUSE` − `LATENCY` + 1 cycles after the slot's last token.
    """

    # From `start` to the first row's first token. There is one for each hub, and the row's JOIN
    # comes two cycles ahead of them, so that `Pack` can look the row up.
    LATENCY = 4
    # Between one row's last token and the next row's first. `Pack` must have moved the one row
    # before the next may see the hubs' room.
    PAUSE = 9

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "start": In(1),
                "done": Out(1),
                "slot": In(slot_layout(geometry)),
                "clusters": In(geometry.count_bits),
                "token": Out(token_layout(geometry)),
                "read_hubs": Tables(geometry).hubs.reader,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slot = self.slot
        lane, place = Signal.like(slot.rows), Signal.like(self.clusters)
        joining, quoting = Signal(), Signal()

        # Stage 0: count through the rows, and through the hubs for each.
        waited = later(m, quoting & (place + 1 == self.clusters), self.PAUSE - 1, reset=True)
        m.d.comb += self.done.eq(waited & register(m, lane + 1 == slot.rows))
        m.d.sync += [
            joining.eq(self.start | waited & ~self.done),
            quoting.eq(joining | quoting & (place + 1 != self.clusters)),
            place.eq(Mux(quoting, place + 1, 0)),
            lane.eq(Mux(self.start, 0, lane + waited)),
        ]
        k_2 = unhurried(m, self._geometry, fetch(m, self.read_hubs, place, quoting))

        # Stage 2: give the token.
        with m.If(later(m, self.start, 1, reset=True)):
            emit(m, self.token, Op.ROW, aux=slot.rows, address=slot.word)  # for the rows' masses
        with m.If(later(m, joining, 1, reset=True)):
            emit(m, self.token, Op.JOIN, first=1, aux=lane)
        with m.If(later(m, quoting, 2, reset=True)):
            emit(m, self.token, Op.PROJECT, first=1, aux=k_2, address=slot.base + k_2)
        return m


class Pack(wiring.Component):
    """Moves each row to the hub with the highest score = pull + noise − the fine on its overflow.

    Ports
        token, sum: from the array. A token's sum comes a cycle after it.
        clear: begins a run, and seeds the noise.
        packing: high from before the first row's tokens arrive until `done`, and then low.
        heat, lenience: the bits of noise, and how many times the fine is halved.
        done: a pulse, after the last row.
        moved: some row has changed its hub. It is good from `done` until the next packing.
    """

    # These count from a row's last token.
    WRITE_LATENCY = 8  # until its winner is stored
    LATENCY = 9  # until both hubs' room is, and until `done`

    def __init__(self, geometry: Geometry) -> None:
        assert Quote.PAUSE >= self.LATENCY
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "token": In(token_layout(geometry)),
                "sum": In(SUM_BITS),
                "settings": In(settings_layout(geometry)),
                "clear": In(1),
                "packing": In(1),
                "heat": In(PACKING_FIELDS["heat"]),
                "lenience": In(PACKING_FIELDS["lenience"]),
                "done": Out(1),
                "moved": Out(1),
                "read_amounts": tables.amounts.reader,
                "read_allocation": tables.allocation.reader,
                "read_ledger": tables.ledger.reader,
                "write_ledger": tables.ledger.writer,
                "write_allocation": tables.allocation.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token, bits = self.token, self._geometry.node_bits
        joins = self.packing & (token.op == Op.JOIN)
        valid_at = staged(m, self.packing & (token.op == Op.PROJECT), 0, 7, reset=True)
        ends_at = staged(m, valid_at[7] & ~valid_at[6], 7, self.LATENCY, reset=True)
        k_at = staged(m, token.aux[:bits], 0, 7)

        # Ahead of a row's hubs: look up its size and the hub that it has now.
        row = Signal(bits, reset_less=True)
        next_row = Signal(bits, reset_less=True)  # it joins before this one has been moved
        m.d.sync += row.eq(Mux(self.packing, row + ends_at[8], 0))
        m.d.sync += next_row.eq(Mux(self.packing, next_row + joins, 0))
        size, held = Signal(f.SIZE_BITS, reset_less=True), Signal(bits, reset_less=True)
        stored_size = fetch(m, self.read_amounts, half(Half.SIZE, next_row), joins)
        stored_hub = unhurried(m, self._geometry, fetch(m, self.read_allocation, next_row, joins))
        with m.If(later(m, joins, 2)):
            m.d.sync += [size.eq(stored_size), held.eq(stored_hub)]

        # Stages 0 to 2: the room that each hub would have left. The row is in its own hub already.
        room_2 = fetch(m, self.read_ledger, half(Half.ROOM, k_at[0]), valid_at[0])
        own_at = staged(m, k_at[1] == held, 1, 6)
        debit_2 = register(m, Mux(own_at[1], 0, size))
        left_at = staged(m, register(m, room_2 - debit_2, signed(ROOM_BITS)), 3, 7)
        vacated = Signal(signed(ROOM_BITS), reset_less=True)  # its own hub's room, should it leave
        with m.If(valid_at[2] & own_at[2]):
            m.d.sync += vacated.eq(room_2 + size)

        # Stages 3 to 7: score the hub. A hub's own row may choose nothing else.
        score_7 = register(m, self._gain(m, valid_at[4]) - self._fine(m, left_at[3], size))
        open_7 = register(m, valid_at[6] & (own_at[6] | (held != row)))
        highest, has_leader = Signal.like(score_7, reset_less=True), Signal()
        winner, winners_room = Signal(bits, reset_less=True), Signal.like(vacated, reset_less=True)
        m.d.sync += has_leader.eq(valid_at[7] & (has_leader | open_7))
        with m.If(open_7 & (~has_leader | (score_7 > highest))):
            m.d.sync += [highest.eq(score_7), winner.eq(k_at[7]), winners_room.eq(left_at[7])]

        # Stages 8 and 9: move the row.
        moves_9 = later(m, ends_at[8] & (winner != held), 1, reset=True)
        store(m, self.write_allocation, row, winner, ends_at[8])
        hub, room = Mux(moves_9, held, winner), Mux(moves_9, vacated, winners_room)
        store(m, self.write_ledger, half(Half.ROOM, hub), room, ends_at[8] | moves_9)
        m.d.sync += self.done.eq(ends_at[8] & register(m, row + 1 == self.settings.nodes))
        with m.If(moves_9 | joins & (next_row == 0)):
            m.d.sync += self.moved.eq(moves_9)
        return m

    def _gain(self, m: Module, valid_4: Value) -> Value:
        """In stage 6: the hub's pull on the row, and the noise."""
        state_5 = Signal.like(self.settings.random, reset_less=True)
        with m.If(self.clear):
            m.d.sync += state_5.eq(self.settings.random)
        with m.Elif(valid_4):
            m.d.sync += state_5.eq(xorshift(state_5))
        mask = register(m, ~(-1 << self.heat), len(state_5))
        pull_5 = later(m, self.sum[f.COLUMN_SHIFT :], 4)
        return register(m, pull_5 + (state_5 & mask))

    def _fine(self, m: Module, left_3: Value, size: Value) -> Value:
        """In stage 6: the fine on as much of the row as would not fit."""
        lacking_4 = register(m, Mux((left_3 + size)[-1], size, -left_3), f.SIZE_BITS)
        overflows_4 = register(m, left_3[-1] & size.any())
        overflow_5 = register(m, Mux(overflows_4, lacking_4 + f.LEAST_OVERFLOW, 0))
        return register(m, overflow_5.shift_left(f.FINE_BITS) >> self.lenience)
