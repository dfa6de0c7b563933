"""The host's way into the solver's memories, and out of them."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..array.distances import distance_loader
from ..array.tokens import Op, emit, token_layout
from ..parts import later
from ..spec.geometry import Geometry
from ..spec.protocol import Amounts, Command
from ..stages.ports import Tables, fetch, half, store
from .unpack import Unpack, load_layout


class Load(wiring.Component):
    """Sends each loaded word to its memory, and reads allocations back.

    The `token` and `scale` of its `unpack`, if it has one, are left for the solver to connect.

    Ports
        word: at most one a cycle.
        nodes: how many there are.
        idle, node, hub: while the solver is idle, `hub` is that of `node`, within two cycles.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, tables = geometry, Tables(geometry)
        self.unpack = Unpack(geometry) if geometry.unpacks else None
        super().__init__(
            {
                "word": In(load_layout(geometry)),
                "nodes": In(geometry.count_bits),
                "idle": In(1),
                "node": In(geometry.node_bits),
                "hub": Out(geometry.node_bits),
                "token": Out(token_layout(geometry)),
                "distance": Out(distance_loader(geometry)),
                "read_allocation": tables.allocation.reader,
                "write_price": tables.price.writer,
                "write_amounts": tables.amounts.writer,
                "write_node": tables.node.writer,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, extra = self.word, self._geometry.extra
        load = later(m, word, extra)
        to = {
            command: later(m, word.valid & (word.command == command), extra) for command in Command
        }
        place = {"aux": load.row, "address": load.column}
        for command, op in ((Command.PAIRS, Op.LOAD_PAIRS), (Command.ACCESS, Op.LOAD_ACCESS)):
            with m.If(to[command]):
                emit(m, self.token, op, operand=load.word, first=1, **place)
        prices = (load.row == Amounts.PRICES) | (not self._geometry.packs)
        amount = half(load.row == Amounts.CAPACITIES, load.column)
        store(m, self.write_price, load.column, load.word, to[Command.PRICES] & prices)
        store(m, self.write_amounts, amount, load.word, to[Command.PRICES] & ~prices)
        store(m, self.write_node, load.column, load.word, to[Command.NODES])
        m.d.comb += [
            self.distance.en.eq(to[Command.DISTANCES]),
            self.distance.row.eq(load.row),
            self.distance.column.eq(load.column),
            self.distance.data.eq(load.word),
            self.hub.eq(fetch(m, self.read_allocation, self.node, self.idle)),
        ]

        if unpack := self.unpack:
            # It has finished with one frame's words before the next frame's header is in.
            m.submodules.unpack = unpack
            m.d.comb += [unpack.word.eq(load), unpack.nodes.eq(self.nodes)]
            with m.If(unpack.distance.en):
                wiring.connect(m, unpack.distance, wiring.flipped(self.distance))
        return m
