"""Solve through a faulty link, with the real driver at one end and the RTL at the other.

    python -m benchmarks.faults [--trials N] [--seed N] [--usb [--full-speed] [--hub]]

A trial is a solve with faults, and then a clean solve of a related problem, which relies on what
the driver believes to be loaded. Each must match a fault-free run down to its cycle counts, or end
in DeviceError. The exit status is 1 if any is wrong or hangs, or a clean solve fails.
"""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import astuple, replace

from hubnet._devices.driver import Driver
from hubnet._devices.link import Link
from hubnet._devices.sim import SimulatorLink
from hubnet_boards import Board, find_board
from hubnet_reference.errors import DeviceError
from hubnet_reference.problem import Problem
from hubnet_rtl.spec.geometry import Geometry
from hubnet_sim.boards import UsbBoard
from hubnet_sim.simulator import Compiled
from hubnet_sim.usb import Pid, Speed
from tests.support.instances import random_problem

ROUNDS = 128
MAX_EXCHANGES = 500  # of one solve, before it counts as hung; a clean one takes about a dozen

# What becomes of the bytes from some place on.
DAMAGE: dict[str, Callable[[bytes, random.Random], bytes]] = {
    "flipped": lambda rest, rng: bytes([rest[0] ^ 1 << rng.randrange(8)]) + rest[1:],
    "dropped": lambda rest, rng: rest[rng.choice([1, 1, 5, 40, len(rest)]) :],
    "doubled": lambda rest, rng: rest[: rng.choice([1, 1, 5, 40, len(rest)])] + rest,
    "junk in": lambda rest, rng: bytes(rng.choices(b"\x7e\x7d\0\1\2\x08\x8d\xff", k=20)) + rest,
}
KINDS = (
    *(f"{what} {where}" for what in (*DAMAGE, "delayed") for where in ("request", "reply")),
    *(f"{what} {when}" for what in ("reset", "unplugged", "killed") for when in ("load", "solve")),
    "noisy line",
)
# Over USB the same faults strike the bytes, a reset is one of the bus, and packets are lost too.
USB_BOARD = replace(find_board("ecpix5-85f"), geometry=Geometry(lanes=3, capacity=129, rows=2))
LOST_PACKETS = 0.05
COLUMNS = ("right", "DeviceError", "wrong", "hung", "next right")


class KilledError(Exception):
    """The host's process is gone, without a word to the core."""


class HungError(Exception):
    """The driver has gone on for longer than its retries allow."""


def simulator() -> Compiled:
    board = find_board("icebreaker")
    return Compiled(board.geometry, clock_hz=board.clock_hz)


class StreamLink(SimulatorLink):
    """The iCEBreaker's core, with nothing between it and the bytes."""

    def __init__(self) -> None:
        self._core = simulator()
        super().__init__(self._core, "the core")

    def reset(self) -> None:
        self._core.reset()


class UsbLink(Link):
    """A core with the ECPIX-5's features and few lanes, behind its USB link and a model host."""

    name = "the USB board"

    def __init__(
        self, board: Board = USB_BOARD, *, speed: Speed = Speed.HIGH, hub: bool = False
    ) -> None:
        self._board = UsbBoard(board, speed=speed, hub=hub)
        self.host = self._board.host
        self.sent = b""

    def send(self, data: bytes) -> None:
        self.sent = self.sent[-(1 << 16) :] + data
        self.host.write(data)

    def receive(self) -> bytes:
        for _ in range(6):
            if said := self._board.run(b""):
                return said
        return b""

    def pause(self) -> None:
        self.host.wait(2_000)

    def reset(self) -> None:
        self.host.reset()

    def close(self) -> None:
        pass


class FaultyLink(Link):
    """Strikes the exchanges named in `plan`, which are counted from `arm`."""

    name = "a faulty link"

    def __init__(self, inner: StreamLink | UsbLink, rng: random.Random) -> None:
        self._inner, self._rng = inner, rng
        self._late = {"request": b"", "reply": b""}
        self.arm({})

    def arm(self, plan: dict[int, str]) -> None:
        self._plan, self._fault, self._unplugged = plan, "", False
        self.exchanges = self.strikes = 0

    def send(self, data: bytes) -> None:
        self._fault = self._plan.get(self.exchanges, "")
        self.exchanges += 1
        if self.exchanges > MAX_EXCHANGES:
            raise HungError
        what = self._fault.partition(" ")[0]
        if what in ("reset", "unplugged", "killed") and not self._unplugged:
            self.strikes += 1
            place = self._rng.randint(0, len(data))
            self._inner.send(data[:place])
            data = data[place:]
            if what == "killed":
                raise KilledError
            self._inner.reset()
            self._unplugged = what == "unplugged"
        if self._unplugged:
            raise DeviceError("unplugged")
        self._inner.send(self._carry(data, "request"))

    def receive(self) -> bytes:
        if self._fault == "delayed reply, held":
            return b""
        return self._carry(self._inner.receive(), "reply")

    def pause(self) -> None:
        """Far shorter than the simulator's own, so that even a small run is polled on its way."""
        self._late["reply"] += self._inner.receive()

    def close(self) -> None:
        self._inner.close()

    def _carry(self, data: bytes, direction: str) -> bytes:
        """What comes out at the far end. Delayed bytes come with the next exchange's, in order."""
        data, self._late[direction] = self._late[direction] + data, b""
        what, _, where = self._fault.rpartition(" ")
        if not data or where != direction:
            return data
        self.strikes += 1
        self._fault = "delayed reply, held" if self._fault == "delayed reply" else ""
        place = self._rng.choice([0, *self._rng.choices(range(len(data)), k=4)])
        if what == "delayed":
            self._late[direction] = data[place:]
            return data[:place]
        return data[:place] + DAMAGE[what](data[place:], self._rng)


