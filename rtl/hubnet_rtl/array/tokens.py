"""What the stages ask of the array: one token a cycle, which every lane carries out."""

import enum

from amaranth import Module, Value
from amaranth.lib import data

from hubnet_reference.network import formats as f

from ..spec.geometry import Geometry


class Op(enum.Enum):
    """What a token tells a row to do, and what the token's other fields mean for that.

    Addresses are those of a lane's own memories, for its first row in the slot. Besides its word
    for each column, a row has a *row word*, which holds its mass where the others hold C, and its
    offset where they hold G. A row's *place* is its number within the slot.
    """

    NOP = 0
    # Only lane `aux` acts. It sets S[address] = operand. The token must have `first` set, and
    # no other token that names a row may come until it is through the lane.
    LOAD_PAIRS = 1
    # Only lane `aux` acts. It sets C[address] = operand.
    LOAD_ACCESS = 2
    # Add half the operand to the row's next offset. With `first`, set that offset to 0.
    RAISE = 3
    # Z[address] = Σ S[aux] · operand, summed over the tokens from a `first` to a `last`.
    TRAFFIC = 4
    # G[address] = C[address] + Σ Z[aux] · operand, summed likewise. With `direct`, the term's
    # cluster has only one node, so its Z was never stored and `aux` is that node's word of S.
    FIELD = 5
    # Begin on the row whose row word is at `address`. Only the first `aux` places have a row in
    # this slot. The operand is the sum that the row's x should come to.
    ROW = 6
    # Clamp the x of column `aux`, whose G is at `address`, to the array's `ceiling`, and add the
    # row's pull to the column's sum. `first` and `last` say whether this slot is the first or last.
    PROJECT = 7
    # Store the row's next offset at `address`. `last` marks the end of the round.
    OFFSET = 8
    # Offer the row the hub `operand`, whose G is at `address`. That hub's own row is in place
    # `aux`. `first` marks the first offer, and `last` those of the last slot.
    COMPARE = 9
    # Only the row in place `aux` acts. It answers with the best hub that it was offered, and with
    # its cost in the column `operand`. `address` is that row's own, even if it is its lane's
    # second. `last` marks the last row of all.
    COLLECT = 10
    # The row in place `aux` takes the highest offset, so that it pulls. With `first`, all the
    # others take 0.
    JOIN = 11
    # If the row's x in column `operand`, whose G is at `address`, is not held at 0, add its mass ×
    # S[aux], which is its size, to the column's sum. `first` and `last` are as for PROJECT.
    DEMAND = 12


def token_layout(geometry: Geometry) -> data.StructLayout:
    return data.StructLayout(
        {
            "op": Op,
            "first": 1,
            "last": 1,
            "direct": geometry.rows - 1,
            "aux": geometry.address_bits,
            "address": geometry.address_bits,
            "operand": f.FIELD_BITS,
        }
    )


def emit(m: Module, token: data.View, op: Op, **fields: Value | int) -> None:
    """Give a token. A block's token is all zeros otherwise, so all blocks' tokens can be ORed."""
    # Every field is set, because yosys writes one that never is as Verilog that simulates as X.
    values = dict.fromkeys(token.shape().members, 0) | {"op": op, **fields}
    m.d.comb += [token[name].eq(value) for name, value in values.items()]


def answer_layout(geometry: Geometry) -> data.StructLayout:
    """A row's reply to COLLECT: the hub that it would rather have, and twice its cost as it is."""
    return data.StructLayout({"winner": geometry.node_bits, "twice_cost": f.FIELD_BITS + 2})


def slot_layout(geometry: Geometry) -> data.StructLayout:
    """A slot: the rows that the lanes work on at one time, one or two in each lane."""
    return data.StructLayout(
        {
            "base": geometry.address_bits,  # the address of column 0 in each lane's first row
            "word": geometry.address_bits,  # the address of that row's row word
            "row": geometry.count_bits,  # the number of the row in place 0
            "rows": range(geometry.places + 1),  # how many places have one; the last slot is short
            "first": 1,  # this is the first slot
            "last": 1,
        }
    )


def feed_latency(geometry: Geometry) -> int:
    """From a block to the array. For a fast clock, each one's token is registered before the OR."""
    return geometry.extra
