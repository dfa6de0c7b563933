"""A host controller's side of one port: resets, frames and single transactions."""

import random
from collections.abc import Callable
from typing import NamedTuple

from hubnet_reference.errors import DeviceError

from .hub import overheard
from .packets import Pid, data, token
from .phy import Line, Mode, Phy, Speed


class _Pace(NamedTuple):
    """Times are in cycles of the PHY's 60 MHz clock."""

    gap: int  # between two packets (7.1.18)
    timeout: int  # for an answer to begin (7.1.19)
    frame: int  # a device that sees no packet for 3 ms takes it for a reset or a suspend
    idle: Line
    mode: Mode
    longest: int  # payload


_PACES = {
    Speed.HIGH: _Pace(12, 92, 7_500, Line.SE0, Mode.HIGH_SPEED, 512),
    Speed.FULL: _Pace(20, 80, 60_000, Line.J, Mode.FULL_SPEED, 64),
}
_CHIRP = 2_400  # each of the host's Ks and Js (7.1.7.5)
_PATIENCE = 600_000  # for each step of a reset, which lasts 10 ms

_ATTEMPTS = 200  # at one transaction, while the device says NAK or nothing


class StallError(DeviceError):
    """The device does not support a request."""


class Bus:
    """One port with our device on it, at the best `speed` that the port has.

    Attributes
        lose: given each packet in either direction. If it says so, the packet never arrives.
        address: where transactions go.
        toggles: for each token and endpoint, whether DATA1 is next.
        hub: other devices' transactions come between ours.
        naks, pings, strangers: how often the device has said NAK, has been pinged, and has
            overheard a transaction.
        silences: how often it has not answered. A real host gives up after three in a row.
    """

    def __init__(self, phy: Phy, *, speed: Speed = Speed.HIGH, hub: bool = False) -> None:
        self.phy, self.speed, self.hub = phy, speed, hub
        self.lose: Callable[[bytes], bool] = lambda _: False
        self.address = self.naks = self.pings = self.strangers = self.silences = 0
        self.toggles: dict[tuple[Pid, int], bool] = {}
        self._pace, self._rng, self._next_frame = _PACES[speed], random.Random(0), 0

    def connect(self) -> None:
        """Power the board, and wait for its pull-up."""
        self.phy.power_on()
        self._await(lambda: self.phy.is_in(Mode.FULL_SPEED), "connect")
        self.phy.set_line(Line.J)
        self._pause(self._pace.gap)

    def reset_port(self) -> None:
        """The device asks for high speed with a chirp. Only a fast port answers (7.1.7.5)."""
        chirps = self.phy.chirps
        self.phy.set_line(Line.SE0)
        self._await(lambda: self.phy.chirps > chirps and self.phy.is_in(Mode.CHIRP), "chirp")
        if self.speed is Speed.HIGH:
            for state in (Line.K, Line.J) * 4:
                self.phy.set_line(state)
                self._pause(_CHIRP)
            self.phy.set_line(Line.SE0)
        self._await(lambda: self.phy.is_in(self._pace.mode), f"go to {self.speed.value}")
        self.phy.set_line(self._pace.idle)
        self.address, self.toggles = 0, {}

    def sleep(self) -> None:
        """Suspend the bus by leaving it idle, and then resume it (7.1.7.6 and 7.1.7.7)."""
        self._await(lambda: self.phy.is_in(Mode.FULL_SPEED), "fall back to full speed")
        self.phy.set_line(Line.J)
        self._pause(_PATIENCE // 2)
        for state, cycles in (Line.K, _CHIRP), (Line.SE0, 80), (self._pace.idle, 80):
            self.phy.set_line(state)
            self._pause(cycles)
        self._await(lambda: self.phy.is_in(self._pace.mode), "resume")

    def wait(self, cycles: int) -> None:
        """Let time pass, with the bus kept awake."""
        for start in range(0, cycles, self._pace.frame):
            self._mark_frame()
            self._pause(min(cycles - start, self._pace.frame))

    def put(self, pid: Pid, endpoint: int, payload: bytes, *, ping: bool = False) -> None:
        """One OUT or SETUP transaction, repeated until it is acknowledged (8.6).

        At high speed an OUT that has failed waits for a PING to succeed, and so may any (8.5.1).
        """
        toggle = self.toggles.get((pid, endpoint), False)

        def attempt() -> bytes | None:
            nonlocal ping
            if ping and pid == Pid.OUT and self.speed is Speed.HIGH:
                self.pings += 1
                self._begin(Pid.PING, endpoint)
                if self._answer() != bytes([Pid.ACK]):
                    return None
            ping = True
            self._begin(pid, endpoint)
            self._send(data(toggle, payload))
            return b"" if self._answer() == bytes([Pid.ACK]) else None

        self.insist(attempt)
        self.toggles[pid, endpoint] = not toggle

    def get(self, endpoint: int) -> bytes | None:
        """One IN transaction. A packet that we have had already is acknowledged and dropped."""
        self._begin(Pid.IN, endpoint)
        packet = self._answer()
        if len(packet) < 3:
            return None
        toggle, payload = packet[0] == Pid.DATA1, packet[1:-2]
        if packet != data(toggle, payload):
            raise DeviceError("the emulated board sent a packet with a wrong checksum")
        if len(payload) > self._pace.longest:
            raise DeviceError(f"the emulated board sent {len(payload)} bytes at {self.speed.value}")
        self._send(bytes([Pid.ACK]))
        if toggle != self.toggles.get((Pid.IN, endpoint), False):
            return self.get(endpoint)
        self.toggles[Pid.IN, endpoint] = not toggle
        return payload

    def insist(self, attempt: Callable[[], bytes | None]) -> bytes:
        for _ in range(_ATTEMPTS):
            if (result := attempt()) is not None:
                return result
        raise DeviceError("the emulated board does not answer on its USB port")

    def _begin(self, pid: Pid, endpoint: int) -> None:
        self._mark_frame()
        if self.hub:
            self.strangers += 1
            for packet in overheard(self._rng, self.speed):
                self._pause(self._pace.gap)
                self.phy.send(packet)
        self._send(token(pid, self.address, endpoint))

    def _mark_frame(self) -> None:
        if (now := self.phy.cycles) >= self._next_frame:
            self._next_frame = now + self._pace.frame
            self._send(token(Pid.SOF, now // _PACES[Speed.FULL].frame % 2048))

    def _send(self, packet: bytes) -> None:
        self._pause(self._pace.gap)
        if not self.lose(packet):
            self.phy.send(packet)

    def _answer(self) -> bytes:
        packet = self.phy.receive(self._pace.timeout)
        if packet and self.lose(packet):
            packet = b""
        if packet == bytes([Pid.STALL]):
            raise StallError("the emulated board does not support that request")
        self.naks += packet == bytes([Pid.NAK])
        self.silences += not packet
        return packet

    def _pause(self, cycles: int) -> None:
        if self.phy.receive(cycles):
            raise DeviceError("the emulated board spoke out of turn")

    def _await(self, happened: Callable[[], bool], what: str) -> None:
        end = self.phy.cycles + _PATIENCE
        while not happened():
            self._pause(100)  # less than the 5 µs of SE0 that a device takes for a reset
            if self.phy.cycles > end:
                raise DeviceError(f"the emulated board did not {what}")
