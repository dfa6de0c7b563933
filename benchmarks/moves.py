"""What each move of the search is worth: runs of one length, with that move switched off.

    python -m benchmarks.moves FOLDER

FOLDER holds the public data. It takes about seven minutes. A move is switched off in a copy of the
kernel's source. Any search solves most cases, so only the hard ones are run, and the runs are too
short to be sure of the optimum. Each case's target is the least that any of its runs found.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress, count, islice
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from hubnet_reference.kernel import library
from hubnet_reference.kernel.binding import Kernel
from hubnet_reference.network.scaling import Coefficients, quantise
from hubnet_reference.network.schedule import plan
from hubnet_reference.problem import Floats

from . import maps
from .cases import known_cases
from .large_maps import large
from .tables import markdown

# For each move: a file of the kernel, some text in it, and what takes its place.
SWITCHES = {
    "Oust": ("anneal.hpp", "mark(hubs, hub_turn)", "false"),
    "Promote": ("anneal.hpp", "mark(pool, pool_turn)", "false"),
    "Jolt": ("neurons.hpp", "jolt(mood.random, k)", "0"),
    "Roam": ("anneal.hpp", "s.roam ? ROAMING_WANDER : WANDER", "WANDER"),
    "Step sizes": ("anneal.hpp", "COARSENESS[drawn(mood.random, draw::COARSENESS)]", "0"),
    "No self-coupling": ("anneal.hpp", ">= s.uncoupled", ">= 0"),
    "Second recentring": ("model.hpp", "packer ? 1 : RECENTRINGS", "1"),
    "Half sweeps": ("model.hpp", "sweeps >= FULL_SWEEPS", "false"),
    "Swap": ("model.hpp", "place >= count ||", "true ||"),
}
_PILOT_SEEDS = 4
_CLOSE = 1e-5  # a run within this share of the target has reached it


class Kind(NamedTuple):
    cases: list[Coefficients]
    updates: int
    seeds: int


def switched_off(move: str) -> dict[str, str]:
    """The kernel's sources without that move."""
    name, text, replacement = SWITCHES[move]
    sources = library.sources()
    if sources[name].count(text) != 1:
        raise ValueError(f"{name} no longer has {text!r} just once")
    return sources | {name: sources[name].replace(text, replacement)}


@contextmanager
def _kernel_of(sources: dict[str, str]) -> Iterator[None]:
    with mock.patch.object(library, "sources", lambda: sources):
        library.load.cache_clear()
        yield
    library.load.cache_clear()


def _kinds(data: Path) -> dict[str, Kind]:
    small = [make(seed).problem for seed in range(200) for make in (maps.family, maps.shaped)]
    banned = [maps.with_bans(seed, share) for share in (0.15, 0.3) for seed in range(100)]
    roomy = (p for seed in count() if (p := large(seed).problem).n <= 800)
    problems = {
        "made-up": (small, 300, 24),
        "`ap-large`": ([case.problem for case in known_cases(data, "ap-large")], 60, 100),
        "banned roads": ([problem for problem in banned if problem.n <= 48], 1500, 16),
        "capacities": ([case.problem for case in known_cases(data, "capacitated")], 600, 16),
        "large": (islice(roomy, 12), 400, 16),
    }
    kinds = {name: Kind([*map(quantise, each)], *run) for name, (each, *run) in problems.items()}
    return {name: _hard(kind) for name, kind in kinds.items()}


def _hard(kind: Kind) -> Kind:
    """Keep the cases on which a few short runs, with seeds of their own, disagree."""
    costs = _costs(Kind(kind.cases, kind.updates // 3, _PILOT_SEEDS), first_seed=kind.seeds)
    hard = costs.max(1) > (1 + _CLOSE) * costs.min(1)
    return kind._replace(cases=list(compress(kind.cases, hard)))


def _costs(kind: Kind, first_seed: int = 0) -> Floats:
    """By case and by seed, as the core counts them."""

    def cost(c: Coefficients, seed: int) -> float:
        kernel = Kernel(c, plan(c, "anneal", seed, rounds=1))
        kernel.advance(kind.updates)
        return c.base_cost + kernel.shortlist[0].cost * c.cost_unit if kernel.shortlist else np.inf

    seeds = range(first_seed, first_seed + kind.seeds)
    return np.array([[cost(c, seed) for seed in seeds] for c in kind.cases])


def main(data: Path) -> None:
    kinds, costs = _kinds(data), {}
    for move in ("Nothing", *SWITCHES):
        with _kernel_of(switched_off(move) if move in SWITCHES else library.sources()):
            costs[move] = [_costs(kind) for kind in kinds.values()]
    targets = [np.min(each, (0, 2))[:, None] for each in zip(*costs.values(), strict=True)]
    rows = [["switched off", *kinds]]
    rows.append(["(runs × updates)", *(f"{len(c) * s} × {u}" for c, u, s in kinds.values())])
    for move, by_kind in costs.items():
        pairs = zip(by_kind, targets, strict=True)
        rows.append([move, *(str((cost > (1 + _CLOSE) * best).sum()) for cost, best in pairs)])
    print(f"Runs that miss:\n\n{markdown(rows)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
