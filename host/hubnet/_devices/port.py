"""A board's serial port."""

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from hubnet_boards import BAUD
from hubnet_reference.errors import DeviceError

from .link import Link

# What pyserial lets through when a port will not take its settings, except on Windows.
_REFUSALS: tuple[type[Exception], ...] = (ValueError,)
if sys.platform != "win32":
    import termios

    _REFUSALS += (termios.error,)
_FAILURES: tuple[type[Exception], ...] = (OSError, *_REFUSALS)

_REPLY_SECONDS = 1.0
_GLANCE_SECONDS = 0.05  # the port's own timeout for a read; a longer wait is several of these
_WRITE_SECONDS = 30.0  # for each chunk; an emulated UART can need half of that
_CHUNK = 4096  # bytes for each write, so that its timeout does not depend on the instance
_IN_FLIGHT = 1 << 16  # the most that the system and the bridge may hold after a write returns
_BYTE_SECONDS = 0.001  # the least that we allow for each byte that a board has yet to take
_MARGIN = 4  # how much slower than in its last exchange a board may be in the next
_PAUSE_SECONDS = 0.001


class PortLink(Link):
    """Holds the port exclusively. Every wait has a limit.

    A load is not answered until all of it has been taken, and an emulated board may take it a
    thousand times slower than a real one. So the limits follow the pace of the last exchange.

    The port's own timeouts are set once, as it is opened. pyserial configures the port afresh
    whenever one changes, which corrupts or loses bytes that are still on their way (its issues
    394, 504 and 772).
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._backlog = 0  # bytes sent since the board last spoke
        self._byte_seconds = _BYTE_SECONDS
        try:
            self._port = serial.Serial(
                name, BAUD, exclusive=True, timeout=_GLANCE_SECONDS, write_timeout=_WRITE_SECONDS
            )
        except _FAILURES as error:
            raise DeviceError(_why_not(name, error)) from None
        # This cuts an FTDI bridge's latency from 16 ms to 1. Only Linux's drivers have it.
        with suppress(AttributeError, NotImplementedError, ValueError):
            self._port.set_low_latency_mode(True)

    def send(self, data: bytes) -> None:
        with self._watched():
            for start in range(0, len(data), _CHUNK):
                self._port.write(data[start : start + _CHUNK])
        self._backlog = len(data)

    def receive(self) -> bytes:
        backlog, self._backlog = min(self._backlog, _IN_FLIGHT), 0
        with self._watched():
            began, first = time.monotonic(), b""
            deadline = began + _REPLY_SECONDS + backlog * self._byte_seconds
            while not first and time.monotonic() < deadline:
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
    # Windows calls a request that the device has stalled a PermissionError too, but it is not busy.
    if isinstance(error, _REFUSALS) or text.startswith("Cannot configure port"):
        return f"{name} opens, but refuses to be configured as a serial port ({text})"
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"{name} is busy: another program has it open"
    return f"{name} is not a hubnet board: it cannot be used as a serial port ({text})"
