"""Making d and C on the chip from half of d, so that the host has less to send."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.distances import distance_loader
from ..array.tokens import Op, emit, token_layout
from ..blocks import Ram
from ..parts import later, register, staged
from ..spec.geometry import Geometry
from ..spec.protocol import MAX_WORDS, WORD_BITS, Command, Triangle
from ..stages.ports import SCALE, multiply


def load_layout(geometry: Geometry) -> data.StructLayout:
    """One word of a frame that loads a table, and where it goes."""
    # A column counts the words of a frame, which may be more than a small memory has.
    place = max(geometry.address_bits, MAX_WORDS.bit_length())
    return data.StructLayout(
        {"valid": 1, "command": 4, "row": place, "column": place, "word": WORD_BITS}
    )


class Unpack(wiring.Component):
    """Takes the words of FACTORS and TRIANGLE frames, and ignores all others.

    TRIANGLE gives d[i,k] for k ≤ i, row after row. Each word is used twice, on two cycles running:
    for d[i,k] and C[i,k] = factor[i] · d[i,k], and then for d[k,i] and C[k,i]. There is time for
    that, because a word has two bytes and at most one byte comes in a cycle.

    Ports
        word: from the link.
        nodes: how many there are, which sets where each row of C begins.
        distance: writes d.
        token: writes C, in the lane that has the row.
        scale: a multiplier, for the factors.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "word": In(load_layout(geometry)),
                "nodes": In(geometry.count_bits),
                "distance": Out(distance_loader(geometry)),
                "token": Out(token_layout(geometry)),
                "scale": SCALE,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, load = self._geometry, self.word
        size = {"width": f.FACTOR_BITS, "depth": 2**geometry.node_bits}
        m.submodules.factors = factors = Ram("factors", **size, latency=2, modes=("w", "r"))
        write = (load.column, load.word, load.valid & (load.command == Command.FACTORS))
        factors.write(m, *(later(m, value, geometry.extra) for value in write))

        # Take a word, and step on to its place. Counting spares a division by the number of lanes.
        fields = {"node": geometry.node_bits, "lane": range(geometry.lanes)}
        place = data.StructLayout(fields | {"base": geometry.address_bits})
        i, k = Signal(place, reset_less=True), Signal(place, reset_less=True)
        distance, with_access = Signal(f.FACTOR_BITS, reset_less=True), Signal()
        takes = load.valid & (load.command == Command.TRIANGLE)
        with m.If(takes):
            m.d.sync += distance.eq(load.word)
            m.d.sync += with_access.eq((load.row & Triangle.WITH_ACCESS).any())
            with m.If((load.row & Triangle.FIRST).any() & (load.column == 0)):
                m.d.sync += [i.as_value().eq(0), k.as_value().eq(0)]
            with m.Elif(k.node == i.node):
                self._advance(m, i)
                m.d.sync += k.as_value().eq(0)
            with m.Else():
                self._advance(m, k)
        taken_at = staged(m, takes, -1, 1, reset=True)

        # Stage 0: choose the word's own place, or on the next cycle its mirror image.
        mirrors = taken_at[1]
        valid_at = staged(m, taken_at[0] | mirrors, 0, 3, reset=True)
        row_0, column_0 = place(Mux(mirrors, k, i)), Mux(mirrors, i.node, k.node)
        row_1, column_1 = register(m, row_0), register(m, column_0)
        distance_at = staged(m, distance, 0, 3)

        # Stage 1: write d.
        m.d.comb += [
            self.distance.en.eq(valid_at[1]),
            self.distance.row.eq(row_1.node),
            self.distance.column.eq(column_1),
            self.distance.data.eq(distance_at[1]),
        ]

        # Stages 1 to 6: multiply by the row's factor, round, and write C.
        factor_3 = factors.read(m, row_1.node)
        product_5 = multiply(m, self.scale, factor_3, distance_at[3], valid_at[3])
        access_6 = register(m, (product_5[f.ACCESS_SHIFT - 1 :] + 1)[1:], f.ACCESS_BITS)
        lane_6, address_6 = later(m, row_1.lane, 5), later(m, row_1.base + column_1, 5)
        with m.If(later(m, valid_at[0] & with_access, 6, reset=True)):
            emit(m, self.token, Op.LOAD_ACCESS, aux=lane_6, address=address_6, operand=access_6)
        return m

    def _advance(self, m: Module, place: data.View) -> None:
        """Go on to the next node. It is in the next lane, or else in the next slot's first."""
        wraps: Value = place.lane == self._geometry.lanes - 1
        m.d.sync += [
            place.node.eq(place.node + 1),
            place.lane.eq(Mux(wraps, 0, place.lane + 1)),
            place.base.eq(place.base + Mux(wraps, self.nodes, 0)),
        ]
