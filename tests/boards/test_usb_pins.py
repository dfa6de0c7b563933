"""The ECPIX-5's build, with the real USB link and a stand-in for the core."""

import dataclasses

import pytest
from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth_boards.ecpix5 import ECPIX585Platform
from amaranth_boards.resources import ULPIResource

from hubnet_boards import build, find_board
from hubnet_boards.usb_timing import read_usb_timing
from hubnet_reference.errors import DeviceError, InputError
from hubnet_rtl import usb_core

BOARD = find_board("ecpix5-85f")


class Echo(wiring.Component):
    rx: In(stream.Signature(8))
    tx: Out(stream.Signature(8))
    busy: Out(1)
    done: Out(1)

    def __init__(self, *_, **__):
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        wiring.connect(m, wiring.flipped(self.rx), wiring.flipped(self.tx))
        return m


@pytest.mark.slow
def test_the_link_meets_the_phy_s_timing_under_credible_delays(monkeypatch, tmp_path):
    configured = []

    def keep(board, folder, name_real_device=build._name_real_device):
        name_real_device(board, folder)
        configured.append((folder / "top.config").read_text())

    monkeypatch.setenv("HUBNET_CACHE", str(tmp_path))
    monkeypatch.setattr(usb_core, "Core", Echo)
    monkeypatch.setattr(build, "_name_real_device", keep)
    registers = tuple(pin for pin in BOARD.floorplan if pin.kind == "TRELLIS_FF")
    board = dataclasses.replace(BOARD, floorplan=registers)
    built = build.build(board, failure_log=tmp_path / "log", progress=print)

    assert 0 < built.report["usb_output_ns"] < 2  # so each register is beside its pad
    assert configured[0].count("SLEWRATE FAST") >= len(registers) == 9
    assert bytes.fromhex("81113043") in built.bitstream.read_bytes()[:200]  # the 5G part's ID code


def test_it_is_timed_as_a_plain_part_of_grade_8(monkeypatch, tmp_path):
    monkeypatch.setattr(usb_core, "Core", Echo)
    place_and_route = " ".join(build.write_plan(BOARD, tmp_path)[1])
    assert "--um-85k" in place_and_route
    assert "--speed 8" in place_and_route


CLOCK = "posedge usb"
LIMITS = {
    "usb_output_ns": (CLOCK, "<async>", 6.5),
    "usb_input_ns": ("<async>", CLOCK, 10),
    "usb_turnaround_ns": ("<async>", "<async>", 7.5),
}


def report(**delays):
    """What nextpnr would write, with each path at its limit unless it is named."""
    paths = [
        {"from": start, "to": end, "path": [{"delay": 0.5}, {"delay": delays.get(key, most) - 0.5}]}
        for key, (start, end, most) in LIMITS.items()
    ]
    led = {"from": "posedge clk", "to": "<async>", "path": [{"delay": 20}]}
    return {"fmax": {"usb": {"constraint": 60, "achieved": 70}}, "critical_paths": [*paths, led]}


@pytest.mark.parametrize("key", LIMITS)
def test_a_path_may_reach_its_limit_and_not_pass_it(key):
    most = LIMITS[key][-1]
    assert read_usb_timing(report())[key] == most
    with pytest.raises(DeviceError, match=f"takes {most + 0.01:g} ns"):
        read_usb_timing(report(**{key: most + 0.01}))


def test_a_path_that_was_not_timed_is_not_taken_for_met():
    placed = report()
    del placed["critical_paths"][0]
    with pytest.raises(DeviceError, match="timed no path from the USB clock"):
        read_usb_timing(placed)


@pytest.mark.parametrize(
    ("name", "pins"),
    [("ulpi", {"clk_dir": "o", "rst": "E23"}), ("ulpi", {}), ("usb", {"rst": "E23"})],
    ids=["it needs a clock", "it has no reset", "it has another name"],
)
def test_a_phy_of_another_kind_is_refused(name, pins, monkeypatch, tmp_path, unused_gateware):
    data = "M26 L25 L26 K25 K26 J23 P25 H25"
    phy = ULPIResource(name, 0, data=data, clk="H24", dir="F22", nxt="F23", stp="H23", **pins)
    others = [resource for resource in ECPIX585Platform.resources if resource.name != "ulpi"]
    monkeypatch.setattr(ECPIX585Platform, "resources", [*others, phy])
    with pytest.raises(InputError, match="makes its own clock"):
        build.write_plan(BOARD, tmp_path)
