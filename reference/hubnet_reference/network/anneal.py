"""The course of a search: which anneal comes next, what it disturbs, and when to stop."""

from dataclasses import dataclass

from ..problem import Ints
from . import formats as f
from .draws import Draw, xorshift
from .schedule import Schedule


@dataclass(kw_only=True)
class Mood:
    """All that the schedule and the random numbers have decided for one update."""

    random: int
    unit: int  # the value of an allocation neuron that is fully on
    gain_shift: int
    target: int  # the number of hubs to aim for, or 0 for any
    gain: int = 0
    coupled: bool = True  # the gradient charges a column for the traffic with its own cluster
    jolt: bool = False  # add a large random number to every hub neuron
    oust: bool = False  # hold the marked column's hub neuron off
    promote: bool = False  # hold it on
    marked: int = 0


class Anneal:
    """Counts updates and anneals, and draws each update's `mood`."""

    def __init__(self, schedule: Schedule, hubs: int) -> None:
        s = self._s = schedule
        self._hubs = hubs
        self.mood = Mood(random=s.random, unit=s.unit, gain_shift=s.gain_shift, target=hubs)
        self.wanders = False  # this anneal goes on from the last network, and not from the best
        self._phase = 0  # the update's place in its anneal
        self._place = 0  # the anneal's place in its wander, or among those between two wanders
        self._hub_turn = self._pool_turn = 0  # the places in those two lists to mark next
        self._cost = 0  # at the end of the last update
        self._choosing = False  # this anneal is to promote a column, once the pool is drawn

    @property
    def opens(self) -> bool:
        """This update is the first of its anneal."""
        return not self._phase

    def draw(self) -> None:
        """Begin an update. A jolt and an ousting last for only one."""
        s, mood = self._s, self.mood
        mood.random = xorshift(mood.random)
        spread = (2**f.POTENTIAL_BITS - 1) >> self._phase if s.climb else 0  # 1 − k(t), equation 33
        mood.gain = s.gain - (mood.random & spread)
        mood.jolt = mood.oust = False

    def perturb(self, hubs: Ints, *, unfitted: bool) -> None:
        """Begin an anneal: draw a step size, perhaps pin the number of hubs, and perhaps oust one.

        `unfitted` says that no network has fitted the capacities yet, so another hub can only help.
        """
        s, mood = self._s, self.mood
        coarseness = f.COARSENESS[Draw.COARSENESS.of(mood.random)]
        mood.unit = min(int(s.unit * 4.0**coarseness), f.MAX_UNIT)
        mood.gain_shift = min(max(s.gain_shift + coarseness, 0), f.MAX_GAIN_SHIFT)
        mood.coupled = Draw.COUPLING.of(mood.random) >= s.uncoupled
        mood.jolt = self.wanders and not self._place
        if not self._hubs:
            choice = Draw.HUB_COUNT.of(mood.random)
            pinned = len(hubs) + (-1, -1, 0, 1)[choice] if choice < 4 else 0
            mood.target = len(hubs) + 1 if unfitted else pinned
        mood.promote, self._choosing = False, bool(Draw.PROMOTES.of(mood.random))
        if not self._choosing:
            mood.oust, self._hub_turn = self._mark(hubs, self._hub_turn)

    def choose(self, pool: Ints) -> None:
        """If this anneal ousts no hub, promote the next of its first update's columns.

        A node that lacks a road to some hub can never gain by itself, but once it is held on, the
        gradient drives that hub out.
        """
        if self._choosing:
            self.mood.promote, self._pool_turn = self._mark(pool, self._pool_turn)
        self._choosing = False

    def advance(self, cost: int | None, *, met_best: bool, returned: bool) -> None:
        """End an update, whose last network has this cost. What is known is not worked out again.

        So an anneal ends when it repeats itself or meets the best network, and a wander that has
        returned to that network gives way to the next. A packing is noisy, and so has no `cost`.
        """
        s = self._s
        repeats = cost is not None and self._phase and not (cost - self._cost) % 2**f.REPEAT_BITS
        self._phase, self._cost = self._phase + 1, cost or 0
        if self._phase < s.period and not (s.explore and (met_best or repeats)):
            return
        self._phase, self._place = 0, self._place + 1
        wander = f.ROAMING_WANDER if s.roam else f.WANDER
        if returned or self._place == (wander if self.wanders else s.home):
            self._place, self.wanders = 0, returned or not self.wanders

    def _mark(self, columns: Ints, turn: int) -> tuple[bool, int]:
        """Whether the list has a column for this turn, and the next turn."""
        if turn >= len(columns):
            return False, 0
        self.mood.marked = int(columns[turn])
        return True, turn + 1


class Evidence:
    """Counts the anneals since the best network was found, and the returns to it after a jolt."""

    def __init__(self, schedule: Schedule) -> None:
        self._s, self._amount = schedule, 0
        self._jolted = False  # there has been a jolt, and no return from it yet
        self.met_best = self.returned = False  # in this update

    @property
    def convinced(self) -> bool:
        """More work is unlikely to help, and the run may stop on that."""
        return bool(self._s.return_worth) and self._amount >= f.ENOUGH_EVIDENCE

    def draw(self) -> None:
        self.met_best = self.returned = False

    def perturb(self, *, jolt: bool, wanders: bool) -> None:
        self._amount += self._s.anneal_worth
        self._jolted = jolt or (self._jolted and wanders)

    def judge(self, *, leads: bool, at_best: bool) -> None:
        """Count a network that is cheaper than the best so far, or costs the same, or neither."""
        self.met_best |= at_best
        if leads:
            self._amount, self._jolted = 0, False
        elif at_best and self._jolted:
            self._amount += self._s.return_worth
            self._jolted, self.returned = False, True
