"""The host's way into the solver's memories, and out of them."""

from amaranth import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .distances import distance_loader
from .geometry import Geometry
from .parts import fetch, store
from .ports import tables
from .protocol import WORD_BITS, Command
from .tokens import Op, emit, token_layout


def load_layout(geometry: Geometry) -> data.StructLayout:
    """One word of a LOAD frame, and where it goes."""
    place = geometry.address_bits
    return data.StructLayout(
        {"valid": 1, "command": 4, "row": place, "column": place, "word": WORD_BITS}
    )


class Load(wiring.Component):
    """Sends each loaded word to its memory, and reads allocations back.

    Ports
        word: at most one a cycle.
        idle, node, hub: while the solver is idle, `hub` is that of `node`, a cycle later.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(
            {
                "word": In(load_layout(geometry)),
                "idle": In(1),
                "node": In(geometry.node_bits),
                "hub": Out(geometry.node_bits),
                "token": Out(token_layout(geometry)),
                "distance": Out(distance_loader(geometry)),
                **tables(geometry, reads="allocation", writes="price node"),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        load = self.word
        to = {command: load.valid & (load.command == command) for command in Command}
        for command, op in ((Command.PAIRS, Op.LOAD_PAIRS), (Command.ACCESS, Op.LOAD_ACCESS)):
            with m.If(to[command]):
                emit(
                    m, self.token, op, aux=load.row, address=load.column, operand=load.word, first=1
                )
        store(m, self.write_price, load.column, load.word, to[Command.PRICES])
        store(m, self.write_node, load.column, load.word, to[Command.NODES])
        m.d.comb += [
            self.distance.en.eq(to[Command.DISTANCES]),
            self.distance.row.eq(load.row),
            self.distance.column.eq(load.column),
            self.distance.data.eq(load.word),
            self.hub.eq(fetch(m, self.read_allocation, self.node, self.idle)),
        ]
        return m
