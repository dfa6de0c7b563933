"""Banned roads and `max_distance` under multiple allocation: refusing the plainly impossible."""

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.multiple import Multiple
from hubnet_reference.problem import Problem

from ..._answer.text import the_limit
from ..feasible import Label, apart, check_routes, named, nearest_hub


def refuse_impossible(problem: Problem, label: Label) -> None:
    """Raise `InputError` with the reason, if a short argument proves that no network exists."""
    networks = Multiple(problem)
    if not networks.has_barred_legs:
        return
    nodes, needs = networks.needs()
    reach = f"within {the_limit(problem)}" if problem.limited else "by a road"
    for node in nodes[~needs.any(1)].tolist():
        raise InputError(
            f"{label(node)} has flow but cannot be a hub, and no possible hub is joined to it "
            f"{reach}{nearest_hub(problem, node, label)}"
        )
    near = ~problem.too_long
    if problem.banned is not None:
        check_routes(problem, near & problem.eligible, near.T & problem.eligible, label)
    places = np.unique(nodes[apart(needs)]).tolist()
    if problem.hubs and len(places) > problem.hubs:
        raise InputError(
            f"{named(places, label)} each need a hub of their own {reach}, so "
            f"{problem.hubs} {'hubs are' if problem.hubs > 1 else 'hub is'} too few"
        )
