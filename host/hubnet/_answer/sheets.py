"""A result as tables: one row a node, one row a hub, and a summary."""

from collections.abc import Sequence

import numpy as np

from .findings import Findings, finite_or_none, hub_indices
from .tables import Cell, Table
from .traffic import node_costs

Columns = dict[str, Sequence[Cell]]


def result_sheets(result: Findings) -> dict[str, Table]:
    nodes, hubs = _table(node_columns(result)), _table(_hub_columns(result))
    return {"Nodes": nodes, "Hubs": hubs, "Summary": _summary(result)}


def node_columns(result: Findings) -> Columns:
    numbers, hub, names = result.problem.numbers, hub_indices(result), result.problem.names
    node = np.arange(numbers.n)
    baseline = result.workings.baseline
    before = baseline.allocation.tolist() if baseline else None

    def only_hubs(values: Sequence[float | None] | None) -> list[float | None] | None:
        by_hub = dict(zip(result.hubs, values, strict=True)) if values else None
        return [by_hub.get(number) for number in range(1, numbers.n + 1)] if by_hub else None

    distances = result.problem.distances[node, hub].tolist()
    return _present(
        node=(node + 1).tolist(),
        name=names,
        hub=list(result.allocation),
        hub_name=names and [names[k] for k in hub],
        distance_to_hub=list(map(finite_or_none, distances)),
        sent=numbers.sent.tolist(),
        received=numbers.received.tolist(),
        **{part: costs.tolist() for part, costs in node_costs(numbers, hub).items()},
        load=only_hubs(result.loads),
        capacity=only_hubs(_capacities(result)),
        baseline_hub=before and [k + 1 for k in before],
        baseline_hub_name=before and names and [names[k] for k in before],
    )


def _hub_columns(result: Findings) -> Columns:
    numbers = result.problem.numbers
    hubs = np.array(result.hubs) - 1
    serves = hub_indices(result) == hubs[:, None]
    return _present(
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


def _present(**columns: Sequence[Cell] | None) -> Columns:
    return {heading: cells for heading, cells in columns.items() if cells}


def _table(columns: Columns) -> Table:
    return [list(columns), *zip(*columns.values(), strict=True)]
