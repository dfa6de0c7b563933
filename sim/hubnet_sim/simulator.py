"""The core's RTL in simulation, behind a stream of bytes."""

import ctypes
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from hubnet_reference.builds import compiler
from hubnet_reference.builds.cache import cached
from hubnet_rtl.design import fingerprint, to_verilog
from hubnet_rtl.spec.geometry import Geometry

from . import verilator

if TYPE_CHECKING:
    from amaranth.lib import wiring


class Simulator(Protocol):
    """A core for which time passes only in `run`."""

    pause_cycles: int  # as many as it simulates in a moment

    def run(self, request: bytes, cycles: int) -> bytes:
        """Give the core these bytes, run up to `cycles` more, and return what it said."""


def simulate(geometry: Geometry, *, clock_hz: int = 0) -> Simulator:
    """The core in Verilator if this machine can compile it, and else in Amaranth's simulator."""
    if obstacle := verilator.obstacle():
        from .interpreter import Interpreter

        return Interpreter(geometry, clock_hz=clock_hz, why=obstacle)
    return Compiled(geometry, clock_hz=clock_hz)


def load_simulation(
    design: Callable[[], "wiring.Component"], key: list[str | bytes], main: Path, *packages: str
) -> ctypes.CDLL:
    """A design and its C++ harness, `main`, as a library.

    It is built again if the RTL changes, or `key`, or the version of one of the `packages`.
    """

    def build(folder: Path) -> list[Path]:
        verilog = to_verilog(design(), verilator.TOP)
        flags = [*compiler.LIBRARY_FLAGS, "-w", "-O2"]  # Verilator wrote it
        return [verilator.compile_verilog(folder, verilog, main=main, output="top.so", flags=flags)]

    inputs = [*fingerprint("verilator", *packages), *key, main.read_bytes(), compiler.identity()]
    inputs.append(Path(verilator.__file__).read_bytes())
    library = ctypes.CDLL(str(cached("simulator", inputs, build) / "top.so"))
    library.simulation_new.restype = ctypes.c_void_p
    return library


class Compiled:
    """The core as C++, from Verilator. It is compiled on first use, and then cached."""

    pause_cycles = 50_000

    def __init__(self, geometry: Geometry, *, clock_hz: int = 0) -> None:
        def design() -> "wiring.Component":
            from hubnet_rtl.core import Core

            return Core(geometry, clock_hz=clock_hz)

        key: list[str | bytes] = [repr(geometry), str(clock_hz)]
        self._library = load_simulation(design, key, Path(__file__).with_name("stream.cpp"))
        self._library.simulation_run.restype = ctypes.c_int64
        self._handle = ctypes.c_void_p(self._library.simulation_new())
        weakref.finalize(self, self._library.simulation_delete, self._handle)
        self.reset()

    def reset(self) -> None:
        self._library.simulation_reset(self._handle)

    def run(self, request: bytes, cycles: int) -> bytes:
        reply = ctypes.create_string_buffer(len(request) + cycles)
        count, cycles_ = ctypes.c_int64(len(request)), ctypes.c_int64(cycles)
        replied = self._library.simulation_run(self._handle, request, count, reply, cycles_)
        return reply.raw[:replied]
