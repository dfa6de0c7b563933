"""Runs a cocotb bench on an Amaranth component.

Set HUBNET_WAVES to a folder to get a VCD file of each run there.
"""

import os
import pickle
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import cocotb
import find_libpython
from amaranth.lib import wiring
from cocotb_tools import config

from hubnet_reference.builds import compiler
from hubnet_reference.builds.cache import cached
from hubnet_reference.errors import DeviceError
from hubnet_rtl.design import to_verilog
from hubnet_sim import verilator

_ARGUMENTS = "arguments.pickle"
_WAVES = "dump.vcd"


def run_bench(
    component: wiring.Component,
    module: str,
    *,
    simulator: str = "verilator",
    arguments: object = None,
    only: str = "",
) -> None:
    """Run the cocotb tests in `module` whose names match `only`. Raise AssertionError if any fail.

    The bench gets `arguments` from `bench_arguments`. It sees the component's ports, with `clk`
    and `rst`, and counts time in picoseconds.
    """
    verilog = "`timescale 1ns/1ps\n" + to_verilog(component, verilator.TOP)
    waves = os.environ.get("HUBNET_WAVES")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / _ARGUMENTS).write_bytes(pickle.dumps(arguments))
        build = {"verilator": _verilator, "icarus": _icarus}[simulator]
        environment = {
            "COCOTB_TOPLEVEL": verilator.TOP,
            "COCOTB_TEST_MODULES": module,
            "COCOTB_TEST_FILTER": only,
            "COCOTB_RESULTS_FILE": "results.xml",
            "COCOTB_RANDOM_SEED": "1",
            "GPI_USERS": f"{find_libpython.find_libpython()};{config.pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        }
        log = compiler.run(
            build(verilog, folder, bool(waves)), folder, name=simulator, env=environment
        )
        if waves:
            Path(waves).mkdir(parents=True, exist_ok=True)
            shutil.move(folder / _WAVES, Path(waves, f"{module.split('.')[-1]}-{folder.name}.vcd"))
        # The simulator's exit status does not say whether the tests passed.
        results = folder / "results.xml"
        cases = ElementTree.parse(results).findall(".//testcase") if results.exists() else []
        if not cases:
            raise DeviceError(f"{module} ran no test:\n{log[-4000:]}")
        if any(case.find(tag) is not None for case in cases for tag in ("failure", "error")):
            raise AssertionError(log[-6000:])


def quickest_to_start() -> str:
    """The simulator for a short bench: Icarus compiles nothing, but not every machine has it."""
    return "icarus" if shutil.which("iverilog") else "verilator"


def bench_arguments() -> Any:
    """Inside a bench: what `run_bench` was given."""
    return pickle.loads(Path(_ARGUMENTS).read_bytes())


def _verilator(verilog: str, folder: Path, waves: bool) -> list[str | Path]:
    def build(work: Path) -> list[Path]:
        # Showing only the top module to VPI leaves Verilator free to optimise the rest.
        ports = f'`verilator_config\npublic_flat_rw -module "{verilator.TOP}" -var "*"\n'
        (work / "ports.vlt").write_text(ports)
        libraries = config.libs_dir
        flags = ["-O0", f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lcocotbvpi_verilator"]
        program = verilator.compile_verilog(
            work,
            verilog,
            main=config.share_dir / "lib" / "verilator" / "verilator.cpp",
            output="bench",
            options=["--vpi", "ports.vlt", *["--trace-vcd"] * waves],
            runtime=["verilated_vpi", "verilated_dpi", *["verilated_vcd_c"] * waves],
            flags=[*flags, "-rdynamic", *["-DVM_TRACE=1", "-DVM_TRACE_VCD=1"] * waves],
        )
        return [program]

    tools = [cocotb.__version__, str(config.libs_dir), str(verilator.root()), compiler.identity()]
    return [cached("bench", [verilog, str(waves), *tools], build) / "bench", *["--trace"] * waves]


def _icarus(verilog: str, folder: Path, waves: bool) -> list[str | Path]:
    if waves:
        verilog += f"module waves; initial $dumpvars(0, {verilator.TOP}); endmodule\n"
    (folder / "top.v").write_text(verilog, encoding="utf-8")
    # Later standards initialise variables before `always @*` wakes, which leaves them all X.
    compiler.run(["iverilog", "-g2005", "-o", "top.vvp", "top.v"], folder, name="Icarus")
    return ["vvp", "-m", config.lib_entry("vpi", "icarus"), "top.vvp"]
