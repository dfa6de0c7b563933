"""The driver: loads an instance into a core, runs it, and reads the answer."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hubnet_reference import formats as f
from hubnet_reference.errors import DeviceError
from hubnet_reference.problem import Problem
from hubnet_reference.scaling import Coefficients, quantise
from hubnet_reference.schedule import Schedule, plan
from hubnet_rtl import protocol as p
from hubnet_rtl.geometry import Geometry
from hubnet_rtl.image import Frame, image
from hubnet_rtl.protocol import Command

from .answer import Entry, check_fit, choose
from .base import Device, Outcome, Progress, Watcher
from .link import Channel, Link, LinkError, SilenceError

_ATTEMPTS = 4
_STALLED_POLLS = 2000  # each follows a pause; no update of any core takes so many


class Driver(Device):
    """It remembers what the core holds, and loads only the tables that differ.

    After any fault on the link it starts again from IDENTIFY, which is always safe: the same
    instance and seed give the same run.
    """

    def __init__(self, link: Link, *, sequence: int | None = None) -> None:
        """`sequence` fixes the frames' numbers, for a conversation that must repeat exactly."""
        self._link, self._channel = link, Channel(link, sequence)
        self._stopped_at: int | None = None  # the update in hand when the watcher had seen enough
        self._loaded: dict[Command, list[Frame]] = {}
        self._settled = False  # the session is open, and the core idle, as far as we know
        try:
            self._meet()
        except BaseException:
            link.close()
            raise

    def run(
        self,
        problem: Problem,
        *,
        method: str = "anneal",
        seed: int = 0,
        rounds: int | None = None,
        watch: Watcher | None = None,
    ) -> Outcome:
        c = quantise(problem)
        check_fit(c, self.geometry, self._link.name)
        schedule = plan(c, method, seed, rounds)
        self._stopped_at = None
        for _ in range(_ATTEMPTS):
            if self._stopped_at:  # run as far again, or it would end on worse than the watcher saw
                schedule, watch = replace(schedule, updates=self._stopped_at), None
            try:
                if not self._settled:
                    self._identify()
                self._settled = False
                outcome = self._solve(problem, c, schedule, watch)
            except LinkError as error:
                fault = error
            else:
                self._settled = True
                return outcome
        raise DeviceError(
            f"the link to {self._link.name} failed {_ATTEMPTS} times; the last time, {fault}. "
            "Check the cable, and that no other program is using the port"
        )

    def close(self) -> None:
        if not self._settled:  # a run may have been abandoned; IDENTIFY halts it
            with suppress(DeviceError):
                self._identify()
        self._link.close()

    def _meet(self) -> None:
        """Find out what is there, with nothing but IDENTIFY."""
        heard = False
        for _ in range(_ATTEMPTS - 1):
            try:
                self.geometry = self._ask_identity()
            except LinkError as error:
                heard |= not isinstance(error, SilenceError) or bool(error.heard)
            else:
                self._settled = True
                return
        raise DeviceError(
            f"{self._link.name} is not a hubnet board: "
            f"{'it does not speak our protocol' if heard else 'it does not answer'}. "
            "If it should be one, run `hubnet program BOARD`"
        )

    def _identify(self) -> None:
        self._loaded.clear()
        try:
            geometry = self._ask_identity()
        except SilenceError as error:
            if not error.heard:
                raise
            geometry = self._ask_identity()  # it was answering a late request, so it missed ours
        if geometry != self.geometry:
            raise DeviceError(f"{self._link.name} is no longer the board that was opened")

    def _ask_identity(self) -> Geometry:
        size = p.size(p.IDENTITY_FIELDS)
        record = self._channel.identify().ljust(size, b"\0")[:size]
        identity, name = p.unpack(p.IDENTITY_FIELDS, record), self._link.name
        if identity["magic"] != p.MAGIC:
            raise LinkError("it does not call itself hubnet")
        widths = {"access_bits": f.ACCESS_BITS, "factor_bits": f.FACTOR_BITS}
        for field, ours in {"version": p.VERSION, **widths}.items():
            if identity[field] != ours:
                raise DeviceError(
                    f"{name} has protocol {field.replace('_', ' ')} {identity[field]}, but this "
                    f"hubnet needs {ours}; upgrade hubnet, or run `hubnet program BOARD`"
                )
        try:
            depth = 2 ** identity["address_bits"]
            return Geometry(lanes=identity["lanes"], capacity=identity["capacity"], depth=depth)
        except ValueError as error:
            raise DeviceError(f"{name} describes an impossible core: {error}") from None

    def _solve(
        self, problem: Problem, c: Coefficients, schedule: Schedule, watch: Watcher | None
    ) -> Outcome:
        for table, frames in image(c, schedule, self.geometry).items():
            if self._loaded.get(table) != frames:
                for frame in frames:
                    self._channel.load(table, **frame._asdict(), final=frame is frames[-1])
                self._loaded[table] = frames
        self._channel.ask(Command.START)
        state = self._wait(c, schedule, watch)

        shortlist = []
        for entry in range(state["held"].bit_count()):
            hubs = np.frombuffer(self._channel.ask(Command.READ, 2 * c.n, row=entry), ">u2")
            found = state[f"updates{entry}"], state[f"cycles{entry}"] + 1  # it counts from 0
            shortlist.append(Entry(hubs.astype(np.int64), _signed(state[f"cost{entry}"]), *found))
        best = choose(problem, c, shortlist)
        return Outcome.of(schedule, best, state["updates"], state["cycles"])

    def _wait(self, c: Coefficients, schedule: Schedule, watch: Watcher | None) -> dict[str, int]:
        """Poll until the run ends, and return the last state."""
        stopping, updates, stalled = False, 0, 0
        while stalled < _STALLED_POLLS:
            self._link.pause()
            record = self._channel.ask(Command.POLL, p.size(p.PROGRESS_FIELDS))
            state = p.unpack(p.PROGRESS_FIELDS, record)
            stalled = 0 if updates < state["updates"] <= schedule.updates else stalled + 1
            updates = max(updates, state["updates"])
            if watch and state["held"] and not stopping:
                done, cost = state["updates"] - state["busy"], _signed(state["cost0"])
                if stopping := watch(Progress.of(c, schedule, done, cost, state["updates0"])):
                    self._stopped_at = min(state["updates"], schedule.updates)
                    self._channel.ask(Command.STOP)
            if state["busy"]:
                continue
            fewest = self._stopped_at or schedule.updates
            if not fewest <= state["updates"] <= schedule.updates:
                raise LinkError(f"its run ended at update {state['updates']} of {schedule.updates}")
            return state
        raise LinkError("its run made no progress")


def _signed(cost: int) -> int:
    return cost - (cost >> p.COST_BITS - 1 << p.COST_BITS)
