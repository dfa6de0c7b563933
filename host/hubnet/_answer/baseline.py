"""Networks that the user brings. Today's need not keep to the rules that an answer does."""

from dataclasses import replace

import numpy as np

from hubnet_reference import problem as reference
from hubnet_reference.errors import InputError
from hubnet_reference.multiple import Multiple
from hubnet_reference.problem import Ints

from .._model.problem import Problem
from .._model.roads import ways_round
from .allocations import Allocation, blaming, read_allocation
from .findings import Baseline, Brought
from .hub_lists import read_hubs
from .text import counted, listed, quantity, the_limit

_MOST_NAMED, _MOST_FAR_NAMED = 10, 30
_WAY_ROUND = "; its cost is that of the shortest way round"


def read_network(problem: Problem, given: Allocation) -> Brought:
    """Each node's hub, or under multiple allocation just the hubs."""
    return (
        read_hubs(problem, given) if problem.multiple else Brought(read_allocation(problem, given))
    )


def read_baseline(problem: Problem, given: Allocation | None) -> Baseline | None:
    if given is None:
        return None
    try:
        brought = read_network(problem, given)
        with blaming(given):
            return cost_baseline(problem, brought)
    except InputError as error:
        raise InputError(f"in the baseline, {error}") from None


def cost_baseline(problem: Problem, brought: Brought) -> Baseline:
    """It may have any hubs. A missing road has no length, so it is charged as the way round."""
    numbers = replace(problem.numbers, hubs=None, required=frozenset(), forbidden=frozenset())
    network, label = brought.network, problem.directory.label
    if problem.multiple:
        cost, warnings, cut = _cost_hubs(problem, numbers, network)
    else:
        numbers.check(network)
        warnings, cut = breaches(problem, network), []
        if legs := numbers.banned_legs(network):
            numbers = _with_ways_round(numbers)
            cut = [leg for leg in legs if numbers.banned is not None and numbers.banned[leg]]
            warnings[-1] += _WAY_ROUND
        cost = numbers.cost(network).total
    for start, end in cut:
        raise InputError(
            f"flow goes from {label(start)} to {label(end)}, but no route joins them, so there is "
            "no cost to compare with"
        )
    told = tuple(f"in the baseline, {text}" for text in (*brought.warnings, *warnings))
    return Baseline(brought, cost, told)


def _cost_hubs(
    problem: Problem, numbers: reference.Problem, hubs: Ints
) -> tuple[float, list[str], list[tuple[int, int]]]:
    """The cost, the warnings, and the flows that have no way at all."""
    if warnings := breaches(problem, hubs):
        numbers = replace(numbers, max_distance=None)
        if not Multiple(numbers).is_feasible(hubs):
            numbers = _with_ways_round(numbers)
            warnings[-1] += _WAY_ROUND
        elif problem.max_distance is not None:
            warnings[-1] += "; it is costed without the limit"
    routes = Multiple(numbers).routes(hubs)
    cut = [(start, end) for start, end in routes.stranded[:1].tolist()]
    return Multiple(numbers).cost_of(hubs, routes).total, warnings, cut


def _with_ways_round(numbers: reference.Problem) -> reference.Problem:
    distances = ways_round(numbers)
    return replace(numbers, distances=distances, banned=np.isinf(distances))


def breaches(problem: Problem, network: Ints) -> list[str]:
    """A clause for each overfull hub, one for the places past the limit, and one for the roads."""
    numbers, label = problem.numbers, problem.directory.label
    found = []
    if numbers.capacities is not None:
        loads, unit = numbers.loads(network), problem.origin.flow_divisor
        for hub in np.flatnonzero(loads > numbers.limits).tolist():
            # In the units of the user's files, in which the capacity would be mended.
            load, capacity = unit * loads[hub], unit * numbers.capacities[hub]
            found.append(
                f"hub {label(hub)} is overfull by {quantity(load - capacity)}, with a load of "
                f"{quantity(load)} against a capacity of {quantity(capacity)}"
            )
    if far := problem.networks.far_nodes(network):
        found.append(_too_far(problem, network, far))
    if problem.multiple:
        flows = Multiple(numbers).routes(network).stranded
        fault, legs = "flow has no way through these hubs", flows[~np.isin(flows, far).any(1)]
        ends = legs.tolist()
    else:
        fault, ends = "flow goes where there is no road", numbers.banned_legs(network)
    if ends:
        roads = [f"from {label(start)} to {label(end)}" for start, end in ends]
        found.append(f"{fault}: {listed(roads, _MOST_NAMED)}")
    return found


def _too_far(problem: Problem, network: Ints, far: list[int]) -> str:
    """The furthest come first. Under multiple allocation each is measured to its nearest hub."""
    d, numbers, label = problem.distances, problem.numbers, problem.directory.label
    if problem.multiple:
        out = d[far][:, network].min(1, initial=np.inf)
        back = d[network][:, far].min(0, initial=np.inf)
        out, back = np.where(numbers.sent[far], out, 0), np.where(numbers.received[far], back, 0)
    else:
        out, back = d[far, network[far]], d[network[far], far]
    ranked = sorted(zip(far, np.maximum(out, back), strict=True), key=lambda each: -each[1])
    places = [
        f"{label(node)} {f'at {length:,.12g}' if length < np.inf else 'with no road'}"
        for node, length in ranked
    ]
    hub = "every hub" if problem.multiple else "its hub" if len(far) == 1 else "their hubs"
    return (
        f"{counted(len(far), 'place')} {'is' if len(far) == 1 else 'are'} further than "
        f"{the_limit(numbers)} from {hub}: {listed(places, _MOST_FAR_NAMED)}"
    )
