"""The driver: loads an instance into a core, runs it, and reads the answer."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hubnet_reference.errors import DeviceError
from hubnet_reference.network import formats as f
from hubnet_reference.network.scaling import Coefficients, quantise
from hubnet_reference.network.schedule import Schedule, plan
from hubnet_reference.problem import Problem
from hubnet_rtl.spec import protocol as p
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.spec.image import image
from hubnet_rtl.spec.protocol import Command, Feature

from .base import Device, Outcome, Progress, Watcher
from .link import Channel, Link, LinkError, SilenceError
from .shortlist import Entry, NothingFitsError, Spent, check_fit, choose
from .upload import Contents, upload_bytes

_ATTEMPTS = 4
_STALLED_POLLS = 2000  # each follows a pause; no update of any core takes so many
_UPDATES_OF_AN_OLD_CORE = 1024  # one without `Feature.SEARCH` cannot stop by itself


class Driver(Device):
    """It remembers what the core holds, and loads only the tables that differ.

    After any fault on the link it starts again from IDENTIFY, which is always safe: the same
    instance and seed give the same run.
    """

    def __init__(self, link: Link, *, sequence: int | None = None) -> None:
        """`sequence` fixes the frames' numbers, for a conversation that must repeat exactly."""
        self._link, self._channel = link, Channel(link, sequence)
        self._stopped_at: int | None = None  # the update in hand when the watcher had seen enough
        self._contents, self._uploaded = Contents(), 0
        self._is_ready = False  # the session is open, and the core idle, as far as we know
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
        outdated = Feature.POOL not in self._features
        if Feature.SEARCH not in self._features and schedule.return_worth:
            schedule = replace(schedule, updates=_UPDATES_OF_AN_OLD_CORE, return_worth=0)
        self._stopped_at, self._uploaded = None, 0
        for _ in range(_ATTEMPTS):
            if self._stopped_at:  # run as far again, or it would end on worse than the watcher saw
                schedule, watch = replace(schedule, updates=self._stopped_at), None
            try:
                if not self._is_ready:
                    self._identify()
                self._is_ready = False
                outcome = self._solve(problem, c, schedule, watch)
            except LinkError as error:
                fault = error
            except NothingFitsError:
                self._is_ready = True  # the run ended as any other does, so its tables are held
                raise
            else:
                self._is_ready = True
                return replace(outcome, outdated=outdated, upload_bytes=self._uploaded)
        raise DeviceError(
            f"the link to {self._link.name} failed {_ATTEMPTS} times; the last time, {fault}. "
            "Check the cable, and that no other program is using the port"
        )

    def close(self) -> None:
        if not self._is_ready:  # a run may have been abandoned; IDENTIFY halts it
            with suppress(DeviceError):
                self._identify()
        self._link.close()

    def _meet(self) -> None:
        """Find out what is there, with nothing but IDENTIFY."""
        heard = False
        for _ in range(_ATTEMPTS - 1):
            try:
                self.geometry, self._features = self._ask_identity()
            except LinkError as error:
                heard |= not isinstance(error, SilenceError) or bool(error.heard)
            else:
                self._is_ready = True
                return
        raise DeviceError(
            f"{self._link.name} is not a hubnet board: "
            f"{'it does not speak our protocol' if heard else 'it does not answer'}. "
            "If it should be one, run `hubnet program BOARD`"
        )

    def _identify(self) -> None:
        self._contents.forget()
        try:
            identity = self._ask_identity()
        except SilenceError as error:
            if not error.heard:
                raise
            identity = self._ask_identity()  # it was answering a late request, so it missed ours
        if identity != (self.geometry, self._features):
            raise DeviceError(f"{self._link.name} is no longer the board that was opened")

    def _ask_identity(self) -> tuple[Geometry, Feature]:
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
        features = Feature(identity["features"])
        try:
            geometry = Geometry(
                lanes=identity["lanes"],
                capacity=identity["capacity"],
                depth=2 ** identity["address_bits"],
                packs=Feature.CAPACITIES in features,
            )
        except ValueError as error:
            raise DeviceError(f"{name} describes an impossible core: {error}") from None
        return geometry, features

    def _solve(
        self, problem: Problem, c: Coefficients, schedule: Schedule, watch: Watcher | None
    ) -> Outcome:
        tables = self._contents.replace(image(c, schedule, self.geometry, self._features))
        self._uploaded += upload_bytes(tables)
        for frames in tables:
            for place, (command, row, column, words) in enumerate(frames, 1):
                final = place == len(frames)
                self._channel.load(command, row=row, column=column, words=words, final=final)
        self._channel.ask(Command.START)
        state = self._wait(c, schedule, watch)

        shortlist = []
        for entry in range(state["held"].bit_count()):
            hubs = np.frombuffer(self._channel.ask(Command.READ, 2 * c.n, row=entry), ">u2")
            found = state[f"updates{entry}"], state[f"cycles{entry}"] + 1  # it counts from 0
            shortlist.append(Entry(hubs.astype(np.int64), _signed(state[f"cost{entry}"]), *found))
        spent = Spent(state["updates"] * schedule.rounds, state["cycles"], self._uploaded)
        best = choose(problem, c, shortlist, spent)
        convinced = _is_convinced(schedule, state)
        return Outcome.of(schedule, best, state["updates"], state["cycles"], convinced)

    def _wait(self, c: Coefficients, schedule: Schedule, watch: Watcher | None) -> dict[str, int]:
        """Poll until the run ends, and return the last state."""
        stopping, updates, stalled = False, 0, 0
        while stalled < _STALLED_POLLS:
            self._link.pause()
            record = self._channel.ask(Command.POLL, p.size(p.PROGRESS_FIELDS))
            state = p.unpack(p.PROGRESS_FIELDS, record)
            stalled = 0 if updates < state["updates"] <= schedule.updates else stalled + 1
            updates = max(updates, state["updates"])
            convinced = _is_convinced(schedule, state)
            done, found = state["updates"] - state["busy"], state["held"] and state["updates0"]
            if watch and (found or done > 0) and not stopping:
                progress = Progress.of(c, schedule, done, _signed(state["cost0"]), found, convinced)
                if stopping := watch(progress):
                    self._stopped_at = min(state["updates"], schedule.updates)
                    self._channel.ask(Command.STOP)
            if state["busy"]:
                continue
            fewest = self._stopped_at or (1 if convinced else schedule.updates)
            if not fewest <= state["updates"] <= schedule.updates:
                raise LinkError(f"its run ended at update {state['updates']} of {schedule.updates}")
            return state
        raise LinkError("its run made no progress")


def _is_convinced(schedule: Schedule, state: dict[str, int]) -> bool:
    return bool(schedule.return_worth and state["convinced"])


def _signed(cost: int) -> int:
    return cost - (cost >> p.COST_BITS - 1 << p.COST_BITS)