def plan(kind: str, exchanges: int, rng: random.Random) -> dict[int, str]:
    """Exchange 0 carries the load. Further faults strike the driver while it recovers."""
    if kind == "noisy line":
        rate, kinds = rng.uniform(0.05, 0.6), [k for k in KINDS if k.endswith(("request", "reply"))]
        first = {0: rng.choice(kinds)}
        return first | {at: rng.choice(kinds) for at in range(MAX_EXCHANGES) if rng.random() < rate}
    loading = kind.endswith("load") or (not kind.endswith("solve") and rng.random() < 0.4)
    first_at = 0 if loading else rng.randrange(1, exchanges)
    further = 0 if kind.startswith("killed") else rng.randrange(3)
    return dict.fromkeys([first_at, *(first_at + rng.randint(1, 6) for _ in range(further))], kind)


def related(problem: Problem, rng: random.Random) -> Problem:
    """The next problem of a sweep, which shares the matrices."""
    return replace(problem, alpha=rng.uniform(0.1, 1), hubs=rng.randint(1, problem.n))


def answer(driver: Driver, problem: Problem, seed: int) -> tuple[object, ...]:
    outcome = driver.run(problem, seed=seed, rounds=ROUNDS)
    allocation, *counts = astuple(replace(outcome, upload_bytes=None))  # a fault costs more of them
    return allocation.tolist(), *counts


def campaign(
    trials: int, seed: int, *, usb: bool = False, speed: Speed = Speed.HIGH, hub: bool = False
) -> dict[str, Counter[str]]:
    """How the trials of each kind ended. One core lives through them all, never cleaned up."""
    rng = random.Random(seed)
    sound, struck = (UsbLink(speed=speed, hub=hub) if usb else StreamLink() for _ in range(2))
    if isinstance(struck, UsbLink):
        host = struck.host

        def lose(packet: bytes) -> bool:
            # USB has no remedy for losing the ACK that ends SET_ADDRESS, but to enumerate again.
            fatal = packet[0] == Pid.ACK and not host.address
            return not fatal and rng.random() < LOST_PACKETS

        host.lose = lose
    clean, link = FaultyLink(sound, rng), FaultyLink(struck, rng)
    driver = Driver(link, sequence=0)
    counts: dict[str, Counter[str]] = {kind: Counter() for kind in KINDS}

    def expect(problem: Problem, seed: int) -> tuple[object, ...]:
        fresh = Driver(clean, sequence=0)
        clean.arm({})
        return answer(fresh, problem, seed)

    def verdict(problem: Problem, seed: int, expected: tuple[object, ...]) -> str:
        nonlocal driver
        try:
            return "right" if answer(driver, problem, seed) == expected else "wrong"
        except DeviceError:
            return "DeviceError"
        except HungError:
            return "hung"
        except KilledError:
            driver = Driver(link, sequence=rng.randrange(256))
            return verdict(problem, seed, expected)

    for trial in range(trials):
        kind, hubs = KINDS[trial % len(KINDS)], rng.choice([None, 2, 3])
        problem = random_problem(rng.randint(4, 12), trial, asymmetric=trial % 3 == 0, hubs=hubs)
        expected = expect(problem, trial)
        link.arm(plan(kind, clean.exchanges, rng))
        counts[kind][verdict(problem, trial, expected)] += 1
        counts[kind]["struck"] += link.strikes > 0
        link.arm({})
        problem = related(problem, rng)
        counts[kind][f"next {verdict(problem, trial, expect(problem, trial))}"] += 1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve through a faulty link.")
    parser.add_argument("--trials", type=int, default=60 * len(KINDS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--usb", action="store_true", help="through the USB link")
    parser.add_argument("--full-speed", action="store_true", help="on a port with no high speed")
    parser.add_argument("--hub", action="store_true", help="among other devices' packets")
    options = parser.parse_args()
    speed = Speed.FULL if options.full_speed else Speed.HIGH
    counts = campaign(options.trials, options.seed, usb=options.usb, speed=speed, hub=options.hub)
    counts["all"] = total = sum(counts.values(), Counter())
    print(f"{'fault':20}", *(f"{column:>12}" for column in ("struck", *COLUMNS)))
    for kind, count in counts.items():
        print(f"{kind:20}", *(f"{count[column]:12}" for column in ("struck", *COLUMNS)))
    sys.exit(bool(total["wrong"] or total["hung"] or total["next right"] < options.trials))


if __name__ == "__main__":
    main()
