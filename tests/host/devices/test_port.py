"""What a serial port can do wrong. Every port here is a pseudo-terminal or a file of our own."""

import os
import pty
import select
import termios
import threading
import tty
from contextlib import contextmanager
from pathlib import Path

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from hubnet._devices import port as port_module
from hubnet._devices.port import PortLink
from hubnet_reference.errors import DeviceError
from hubnet_rtl.spec import protocol as p
from tests.support.commands import run

NOBODY = 65534


class Terminal:
    """A port, and its far end."""

    def __init__(self):
        self.far, self.near = pty.openpty()
        tty.setraw(self.near)
        self.name = os.ttyname(self.near)

    def heard(self, seconds=0.0):
        return os.read(self.far, 4096) if select.select([self.far], [], [], seconds)[0] else b""

    def unplug(self):
        null = os.open(os.devnull, os.O_RDONLY)
        os.dup2(null, self.far)
        os.close(null)

    @contextmanager
    def answering(self, answer):
        """Reply to whatever comes with `answer` of it."""
        over = threading.Event()

        def serve():
            while not over.is_set():
                if request := self.heard(0.01):
                    os.write(self.far, answer(request))

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(port_module, "_REPLY_SECONDS", 0.2)
    monkeypatch.setattr(port_module, "_WRITE_SECONDS", 0.2)
    terminal = Terminal()
    yield terminal
    os.close(terminal.far)
    os.close(terminal.near)


def refusal(device):
    return run("solve --example --device", device).message(3)


def test_no_such_port(tmp_path):
    message = refusal(tmp_path / "ttyUSB9")
    assert f"no such port: {tmp_path}/ttyUSB9" in message
    assert "hubnet devices" in message


def test_not_allowed(terminal, monkeypatch):
    def open_as_nobody(*arguments, **options):
        os.seteuid(NOBODY)
        try:
            return open_port(*arguments, **options)
        finally:
            os.seteuid(0)

    Path(terminal.name).chmod(0)
    open_port = serial.Serial
    if os.geteuid() == 0:  # whom no mode keeps out
        monkeypatch.setattr(serial, "Serial", open_as_nobody)
    message = refusal(terminal.name)
    assert f"not allowed to open {terminal.name}" in message
    assert "dialout" in message


def test_busy(terminal):
    holder = PortLink(terminal.name)
    assert f"{terminal.name} is busy" in refusal(terminal.name)
    assert not terminal.heard()
    holder.close()
    PortLink(terminal.name).close()


STALLED = "PermissionError(13, 'A device attached to the system is not functioning.', None, 31)"
HELD = "PermissionError(13, 'Access is denied.', None, 5)"


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (f"Cannot configure port, something went wrong. Original message: {STALLED}", "refuses"),
        (f"could not open port 'COM3': {HELD}", "is busy"),
        (termios.error(5, "Input/output error"), "refuses"),
        (ValueError("Failed to set custom baud rate (1000000): [Errno 32] Broken pipe"), "refuses"),
    ],
    ids=["Windows, stalled", "Windows, held", "its settings", "its rate"],
)
def test_a_port_that_refuses_to_be_configured_is_not_busy(monkeypatch, error, said):
    def fail(*_, **__):
        raise serial.SerialException(error) if isinstance(error, str) else error

    monkeypatch.setattr(serial, "Serial", fail)
    message = refusal("COM3")
    assert said in message
    assert ("busy" in message) == (said == "is busy")


def test_a_silent_port_is_only_asked_who_it_is(terminal):
    assert "not a hubnet board: it does not answer" in refusal(terminal.name)
    nothing, *frames = terminal.heard().split(bytes([p.START]))
    assert (nothing, {frame[0] for frame in frames}) == (b"", {p.Command.IDENTIFY})


@pytest.mark.parametrize("answer", [lambda _: b"ERROR\r\n", bytes], ids=["a modem", "a loop"])
def test_a_port_that_speaks_something_else(terminal, answer):
    with terminal.answering(answer):
        assert "not a hubnet board: it does not speak" in refusal(terminal.name)


def test_a_file_is_not_a_board_and_is_left_alone(tmp_path):
    file = tmp_path / "answers.csv"
    file.write_text("precious")
    assert "not a hubnet board" in refusal(file)
    assert "not a hubnet board" in refusal(tmp_path)
    assert file.read_text() == "precious"


def test_a_port_that_stops_taking_data(terminal):
    link = PortLink(terminal.name)
    with pytest.raises(DeviceError, match="stopped taking data"):
        link.send(bytes(1 << 20))
    link.close()


def test_the_port_is_configured_only_as_it_is_opened(terminal, monkeypatch):
    link = PortLink(terminal.name)
    monkeypatch.setattr(serial.Serial, "_reconfigure_port", lambda *_: pytest.fail("configured"))
    with terminal.answering(bytes):
        link.send(b"echo")
        assert link.receive().startswith(b"e")
    link.close()


def test_a_port_that_is_unplugged(terminal):
    link = PortLink(terminal.name)
    terminal.unplug()
    for use in link.receive, lambda: link.send(b"\0"):
        with pytest.raises(DeviceError, match="unplugged"):
            use()
    link.close()


@pytest.fixture
def plug_in(monkeypatch):
    """Make the system list these ports."""
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda: ports)

    def plug_in(name, usb_id=(None, None), location=None, serial_number=None):
        ports.append(port := ListPortInfo(str(name), skip_link_detection=True))
        (port.vid, port.pid), port.location = usb_id, location
        port.serial_number = serial_number

    return plug_in


def test_devices_lists_likely_ports_and_writes_to_none(terminal, plug_in, tmp_path):
    plug_in(tmp_path / "programmer", (0x0403, 0x6010), "1-2:1.0")
    plug_in(terminal.name, (0x0403, 0x6010), "1-2:1.1")
    plug_in(tmp_path / "locked", (0x0403, 0x6015), "1-3")
    plug_in(tmp_path / "arduino", (0x2341, 0x0043), "1-4:1.0")
    plug_in(tmp_path / "built-in")
    status, out, _ = run("devices")
    lines = dict(line.split("  ") for line in out.splitlines())
    assert (status, lines.keys()) == (0, {terminal.name, str(tmp_path / "locked")})
    assert lines[terminal.name] == "may be icebreaker (n/a)"
    assert "ulx3s-25f or ulx3s-85f (n/a); you are not allowed" in lines[str(tmp_path / "locked")]
    assert not terminal.heard()


@pytest.mark.parametrize(
    "ports",
    [
        {"/dev/cu.usbserial-ib1Q0": ("20-1", "ib1Q"), "/dev/cu.usbserial-ib1Q1": ("20-1", "ib1Q")},
        {"COM9": (None, "IB1QA"), "COM4": (None, "IB1QB")},
        {"COM4": (None, "IB1QB")},
    ],
    ids=["macOS", "Windows", "Windows after Zadig"],
)
def test_only_an_icebreakers_second_port_is_listed(plug_in, ports):
    for name, (location, serial_number) in ports.items():
        plug_in(name, (0x0403, 0x6010), location, serial_number)
    assert [line.split()[0] for line in run("devices").out.splitlines()] == [list(ports)[-1]]


def test_a_board_with_usb_of_its_own_is_listed(plug_in):
    plug_in("/dev/ttyACM0", (0x1209, 0x0001), "1-2:1.0")
    assert "may be ecpix5-85f" in run("devices").out


def test_devices_with_nothing_plugged_in(plug_in):
    status, out, _ = run("devices")
    assert (status, "hubnet emulate" in out) == (0, True)
