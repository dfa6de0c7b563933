"""`Pool` against the model's `pool`, from a sample that takes every node to one that takes few."""

from dataclasses import replace
from typing import Any

import cocotb
import numpy as np

from hubnet_reference.network import formats as f
from hubnet_rtl.stages.pool import Pool

from .harness import GEOMETRY, Harness, model_of


@cocotb.test()
@cocotb.parametrize(seed=range(16))
async def pools_the_hubs_and_a_sample(dut: Any, seed: int) -> None:
    bench, net, rng = Harness(dut, Pool(GEOMETRY)), model_of(seed), np.random.default_rng(seed)
    n, latency = net.c.n, Pool.hub_latency(GEOMETRY)
    c = net.c = replace(net.c, mass=rng.integers(2**f.MASS_BITS, size=n) >> rng.integers(9, size=n))
    bench.tables["node"] = {
        k: {"mass": int(c.mass[k]), "forbidden": int(c.forbidden[k])} for k in range(n)
    }
    await bench.reset()

    for blank, gap in (True, 8000), (False, 0), (False, 4000), *[(False, 2**f.POOL_BITS - 1)] * 6:
        hub = int(rng.choice(np.flatnonzero(~c.forbidden)))
        net.s, net.allocation = replace(net.s, pool_gap=gap), np.full(n, hub)
        bench.tables["allocation"] = dict.fromkeys(range(n), hub)
        net.anneal.draw()
        await bench.tick(settings={"pool_gap": gap}, random=net.mood.random, blank=blank)
        hubs, pooled = [], []
        for k in range(n + latency + 1):
            await bench.tick(clamp__valid=k < n, clamp__node=k)
            hubs.append(bench["clamp__is_hub"])
            pooled.append(bench["clamp__pooled"])

        net.pool(first=blank)
        assert np.flatnonzero(pooled[latency + 1 :]).tolist() == net.live.tolist()
        assert np.flatnonzero(hubs[latency:][:n]).tolist() == [hub] * (not blank)
