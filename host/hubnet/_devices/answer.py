"""From what a device found to an answer that the host has checked."""

from dataclasses import dataclass

import numpy as np

from hubnet_reference import model
from hubnet_reference.errors import DeviceError, InputError
from hubnet_reference.problem import Ints, Problem
from hubnet_reference.scaling import Coefficients
from hubnet_rtl.geometry import Geometry


@dataclass(frozen=True)
class Entry:
    """A network on a device's shortlist."""

    allocation: Ints
    cost: int  # as the device counts it
    updates: int  # when it was found
    cycles: int | None


def check_fit(c: Coefficients, geometry: Geometry, device: str) -> None:
    if c.n > (most := geometry.max_nodes(c.planes)):
        which = " when flows and distances are both asymmetric" if c.n <= geometry.capacity else ""
        raise InputError(
            f"the instance has {c.n} nodes, but {device} holds at most {most}{which}; "
            "use --device cpu, or --nodes"
        )


def choose(problem: Problem, c: Coefficients, shortlist: list[Entry]) -> Entry:
    """The entry that truly costs least. The device's rounding may rank two close ones wrongly."""
    if not shortlist:
        raise DeviceError("the device finished without a network")
    costs = [_true_cost(problem, c, entry) for entry in shortlist]
    return shortlist[costs.index(min(costs))]


def _true_cost(problem: Problem, c: Coefficients, entry: Entry) -> float:
    try:
        parts = problem.cost(entry.allocation)
    except InputError as error:
        raise DeviceError(f"the device's network is not feasible: {error}") from None
    # Exact equality shows that the device held every coefficient that this network uses.
    if entry.cost != (expected := model.cost(c, entry.allocation)):
        raise DeviceError(f"the device costs its network at {entry.cost}, not {expected}")
    routing = (entry.cost - c.price[np.unique(entry.allocation)].sum()) * c.cost_unit
    true_routing = parts.collection + parts.transfer + parts.distribution
    if abs(routing - true_routing) > c.tolerance:
        raise DeviceError(
            f"the device's routing cost, {routing:g}, is further from the true one, "
            f"{true_routing:g}, than rounding explains"
        )
    return parts.total
