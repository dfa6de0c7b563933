"""What the stages' benches share: a clock, and tables that are plain dictionaries."""

import random
from collections import defaultdict, deque
from typing import Any, NamedTuple

from amaranth import Shape, Value
from amaranth.lib import data, wiring
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

from hubnet_reference.network.model import Model
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from hubnet_reference.problem import Problem
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.stages.ports import Tables

from ..runner import bench_arguments

GEOMETRY = Geometry(lanes=2, capacity=12)


class Write(NamedTuple):
    cycle: int
    address: int
    word: Any


def model_of(seed: int) -> Model:
    """The model of one of the problems that the test gave, before its first stage."""
    problems: list[Problem] = bench_arguments()
    c = quantise(problems[seed % len(problems)])
    return Model(c, plan(c, "anneal", seed))


class Harness:
    """Drives one block a cycle at a time, and stands in for the tables that it has ports to.

    A table gives noise unless it was asked for a word that it has, and is not being written there
    on the same cycle. So a block that relies on anything else fails its bench.

    Attributes
        cycle: the current cycle. The first `tick` is cycle 0.
        tables: `tables[name][address]`. A record is a dictionary of its fields.
        writes: for each table, what the block has written to it and when.
    """

    def __init__(self, dut: Any, block: wiring.Component) -> None:
        """`block` is a twin of the one in the simulator, and tells the shapes of the ports."""
        self.cycle = -1
        self.tables: dict[str, dict[int, Any]] = defaultdict(dict)
        self.writes: dict[str, list[Write]] = defaultdict(list)
        self._dut, self._shapes = dut, {}
        for path, member, port in block.signature.flatten(block):
            name = "__".join(map(str, path))
            self._shapes[name] = member.shape
            if member.flow == wiring.In:
                dut[name].value = 0
            assert len(dut[name]) == len(Value.cast(port))
        latencies = {name: getattr(Tables(GEOMETRY), name).latency for name in self._tables("read")}
        self._answers = {name: deque[Any]([None] * cycles) for name, cycles in latencies.items()}
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)

    async def reset(self) -> None:
        self._dut.rst.value = 1
        for _ in range(3):
            await FallingEdge(self._dut.clk)
        self._dut.rst.value = 0

    async def tick(self, **inputs: Any) -> None:
        """Go on to the next cycle, with these inputs changed. The outputs can then be read."""
        await FallingEdge(self._dut.clk)
        self.cycle += 1
        answers = {f"read_{table}__data": words.popleft() for table, words in self._answers.items()}
        for name, value in (inputs | answers).items():
            self._set(name, value)
        await Timer(1, "ns")

        written = {}
        for table in self._tables("write"):
            if self[f"write_{table}__en"]:
                address, word = self[f"write_{table}__address"], self[f"write_{table}__data"]
                self.writes[table].append(Write(self.cycle, address, word))
                self.tables[table][address], written[table] = word, address
        for table in self._tables("read"):
            address = self[f"read_{table}__address"]
            good = self[f"read_{table}__en"] and written.get(table) != address
            self._answers[table].append(self.tables[table].get(address) if good else None)

    def __getitem__(self, name: str) -> Any:
        """A port's value on this cycle."""
        return _decode(self._shapes[name], int(self._dut[name].value))

    def _set(self, name: str, value: Any) -> None:
        """None is noise."""
        shape = self._shapes[name]
        width = Shape.cast(shape).width
        if value is None:
            bits = random.getrandbits(width)
        elif isinstance(shape, data.Layout):
            bits = shape.const(value).as_bits()
        else:
            bits = int(getattr(value, "value", value))
        self._dut[name].value = bits % 2**width

    def _tables(self, verb: str) -> list[str]:
        enables = (name for name in self._shapes if name.endswith("__en"))
        return [name[len(verb) + 1 : -len("__en")] for name in enables if name.startswith(verb)]


def _decode(shape: Any, bits: int) -> Any:
    if isinstance(shape, data.Layout):
        return {name: _decode(field.shape, bits >> field.offset) for name, field in shape}
    width, signed = Shape.cast(shape).width, Shape.cast(shape).signed
    value = bits % 2**width
    return value - (signed and value >> width - 1) * 2**width
