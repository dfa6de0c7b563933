"""HN and HN* in floating point: the network without its number formats.

`model` is the same network as a core runs it. This one keeps every column, knows every cost
exactly and draws from numpy's generator, so the two agree in their answers, not in their steps.
"""

import numpy as np

from ..network import formats as f
from ..network.scaling import quantise
from ..network.schedule import plan
from ..problem import Floats, Ints, Problem


def solve(problem: Problem, method: str, *, seed: int = 0, rounds: int | None = None) -> Ints:
    """The best allocation that a run of `hn` or `hn-star` finds."""
    if method not in ("hn", "hn-star"):
        raise ValueError(f"the paper has no method {method!r}")
    c = quantise(problem)
    s = plan(c, method, seed, rounds)
    rng = np.random.default_rng(seed)
    # The schedule's integers, in the problem's units. A heavier row takes a shorter step.
    cost_per_field = c.cost_unit * np.maximum(c.mass, 1) / 2 ** (f.PRICE_SHIFT - 1)
    gain = s.gain / 2 ** (f.GAIN_FRACTION_BITS + 2 * s.gain_shift) / f.ONE / c.cost_unit
    offset = s.start_offset * f.START_OFFSET_UNIT
    net = _Network(problem, s.unit * cost_per_field, offset * cost_per_field)
    price = c.price * c.cost_unit

    found = []
    for index in range(s.updates):
        field = net.field(net.x)  # the paper takes the gradient at the neurons
        phase = index % s.period
        multiplier = rng.uniform(1 - 2 * 0.5**phase, 1) if s.climb else 1  # equation 33
        ahead = net.y
        for _ in range(s.rounds):
            pull = net.project(field, ahead)
            ahead = net.step(multiplier * gain * (pull - price), c.hubs)
        found.append(net.read_out(field, net.select(c.hubs)))
    return min(found, key=lambda allocation: problem.cost(allocation).total)


def _corner(allocation: Ints) -> Floats:
    """A network as neurons: X[i,k] is 1 if node i uses hub k."""
    return np.eye(len(allocation))[allocation]


class _Network:
    def __init__(self, problem: Problem, unit: Floats, offset: Floats) -> None:
        self.problem, self.access = problem, problem.access_costs()
        self.unit = unit  # each row's 1/Δt
        self.offset = offset  # each row's multiplier on Σx = 1
        self.level = 0.0  # the multiplier on Σy = p
        self.x = np.full((problem.n, problem.n), 1 / problem.n)
        self.y = self.v = np.zeros(problem.n)
        self.flows = problem.flows - np.diag(problem.flows.diagonal())

    def field(self, x: Floats) -> Floats:
        """The gradient of the cost at X."""
        alpha, d = self.problem.alpha, self.problem.distances
        return self.access + alpha * (self.flows @ x @ d.T + self.flows.T @ x @ d)

    def project(self, field: Floats, y: Floats) -> Floats:
        """Clamp each x to [0, y], move its row towards Σx = 1, and return each column's pull."""
        u = (self.offset[:, None] - field) / self.unit[:, None]
        self.x = u.clip(0, y)
        self.offset = (self.offset + self.unit * (1 - self.x.sum(1)) / 2).clip(0)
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

    def select(self, target: int) -> Ints:
        """The hubs with the highest potential."""
        p = self.problem
        count = max(target or (self.v >= 0.5).sum(), len(p.required), 1)
        return np.argsort(-self.v, kind="stable")[: min(count, p.n - len(p.forbidden))]

    def read_out(self, field: Floats, hubs: Ints) -> Ints:
        """Winner takes all among the hubs, until nothing moves."""

        def winners(field: Floats) -> Ints:
            allocation = hubs[field[:, hubs].argmin(1)]
            allocation[hubs] = hubs
            return allocation

        allocation = winners(field)
        for _ in range(f.SWEEPS - 1):
            before, allocation = allocation, winners(self.field(_corner(allocation)))
            if np.array_equal(before, allocation):
                break
        return allocation
