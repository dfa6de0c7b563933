"""What the stages share: the run's settings, and ports to the tables in which they leave results.

A table is one block RAM with a word for each node. `control.tables` builds them.
"""

import enum
from typing import NamedTuple

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..blocks import Multiplier
from ..parts import later
from ..spec.geometry import Geometry
from ..spec.protocol import NODE_FIELDS, SETTINGS_FIELDS

OUTPUT_BITS = f.HUB_FRACTION_BITS + 1  # of a hub neuron's y, which reaches 1 exactly
ROOM_BITS = f.SIZE_BITS + 1

# A port to the multiplier that some blocks share.
_FACTORS = {"a": Out(Multiplier.BITS), "b": Out(Multiplier.BITS)}
SCALE = Out(wiring.Signature({"en": Out(1), **_FACTORS, "product": In(2 * Multiplier.BITS)}))


def settings_layout(geometry: Geometry) -> data.StructLayout:
    """The protocol's settings, with the numbers of nodes cut to what this core can hold."""
    counts = {"nodes": geometry.count_bits, "hubs": geometry.count_bits}
    return data.StructLayout(SETTINGS_FIELDS | counts)


class TableShape(NamedTuple):
    """One table's word and address, from which a block declares its ports to that table."""

    word: ShapeLike
    address_bits: int
    latency: int  # from `en` to the word
    prompt: bool = False  # a word may be read just after it is written, so the write cannot wait

    @property
    def reader(self) -> wiring.Member:
        return self._port(In(self.word))

    @property
    def writer(self) -> wiring.Member:
        return self._port(Out(self.word))

    def _port(self, word: wiring.Member) -> wiring.Member:
        members = {"en": Out(1), "address": Out(self.address_bits), "data": word}
        return Out(wiring.Signature(members))


class Tables:
    """The shape of every table in a core of one size."""

    def __init__(self, geometry: Geometry) -> None:
        bits, quick = geometry.node_bits, geometry.read_latency
        entry = data.StructLayout({"column": bits, "output": OUTPUT_BITS, "ahead": OUTPUT_BITS})
        member = data.StructLayout({"node": bits, "last": 1})

        # These are addressed by node.
        self.price = TableShape(signed(f.PRICE_BITS), bits, quick)  # the hub's cost, negated
        self.node = TableShape(data.StructLayout(dict(reversed(NODE_FIELDS.items()))), bits, quick)
        self.potential = TableShape(signed(f.POTENTIAL_BITS), bits, quick)  # the hub neuron's v
        self.output = TableShape(OUTPUT_BITS, bits, quick)  # and its y
        self.allocation = TableShape(bits, bits, quick)  # the node's hub, in one of `Keep`'s banks
        self.head = TableShape(member, bits, quick, prompt=True)  # a hub's cluster's first node
        self.link = TableShape(member, bits, 1)  # the next node of the cluster; the hub comes last

        # These are there only with capacities. Each has two halves, so see `half`.
        self.amounts = TableShape(f.SIZE_BITS, bits + 1, 2)  # sizes and capacities
        self.ledger = TableShape(signed(ROOM_BITS), bits + 1, 2, prompt=True)  # tolls and rooms

        # These are lists, which fill from address 0.
        self.live = TableShape(entry, bits, quick, prompt=True)
        self.hubs = TableShape(bits, bits, quick)


class Half(enum.IntEnum):
    """Two tables that are never needed at once share a block RAM."""

    SIZE = TOLL = 0
    CAPACITY = ROOM = 1


def half(which: Half | Value, node: Value) -> Value:
    """The address of a node's word in one half of a table."""
    return Cat(Const(which, 1) if isinstance(which, Half) else which, node)


def fetch(m: Module, port: wiring.PureInterface, address: Value, when: Value) -> Signal:
    """Read a table. What this returns is good the table's latency after `when`."""
    m.d.comb += [port.en.eq(when), port.address.eq(address)]
    return port.data


def store(
    m: Module, port: wiring.PureInterface, address: Value, word: ValueLike, when: Value
) -> None:
    """Write a table."""
    m.d.comb += [port.en.eq(when), port.address.eq(address), port.data.eq(word)]


def multiply(m: Module, port: wiring.PureInterface, a: Value, b: Value, when: Value) -> Signal:
    """Drive a `SCALE` port. What this returns is good `Multiplier.LATENCY` after `when`."""
    m.d.comb += [port.en.eq(when), port.a.eq(a), port.b.eq(b)]
    return port.product


def unhurried(m: Module, geometry: Geometry, word: Signal) -> Signal:
    """A word that came `geometry.read_latency` after it was asked for, as if that were 2."""
    return later(m, word, 2 - geometry.read_latency)
