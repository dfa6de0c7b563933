"""`hubnet program`, against stand-ins for the programmers."""

from pathlib import Path

import pytest

from hubnet_boards import program
from tests.host.answers.commands import run


@pytest.fixture
def bitstream(stand_in):
    Path("-a.bit").write_bytes(b"bits")
    return "--bitstream=-a.bit"


# iceprog writes to flash unless told otherwise, and openFPGALoader to SRAM unless given -f.
@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("icebreaker", "iceprog"),
        ("icebreaker --flash", "iceprog"),
        ("ulx3s-25f", "openFPGALoader -b ulx3s"),
        ("ulx3s-85f --flash", "openFPGALoader -b ulx3s -f"),
    ],
)
def test_the_call(stand_in, bitstream, words, call):
    stand_in(call.split()[0])
    assert run(f"program {words}", bitstream).status == 0
    assert stand_in.calls() == [f"{call} {Path.cwd()}/-a.bit"]


@pytest.mark.parametrize(
    ("board", "package"), [("icebreaker", "fpga-icestorm"), ("ulx3s-25f", "openfpgaloader")]
)
def test_a_missing_programmer_is_named_before_any_build(stand_in, board, package):
    assert f"apt install {package}" in run(f"program {board}").message(3)
    assert not Path("cache").exists()


def test_a_programmer_that_finds_no_board(stand_in, bitstream):
    stand_in("iceprog", "sys.exit(2)")
    ran = run("program icebreaker", bitstream)
    assert "iceprog failed with status 2" in ran.message(3)
    assert not ran.out


def test_a_programmer_that_hangs(stand_in, bitstream, monkeypatch):
    monkeypatch.setattr(program, "_PATIENCE_SECONDS", 0.2)
    stand_in("iceprog", "import signal; signal.pause()")
    assert "did not finish" in run("program icebreaker", bitstream).message(3)


def test_a_missing_bitstream(stand_in):
    stand_in("iceprog")
    assert "absent.bin" in run("program icebreaker --bitstream absent.bin").message()
    assert not stand_in.calls()
