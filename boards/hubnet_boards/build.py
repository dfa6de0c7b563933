"""From a board to its bitstream."""

import importlib
import json
import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hubnet_reference.builds.cache import cached
from hubnet_reference.errors import DeviceError
from hubnet_rtl.design import fingerprint

from .board import Board
from .families import FAMILIES, timed_as
from .floorplan import pinning_script
from .report import Report, check_synthesis, explain_failure, read_fmax, read_resources
from .toolchain import INSTALL_HINT, Toolchain, ToolError, find_toolchain
from .usb_timing import read_usb_timing

Progress = Callable[[str], None]

_LOG, _REPORT, _PLACED = "build.log", "report.json", "placed.json"

_CONFIGURATION = "top.config"  # an ECP5's bitstream, as text

# How a line from a tool begins, and what it tells someone who is waiting.
_COMPILING = "Preparing to run"  # YoWASP says nothing when it has finished, so any other line does
_SIGN_OF_LIFE = "log -stderr The design is read."  # or yosys would print none until it is done
_ROUTING = ("Info: Routing..", "Info: Running router2")


@dataclass(frozen=True, kw_only=True)
class Build:
    """A finished build. Its files are in the cache."""

    bitstream: Path
    log: Path
    report: Report


def build(board: Board, *, failure_log: Path, progress: Progress) -> Build:
    """Build, unless the cache has it. If a build fails, its log is kept at `failure_log`."""
    family = FAMILIES[board.family]
    toolchain, bitstream = find_toolchain(family), f"top{family.suffix}"

    def make(folder: Path) -> list[Path]:
        progress(f"elaborating {board.name}, for the {toolchain.name} tools")
        commands = write_plan(board, folder)
        (folder / _LOG).touch()
        try:
            report = _implement(board, toolchain, commands, folder, progress)
        except DeviceError as error:
            failure_log.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / _LOG, failure_log)
            error.add_note(f"The whole log is in {failure_log}")
            raise
        (folder / _REPORT).write_text(json.dumps(report))
        return [folder / name for name in (bitstream, _LOG, _REPORT)]

    entry = cached("bitstream", [*_inputs(board), toolchain.identity], make)
    report = json.loads((entry / _REPORT).read_text())
    return Build(bitstream=entry / bitstream, log=entry / _LOG, report=report)


def write_plan(board: Board, folder: Path) -> list[list[str]]:
    """Write the design and its constraints, and return the commands that build them.

    We run these ourselves, since a platform's own `build` may demand a programmer too.
    """
    from . import ecp5
    from .chip import Chip

    family, platform = FAMILIES[board.family], _platform(board)()
    platform.device = timed_as(platform.device)
    if board.family == "ecp5":
        blocks = ecp5.Blocks(board)
        platform.get_ram, platform.get_multiplier = blocks.get_ram, blocks.get_multiplier
    plan = platform.prepare(
        Chip(board),
        verbose=True,  # nextpnr's output is our progress
        yosys_opts="-q",
        synth_opts=family.synth_options,
        script_after_synth=pinning_script(board.floorplan),
        script_after_read="\n".join([_SIGN_OF_LIFE, *family.before_synth]),
        nextpnr_opts=[*family.nextpnr_options, f"--seed {board.seed}", f"--report {_PLACED}"],
    )
    plan.extract(folder)
    return json.loads(plan.files["build_top.json"])["commands"]


def _platform(board: Board) -> Any:
    module, _, name = board.platform.partition(":")
    return getattr(importlib.import_module(module), name)


def _name_real_device(board: Board, folder: Path) -> None:
    """The packer takes the ID code from this name, and a chip refuses any other's."""
    if (device := _platform(board).device) != timed_as(device):
        text = (folder / _CONFIGURATION).read_text(encoding="utf-8")
        if not text.startswith(f".device {timed_as(device)}\n"):
            raise DeviceError(f"nextpnr's output does not begin by naming {timed_as(device)}")
        (folder / _CONFIGURATION).write_text(text.replace(timed_as(device), device), "utf-8")


def _inputs(board: Board) -> list[str | bytes]:
    packages = ["amaranth-boards", *["luna-usb"] * (board.link == "usb")]
    try:
        design = fingerprint(*packages)
    except DeviceError:
        raise DeviceError(f"building needs {' and '.join(packages)}. Run {INSTALL_HINT}") from None
    flow = [source.read_bytes() for source in sorted(Path(__file__).parent.glob("*.py"))]
    # Amaranth lets the environment override any tool's options.
    overrides = sorted(item for item in os.environ.items() if item[0].startswith("AMARANTH_"))
    return [*design, *flow, repr(board), repr(overrides)]


def _implement(
    board: Board, toolchain: Toolchain, commands: list[list[str]], folder: Path, progress: Progress
) -> Report:
    def record(text: str) -> str:
        with (folder / _LOG).open("a", encoding="utf-8") as log:
            log.write(text)
        return text

    def run(command: list[str], stage: str) -> str:
        lines, told = [], stage
        progress(stage)
        try:
            for line in toolchain.run(command, folder):
                lines.append(record(line))
                stage = "routing" if line.startswith(_ROUTING) else stage
                compiling = line.startswith(_COMPILING)
                if (now := "compiling a tool, which is done once" if compiling else stage) != told:
                    progress(told := now)
        except ToolError as error:
            for note in explain_failure("".join(lines)):
                error.add_note(note)
            raise
        return "".join(lines)

    synthesise, place_and_route, pack = commands
    run(synthesise, "synthesising")
    # From the file, because YoWASP's yosys prints nothing more once it has run ABC.
    check_synthesis(record((folder / "top.rpt").read_text(errors="replace")))
    log = run(place_and_route, "placing")  # which fails if timing is missed
    placed = json.loads((folder / _PLACED).read_text())
    report = Report(
        fmax_mhz=read_fmax(placed, board.clock_hz / 1e6),
        resources=read_resources(placed, log, FAMILIES[board.family]),
        toolchain=toolchain.name,
    )
    if board.link == "usb":
        report.update(read_usb_timing(placed))
    _name_real_device(board, folder)
    run(pack, "packing")
    return report
