"""`Group` against the model's `group`: the list of hubs, and each cluster's linked list."""

from typing import Any

import cocotb
import numpy as np

from hubnet_reference.problem import Ints
from hubnet_rtl.stages.group import Group

from .harness import GEOMETRY, Harness, model_of


async def _tell(bench: Harness, winners: Ints, rng: np.random.Generator) -> list[int]:
    """Give the winners, with some gaps, and adopt them. Return the cycle of each."""
    cycles = []
    for node, hub in enumerate(winners.tolist()):
        await bench.tick(blank=0, heard={"valid": 1, "node": node, "hub": hub})
        cycles.append(bench.cycle)
        for _ in range(rng.choice([0, 0, 0, 1, 2])):
            await bench.tick(heard={})
    for _ in range(Group.list_latency(GEOMETRY)):
        await bench.tick(heard={})
    await bench.tick(adopt=1)
    return cycles


async def _let_it_read(bench: Harness, n: int, *, blank: bool) -> list[int]:
    await bench.tick(start=1, blank=blank, settings={"nodes": n})
    cycles = [bench.cycle + Group.read_latency(GEOMETRY) + node for node in range(n)]
    while bench.cycle < cycles[-1] + Group.list_latency(GEOMETRY):
        assert not bench["done"]
        await bench.tick(start=0)
    assert bench["done"]
    return cycles


@cocotb.test()
@cocotb.parametrize(seed=range(16))
async def lists_the_hubs_and_links_their_clusters(dut: Any, seed: int) -> None:
    bench, net, rng = Harness(dut, Group(GEOMETRY)), model_of(seed), np.random.default_rng(seed)
    n, listens = net.c.n, bool(seed % 2)
    await bench.reset()
    await bench.tick()

    for count in (0, rng.integers(1, 4), rng.integers(1, n + 1), n):  # at first there is no network
        if count:
            hubs = rng.permutation(n)[:count]
            net.allocation = rng.choice(hubs, n)
            net.allocation[hubs] = hubs
            bench.tables["allocation"] = dict(enumerate(net.allocation.tolist()))
        bench.writes.clear()
        bank = bench["bank"]
        if listens and count:
            heard = await _tell(bench, net.allocation, rng)
        else:
            heard = await _let_it_read(bench, n, blank=not count)
        for _ in range(4):  # until the last link is written
            await bench.tick(adopt=0)

        net.group()
        due = [
            (heard[hub] + Group.list_latency(GEOMETRY), place, hub)
            for place, hub in enumerate(net.hubs)
        ]
        assert (bench.writes["hubs"], bench["count"], bench["bank"]) == (
            due,
            len(net.hubs),
            1 - bank,
        )
        for hub in net.hubs.tolist():
            member = bench.tables["head"][hub]
            for node in np.flatnonzero(net.allocation == hub)[::-1].tolist():
                if node != hub:
                    assert member == {"node": node, "last": 0}
                    member = bench.tables["link"][node]
            assert member == {"node": hub, "last": 1}
