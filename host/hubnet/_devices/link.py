"""Requests and replies over any byte stream to a core."""

import os
from abc import ABC, abstractmethod
from contextlib import suppress

from hubnet_reference.errors import DeviceError
from hubnet_rtl.spec import protocol as p
from hubnet_rtl.spec.protocol import Command, Status

# A limit on the bytes that we read for one reply, in case the port sends for ever. It leaves room
# for stale replies that come first.
_MAX_HEARD = 1 << 14
_MAX_READS = 4096
_MAX_IDENTITY = 64  # bytes, in any version

# These change nothing when repeated, so a damaged reply need not cost the run.
_REPEATABLE = (Command.POLL, Command.STOP, Command.READ)
_REPEATS = 2


class LinkError(DeviceError):
    """An exchange went wrong in a way that starting again may mend."""


class SilenceError(LinkError):
    """No good reply came."""

    def __init__(self, command: Command, sequence: int, heard: bytes) -> None:
        super().__init__(f"it gave {'a damaged reply' if heard else 'no reply'} to {command.name}")
        self.sequence, self.heard = sequence, heard


class Link(ABC):
    """A byte stream. Every method returns within a bounded time, or raises DeviceError."""

    name: str

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def receive(self) -> bytes:
        """Some bytes, or none if none come in as long as a reply may take."""

    @abstractmethod
    def pause(self) -> None:
        """Let the core work for a moment."""

    @abstractmethod
    def close(self) -> None: ...


class Channel:
    """Numbers the frames. Loads wait, and go out with the next request in one write."""

    def __init__(self, link: Link, sequence: int | None = None) -> None:
        self._link = link
        # Random, so that replies to a killed host are not taken for ours.
        self._sequence = os.urandom(1)[0] if sequence is None else sequence
        self._waiting: list[bytes] = []

    def load(self, command: Command, *, row: int, column: int, words: bytes, final: bool) -> None:
        frame = p.request(command, self._next(), row=row, column=column, words=words, final=final)
        self._waiting.append(frame)

    def ask(self, command: Command, payload: int = 0, *, row: int = 0) -> bytes:
        """Send a request, and return the `payload` bytes of its reply."""
        for _ in range(_REPEATS if command in _REPEATABLE else 0):
            with suppress(SilenceError):
                return self._exchange(command, payload, row)
        return self._exchange(command, payload, row)

    def identify(self) -> bytes:
        """Open a session afresh. The identity may be of another version, and so of any length."""
        self._waiting.clear()
        try:
            return self.ask(Command.IDENTIFY, p.size(p.IDENTITY_FIELDS))
        except SilenceError as error:
            for size in range(_MAX_IDENTITY):
                if reply := p.find_reply(error.heard, Command.IDENTIFY, error.sequence, size):
                    return reply[1:]
            raise

    def _exchange(self, command: Command, payload: int, row: int) -> bytes:
        sequence = self._next()
        frames, self._waiting = [*self._waiting, p.request(command, sequence, row=row)], []
        self._link.send(b"".join(frames))
        heard = b""
        for _ in range(_MAX_READS):
            more = self._link.receive()
            heard += more
            if reply := p.find_reply(heard, command, sequence, payload):
                if reply[0] != Status.OK:
                    reason = Status(reply[0]).name if reply[0] in set(Status) else reply[0]
                    raise LinkError(f"it refused {command.name} as {reason}")
                return reply[1:]
            if not more or len(heard) > _MAX_HEARD:
                break
        raise SilenceError(command, sequence, heard)

    def _next(self) -> int:
        self._sequence = (self._sequence + 1) % 256
        return self._sequence
