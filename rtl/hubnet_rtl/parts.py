"""Small parts that many blocks use: pipeline registers, saturation and shared tables."""

import functools
import operator
from collections.abc import Iterable

from amaranth import Cat, Const, Elaboratable, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

_ONLY_BANK = Const(0, 0)


def register(m: Module, value: ValueLike, shape: ShapeLike | None = None) -> Signal:
    """`value`, a cycle later. It is data, so it has no reset."""
    shape = value.shape() if shape is None else shape
    result = Signal(shape, reset_less=True, src_loc_at=1)
    m.d.sync += result.eq(value)
    return result


def delay(m: Module, value: ValueLike, cycles: int, *, reset: bool = False) -> list[Signal]:
    """`value` at each age from 0 to `cycles`. Only flags that set things going need `reset`."""
    ages = [value]
    for age in range(1, cycles + 1):
        name = f"{getattr(value, 'name', 'delayed')}_{age}"
        ages.append(Signal(value.shape(), reset_less=not reset, name=name))
        m.d.sync += ages[-1].eq(ages[-2])
    return ages


def add(a: Value, b: Value, carry: Value | int) -> Value:
    """a + b + carry on one carry chain. yosys would build two."""
    wide = (a + b).shape()
    a, b = (Cat(carry, (value + Const(0, wide))[: wide.width]) for value in (a, b))
    total = (a + b)[1 : wide.width + 1]
    return total.as_signed() if wide.signed else total


def saturate(value: Value, bits: int) -> Value:
    """A signed value, held within the range of `bits` signed bits."""
    top, negative = value[bits - 1 :], value[-1]
    limit = Cat((~negative).replicate(bits - 1), negative)
    return Mux(top.all() | ~top.any(), value[:bits], limit).as_signed()


def rectify(value: Value, bits: int) -> Value:
    """A signed value, held within [0, 2**bits]: the clamp of equation 28."""
    return Mux(value[-1], 0, Mux(value[bits:].any(), 1 << bits, value[:bits]))


def at_least(value: Value, bound: int) -> Value:
    """A signed value ≥ plus or minus a power of two, without the carry chain that `>=` takes."""
    assert abs(bound).bit_count() == 1
    top, negative = value[abs(bound).bit_length() - 1 :], value[-1]
    return ~negative & top.any() if bound > 0 else ~negative | top.all()


def either(values: Iterable[Value]) -> Value:
    """The one of `values` that is not 0."""
    return functools.reduce(operator.or_, (Value.cast(value) for value in values))


def block_ram(shape: ShapeLike, depth: int) -> Memory:
    """A memory in which we never use a word read on the cycle it is written.

    Saying so spares the logic that yosys would add to define such a read.
    """
    return Memory(shape=shape, depth=depth, init=[], attrs={"no_rw_check": 1, "ram_block": 1})


def read(m: Module, memory: Memory, address: Value) -> Signal:
    """The word at `address`, a cycle later. yosys heeds `no_rw_check` only on a port made so."""
    port = memory.read_port(domain="comb")
    m.d.comb += port.addr.eq(address)
    return register(m, port.data)


def reader(shape: ShapeLike, address_bits: int) -> wiring.Signature:
    """Reads a `Table`. The word comes a cycle after `en`."""
    return wiring.Signature({"en": Out(1), "address": Out(address_bits), "data": In(shape)})


def writer(shape: ShapeLike, address_bits: int) -> wiring.Signature:
    return wiring.Signature({"en": Out(1), "address": Out(address_bits), "data": Out(shape)})


def fetch(m: Module, port: wiring.PureInterface, address: Value, when: Value) -> Signal:
    """Drive a `reader`. What this returns is good a cycle after `when`."""
    m.d.comb += [port.en.eq(when), port.address.eq(address)]
    return port.data


def store(m: Module, port: wiring.PureInterface, address: Value, word: Value, when: Value) -> None:
    """Drive a `writer`."""
    m.d.comb += [port.en.eq(when), port.address.eq(address), port.data.eq(word)]


class Table(Elaboratable):
    """One block RAM, shared by blocks that the sequencer never lets use it at once.

    It is given their ports, and takes its shape and size from them. A table of several banks is
    also given the bank to read and the bank to write.
    """

    def __init__(
        self,
        readers: list[wiring.PureInterface],
        writers: list[wiring.PureInterface],
        *,
        read_bank: Value = _ONLY_BANK,
        write_bank: Value = _ONLY_BANK,
    ) -> None:
        self._readers, self._writers = readers, writers
        self._read_bank, self._write_bank = read_bank, write_bank

    def elaborate(self, platform: object) -> Module:
        m = Module()
        readers, writers = self._readers, self._writers

        def chosen(ports: list[wiring.PureInterface], name: str) -> Value:
            if len(ports) == 1:
                return getattr(ports[0], name)
            return either(Mux(port.en, getattr(port, name), 0) for port in ports)

        address = Cat(chosen(writers, "address"), self._write_bank)
        m.submodules.memory = memory = block_ram(
            Value.cast(writers[0].data).shape(), 2 ** len(address)
        )
        write = memory.write_port()
        m.d.comb += [
            write.en.eq(either(port.en for port in writers)),
            write.addr.eq(address),
            write.data.eq(chosen(writers, "data")),
        ]
        word = read(m, memory, Cat(chosen(readers, "address"), self._read_bank))
        m.d.comb += [port.data.eq(word) for port in readers]
        return m


def multiplier_port() -> wiring.Signature:
    """Uses a `Multiplier`. The product comes a cycle after `en`."""
    return wiring.Signature({"en": Out(1), "a": Out(16), "b": Out(16), "product": In(32)})


def multiply(m: Module, port: wiring.PureInterface, a: Value, b: Value, when: Value) -> Signal:
    """Drive a `multiplier_port`. What this returns is good a cycle after `when`."""
    m.d.comb += [port.en.eq(when), port.a.eq(a), port.b.eq(b)]
    return port.product


class Multiplier(wiring.Component):
    """Serves two users that never need it at once.

    Sharing saves a DSP block, of which the UP5K has only eight, but slows the way into it.
    """

    users: In(multiplier_port()).array(2)

    def __init__(self, *, shared: bool) -> None:
        self._shared = shared
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self._shared:
            first, second = self.users
            a, b = Mux(first.en, first.a, second.a), Mux(first.en, first.b, second.b)
            product = register(m, a * b)
            m.d.comb += [user.product.eq(product) for user in self.users]
        else:
            m.d.comb += [user.product.eq(register(m, user.a * user.b)) for user in self.users]
        return m
