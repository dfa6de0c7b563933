"""The block RAMs in which the stages leave results for each other."""

from collections.abc import Sequence

from amaranth import Cat, Const, Elaboratable, Module, Mux, Shape, Value
from amaranth.lib import wiring

from ..blocks import Ram
from ..parts import either, later
from ..spec.geometry import Geometry
from ..stages.ports import Tables

Ports = Sequence[wiring.PureInterface]

_ONLY_BANK = Const(0, 0)


class Table(Elaboratable):
    """One block RAM behind several ports, of the kind that `stages.ports` defines.

    It needs no arbiter, because the sequencer never lets two stages read it, or two write it, on
    the same cycle. Its name is that of its shape in `Tables`. A table that holds several copies
    of its contents is also told which bank to read and which to write. The ports and the banks may
    be changed until it is elaborated. For a fast clock, most tables take each write a cycle late.
    """

    def __init__(
        self,
        geometry: Geometry,
        name: str,
        *,
        readers: Ports,
        writers: Ports,
        read_bank: Value = _ONLY_BANK,
        write_bank: Value = _ONLY_BANK,
    ) -> None:
        self.name, self._shape = name, getattr(Tables(geometry), name)
        self._write_delay = 0 if self._shape.prompt else geometry.extra
        self.readers, self.writers = list(readers), list(writers)
        self.read_bank, self.write_bank = read_bank, write_bank

    def elaborate(self, platform: object) -> Module:
        m = Module()
        readers, writers = self.readers, self.writers
        read_address = Cat(enabled(readers, [port.address for port in readers]), self.read_bank)
        write_address = Cat(enabled(writers, [port.address for port in writers]), self.write_bank)

        size = {"width": Shape.cast(self._shape.word).width, "depth": 2 ** len(write_address)}
        ram = Ram(self.name, **size, latency=self._shape.latency, modes=("w", "r"))
        m.submodules.ram = ram
        written = enabled(writers, [port.data for port in writers])
        write = (write_address, written, either(port.en for port in writers))
        ram.write(m, *(later(m, value, self._write_delay) for value in write))
        word = ram.read(m, read_address)
        m.d.comb += [port.data.eq(word) for port in readers]
        return m


def enabled(ports: Ports, values: Sequence[Value]) -> Value:
    """Of one value for each port, that of the port which is in use."""
    if len(ports) == 1:
        return values[0]
    return either(Mux(port.en, value, 0) for port, value in zip(ports, values, strict=True))
