"""Branch and bound: tighten the bound on a set of networks, and split the set when that stalls."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.problem import PROOF_GAP, Floats, Ints, Problem

from .costs import Costs
from .groups import group
from .propagation import SLACK, Mask, narrow
from .relaxation import Multipliers, Relaxation
from .rounding import improve, round_off

# A stage is some passes at one heat, and then a bound. Each stage has half the heat of the last.
PASSES = 7
FIRST_HEAT = 0.1  # as a share of a network's cost
BRANCH_HEAT = 1.0  # the first after a split, as a share of the gap
LEAST_HEAT = 0.25  # likewise. Any colder, and the multipliers would hardly move
STALL = 0.1  # a stage that closes less than this share of the gap has stalled
LAST_STALL = 0.02  # the same, where the groups can be no finer and a split would gain little
MOST_STAGES = 40  # where no network exists, the bound may climb for ever

FIRST_GROUPS = 20
FIRST_SLOTS, MOST_SLOTS = 2000, 60_000  # a pass takes about the square of this many steps
MEMORY = 2**28  # bytes of waiting parts, beyond which the search goes depth first
STAGE_WORK = 5e6  # what the Python of one stage is worth, in steps of the innermost loop


class StoppedError(Exception):
    """The watcher has ended the search."""


@dataclass
class Part:
    """A set of networks: those that use only live pairs. None of them costs less than `bound`."""

    bound: float
    packed: NDArray[np.uint8]  # the live pairs, eight to a byte
    slots: float
    start: Multipliers | None = None

    @property
    def live(self) -> Mask:
        return np.unpackbits(self.packed, axis=1, count=len(self.packed)).view(np.bool_)

    @property
    def nbytes(self) -> int:
        return 1000 + self.packed.nbytes + (self.start.nbytes if self.start else 0)


class Tree:
    """Every network is in a waiting part, or has been shown to be no cheaper than the best known.

    `watch` is called many times a second, and returns True to raise `StoppedError` from `step`.
    """

    def __init__(
        self,
        problem: Problem,
        watch: Callable[[], bool] = lambda: False,
        gap: float = 0.0,
        judged: float = math.inf,
    ) -> None:
        """It finishes once the bound is within `gap` of the cost `judged`, or else of the best."""
        self.problem, self._watch, self._judged = problem, watch, judged
        self._enough = 1 - max(gap - SLACK, PROOF_GAP / 2)
        self.network: Ints | None = None  # the best known
        self.cost = math.inf
        self.work = 0.0  # in steps of the innermost loop, so that a limit on it is repeatable
        self.steps = 0
        self._possible = problem.possible_pairs()
        self._typical, self.dearest = _cost_range(problem)
        self._costs: Costs | None = None
        self._floor = math.inf  # the least bound on anything that has been ruled out
        self._tried: set[bytes] = set()
        # The part with the least bound comes next, unless a dive is under way.
        self._heap: list[tuple[float, int, Part]] = []
        self._order, self._held = itertools.count(), 0
        # Shared potentials suit sparse flows badly, but a pass over those is also quicker.
        density = max(np.count_nonzero(problem.flows + problem.flows.T) / problem.n**2, 0.01)
        slots = min(max(FIRST_SLOTS, FIRST_GROUPS * problem.n) / math.sqrt(density), MOST_SLOTS)
        self._dive = [Part(_first_bound(problem), np.packbits(self._possible, axis=1), slots)]

    @property
    def finished(self) -> bool:
        return not self._heap and not self._dive

    @property
    def bound(self) -> float:
        """No network costs less. It is infinite once it is proved that there is none."""
        waiting = [part.bound for part in self._dive] + [top[0] for top in self._heap[:1]]
        return min([self.closed_bound, *waiting])

    @property
    def closed_bound(self) -> float:
        """A bound on the networks that are in no waiting part."""
        return min(self.cost * (1 - SLACK), self._floor)

    @property
    def cutoff(self) -> float:
        """A bound that is high enough. Networks that cost this much need not be looked at."""
        wanted = self._judged * self._enough
        is_in_reach = wanted < self.cost * (1 - PROOF_GAP / 2)
        return wanted if is_in_reach else self.cost * self._enough

    def left(self) -> Mask:
        """The pairs that a network cheaper than the best known may still use."""
        parts = [*self._dive, *(part for _, _, part in self._heap)]
        packed = np.zeros_like(np.packbits(self._possible, axis=1))
        for part in parts:
            packed |= part.packed
        return Part(0, packed, 0).live

    def offer(self, allocation: Ints) -> None:
        """Keep this network if it keeps to every rule, and is the cheapest so far."""
        try:
            cost = self.problem.cost(allocation).total
        except InputError:
            return  # it was rounded from fractions, and has the wrong hubs
        if cost < self.cost * (1 - SLACK) and self.problem.is_feasible(allocation):
            self.network, self.cost = allocation, cost

    def check_in(self) -> None:
        if self._watch():
            raise StoppedError

    def step(self) -> None:
        """Close one part, or split it in two."""
        if not self._dive:
            self._dive.append(heapq.heappop(self._heap)[2])
            self._held -= self._dive[0].nbytes
        halves = self._tighten(self._dive[-1])  # it waits meanwhile, so that `bound` counts it
        self._dive.pop()
        self.steps += 1
        if self.network is None or self._held > MEMORY:
            if halves and sum(part.nbytes for part in self._dive) > MEMORY:
                halves[0].start = None  # it will begin again from nothing
            self._dive += halves
            return
        for part in (*self._dive, *halves):
            heapq.heappush(self._heap, (part.bound, -next(self._order), part))
            self._held += part.nbytes
        self._dive.clear()

    def _tighten(self, part: Part) -> list[Part]:
        """Raise the part's bound stage by stage. Return its halves, or nothing if it is closed."""
        live, heat = part.live, BRANCH_HEAT * self._gap(part)
        reached = -math.inf  # the last stage's own bound, which may be below the parent's
        stages = 0
        while self._is_open(part, live):
            stages += 1
            costs, gap = self._scaled(), self._gap(part)
            if part.start is None or part.start.unit != costs.unit:
                heat, part.start = math.inf, None
            heat = min(heat, FIRST_HEAT * self._aim)
            labels = group(costs, live, self.network, part.slots)
            relaxation = Relaxation(costs, live, labels, part.start, self._spend)
            relaxation.steer(heat, PASSES)
            bounds, part.start = relaxation.bounds(), relaxation.multipliers
            before, reached = reached, float(bounds.min(1).max())  # each node has to use some hub
            part.bound = max(part.bound, reached)
            if self._rules_out(part.bound):
                break

            cells, shares = np.ix_(relaxation.nodes, relaxation.hubs), live.astype(float)
            shares[cells] = relaxation.shares()
            self._round(costs, shares)
            live[cells] &= ~self._rules_out(bounds)
            coarse = relaxation.grouped and part.slots == MOST_SLOTS
            slow = reached - before < (LAST_STALL if coarse else STALL) * gap
            if (slow and heat <= gap) or stages >= MOST_STAGES:
                if coarse or not relaxation.grouped:
                    halves = self._split(live, shares) if self._is_open(part, live) else ()
                    return [replace(part, packed=np.packbits(half, axis=1)) for half in halves]
                part.slots = min(2 * part.slots, MOST_SLOTS)
            heat = max(heat / 2, LEAST_HEAT * self._gap(part))
        return []

    def _is_open(self, part: Part, live: Mask) -> bool:
        """Narrow the part to these pairs, and say whether it still holds a choice that matters."""
        if self._rules_out(part.bound) or not narrow(self.problem, live):
            return False
        part.packed = np.packbits(live, axis=1)
        self._spend(STAGE_WORK + 20 * live.size)
        if np.count_nonzero(live) > len(live):
            return True
        self.offer(live.argmax(1))
        return False

    def _split(self, live: Mask, shares: Floats) -> tuple[Mask, Mask]:
        """Deny one pair, and impose it: the hub in most doubt, or else the node in most doubt."""
        mass = self._scaled().mass
        choices = live & (np.count_nonzero(live, axis=1) > 1)[:, None]
        doubt = np.where(choices, shares * (1 - shares) * mass[:, None], -1)
        openness = shares.diagonal()
        hub_doubt = np.where(choices.diagonal(), (mass @ shares) * (1 - openness), -1)
        node, hub = np.unravel_index(doubt.argmax(), doubt.shape)
        if hub_doubt.max() > 0.1 * doubt.max():
            node = hub = hub_doubt.argmax()
        denied, imposed = live.copy(), live.copy()
        denied[node, hub] = imposed[node] = False
        imposed[node, hub] = True
        return (denied, imposed) if shares[node, hub] > 0.3 else (imposed, denied)

    def _round(self, costs: Costs, shares: Floats) -> None:
        allocation = round_off(costs, shares)
        key = (allocation if self.problem.capacitated else np.unique(allocation)).tobytes()
        if key not in self._tried:
            if len(self._tried) > 10_000:
                self._tried.clear()
            self._tried.add(key)
            self._spend(STAGE_WORK + 100 * shares.size)
            self.offer(improve(costs, self._possible, allocation))

    def _rules_out(self, values: Floats | float) -> Mask:
        """Which of these bounds leave no room for a cheaper network. The least is remembered."""
        bounds = np.asarray(values)
        if self.network is None:
            return bounds > self.dearest
        out = bounds >= self.cutoff
        self._floor = float(bounds.min(where=out, initial=self._floor))
        return out

    @property
    def _aim(self) -> float:
        return self._typical if self.network is None else self.cost

    def _gap(self, part: Part) -> float:
        if self.network is None:
            return FIRST_HEAT / 2 * max(self._typical, part.bound)
        return max(self.cost - part.bound, 1e-6 * self.cost)

    def _scaled(self) -> Costs:
        """The costs, scaled again whenever the best network has become much cheaper."""
        if self._costs is None or not 1 / 16 < self._aim / self._costs.unit < 16:
            self._costs = Costs(self.problem, self._aim)
        return self._costs

    def _spend(self, work: float) -> None:
        self.work += work
        self.check_in()


def _first_bound(problem: Problem) -> float:
    """A bound that takes no time: each node is a hub, or else reaches the nearest other node."""
    access = np.where(problem.possible_pairs(), problem.access_costs(), np.inf)
    np.fill_diagonal(access, np.inf)
    spoke = access.min(1)
    least = np.minimum(spoke, problem.fixed_costs).sum()
    spokes = np.sort(spoke)[: problem.n - (problem.hubs or problem.n)].sum()
    return float(max(least, spokes)) * (1 - SLACK)


def _cost_range(problem: Problem) -> tuple[float, float]:
    """A guess at what a network costs, and a cost that every feasible one is below."""
    roads = problem.distances if problem.banned is None else problem.distances[~problem.banned]
    weight = problem.sent.sum() * (problem.collect + problem.alpha + problem.distribute)
    typical = weight * np.median(roads) / 2 + np.median(problem.fixed_costs) * (problem.hubs or 2)
    dearest = (weight * roads.max() + problem.fixed_costs.sum()) * (1 + PROOF_GAP)
    return float(typical or dearest or 1), float(dearest)
