"""A result of multiple allocation as columns: by link, by place and by hub."""

import numpy as np

from .findings import Findings, finite_or_none, traffic_of
from .tables import Cell, Columns, present


def link_columns(result: Findings) -> Columns:
    """A row for each place and hub that it uses. A place that uses none has a row with no hub."""
    numbers, names, traffic = result.problem.numbers, result.problem.names, traffic_of(result)
    links, hubs = traffic.links, traffic.hub.tolist()
    nodes = np.concatenate([links.node, np.setdiff1d(np.arange(numbers.n), links.node)])
    order, idle = nodes.argsort(kind="stable").tolist(), len(nodes) - len(hubs)

    def column(cells: list[Cell], blank: Cell = 0.0) -> list[Cell]:
        cells = cells + [blank] * idle
        return [cells[row] for row in order]

    distances = result.problem.distances[links.node, hubs].tolist()
    return present(
        node=(nodes[order] + 1).tolist(),
        name=names and [names[node] for node in nodes[order]],
        hub=column([hub + 1 for hub in hubs], None),
        hub_name=names and column([names[hub] for hub in hubs], None),
        distance_to_hub=column(list(map(finite_or_none, distances)), None),
        link_flow=column((links.sent + links.received).tolist()),
        sent=column(links.sent.tolist()),
        received=column(links.received.tolist()),
        **{part: column(costs.tolist()) for part, costs in traffic.costs(numbers).items()},
    )


def place_columns(result: Findings) -> Columns:
    """A row for each place, with the sums of its links."""
    numbers, traffic = result.problem.numbers, traffic_of(result)
    node, costs = traffic.links.node, traffic.costs(numbers)
    return present(
        node=list(range(1, numbers.n + 1)),
        name=result.problem.names,
        hubs_used=np.bincount(node, minlength=numbers.n).tolist(),
        sent=numbers.sent.tolist(),
        received=numbers.received.tolist(),
        **{part: np.bincount(node, each, numbers.n).tolist() for part, each in costs.items()},
    )


def hub_columns(result: Findings) -> Columns:
    traffic = traffic_of(result)
    return present(
        hub=list(result.hubs),
        name=result.hub_names,
        nodes=traffic.places.tolist(),
        collected=traffic.between.sum(1).tolist(),
        distributed=traffic.between.sum(0).tolist(),
        handled=traffic.handled.tolist(),
        fixed=result.problem.numbers.fixed_costs[traffic.hubs].tolist(),
    )
