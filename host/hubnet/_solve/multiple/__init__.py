"""`--multiple`: search, bound and proof. All run on the host, and docs/multiple.md says why.

A network here is its hubs, in order.
"""

import contextlib
import math
from collections.abc import Callable

from hubnet_reference.errors import InputError
from hubnet_reference.multiple import Multiple
from hubnet_reference.problem import Ints, Problem

from ..._answer.text import the_limit
from ..bound import Bound, judge
from ..bound.branching import StoppedError
from ..exact import STOPPED_EARLY, Exact
from ..exact.impossible import no_network
from ..exact.needed import Counter
from ..feasible import NO_PROOF, Label
from .feasible import refuse_impossible
from .search import Search, Watcher, interchange
from .tree import Tree

_MOST_TOLLS = 2**24  # the bound keeps one for each flow and possible hub


def check_size(problem: Problem) -> None:
    flows, hubs = int((problem.flows > 0).sum()), int(problem.eligible.sum())
    if flows * hubs > _MOST_TOLLS:
        raise InputError(
            "with --multiple, the bound and the exact method take up to 256 nodes, or as many as "
            f"keep the flows times the possible hubs within {_MOST_TOLLS:,}. Here are {flows:,} "
            f"flows and {hubs:,} possible hubs; a list of --candidates would make them fewer"
        )


def solve(problem: Problem, seed: int, rounds: int | None, watch: Watcher, label: Label) -> Search:
    """`InputError` says that no network exists, or that none was found."""
    refuse_impossible(problem, label)
    found = interchange(problem, seed, rounds, watch)
    if found.hubs is None:
        raise InputError(f"the search found no hubs that leave every flow a way. {NO_PROOF}")
    return found


def lower_bound(
    problem: Problem, hubs: Ints, *, gap: float, watch: Callable[[float, float], bool]
) -> Bound:
    """As `bound.lower_bound`."""

    def good(is_stopped: Callable[[], bool]) -> Ints | None:
        return interchange(problem, watch=lambda *_: is_stopped()).hubs

    return judge(
        Tree, problem, Multiple(problem), hubs, good, {"method": "interchange"}, gap, watch
    )


def solve_exact(
    problem: Problem, *, watch: Callable[[float, float], bool], seed: int, label: Label, gap: float
) -> Exact:
    """As `exact.solve_exact`."""
    tree: Tree = Tree(problem, lambda: watch(tree.cost, tree.bound), gap)

    def is_stopped() -> bool:
        return watch(tree.cost, tree.bound)

    def found(posed: Problem, start: Ints | None = None) -> Ints | None:
        return interchange(posed, seed, None, lambda *_: is_stopped(), start).hubs

    counter = Counter(
        problem=problem,
        is_stopped=is_stopped,
        needs=Multiple(problem).needs()[1],
        refuse=refuse_impossible,
        search=found,
        tree=Tree,
    )
    counter.refuse_impossible(label)
    first = found(problem)
    is_possible, hubs = counter.cover() if first is None else (True, None)
    if hubs is not None:
        first = found(problem, hubs)
    if first is not None:
        tree.offer(first)
    with contextlib.suppress(StoppedError):
        while is_possible and not tree.finished:
            tree.step()

    if tree.network is not None:
        return Exact(tree.network, tree.cost, tree.bound)
    if is_possible and tree.bound < math.inf:
        raise InputError(STOPPED_EARLY)
    rules = ["along the roads that there are"] * (problem.banned is not None)
    rules += [f"with no first or last leg over {the_limit(problem)}"] if problem.limited else []
    raise InputError(
        f"{no_network(problem)}: none leaves every flow a way {' and '.join(rules)}"
        f"{counter.hubs_needed()}"
    )
