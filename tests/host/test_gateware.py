"""`hubnet.gateware.Core`, in the design that the manual shows."""

import re
from pathlib import Path

import pytest
from amaranth.back import verilog
from amaranth.sim import Simulator

import hubnet
from hubnet_rtl.spec import protocol as p

pytestmark = pytest.mark.usefixtures("unused_gateware")

PAGE = Path(__file__).parents[2] / "docs" / "boards.md"


@pytest.fixture
def design():
    [example] = re.findall(r"```python\n(from amaranth .*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    return names["Planner"]()


def test_the_manuals_design_says_who_it_is(design):
    heard = bytearray()

    async def host(context):
        for byte in p.request(p.Command.IDENTIFY, 7):
            context.set(design.rx.payload, byte)
            context.set(design.rx.valid, 1)
            await context.tick().until(design.rx.ready)
        context.set(design.rx.valid, 0)
        context.set(design.tx.ready, 1)
        for _ in range(400):
            *_, valid, byte = await context.tick().sample(design.tx.valid, design.tx.payload)
            heard.extend([byte] * valid)

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(host)
    simulator.run()
    reply = p.find_reply(bytes(heard), p.Command.IDENTIFY, 7, p.size(p.IDENTITY_FIELDS))
    identity = p.unpack(p.IDENTITY_FIELDS, reply[1:])
    assert [identity[name] for name in ("lanes", "capacity", "clock_hz")] == [4, 32, 48_000_000]


def test_the_manuals_design_becomes_verilog(design):
    assert "module planner(" in verilog.convert(design, name="planner")


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({"lanes": 9, "capacity": 8}, "9 lanes"),
        ({"lanes": 1, "capacity": 300}, "does not fit"),
        ({"lanes": 1, "capacity": 8, "clock_hz": 10**9}, "clock_hz is 1000000000"),
    ],
)
def test_an_impossible_core_is_refused(size, message):
    with pytest.raises(hubnet.InputError, match=message):
        hubnet.gateware.Core(**size)


def test_a_clock_that_the_identity_no_longer_has_room_for_is_still_taken():
    assert hubnet.gateware.Core(lanes=1, capacity=8, clock_hz=400_000_000).signature.members["rx"]
