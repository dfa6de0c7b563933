"""What each system asks of a serial port, from plugging it in until pyserial has closed it.

No system was run for these. Linux's follow its hub and cdc-acm drivers. Windows's enumeration is
from Microsoft's "How does USB stack enumerate a device?", and macOS's from the logs in TinyUSB's
issues 450 and 498. Those two drivers are closed, so their openings are pieced together from
reports: pyserial's issue 739, Tock's pull requests 2082 and 5175, and TinyUSB's issue 681.
"""

import struct

import pytest

from hubnet_rtl.spec.protocol import Command
from hubnet_sim.usb import StallError
from tests.support.usb import IDENTITY, ask

DEVICE, CONFIGURATION, STRING, QUALIFIER, OTHER_SPEED = 0x100, 0x200, 0x300, 0x600, 0x700
ENGLISH, DTR, RTS = 0x0409, 1, 2


class Requests:
    """Each checks its answer as far as a system would."""

    def __init__(self, host):
        self.host = host

    def describe(self, what, length, language=0):
        found = self.host.control(0x80, 6, what, language, length=length)
        whole = found[2] if what in (CONFIGURATION, OTHER_SPEED) else found[0]
        assert (found[1], len(found)) == (what >> 8, min(length, whole))
        return found

    def strings(self, device):
        return [STRING | number for number in (device[15], device[14], device[16]) if number]

    def address(self, number):
        self.host.control(0x00, 5, number)

    def configure(self):
        self.host.control(0x00, 9, 1)

    def coding(self):
        coding = self.host.control(0xA1, 0x21, 0, length=7)
        baud, stop, parity, bits = struct.unpack("<IBBB", coding)
        assert baud and stop <= 2 and parity <= 4 and 5 <= bits <= 8  # or Windows opens no port
        return baud

    def set_coding(self, baud):
        self.host.control(0x21, 0x20, 0, data=struct.pack("<IBBB", baud, 0, 0, 8))

    def lines(self, state):
        self.host.control(0x21, 0x22, state)

    def end_break(self):
        self.host.control(0x21, 0x23, 0)

    def clear_halts(self):
        for endpoint in 0x84, 0x04, 0x83:
            self.host.control(0x02, 1, 0, endpoint)


def linux(usb):
    usb.describe(DEVICE, 64)
    usb.host.reset_port()
    usb.address(7)
    device = usb.describe(DEVICE, 18)
    usb.describe(QUALIFIER, 10)  # at full speed, to advise a faster port
    usb.describe(CONFIGURATION, usb.describe(CONFIGURATION, 9)[2])
    assert usb.describe(STRING, 255)[2:] == struct.pack("<H", ENGLISH)
    for string in usb.strings(device):
        usb.describe(string, 255, ENGLISH)
    usb.configure()
    usb.set_coding(9600)
    while True:
        usb.lines(DTR | RTS)
        usb.set_coding(1_000_000)
        yield
        usb.lines(0)


def windows(usb):
    # It takes one packet of the first reply, and may reset the port with no status stage.
    usb.host.setup(0x80, 6, DEVICE, length=64)
    assert usb.host.get(0)[7] == 64
    usb.host.reset_port()
    usb.address(12)
    device = usb.describe(DEVICE, 18)
    usb.describe(CONFIGURATION, 255)
    with pytest.raises(StallError):  # which says that we have no Microsoft OS descriptors
        usb.describe(STRING | 0xEE, 18)
    usb.describe(STRING, 255)
    for string in usb.strings(device):
        assert len(usb.describe(string, 255, ENGLISH)) > 2
    usb.describe(QUALIFIER, 10)
    usb.describe(DEVICE, 18)
    usb.describe(CONFIGURATION, usb.describe(CONFIGURATION, 9)[2])
    usb.configure()
    baud = usb.coding()
    usb.lines(0)
    usb.set_coding(baud)
    while True:
        assert usb.coding() == baud
        usb.set_coding(baud := 1_000_000)
        assert usb.coding() == baud
        usb.lines(RTS)
        usb.lines(DTR | RTS)
        usb.set_coding(baud)
        usb.end_break()
        yield
        usb.lines(RTS)
        usb.clear_halts()


def macos(usb):
    usb.address(11)
    usb.describe(DEVICE, 8)
    device = usb.describe(DEVICE, 18)
    for string in usb.strings(device):
        usb.describe(string, usb.describe(string, 2, ENGLISH)[0], ENGLISH)
    usb.describe(CONFIGURATION, usb.describe(CONFIGURATION, 9)[2])
    usb.configure()
    usb.describe(STRING, 255)
    usb.host.control(0x01, 11, 0, 1)  # SET_INTERFACE
    while True:
        usb.set_coding(9600)
        usb.lines(DTR | RTS)
        for baud in 9600, 38400, 1_000_000:  # pyserial goes by a standard rate to any other
            usb.set_coding(baud)
        yield
        usb.lines(RTS)
        usb.lines(0)
        usb.clear_halts()


@pytest.mark.parametrize("link", ["high speed", "behind a slow hub"], indirect=True)
@pytest.mark.parametrize("system", [linux, windows, macos])
def test_a_system_enumerates_opens_closes_and_opens_again(host, system):
    host.reset_port()
    silences, openings = host.silences, system(Requests(host))
    for sequence in range(2):
        next(openings)
        assert host.get(3) is None  # its poll for notices
        assert ask(host, Command.IDENTIFY, sequence, IDENTITY)
    assert host.silences == silences
