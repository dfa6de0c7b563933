"""Boards in the field outlive drivers, and drivers outlive bitstreams."""

import pytest

from benchmarks import faults
from hubnet._devices.link import Link
from hubnet._devices.sim import SimulatorLink
from hubnet_rtl import protocol as p
from hubnet_rtl.protocol import Command
from tests.host.link import transcript
from tests.instances import brute_force


def gist(frame):
    """The schedule may be tuned within a version, so of the settings only the header counts."""
    return frame[: 1 + p.REQUEST_HEADER.size] if frame[1] & 0xF == Command.SETTINGS else frame


class OldBoard(Link):
    name = "a board of version 1"

    def __init__(self):
        self.exchanges = transcript.read(1)

    def send(self, data):
        expected, self._reply = self.exchanges.pop(0)
        assert list(map(gist, transcript.frames(data))) == list(map(gist, expected))

    def receive(self):
        return self._reply

    def pause(self):
        pass

    def close(self):
        pass


def test_the_driver_still_solves_on_a_board_of_version_1():
    board, problem = OldBoard(), transcript.PROBLEM
    outcome = transcript.converse(board)
    assert problem.cost(outcome.allocation).total == pytest.approx(brute_force(problem))
    assert 0 < outcome.rounds_to_best <= outcome.rounds == 64
    assert 0 < outcome.cycles_to_best <= outcome.cycles
    assert not board.exchanges


def test_the_core_still_serves_a_driver_of_version_1():
    link, compared = SimulatorLink(faults.simulator(), "the core"), set()
    for frames, reply in transcript.read(1):
        link.pause()
        link.send(b"".join(frames))
        said, command = link.receive(), Command(reply[1])
        # A core may change in size and speed, and find another runner-up.
        if command in (Command.IDENTIFY, Command.POLL) or command in compared:
            assert said[: 1 + p.REPLY_HEADER_BYTES] == reply[: 1 + p.REPLY_HEADER_BYTES]
        else:
            assert said == reply
        compared.add(command)
    assert compared == {Command.IDENTIFY, Command.START, Command.POLL, Command.READ}
