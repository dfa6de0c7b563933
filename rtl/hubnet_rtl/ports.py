"""The tables that the central blocks share, as the ports through which they reach them."""

from amaranth import signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from hubnet_reference import formats as f

from .geometry import Geometry
from .parts import reader, writer
from .protocol import NODE_FIELDS, SETTINGS_FIELDS

OUTPUT_BITS = f.HUB_FRACTION_BITS + 1


def settings_layout(geometry: Geometry) -> data.StructLayout:
    """The protocol's settings, with the numbers of nodes cut to what this core can hold."""
    counts = {"nodes": geometry.count_bits, "hubs": geometry.count_bits}
    return data.StructLayout(SETTINGS_FIELDS | counts)


def _shapes(geometry: Geometry) -> dict[str, ShapeLike]:
    node = geometry.node_bits
    member = data.StructLayout({"node": node, "last": 1})
    return {
        # By node.
        "price": signed(f.PRICE_BITS),  # negated
        "node": data.StructLayout(dict(reversed(NODE_FIELDS.items()))),
        "potential": signed(f.POTENTIAL_BITS),  # v
        "output": OUTPUT_BITS,  # y
        "allocation": node,  # in banks: see `Keep`
        "head": member,  # a hub's cluster is a linked list from here...
        "link": member,  # ...through here, which ends at the hub itself
        # Lists.
        "live": data.StructLayout({"column": node, "ahead": OUTPUT_BITS}),
        "hubs": node,
    }


def tables(geometry: Geometry, *, reads: str = "", writes: str = "") -> dict[str, wiring.Member]:
    """Members `read_NAME` and `write_NAME`, for the tables that a block names."""
    shapes = _shapes(geometry)
    return {
        f"{verb}_{name}": Out(port(shapes[name], geometry.node_bits))
        for verb, port, names in (("read", reader, reads), ("write", writer, writes))
        for name in names.split()
    }
