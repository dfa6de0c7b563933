"""`--bound`: a cost that no network can be below. docs/bounds.md has the method.

`relaxation` bounds a set of networks, and each pair of node and hub in it. `tree` drops the pairs
whose bound is too high, and branches on the rest. Here the tree is given a limited amount of
work, while `--method exact` lets it finish.
"""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from hubnet_reference.errors import InputError
from hubnet_reference.kernel import library
from hubnet_reference.multiple import Networks
from hubnet_reference.problem import PROOF_GAP, Ints, Problem

from .branching import Branching, StoppedError
from .start import annealed
from .tree import Tree

MAX_NODES = 1000

# Work is counted and not timed, so that the same input gives the same bound on a busy machine.
_QUICK_NODES = 60
_QUICK_WORK = 1e9  # about a quarter of a second. Larger problems get more, as the square of n
# That work is doubled so many times at most, and only while the gap is wide and still narrowing.
_QUICK_DOUBLINGS, _DOUBLINGS = 1, 3
_WIDE = 0.002
_NARROWING = 0.97  # a doubling must leave less than this share of the gap
_LEAST_GAIN = 0.001  # and on many nodes, where it takes long, it must gain this share of the cost

# On many nodes a whole run of `anneal` would put off the first useful bound for too long.
_MANY_NODES, _FEW_ROUNDS = 300, 8192


class Bound(NamedTuple):
    """No network costs less than `value`."""

    value: float
    proved: bool  # the network that was judged is optimal
    cheaper: Ints | None = None  # the best network met, if it beats the one that was judged
    start: dict[str, Any] | None = None  # the keywords of `solve` that give it, if a search did


def check_size(n: int) -> None:
    if n > MAX_NODES:
        raise InputError(f"the bound takes at most {MAX_NODES} nodes, not {n}")


def prepare_bound(n: int) -> None:
    """Fail now if the bound is going to, so that no answer is found and then lost."""
    check_size(n)
    library.load()


def is_quick(n: int) -> bool:
    """The bound can be had here, and takes less than about half a second on so many nodes."""
    return n <= _QUICK_NODES and library.is_available()


def lower_bound(
    problem: Problem,
    allocation: ArrayLike,
    *,
    gap: float = 0.0,
    watch: Callable[[float, float], bool] | None = None,
) -> Bound:
    """Judge a network. `watch` gets its cost and the bound so far, and returns True to stop.

    The bound is on feasible networks. So it may be above the cost of one that is not, and it is
    infinite if it proves that there is none. It may stop once it is within `gap` of the cost.
    """
    check_size(problem.n)
    run: dict[str, Any] = {"rounds": _FEW_ROUNDS} if problem.n > _MANY_NODES else {}
    search, start = partial(annealed, problem, 0, **run), {"method": "anneal", **run}
    return judge(Tree, problem, problem, problem.check(allocation), search, start, gap, watch)


def judge(
    new_tree: Callable[[Problem, Callable[[], bool], float, float], Branching],
    problem: Problem,
    networks: Networks,
    network: Ints,
    search: Callable[[Callable[[], bool]], Ints | None],
    start: dict[str, Any],
    gap: float,
    watch: Callable[[float, float], bool] | None,
) -> Bound:
    """Give a tree its work. `search` finds a good network, as `solve` would with `start`."""
    cost, patience = networks.cost(network).total, _Patience(problem.n)
    is_feasible, stopped = networks.is_feasible(network), False

    def stops() -> bool:
        nonlocal stopped
        stopped = stopped or bool(watch and watch(cost, tree.bound)) or patience.is_spent(tree)
        return stopped

    tree = new_tree(problem, stops, gap, cost if is_feasible else math.inf)
    tree.offer(network)
    good = None
    with contextlib.suppress(StoppedError):
        tree.check_in()
        # A poor network rules out few pairs, so the tree is given a good one too.
        if (good := search(stops)) is not None:
            tree.offer(good)
        while not tree.finished:
            tree.step()
    return Bound(
        tree.bound,
        proved=is_feasible and tree.bound >= cost * (1 - PROOF_GAP),
        cheaper=tree.network if tree.cost < cost * (1 - PROOF_GAP) else None,
        start=start if tree.network is good else None,
    )


class _Patience:
    """Says when a bound that is not yet a proof has stalled, each time its work doubles."""

    def __init__(self, n: int) -> None:
        work = _QUICK_WORK * max(1, n / _QUICK_NODES) ** 2
        doublings = _QUICK_DOUBLINGS if n <= _QUICK_NODES else _DOUBLINGS
        self._review, self._least, self._most = work / 2, work, work * 2**doublings
        self._gap, self._least_gain = 1.0, _LEAST_GAIN if n > _MANY_NODES else 0

    def is_spent(self, tree: Branching) -> bool:
        if tree.work < self._review:
            return False
        before, self._gap = self._gap, 1 - tree.bound / tree.cost
        is_narrowing = _WIDE < self._gap < min(_NARROWING * before, before - self._least_gain)
        goes_on = tree.network is None or is_narrowing
        self._review *= 2
        return self._review > (self._most if goes_on else self._least)
