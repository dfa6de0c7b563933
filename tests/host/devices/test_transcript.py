"""Boards in the field outlive drivers, and drivers outlive bitstreams."""

import pytest

from hubnet._devices.link import Link
from hubnet._devices.sim import SimulatorLink
from hubnet_rtl.spec import protocol as p
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.spec.protocol import Command
from hubnet_sim.simulator import Compiled
from tests.support import transcript
from tests.support.instances import brute_force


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


def test_the_driver_still_solves_on_a_board_of_version_1(monkeypatch):
    # The recorded replies are for a C that was rounded from the true distances, and not from d.
    monkeypatch.setattr("hubnet_reference.network.scaling._DERIVED_RANGE", 1)
    board, problem = OldBoard(), transcript.PROBLEM
    outcome = transcript.converse(board)
    assert problem.cost(outcome.allocation).total == pytest.approx(brute_force(problem))
    assert 0 < outcome.rounds_to_best <= outcome.rounds == 64
    assert 0 < outcome.cycles_to_best <= outcome.cycles
    assert outcome.outdated
    assert not board.exchanges


@pytest.mark.slow
def test_the_core_still_serves_a_driver_of_version_1():
    # The recorded frames are laid out for the lanes of the core that they were sent to.
    core = Compiled(Geometry(lanes=4, capacity=25, read_latency=1), clock_hz=24_000_000)
    link, compared = SimulatorLink(core, "the core"), set()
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
