"""The chip's hard blocks, each behind a wrapper that is also its plain model.

Synthesis infers a block from the model, but on an ECP5 it leaves the block's own registers unused.
So a platform may build the block itself, with a method `get_ram` or `get_multiplier`. If it has
none, the model is used.
"""

from amaranth import Module, Shape, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .parts import later, register


class Ram(wiring.Component):
    """Block RAM, filled with zeros at first. A word comes `latency` cycles after its address.

    The word is undefined if any port wrote to that address on the same cycle. Saying so spares the
    logic that yosys would add to define it.

    Arguments
        name: what it holds, by which a board may choose to keep it in LUTs.
        latency: 1, or 2 with the block's output register.
        modes: for each port, "r" if it reads, "w" if it writes, or "rw" if it does either.
    """

    def __init__(
        self, name: str, *, width: int, depth: int, latency: int, modes: tuple[str, ...]
    ) -> None:
        self.name, self.width, self.depth = name, width, depth
        self.latency, self.modes = latency, modes
        port = {"address": Out(range(depth)), "write": Out(1), "d": Out(width), "q": In(width)}
        super().__init__({"ports": In(wiring.Signature(port)).array(len(modes))})

    def elaborate(self, platform: object) -> Module:
        return platform.get_ram(self) if hasattr(platform, "get_ram") else self.model(ram_block=1)

    def model(self, **hints: int | str) -> Module:
        """The plain model, with these attributes for synthesis."""
        m, attrs = Module(), {"no_rw_check": 1, **hints}
        m.submodules.words = words = Memory(
            shape=self.width, depth=self.depth, init=[], attrs=attrs
        )
        for port, mode in zip(self.ports, self.modes, strict=True):
            if "w" in mode:
                write = words.write_port()
                m.d.comb += [write.addr.eq(port.address), write.data.eq(port.d)]
                m.d.comb += write.en.eq(port.write)
            if "r" in mode:
                # yosys heeds `no_rw_check` only if it merges the port and its register itself.
                read = words.read_port(domain="comb")
                m.d.comb += [
                    read.addr.eq(port.address),
                    port.q.eq(later(m, read.data, self.latency)),
                ]
        return m

    def read(self, m: Module, address: Value) -> Value:
        """Read through the last port."""
        m.d.comb += self.ports[-1].address.eq(address)
        return self.ports[-1].q

    def write(self, m: Module, address: Value, word: Value, when: Value) -> None:
        """Write through the first port."""
        port = self.ports[0]
        m.d.comb += [port.address.eq(address), port.d.eq(word), port.write.eq(when)]


class Multiplier(wiring.Component):
    """A DSP block with its input and output registers, for two factors of 16 bits."""

    BITS = 16
    LATENCY = 2

    def __init__(self, *, is_signed: bool = False) -> None:
        self.is_signed = is_signed
        factor, product = Shape(self.BITS, is_signed), Shape(2 * self.BITS, is_signed)
        super().__init__({"a": In(factor), "b": In(factor), "product": Out(product)})

    def elaborate(self, platform: object) -> Module:
        if hasattr(platform, "get_multiplier"):
            return platform.get_multiplier(self)
        m = Module()
        m.d.comb += self.product.eq(register(m, register(m, self.a) * register(m, self.b)))
        return m


def product(m: Module, name: str, a: Value, b: Value) -> Value:
    """a × b from a `Multiplier` of that name, so `Multiplier.LATENCY` cycles later."""
    assert a.shape().signed == b.shape().signed and max(len(a), len(b)) <= Multiplier.BITS
    m.submodules[name] = block = Multiplier(is_signed=a.shape().signed)
    m.d.comb += [block.a.eq(a), block.b.eq(b)]
    return block.product
