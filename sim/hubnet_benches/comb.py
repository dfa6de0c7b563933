"""The array by itself, on words that no scaled instance would give: every sum at its bound."""

from collections import defaultdict
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

from hubnet_reference.network import formats as f
from hubnet_reference.problem import Ints
from hubnet_rtl.array.comb import Latencies
from hubnet_rtl.array.lane import Lane
from hubnet_rtl.array.microcode import Issue
from hubnet_rtl.array.tokens import Op, token_layout
from hubnet_rtl.spec.geometry import Geometry

from .runner import bench_arguments

_FACTOR_MAX, _UNIT_MAX = 2**f.FACTOR_BITS - 1, 2**f.UNIT_BITS - 1
_COLUMNS = 4
_Z, _ROW_WORD = 15, 13  # the addresses for a lane's first row; its second's are one lower

Token = dict[str, Any]
_GAP: list[Token] = [{}] * Lane.WRITE_STAGE  # lets every write land before the next read


async def _run(dut: Any, geometry: Geometry, tokens: list[Token]) -> tuple[list[int], list[int]]:
    """Give the tokens, and return the sums and answers, each read on the cycle it is due."""
    layout, latencies = token_layout(geometry), Latencies(geometry)
    due = {Op.PROJECT: (dut.sum, latencies.sum), Op.COLLECT: (dut.answer, latencies.answer)}
    results: dict[Op, list[int]] = {op: [] for op in due}
    by_cycle = defaultdict[int, Token](dict, enumerate(tokens))
    for cycle in range(len(tokens) + latencies.sum):
        fields = {name: value for name, value in by_cycle[cycle].items() if name != "ceiling"}
        dut.token.value = layout.const(fields).as_bits()
        dut.ceiling.value = by_cycle[cycle - Issue.ceiling_latency(geometry)].get("ceiling", 0)
        for op, (port, latency) in due.items():
            if by_cycle[cycle - latency].get("op") == op:
                results[op].append(int(port.value))
        await FallingEdge(dut.clk)
    return results[Op.PROJECT], results[Op.COLLECT]


def _loads(op: Op, words: Ints, lanes: int, start: int = 0, stride: int = _COLUMNS) -> list[Token]:
    """`stride` is from a lane's first row to its second."""
    return [
        {
            "op": op,
            "first": 1,
            "aux": row % lanes,
            "address": start + row // lanes * stride + k,
            "operand": int(word),
        }
        for (row, k), word in np.ndenumerate(words)
    ]


@cocotb.test()
@cocotb.parametrize(seed=range(12))
async def every_stage_at_its_bounds(dut: Any, seed: int) -> None:
    geometry, rng = Geometry(**bench_arguments()), np.random.default_rng(seed)
    lanes, rows, columns = geometry.lanes, geometry.places, range(_COLUMNS)
    dut.rst.value = dut.directed.value = dut.token.value = dut.ceiling.value = 0
    dut.nodes.value = _COLUMNS
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    await FallingEdge(dut.clk)

    def words(most: int, *shape: int) -> Ints:
        return rng.choice([0, 1, most, most, most, int(rng.integers(most))], shape)

    access, legs = words(2**f.ACCESS_BITS - 1, rows, _COLUMNS), words(_FACTOR_MAX, _COLUMNS)
    pairs = words(_FACTOR_MAX // 3, rows, 3)
    mass = words((2**f.TOTAL_MASS_BITS - 1) // max(rows, 5), rows)
    ceilings, raises = words(_UNIT_MAX, _COLUMNS), [0, 3, 31][seed % 3]
    tokens = [*_loads(Op.LOAD_PAIRS, pairs, lanes), *_GAP, *_loads(Op.LOAD_ACCESS, access, lanes)]
    tokens += [
        *_loads(Op.LOAD_ACCESS, mass[:, None], lanes, _ROW_WORD, -1),
        {"op": Op.RAISE, "first": 1},
    ]
    tokens += [{"op": Op.RAISE, "operand": _UNIT_MAX}] * raises
    tokens += [{"op": Op.OFFSET, "address": _ROW_WORD}, *_GAP]
    offset = np.full(rows, raises * _UNIT_MAX // 2)

    traffic = {"op": Op.TRAFFIC, "address": _Z, "operand": 1}
    tokens += [*(traffic | {"aux": j, "first": j == 0, "last": j == 2} for j in range(3)), *_GAP]
    term = {"op": Op.FIELD, "first": 1, "last": 1, "aux": _Z}
    tokens += [*(term | {"address": k, "operand": int(legs[k])} for k in columns), *_GAP]
    products = np.outer(pairs.sum(1), legs) + (1 << f.ACCESS_SHIFT - 1)
    field = access + (products >> f.ACCESS_SHIFT) >> 1

    sums = []
    for _ in range(4):  # each round shows the offsets that the one before left
        tokens += [{"op": Op.ROW, "aux": rows, "address": _ROW_WORD, "operand": _UNIT_MAX}]
        tokens += [{"op": Op.PROJECT, "address": k, "ceiling": int(ceilings[k])} for k in columns]
        tokens += [{"op": Op.OFFSET, "address": _ROW_WORD}, *_GAP]
        u = offset[:, None] - field
        sums += (mass @ ((u - ceilings).clip(0) >> f.PULL_SHIFT)).tolist()
        offset = (2 * offset + _UNIT_MAX - u.clip(0, ceilings).sum(1) >> 1).clip(0, f.FIELD_MAX)

    offer = {"op": Op.COMPARE, "aux": rows}  # no row's own hub
    tokens += [offer | {"first": k == 0, "address": k, "operand": k} for k in columns]
    tokens += [
        {"op": Op.COLLECT, "aux": i, "address": i // lanes * _COLUMNS + 1} for i in range(rows)
    ]
    answers = (access + 2 * field)[:, 1] << geometry.node_bits | field.argmin(1)
    assert await _run(dut, geometry, tokens) == (sums, answers.tolist())
