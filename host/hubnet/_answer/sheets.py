"""A result as tables: one row a node or a link, one row a hub, and a summary."""

from collections.abc import Sequence

import numpy as np

from .findings import Findings, finite_or_none, network, traffic_of
from .link_sheets import hub_columns, link_columns
from .tables import Columns, Table, present


def result_sheets(result: Findings) -> dict[str, Table]:
    title, hubs = ("Links", hub_columns) if result.problem.multiple else ("Nodes", _hub_columns)
    first = _table(first_columns(result))
    return {title: first, "Hubs": _table(hubs(result)), "Summary": _summary(result)}


def first_columns(result: Findings) -> Columns:
    """The table that a CSV file holds."""
    return link_columns(result) if result.problem.multiple else node_columns(result)


def node_columns(result: Findings) -> Columns:
    numbers, hub, names = result.problem.numbers, network(result), result.problem.names
    node = np.arange(numbers.n)
    baseline = result.workings.baseline
    before = baseline.brought.network.tolist() if baseline else None

    def only_hubs(values: Sequence[float | None] | None) -> list[float | None] | None:
        by_hub = dict(zip(result.hubs, values, strict=True)) if values else None
        return [by_hub.get(number) for number in range(1, numbers.n + 1)] if by_hub else None

    distances = result.problem.distances[node, hub].tolist()
    return present(
        node=(node + 1).tolist(),
        name=names,
        hub=(hub + 1).tolist(),
        hub_name=names and [names[k] for k in hub],
        distance_to_hub=list(map(finite_or_none, distances)),
        sent=numbers.sent.tolist(),
        received=numbers.received.tolist(),
        **{part: costs.tolist() for part, costs in traffic_of(result).costs(numbers).items()},
        load=only_hubs(result.loads),
        capacity=only_hubs(_capacities(result)),
        baseline_hub=before and [k + 1 for k in before],
        baseline_hub_name=before and names and [names[k] for k in before],
    )


def _hub_columns(result: Findings) -> Columns:
    numbers = result.problem.numbers
    hubs = np.array(result.hubs) - 1
    serves = network(result) == hubs[:, None]
    return present(
        hub=list(result.hubs),
        name=result.hub_names,
        nodes=serves.sum(1).tolist(),
        collected=(serves @ numbers.sent).tolist(),
        distributed=(serves @ numbers.received).tolist(),
        fixed=numbers.fixed_costs[hubs].tolist(),
        load=result.loads,
        capacity=_capacities(result),
    )


def _capacities(result: Findings) -> list[float | None]:
    return list(map(finite_or_none, result.capacities or ()))


def _summary(result: Findings) -> Table:
    entries = result.to_dict()
    entries = {"cost": result.cost} | result.parts | entries | entries["problem"]
    entries["hubs"] = len(result.hubs)
    rows = [
        (name, value) for name, value in entries.items() if isinstance(value, str | int | float)
    ]
    rows += [("cheaper_cost", result.cheaper.cost)] if result.cheaper else []
    rows += [("note", note) for note in result.problem.notes]
    rows += [("warning", text) for text in result.warnings if text != result.warning]
    return [("item", "value"), *rows]


def _table(columns: Columns) -> Table:
    return [list(columns), *zip(*columns.values(), strict=True)]
