"""The whole core against the model: every stage's values, on the cycle they are due."""

import itertools
import random
from dataclasses import dataclass, field, replace
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge

from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from hubnet_reference.paper import floating
from hubnet_reference.paper.sa import simulated_annealing
from hubnet_reference.problem import Ints, Problem
from hubnet_rtl.spec import protocol as p
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.spec.image import image
from hubnet_rtl.spec.protocol import Command, Status

from .probes import FIELD_BITS, probe_names
from .runner import bench_arguments
from .timeline import Timeline

_FIELD = 2**FIELD_BITS


@dataclass(frozen=True)
class Case:
    problem: Problem
    rounds: int
    method: str = "anneal"
    seed: int = 0
    return_worth: int = 0  # a large one ends a run on its evidence soon enough to watch it
    # Settings that only maps too large to watch would have, such as a pool that leaves columns out.
    settings: dict[str, Any] = field(default_factory=dict)


class Bench:
    """Owns the clock, the reset and both streams. It acts between rising edges."""

    def __init__(self, dut: Any, *, stalls: bool = False) -> None:
        self.dut, self.geometry = dut, Geometry(**bench_arguments()["geometry"])
        self.cases: list[Case] = bench_arguments()["cases"]
        self._probes = [(name, dut[name]) for name in probe_names(self.geometry)]
        self._sequence = itertools.cycle(range(256))
        self._stall_chance = 0.6 if stalls else 0
        self._edge = FallingEdge(dut.clk)
        dut.rx__valid.value = dut.tx__ready.value = 0
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)  # let the logic settle first

    async def reset(self) -> None:
        await self._edge
        self.dut.rst.value = 1
        await self._edge
        self.dut.rst.value = 0

    async def send(self, command: Command, **fields: Any) -> int:
        sequence = next(self._sequence)
        for byte in p.request(command, sequence, **fields):
            while random.random() < self._stall_chance:
                self.dut.rx__valid.value, self.dut.rx__payload.value = 0, p.START
                await self._edge
            self.dut.rx__valid.value, self.dut.rx__payload.value = 1, byte
            await self._edge
        self.dut.rx__valid.value = 0
        return sequence

    async def ask(
        self, command: Command, payload: int = 0, *, expect: Status = Status.OK, row: int = 0
    ) -> bytes:
        sequence, heard = await self.send(command, row=row), b""
        for _ in range(1000 + 100 * payload):
            self.dut.tx__ready.value = ready = random.random() >= self._stall_chance
            if ready and self.dut.tx__valid.value:
                heard += bytes([int(self.dut.tx__payload.value)])
            await self._edge
            if reply := p.find_reply(heard, command, sequence, payload):
                assert heard == p.frame(bytes([command, sequence]) + reply), "stray bytes came too"
                assert reply[0] == expect
                return reply[1:]
        raise AssertionError(f"no reply to {command.name}, only {heard.hex()}")

    async def identify(self) -> None:
        record = await self.ask(Command.IDENTIFY, p.size(p.IDENTITY_FIELDS))
        identity = p.unpack(p.IDENTITY_FIELDS, record)
        assert (identity["lanes"], identity["capacity"]) == (
            self.geometry.lanes,
            self.geometry.capacity,
        )

    async def load(self, case: Case) -> Timeline:
        c = quantise(case.problem)
        schedule = plan(c, case.method, case.seed, case.rounds)
        schedule = replace(schedule, return_worth=case.return_worth, **case.settings)
        for frames in image(c, schedule, self.geometry, self.geometry.features).values():
            for frame in frames:
                await self.send(**frame._asdict(), final=frame is frames[-1])
        return Timeline(self.geometry, c, schedule)

    async def solve(self, case: Case) -> list[Ints]:
        """Run a case under the monitor, check what the core reports, and give its shortlist."""
        timeline = await self.load(case)
        monitor = cocotb.start_soon(self._monitor(timeline))
        await self.ask(Command.START)
        await monitor
        state = p.unpack(p.PROGRESS_FIELDS, await self.ask(Command.POLL, p.size(p.PROGRESS_FIELDS)))
        shortlist = timeline.shortlist
        assert (state["busy"], state["held"]) == (0, 2 ** len(shortlist) - 1)
        assert state["convinced"] == timeline.model.convinced
        assert (state["updates"], state["cycles"]) == (timeline.model.work.updates, timeline.cycles)
        allocations = []
        for entry, kept in enumerate(shortlist):
            assert state[f"cost{entry}"] == kept.cost % 2**p.COST_BITS
            assert state[f"updates{entry}"] == kept.work.updates
            hubs = await self.ask(Command.READ, 2 * case.problem.n, row=entry)
            allocations.append(np.frombuffer(hubs, ">u2").astype(np.int64))
            assert allocations[-1].tolist() == kept.allocation.tolist()
        return allocations

    async def expect_silence(self) -> None:
        for _ in range(100):
            assert not (self.dut.tx__valid.value or self.dut.running.value or self.dut.fired.value)
            await self._edge

    async def _monitor(self, timeline: Timeline) -> None:
        """On every cycle, exactly the probes that are due must fire, with the model's values."""
        while not self.dut.running.value:
            await self._edge
        for cycle in range(timeline.cycles + 1):
            fired, due = int(self.dut.fired.value), timeline.due.get(cycle, {})
            seen = {
                name: probe for bit, (name, probe) in enumerate(self._probes) if fired >> bit & 1
            }
            assert seen.keys() == due.keys(), f"cycle {cycle}: {[*seen]} fired, but due is {due}"
            for name, (where, what) in due.items():
                got = divmod(int(seen[name].value), _FIELD)
                wanted = where % _FIELD, got[1] if what is None else what % _FIELD
                assert got == wanted, f"cycle {cycle}: {name} is {got}, but the model has {wanted}"
            assert bool(self.dut.running.value) == (cycle < timeline.cycles)
            await self._edge


@cocotb.test()
async def solves_back_to_back(dut: Any) -> None:
    bench = Bench(dut)
    await bench.reset()
    await bench.identify()
    for case in bench.cases:
        await bench.solve(case)
    await bench.expect_silence()


@cocotb.test()
async def stalls_on_the_link(dut: Any) -> None:
    bench = Bench(dut, stalls=True)
    await bench.reset()
    await bench.identify()
    await bench.solve(bench.cases[0])
    await bench.expect_silence()


@cocotb.test()
@cocotb.parametrize(after=[3, 40, 170, 555])
async def reset_in_mid_run(dut: Any, after: int) -> None:
    bench = Bench(dut)
    await bench.reset()
    await bench.identify()
    await bench.load(bench.cases[0])
    await bench.send(Command.START)
    await ClockCycles(dut.clk, after)
    await bench.reset()
    await bench.ask(Command.START, expect=Status.CLOSED)
    await bench.identify()
    await bench.ask(Command.START, expect=Status.INCOMPLETE)
    await bench.solve(bench.cases[0])
    await bench.expect_silence()


@cocotb.test()
async def rivals_find_nothing_better(dut: Any) -> None:
    """The RTL's answer costs the same as those of the floating-point HN* and the paper's SA."""
    bench = Bench(dut)
    await bench.reset()
    await bench.identify()
    for case in bench.cases:
        problem = case.problem
        ours = min(problem.cost(allocation).total for allocation in await bench.solve(case))
        rivals = (
            floating.solve(problem, "hn-star", rounds=2048),
            simulated_annealing(problem, seed=0),
        )
        assert [problem.cost(allocation).total for allocation in rivals] == [ours, ours]
