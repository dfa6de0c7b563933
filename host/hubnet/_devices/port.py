"""A board's serial port."""

import errno
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import serial

from hubnet_boards import BAUD, all_boards
from hubnet_reference.errors import DeviceError

from .link import Link

_REPLY_SECONDS = 1.0
_WRITE_SECONDS = 5.0
_CHUNK = 4096  # bytes for each write, so that its timeout does not depend on the instance
_IN_FLIGHT = 1 << 16  # the most that the system and the bridge may hold after a write returns
_BYTE_SECONDS = 0.001  # the least that we allow for each byte that a board has yet to take
_MARGIN = 4  # how much slower than in its last exchange a board may be in the next
_PAUSE_SECONDS = 0.005


class PortLink(Link):
    """Holds the port exclusively. Every wait has a limit.

    A load is not answered until all of it has been taken, and an emulated board may take it a
    thousand times slower than a real one. So the limits follow the pace of the last exchange.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._backlog = 0  # bytes sent since the board last spoke
        self._byte_seconds = _BYTE_SECONDS
        try:
            self._port = serial.Serial(name, BAUD, exclusive=True)
        except (OSError, ValueError) as error:
            raise DeviceError(_why_not(name, error)) from None
        # This cuts an FTDI bridge's latency from 16 ms to 1. Only Linux's drivers have it.
        with suppress(AttributeError, NotImplementedError, ValueError):
            self._port.set_low_latency_mode(True)

    def send(self, data: bytes) -> None:
        with self._watched():
            self._port.write_timeout = _WRITE_SECONDS + _CHUNK * self._byte_seconds
            for start in range(0, len(data), _CHUNK):
                self._port.write(data[start : start + _CHUNK])
        self._backlog = len(data)

    def receive(self) -> bytes:
        backlog, self._backlog = min(self._backlog, _IN_FLIGHT), 0
        with self._watched():
            self._port.timeout = _REPLY_SECONDS + backlog * self._byte_seconds
            began = time.monotonic()
            first = self._port.read(1)
            if first and backlog:
                pace = (time.monotonic() - began) / backlog
                self._byte_seconds = max(_BYTE_SECONDS, _MARGIN * pace)
            return first + self._port.read(self._port.in_waiting)

    def pause(self) -> None:
        time.sleep(_PAUSE_SECONDS)

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException:
            raise DeviceError(f"{self.name} has stopped taking data") from None
        except OSError as error:  # which pyserial's own exceptions are
            raise DeviceError(f"lost {self.name}; was it unplugged? ({error})") from None


class LikelyPort(NamedTuple):
    name: str
    label: str  # what its USB device calls itself
    boards: list[str]
    allowed: bool


def likely_ports() -> list[LikelyPort]:
    """Ports with the bridge of some board. Other instruments have the same, so none is opened."""
    from serial.tools.list_ports import comports

    ports, known = [], all_boards().values()
    for port in sorted(comports()):
        # A location ends in the interface's number only if the device has several.
        interface = re.search(r":\w+\.(\d+)$", port.location or "")
        boards = [
            board.name
            for board in known
            if (port.vid, port.pid) == board.usb_id
            and (interface is None or int(interface[1]) == board.usb_interface)
        ]
        if boards:
            allowed = os.name != "posix" or os.access(port.device, os.R_OK | os.W_OK)
            ports.append(LikelyPort(port.device, port.description, boards, allowed))
    return ports


def _why_not(name: str, error: Exception) -> str:
    """On Windows pyserial gives no errno, only the text of the system's error."""
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return (
            f"no such port: {name}. A device is cpu, sim, either with :BOARD, or a serial port; "
            "`hubnet devices` lists the likely ones"
        )
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"not allowed to open {name}. Join the group that owns it (`ls -l {name}`; often "
            "`sudo usermod -aG dialout $USER`), and log in again"
        )
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"{name} is busy: another program has it open"
    return f"{name} is not a hubnet board: it cannot be used as a serial port ({text})"
