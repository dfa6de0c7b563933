"""The one matrix that every lane needs all of."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .geometry import BANK_WORDS, Geometry
from .parts import block_ram, delay, either, read, register


def distance_port(geometry: Geometry) -> wiring.Signature:
    """Reads d[row, column]. It comes `geometry.distance_latency` cycles later."""
    node = geometry.node_bits
    return wiring.Signature({"row": Out(node), "column": Out(node), "data": In(f.FACTOR_BITS)})


def distance_loader(geometry: Geometry) -> wiring.Signature:
    """Writes d[row, column], in place of that cycle's read."""
    place = {"row": Out(geometry.node_bits), "column": Out(geometry.node_bits)}
    return wiring.Signature({"en": Out(1), "data": Out(f.FACTOR_BITS), **place})


class Distances(wiring.Component):
    """d, in banks of block RAM."""

    def __init__(self, geometry: Geometry) -> None:
        self._capacity = geometry.capacity
        super().__init__(
            {
                "port": In(distance_port(geometry)),
                "load": In(distance_loader(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Rows a power of two apart need no adder, but only a single bank has room to spare.
        stride = 2 ** len(self.port.column)
        stride, words = (
            (stride, stride**2) if stride**2 <= BANK_WORDS else (self._capacity, self._capacity**2)
        )
        row = Mux(self.load.en, self.load.row, self.port.row)
        column = Mux(self.load.en, self.load.column, self.port.column)
        # Shifts and adds, or synthesis would spend a multiplier on the constant.
        shifts = [bit for bit in range(stride.bit_length()) if stride >> bit & 1]
        address = (
            Cat(column, row) if words <= BANK_WORDS else sum((row << b for b in shifts), column)
        )
        address = register(m, address, range(words))
        write, word = register(m, self.load.en), register(m, self.load.data)
        bank_bits = BANK_WORDS.bit_length() - 1
        bank, place = address[bank_bits:], address[:bank_bits]

        outputs = []
        for index, start in enumerate(range(0, words, BANK_WORDS)):
            memory = block_ram(f.FACTOR_BITS, min(BANK_WORDS, words - start))
            m.submodules[f"bank{index}"] = memory
            port = memory.write_port()
            m.d.comb += [
                port.addr.eq(place),
                port.data.eq(word),
                port.en.eq(write & (bank == index)),
            ]
            outputs.append(read(m, memory, place))

        if len(outputs) == 1:
            m.d.comb += self.port.data.eq(outputs[0])
        else:  # the banks lie all over the chip: each gets a cycle of its own to answer
            asked = delay(m, bank, 1)[1]
            answers = [register(m, Mux(asked == i, out, 0)) for i, out in enumerate(outputs)]
            m.d.comb += self.port.data.eq(register(m, either(answers)))
        return m
