"""`Step` against the model's `step`, on pulls from far below to far above the price."""

from typing import Any

import cocotb
import numpy as np

from hubnet_reference.network import formats as f
from hubnet_rtl.array.tokens import Op
from hubnet_rtl.stages.step import Step, mood_layout

from .harness import GEOMETRY, Harness, model_of


@cocotb.test()
@cocotb.parametrize(seed=range(24))
async def moves_the_hub_neurons(dut: Any, seed: int) -> None:
    bench, net, rng = Harness(dut, Step(GEOMETRY)), model_of(seed), np.random.default_rng(seed)
    n, mood = net.c.n, net.mood
    mood.gain, mood.jolt = int(rng.integers(-(2**15), 2**15)), bool(seed % 2)
    mood.gain_shift, mood.target = int(rng.integers(f.MAX_GAIN_SHIFT + 1)), int(rng.integers(4))
    mood.oust, mood.promote, mood.marked = seed % 3 == 1, seed % 3 == 2, int(rng.integers(n))
    bench.tables["price"] = dict(enumerate((-net.c.price).tolist()))
    bench.tables["node"] = {k: {"required": int(net.c.required[k])} for k in range(n)}
    await bench.reset()
    await bench.tick(mood={name: getattr(mood, name) for name, _ in mood_layout(GEOMETRY)}, clear=1)

    for _ in range(3):  # each round shows the level that the one before left
        excess = rng.integers(-f.ONE, f.ONE, n) * 4**mood.gain_shift * rng.choice([1, 1, 99], n)
        net.pull = (net.c.price + excess << f.COLUMN_SHIFT).clip(0, 2**32 - 1)
        net.output = rng.integers(f.ONE + 1, size=n)
        bench.tables["output"] = dict(enumerate(net.output.tolist()))
        bench.writes.clear()

        given: list[int] = []
        sum_ = 0  # a token's sum comes a cycle after it
        for last, sums in enumerate([net.pull // 3, net.pull - net.pull // 3]):  # two slots
            await bench.tick(clear=0, token={"op": Op.ROW}, sum=sum_)
            for k in range(n):
                token = {"op": Op.PROJECT, "aux": k, "first": 1 - last, "last": last}
                await bench.tick(token=token, sum=sum_)
                given, sum_ = [*given[1 - n :], bench.cycle], sums[k]
            await bench.tick(token={"op": Op.OFFSET, "last": last}, sum=sum_)
        for age in range(1, Step.CORRECTION_LATENCY + 1):
            await bench.tick(token={}, sum=None)
            assert bench["done"] == (age == Step.DONE_LATENCY)

        level = net.level
        net.step()
        due = [(given[k] + Step.LATENCY, k, net.potential[k]) for k in range(n)]
        assert bench.writes["potential"] == due
        assert bench["may_drop"] == ((net.potential >= f.DEAD).sum() >= max(mood.target, 1))
        net.clamp(may_drop=False)
        assert bench["correction"] == net.level - level
