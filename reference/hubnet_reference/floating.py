"""HN, HN* and `anneal` in floating point: the network without its number formats.

`model` is the same network as a core runs it. This one keeps every column, knows every cost
exactly and draws from numpy's generator, so the two agree in their answers, not in their steps.
"""

import numpy as np

from . import formats as f
from .problem import Floats, Ints, Problem
from .scaling import quantise
from .schedule import plan


def solve(problem: Problem, method: str, *, seed: int = 0, rounds: int | None = None) -> Ints:
    """The best allocation that a run finds."""
    c = quantise(problem)
    s = plan(c, method, seed, rounds)
    rng = np.random.default_rng(seed)
    # The schedule's integers, in the problem's units. A heavier row takes a shorter step.
    cost_per_field = c.cost_unit * np.maximum(c.mass, 1) / 2 ** (f.PRICE_SHIFT - 1)
    gain = s.gain / 2 ** (f.GAIN_FRACTION_BITS + 2 * s.gain_shift) / f.ONE / c.cost_unit
    offset = s.start_offset * f.START_OFFSET_UNIT
    net = _Network(problem, s.unit * cost_per_field, offset * cost_per_field)
    price = c.price * c.cost_unit

    best: Ints | None = None
    allocation: Ints | None = None
    target = c.hubs
    for index in range(s.updates):
        anneal, phase = divmod(index, s.period)
        kick = np.zeros(problem.n)
        if s.explore and best is not None and allocation is not None and not phase:
            wander = anneal % f.CYCLE >= f.CYCLE // 2
            allocation = allocation if wander else best
            hubs = np.unique(allocation)
            kick = rng.uniform(-1, 1, problem.n) * (
                8 if wander and not anneal % f.JOLT_EVERY else 0.25
            )
            kick[rng.choice(hubs)] = -32
            if not c.hubs:
                target, net.level = rng.choice([0, len(hubs) + rng.choice([-1, -1, 0, 1])]), 0.0
        coupling = rng.choice([0, 0.5, 0.75, 1]) if s.explore else 0
        field = net.access if allocation is None else net.field(allocation, coupling)
        multiplier = rng.uniform(1 - 2 * 0.5**phase, 1) if s.climb else 1  # equation 33
        ahead = net.y
        for _ in range(s.rounds):
            pull = net.project(field, ahead)
            ahead = net.step(multiplier * gain * (pull - price) + kick, target)
        allocation = net.read_out(field, target)
        if best is None or problem.cost(allocation).total < problem.cost(best).total:
            best = allocation
    assert best is not None
    return best


class _Network:
    def __init__(self, problem: Problem, unit: Floats, offset: Floats) -> None:
        self.problem, self.access = problem, problem.access_costs()
        self.unit = unit  # each row's 1/Δt
        self.offset = offset  # each row's multiplier on Σx = 1
        self.level = 0.0  # the multiplier on Σy = p
        self.y = self.v = np.zeros(problem.n)

    def field(self, allocation: Ints, coupling: float) -> Floats:
        """The gradient of the cost at a network, with its self-coupling."""
        p = self.problem
        flows = p.flows - np.diag(p.flows.diagonal())
        weight = 1 - coupling * (allocation[:, None] == allocation)
        out, back = p.distances[:, allocation].T * weight, p.distances[allocation] * weight
        return self.access + p.alpha * (flows @ out + flows.T @ back)

    def project(self, field: Floats, y: Floats) -> Floats:
        """Clamp each x to [0, y], move its row towards Σx = 1, and return each column's pull."""
        u = (self.offset[:, None] - field) / self.unit[:, None]
        self.offset = (self.offset + self.unit * (1 - u.clip(0, y).sum(1)) / 2).clip(0)
        return self.unit @ (u - y).clip(0)

    def step(self, move: Floats, target: int) -> Floats:
        """Move, project and clamp the hub neurons. Return where they will be a round later."""
        v = self.y * (1.25 if target else 1.125) + move - self.level
        v[list(self.problem.required)], v[list(self.problem.forbidden)] = np.inf, -np.inf
        slope = max(((v > 0) & (v < 1)).sum(), 1)
        correction = np.clip((v.clip(0, 1).sum() - target) / slope, -1, 1) if target else 0
        self.level += correction
        before, self.y, self.v = self.y, (v - correction).clip(0, 1), v
        return (2 * self.y - before).clip(0, 1)

    def read_out(self, field: Floats, target: int) -> Ints:
        """The hubs with the highest potential, and then winner takes all until nothing moves."""
        p = self.problem
        count = max(target or (self.v >= 0.5).sum(), len(p.required), 1)
        hubs = np.argsort(-self.v, kind="stable")[: min(count, p.n - len(p.forbidden))]

        def winners(field: Floats) -> Ints:
            allocation = hubs[field[:, hubs].argmin(1)]
            allocation[hubs] = hubs
            return allocation

        allocation = winners(field)
        for _ in range(f.SWEEPS - 1):
            before, allocation = allocation, winners(self.field(allocation, 0))
            if np.array_equal(before, allocation):
                break
        return allocation
