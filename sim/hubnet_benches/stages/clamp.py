"""`Clamp` against the model's `clamp`: each kind of pass, as the list of live columns shrinks."""

from collections.abc import Container
from typing import Any

import cocotb
import numpy as np

from hubnet_reference.network import formats as f
from hubnet_reference.problem import Ints
from hubnet_rtl.stages.clamp import Clamp, Scan
from hubnet_rtl.stages.pool import Pool

from .harness import GEOMETRY, Harness, model_of

_HUB = 2


async def _scan(
    bench: Harness, scan: Scan, listed: Ints, pool: Container[int] = (), **inputs: Any
) -> dict[int, int]:
    """Run one pass over the `listed` columns, and return the value of each that it gives.

    We stand in for `Pool`, with a network whose only hub is `_HUB`.
    """
    latency, lag = Clamp.latency(GEOMETRY), Clamp.ahead_latency(GEOMETRY)
    await bench.tick(scan=scan, **inputs)
    await bench.tick(start=1)
    columns, values = {}, {}  # by place
    for place in range(1 - latency, len(listed) + lag):
        asked = (
            place + Pool.hub_latency(GEOMETRY) + 1
        )  # the node that OPEN asks about on this cycle
        is_hub, pooled = place + 1 == _HUB, place in pool
        await bench.tick(start=0, pool__is_hub=is_hub, pool__pooled=pooled)
        assert bench["pool__valid"] == (scan == Scan.OPEN and 0 <= asked < len(listed))
        assert bench["columns"]["end"] == (place == len(listed))
        if bench["columns"]["valid"]:
            assert 0 <= place < len(listed) and bench["columns"]["column"] == listed[place]
            columns[place] = int(listed[place])
        if scan == Scan.PEEK:
            values[place] = bench["potential"]
        else:
            values[place - lag] = bench["ahead"]
    await bench.tick()
    return {column: values[place] for place, column in columns.items()}


@cocotb.test()
@cocotb.parametrize(seed=range(8))
async def clamps_and_drops_columns(dut: Any, seed: int) -> None:
    bench, net, rng = Harness(dut, Clamp(GEOMETRY)), model_of(seed), np.random.default_rng(seed)
    n, pool = net.c.n, np.flatnonzero(~net.c.forbidden)
    net.live, net.mood.target, net.output[_HUB] = pool, seed % 2, f.ONE
    await bench.reset()
    await bench.tick(settings={"nodes": n})

    def live(values: Ints) -> dict[int, int]:
        return {int(k): int(values[k]) for k in net.live}

    assert await _scan(bench, Scan.OPEN, np.arange(n), pool, fresh=1) == live(net.output)
    edges = [f.OUSTED, f.DEAD - 1, f.DEAD, 0, f.ONE, f.REQUIRED]
    for may_drop in (False, True, True):
        net.potential = rng.choice([*edges, *rng.integers(f.ONE, size=9)], n)
        net.potential[net.live[0]] = f.ONE // 3  # one column always stays
        bench.tables["potential"] = dict(enumerate(net.potential.tolist()))
        listed, level = net.live, net.level
        net.clamp(may_drop=may_drop)
        inputs: dict[str, Any] = {"correction": net.level - level, "drop": may_drop, "fresh": 0}
        assert await _scan(bench, Scan.CLAMP, listed, **inputs) == live(net.ahead)
        assert bench.tables["output"] == dict(enumerate(net.output.tolist()))
        assert await _scan(bench, Scan.REPLAY, net.live) == live(net.ahead)
        assert await _scan(bench, Scan.PEEK, net.live) == live(net.potential)

    net.live = pool  # the next update of `hn` brings them back, with their y
    assert await _scan(bench, Scan.OPEN, np.arange(n), pool) == live(net.output)
