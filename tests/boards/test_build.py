"""`hubnet build`: the real tools on a stand-in for the core, and then on the core itself."""

import dataclasses
import importlib.metadata
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

import hubnet_boards
from hubnet_boards import all_boards, build, chip, find_board
from hubnet_boards.build import write_plan
from hubnet_boards.families import FAMILIES
from hubnet_boards.report import check_synthesis
from hubnet_boards.toolchain import Toolchain, find_toolchain
from hubnet_reference.errors import DeviceError
from hubnet_rtl.spec.geometry import Geometry
from tests.support.commands import run

pytest.importorskip("amaranth_boards")

ICE40 = FAMILIES["ice40"]
BUILD = "build icebreaker --out out --json"


class Blinker(wiring.Component):
    """Stands in for the serial core, and builds in seconds. Its carry chain limits the clock."""

    rx: In(1)
    tx: Out(1)
    busy: Out(1)
    done: Out(1)

    def __init__(self, *_, **__):
        super().__init__()

    def elaborate(self, platform):
        m, count = Module(), Signal(48)
        m.d.sync += count.eq(count + self.rx)
        m.d.comb += [self.tx.eq(count[-1]), self.busy.eq(count[-2]), self.done.eq(count[-3])]
        return m


@pytest.fixture
def board(monkeypatch, tmp_path):
    """Every board holds a `Blinker`, and has the changes that are given to this."""
    monkeypatch.setattr(chip, "SerialCore", Blinker)
    monkeypatch.setenv("HUBNET_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)

    def change(**changes):
        def changed(name):
            return dataclasses.replace(find_board(name), **changes)

        monkeypatch.setattr(hubnet_boards, "find_board", changed)

    return change


@pytest.fixture
def uninstall(monkeypatch):
    """Hide the packages whose names begin so."""

    def uninstall(prefix):
        def version(name, real=importlib.metadata.version):
            return real(f"absent-{name}" if name.startswith(prefix) else name)

        monkeypatch.setattr(importlib.metadata, "version", version)

    return uninstall


def test_a_build_is_cached_until_its_seed_changes(board):
    board(clock_hz=24_000_000)
    first, again = run(BUILD), run(BUILD)
    report = json.loads(first.out)
    assert report["fmax_mhz"] > report["clock_mhz"] == 24
    assert 48 < report["resources"]["flip_flop"]["used"] < report["resources"]["lut"]["used"]
    assert again.json() == report
    bits = Path(report["bitstream"]).read_bytes()

    board(clock_hz=24_000_000, seed=99)
    assert "placing" in run(BUILD).err
    assert Path(report["bitstream"]).read_bytes() != bits


def test_missed_timing_fails_with_the_critical_path(board):
    board(clock_hz=240_000_000)
    status, out, err = run(BUILD)
    assert (status, out) == (3, "")
    assert "MHz (FAIL at " in err
    assert "hub.count" in err.partition("The critical path:")[2]
    assert [file.name for file in Path("out").iterdir()] == ["icebreaker.log"]
    assert "Critical path report" in Path("out/icebreaker.log").read_text()


@pytest.mark.parametrize(("size", "code"), [(12, "21111043"), (25, "41111043")])
def test_program_builds_first_and_for_the_right_chip(board, stand_in, size, code):
    board(clock_hz=90_000_000)
    stand_in("openFPGALoader", f"assert '{code}' in open(sys.argv[-1], 'rb').read(200).hex()")
    assert run(f"program ulx3s-{size}f").status == 0
    assert len(stand_in.calls()) == 1


@pytest.mark.parametrize("name", all_boards())
def test_every_board_has_the_pins_and_the_clock_that_it_asks_for(board, name, tmp_path):
    small = dataclasses.replace(find_board(name), geometry=Geometry(lanes=1, capacity=2))
    synthesise, place_and_route, _ = write_plan(small, tmp_path)
    assert (synthesise[0], place_and_route[0]) == (
        "yosys",
        FAMILIES[find_board(name).family].nextpnr,
    )
    [constraints] = tmp_path.glob("top.[lp][pc]f")
    wanted = {"uart": "uart_0__rx", "usb": 'FREQUENCY PORT "ulpi_0__clk__io" 60000000'}
    assert wanted[find_board(name).link] in constraints.read_text()


def test_the_esp32_s_pins_are_pulled_up_and_never_driven(board, monkeypatch):
    """On either revision of the ULX3S, one is its GPIO0. It may drive the other itself."""
    configured = []
    monkeypatch.setattr(
        build, "_name_real_device", lambda _, at: configured.append((at / "top.config").read_text())
    )
    board()
    assert run("build ulx3s-12f --out out").status == 0
    for tile, pad in ("MIB_R42C0", "D"), ("MIB_R27C0", "B"):  # L2 and F1
        settings = re.findall(rf"^\.tile {tile}:.*\n(?:.+\n)+", configured[0], re.MULTILINE)
        assert f"PIO{pad}.PULLMODE UP" in "".join(settings)
        assert f"PIO{pad}.BASE_TYPE INPUT_LVCMOS33" in "".join(settings)


def test_the_progress_line_moves_on_from_compiling_a_tool(board, monkeypatch):
    def first_use(self, command, folder, run=Toolchain.run):
        yield f"Preparing to run {command[0]}. This might take a while...\n"
        yield from run(self, command, folder)

    monkeypatch.setattr(Toolchain, "run", first_use)
    board()
    steps = [line.split()[1] for line in run(BUILD).err.splitlines()]
    assert " ".join(steps[1:]) == (
        "synthesising compiling synthesising placing compiling placing routing "
        "packing compiling packing"
    )


def test_the_usb_design_is_the_same_text_in_every_process(tmp_path):
    """The tools repeat on the same text, so the bitstream does too."""
    script = (
        "import dataclasses, pathlib, sys, hubnet_boards as b, hubnet_boards.build as build\n"
        "board = b.find_board('ecpix5-85f')\n"
        "board = dataclasses.replace(board, geometry=type(board.geometry)(lanes=1, capacity=2))\n"
        "build.write_plan(board, pathlib.Path(sys.argv[1]))"
    )
    for folder in "ab":
        subprocess.run([sys.executable, "-c", script, tmp_path / folder], check=True)
    assert (tmp_path / "a/top.il").read_bytes() == (tmp_path / "b/top.il").read_bytes()


def test_a_native_toolchain_is_used_only_whole_and_only_without_yowasp(stand_in, uninstall):
    stand_in("nextpnr-ice40")
    stand_in("icepack")
    assert find_toolchain(ICE40).name == "YoWASP"
    uninstall("yowasp-nextpnr")  # which leaves a yosys from one place, and the rest from another
    assert "hubnet[boards]" in run(BUILD).message(3)
    stand_in("yosys")
    assert find_toolchain(ICE40).name == "native"


def test_a_tool_that_fails_is_quoted(board, stand_in, uninstall):
    uninstall("yowasp")
    for tool in "yosys", "nextpnr-ice40", "icepack":
        stand_in(tool, "sys.exit('ERROR: no licence')")
    status, _, err = run(BUILD)
    assert status == 3
    assert "yosys failed with status 1\nERROR: no licence\n" in err
    assert len(stand_in.calls()) == 1


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("always @(posedge clk) y <= a[2:0] * b[2:0];", "multiplier did not land"),
        (
            "reg [1:0] words [0:3]; always @(posedge clk) begin words[a] <= b; y <= words[b]; end",
            "memory did not land",
        ),
        ("wire w = a[0] ^ a[1]; assign w = b[0] & b[1]; always @* y = w;", "conflicting drivers"),
    ],
    ids=["multiplier", "memory", "drivers"],
)
def test_a_bad_netlist_is_seen_in_the_real_log(body, fault, tmp_path):
    ports = "input clk, input [7:0] a, b, output reg [5:0] y"
    (tmp_path / "top.v").write_text(f"module top({ports}); {body} endmodule")
    script = f"synth_ice40 {' '.join(ICE40.synth_options)} -top top -run :map_gates"
    list(find_toolchain(ICE40).run(["yosys", "-q", "-l", "log", "-p", script, "top.v"], tmp_path))
    with pytest.raises(DeviceError, match=fault):
        check_synthesis((tmp_path / "log").read_text())


@pytest.mark.slow
def test_the_icebreaker_bitstream(tmp_path):
    status, out, err = run("build icebreaker --json --out", tmp_path)
    assert status == 0, err
    report = json.loads(out)
    assert report["max_nodes"] >= 25
    assert report["resources"]["dsp"]["used"] >= report["lanes"] >= 2
    assert report["fmax_mhz"] >= report["clock_mhz"] >= 24
    assert bytes.fromhex("7eaa997e") in Path(report["bitstream"]).read_bytes()[:64]  # its preamble


@pytest.mark.slow
def test_the_smallest_ecp5_s_bitstream(tmp_path):
    status, out, err = run("build ulx3s-12f --json --out", tmp_path)
    assert status == 0, err
    report = json.loads(out)
    assert report["fmax_mhz"] >= report["clock_mhz"]
    # nextpnr counts the 25F's resources, since the two share a die. A 12F is sold with these.
    for resource, most in {"lut": 12_144, "block_ram": 32, "dsp": 28}.items():
        assert report["resources"][resource]["used"] <= most
