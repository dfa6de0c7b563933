"""`Step` against the model's `step`, on pulls from far below to far above the price."""

import itertools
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

        tokens: list[dict[str, Any]] = []
        sums: list[int | None] = [
            None
        ] * GEOMETRY.read_latency  # each comes so long after its token
        for last, shares in enumerate([net.pull // 3, net.pull - net.pull // 3]):  # two slots
            given = bench.cycle + len(tokens) + 2 + np.arange(n)
            column = {"op": Op.PROJECT, "first": 1 - last, "last": last}
            tokens += [{"op": Op.ROW}, *(column | {"aux": k} for k in range(n))]
            tokens += [{"op": Op.OFFSET, "last": last}]
            sums += [None, *shares, None]
        end = bench.cycle + len(tokens)
        tokens += [{}] * Step.correction_latency(GEOMETRY)
        for token, sum_ in itertools.zip_longest(tokens, sums):
            await bench.tick(clear=0, token=token, sum=sum_)
            assert bench["done"] == (bench.cycle == end + Step.DONE_LATENCY)

        level = net.level
        net.step()
        due = [(given[k] + Step.latency(GEOMETRY), k, net.potential[k]) for k in range(n)]
        assert bench.writes["potential"] == due
        assert bench["may_drop"] == ((net.potential >= f.DEAD).sum() >= max(mood.target, 1))
        net.clamp(may_drop=False)
        assert bench["correction"] == net.level - level
