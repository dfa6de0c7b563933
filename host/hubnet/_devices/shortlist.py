"""From what a device found to an answer that the host has checked."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import DeviceError, InputError
from hubnet_reference.network import gradient
from hubnet_reference.network.scaling import Coefficients
from hubnet_reference.problem import Ints, Problem
from hubnet_rtl.spec.geometry import Geometry

MATERIAL = 0.005  # of an answer's cost
_COARSE = (
    "the data span too wide a range for the network's fixed-point numbers, so rounding may hide "
    f"a network more than {MATERIAL:.1%} cheaper; check with --method sa or exact"
)


@dataclass(frozen=True)
class Entry:
    """A network on a device's shortlist."""

    allocation: Ints
    cost: int  # as the device counts it
    updates: int  # when it was found
    cycles: int | None
    warning: str | None = None  # the host's, if it has a doubt about this network


class Spent(NamedTuple):
    """What a run used up, or several runs. Only a core has cycles and an upload."""

    rounds: int = 0
    cycles: int | None = None
    upload_bytes: int | None = None


class NothingFitsError(InputError):
    """The run ended before the device had met a network within the capacities or the limit."""

    def __init__(
        self,
        message: str = "the search found no network that fits the capacities",
        spent: Spent | None = None,
    ) -> None:
        super().__init__(message)
        self.spent = spent or Spent()


def check_fit(c: Coefficients, geometry: Geometry, device: str) -> None:
    if c.sizes and not geometry.packs:
        raise InputError(
            f"{device} has a core without hub capacities; use --device cpu, or an ECP5 board "
            "programmed by this release of hubnet"
        )
    if c.n > (most := geometry.max_nodes(c.planes, capacitated=bool(c.sizes))):
        which = " when flows and distances are both asymmetric" if c.n <= geometry.capacity else ""
        raise InputError(
            f"the instance has {c.n} nodes, but {device} holds at most {most}{which}; "
            "use --device cpu, or --nodes"
        )


def choose(
    problem: Problem, c: Coefficients, shortlist: list[Entry], spent: Spent | None = None
) -> Entry:
    """The feasible entry that truly costs least. Rounding may rank two close ones wrongly.

    If nothing fits, the error carries what the run `spent`, since no outcome will.
    """
    if not shortlist and c.sizes:
        raise NothingFitsError(spent=spent)
    if not shortlist:
        raise DeviceError("the device finished without a network")
    costs = [_true_cost(problem, c, entry) for entry in shortlist]
    ranks = [
        (not problem.is_feasible(entry.allocation), cost)
        for entry, cost in zip(shortlist, costs, strict=True)
    ]
    place = ranks.index(min(ranks))
    best = shortlist[place]
    return replace(best, warning=_COARSE) if _is_coarse(problem, c, best, costs[place]) else best


def _is_coarse(problem: Problem, c: Coefficients, best: Entry, cost: float) -> bool:
    """Whether rounding could hide a saving that matters, by overrating it or underrating this."""
    if cost == 0 or problem.hubs == problem.n:
        return False  # no network is cheaper
    # `resolution` is the worst case, with every rounding the same way. Real errors stay below half.
    doubt = c.resolution / 2 + abs(cost - (c.base_cost + best.cost * c.cost_unit))
    return doubt > MATERIAL * cost


def _true_cost(problem: Problem, c: Coefficients, entry: Entry) -> float:
    try:
        cost = problem.cost(entry.allocation)
    except InputError as error:
        raise DeviceError(f"the device's network is not feasible: {error}") from None
    # Exact equality shows that the device held every coefficient that this network uses.
    if entry.cost != (expected := gradient.cost(c, entry.allocation)):
        raise DeviceError(f"the device costs its network at {entry.cost}, not {expected}")
    if c.sizes and (np.bincount(entry.allocation, c.sizes.size, c.n) > c.sizes.capacity).any():
        raise DeviceError("the device's network has a hub that is overfull by its own count")
    hubs = entry.allocation == np.arange(c.n)
    routing = (entry.cost - c.price[hubs].sum()) * c.cost_unit
    parts = cost if c.routed is problem else c.routed.cost(entry.allocation)
    true_routing = parts.collection + parts.transfer + parts.distribution
    if abs(routing - true_routing) > c.tolerance:
        raise DeviceError(
            f"the device's routing cost, {routing:g}, is further from the true one, "
            f"{true_routing:g}, than rounding explains"
        )
    return cost.total
