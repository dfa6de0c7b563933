"""The distance matrix d. It is stored once, and streamed to every lane."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..blocks import Ram
from ..parts import either, later, register
from ..spec.geometry import BANK_WORDS, Geometry

_BANK_BITS = BANK_WORDS.bit_length() - 1


def distance_port(geometry: Geometry) -> wiring.Signature:
    """Reads d[row, column], which comes `Distances.latency` cycles later."""
    node = geometry.node_bits
    return wiring.Signature({"row": Out(node), "column": Out(node), "data": In(f.FACTOR_BITS)})


def distance_loader(geometry: Geometry) -> wiring.Signature:
    """Writes d[row, column], in place of that cycle's read."""
    place = {"row": Out(geometry.node_bits), "column": Out(geometry.node_bits)}
    return wiring.Signature({"en": Out(1), "data": Out(f.FACTOR_BITS), **place})


class Distances(wiring.Component):
    """Holds d in banks of block RAM.

    Ports
        port: reads one distance a cycle.
        load: writes one, in place of that read.
    """

    @staticmethod
    def latency(geometry: Geometry) -> int:
        """Several banks lie all over the chip, so their answers take two more cycles to gather."""
        return 1 + 3 * geometry.extra + (0 if geometry.capacity**2 <= BANK_WORDS else 2)

    def __init__(self, geometry: Geometry) -> None:
        # Rows that lie a power of two apart need no adder, but only one bank has room for the gaps.
        padded, self._geometry = 2**geometry.node_bits, geometry
        self._stride = padded if padded**2 <= BANK_WORDS else geometry.capacity
        self._words = self._stride**2
        super().__init__(
            {"port": In(distance_port(geometry)), "load": In(distance_loader(geometry))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        load, port, extra = self.load, self.port, self._geometry.extra
        row = later(m, Mux(load.en, load.row, port.row), extra)
        column = later(m, Mux(load.en, load.column, port.column), extra)
        address = later(m, self._address(row, column)[: (self._words - 1).bit_length()], extra)
        within, chosen = address[:_BANK_BITS], address[_BANK_BITS:]
        writing, word = later(m, load.en, 2 * extra), later(m, load.data, 2 * extra)
        latency = self._geometry.read_latency

        words = []
        for index, start in enumerate(range(0, self._words, BANK_WORDS)):
            size = {"width": f.FACTOR_BITS, "depth": min(BANK_WORDS, self._words - start)}
            bank = Ram("distances", **size, latency=latency, modes=("rw",))
            m.submodules[f"bank{index}"] = bank
            bank.write(m, within, word, writing & (chosen == index))
            words.append(bank.ports[0].q)

        if len(words) == 1:
            m.d.comb += port.data.eq(words[0])
        else:
            answering = later(m, chosen, latency)
            offers = [register(m, Mux(answering == i, word, 0)) for i, word in enumerate(words)]
            m.d.comb += port.data.eq(register(m, either(offers)))
        return m

    def _address(self, row: Value, column: Value) -> Value:
        if self._stride == 2 ** len(column):
            return Cat(column, row)
        # The product is shifts and adds, or else synthesis would spend a multiplier on it.
        shifts = [bit for bit in range(self._stride.bit_length()) if self._stride >> bit & 1]
        return sum((row << bit for bit in shifts), column)
