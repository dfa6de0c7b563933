"""What flows down the chain: one token a cycle, which every lane obeys in its turn."""

import enum

from amaranth import Module, Value
from amaranth.lib import data

from hubnet_reference import formats as f

from .geometry import Geometry


class Op(enum.Enum):
    """What a token tells a lane to do, and what its fields mean for that.

    A row's own word holds its mass in place of C and its offset in place of G.
    """

    NOP = 0
    LOAD_PAIRS = 1  # lane `aux`: S[address] = operand; it must be `first`
    LOAD_ACCESS = 2  # lane `aux`: C[address] = operand
    RAISE = 3  # add half the operand to the next offset; or, if `first`, make that 0
    TRAFFIC = 4  # Z[address] = Σ S[aux] · operand, over the tokens from `first` to `last`
    FIELD = 5  # G[address] = C[address] + Σ Z[aux] · operand, likewise
    ROW = 6  # take up the row whose word is at `address`; `aux` lanes have one; Σx = operand
    PROJECT = 7  # column `aux`, at `address`, with x ≤ operand; `first` and `last` name the slot
    OFFSET = 8  # put the row's new offset at `address`; `last` ends the round
    COMPARE = 9  # hub `operand`, at `address`, which is the row of lane `aux`; `first` begins
    COLLECT = 10  # lane `aux`: give the winner, and the cost at `address`; `last` ends the sweep


def token_layout(geometry: Geometry) -> data.StructLayout:
    return data.StructLayout(
        {
            "op": Op,
            "first": 1,
            "last": 1,
            "aux": geometry.address_bits,
            "address": geometry.address_bits,
            "operand": f.FIELD_BITS,
        }
    )


def emit(m: Module, token: data.View, op: Op, **fields: Value | int) -> None:
    """Give a token. A block's token is all zeros otherwise, so that the blocks' can be ORed."""
    # Every field, since yosys writes one that is never assigned as Verilog that simulates as X.
    values = dict.fromkeys(token.shape().members, 0) | {"op": op, **fields}
    m.d.comb += [token[name].eq(value) for name, value in values.items()]


def answer_layout(geometry: Geometry) -> data.StructLayout:
    """A row's reply to COLLECT: the hub it would rather have, and twice its cost where it is."""
    return data.StructLayout({"winner": geometry.node_bits, "twice_cost": f.FIELD_BITS + 2})


def slot_layout(geometry: Geometry) -> data.StructLayout:
    """The rows that the lanes are working on."""
    return data.StructLayout(
        {
            "base": geometry.address_bits,  # the address of their column 0
            "word": geometry.address_bits,  # the address of their own word
            "row": geometry.count_bits,  # lane 0's
            "rows": range(geometry.lanes + 1),  # how many lanes have one
            "first": 1,
            "last": 1,
        }
    )
