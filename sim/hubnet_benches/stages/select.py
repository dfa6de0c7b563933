"""`Select` against the model's `select`, with ties, required hubs and too few that are on."""

from typing import Any

import cocotb
import numpy as np

from hubnet_reference.network import formats as f
from hubnet_rtl.stages.clamp import Clamp
from hubnet_rtl.stages.select import Select

from .harness import GEOMETRY, Harness, model_of


@cocotb.test()
@cocotb.parametrize(seed=range(32))
async def takes_hubs_in_order_of_potential(dut: Any, seed: int) -> None:
    bench, net, rng = Harness(dut, Select(GEOMETRY)), model_of(seed), np.random.default_rng(seed)
    levels = [f.OUSTED, -1, f.ONE // 2 - 1, f.ONE // 2, f.REQUIRED - 1, f.REQUIRED]
    net.potential = rng.choice(levels[: rng.integers(1, len(levels) + 1)], net.c.n)
    net.live = np.sort(rng.permutation(net.c.n)[: rng.integers(1, net.c.n + 1)])
    net.mood.target = int(rng.choice([0, 0, 1, 3, f.SELECT_BATCH, net.c.n]))
    potentials = bench.tables["potential"] = dict(enumerate(net.potential.tolist()))
    await bench.reset()

    await bench.tick(start=1, target=net.mood.target)
    while bench["scan"]:  # we stand in for `Clamp`
        for _ in range(Clamp.latency(GEOMETRY) - 1):
            await bench.tick(start=0, columns={})
        for k in net.live.tolist():
            await bench.tick(columns={"valid": 1, "column": k}, potential=potentials[k])
        await bench.tick(columns={"end": 1}, potential=None)
        for _ in range(Select.latency(GEOMETRY) + (Select.batch(GEOMETRY) - 1) * Select.INTERVAL):
            assert not bench["scan"]
            if not bench["done"]:
                await bench.tick(columns={})

    net.select()
    assert bench["done"] and bench["count"] == len(net.hubs)
    assert bench.tables["hubs"] == dict(enumerate(net.hubs.tolist()))
