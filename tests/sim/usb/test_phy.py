"""The ULPI link, against a PHY that takes the bus back. The model checks ULPI's rules all along."""

import pytest

from benchmarks.faults import USB_BOARD
from hubnet_rtl.spec.protocol import Command
from hubnet_sim.usb import Host, Phy, Speed
from hubnet_sim.usb.phy import Line, Mode, Moment
from tests.support.usb import IDENTITY, ask

MOMENTS = set(Moment) - {Moment.NEVER}


@pytest.fixture
def phy():
    return Phy(USB_BOARD.geometry, clock_hz=USB_BOARD.clock_hz)


@pytest.mark.parametrize("speed", Speed, ids=repr)
@pytest.mark.parametrize("moment", sorted(MOMENTS), ids=repr)
def test_what_is_interrupted_is_done_again(phy, moment, speed):
    phy.interrupt(moment)
    host = Host(phy, speed=speed)
    host.plug_in()
    assert ask(host, Command.IDENTIFY, 1, IDENTITY)
    assert phy.interruptions >= 4
    assert (host.silences > 0) == (moment == Moment.IN_PACKET)


@pytest.mark.parametrize("moment", sorted(MOMENTS - {Moment.IN_PACKET}), ids=repr)
def test_the_line_is_heard_during_a_register_write(phy, moment):
    """A link that missed the idle line would take the last that it had heard of for a reset."""
    phy.power_on()
    phy.interrupt(moment)
    phy.set_line(Line.J, told=False)
    phy.receive(70_000)
    assert phy.is_in(Mode.FULL_SPEED)


def test_a_reset_is_heard_while_suspended(phy):
    """A real host waits 100 ms for the plug to settle, and 3 ms of that suspend the device."""
    host = Host(phy)
    host.connect()
    assert not phy.receive(200_000)
    host.reset()
    assert ask(host, Command.IDENTIFY, 1, IDENTITY)
