"""A result as tables: one row a node, one row a hub, and a summary."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .tables import Cell, Table

if TYPE_CHECKING:
    from .._result import Result


def result_sheets(result: "Result") -> dict[str, Table]:
    return {"Nodes": _nodes(result), "Hubs": _hubs(result), "Summary": _summary(result)}


def _nodes(result: "Result") -> Table:
    """Each flow's transfer is charged to its origin, so that the costs add up to the total."""
    core, hub = result.problem._instance.problem, result._indices
    node, d = np.arange(core.n), core.distances
    sent, received = core.flows.sum(1), core.flows.sum(0)
    names = result.problem.names
    return _table(
        node=(node + 1).tolist(),
        name=names,
        hub=list(result.allocation),
        hub_name=names and [names[k] for k in hub],
        distance_to_hub=d[node, hub].tolist(),
        sent=sent.tolist(),
        received=received.tolist(),
        collection=(core.collect * sent * d[node, hub]).tolist(),
        transfer=(core.alpha * (core.flows * d[np.ix_(hub, hub)]).sum(1)).tolist(),
        distribution=(core.distribute * received * d[hub, node]).tolist(),
        fixed=np.where(hub == node, core.fixed_costs, 0).tolist(),
    )


def _hubs(result: "Result") -> Table:
    core, names = result.problem._instance.problem, result.problem.names
    hubs = np.array(result.hubs) - 1
    serves = result._indices == hubs[:, None]
    return _table(
        hub=list(result.hubs),
        name=names and [names[k] for k in hubs],
        nodes=serves.sum(1).tolist(),
        collected=(serves @ core.flows.sum(1)).tolist(),
        distributed=(serves @ core.flows.sum(0)).tolist(),
        fixed=core.fixed_costs[hubs].tolist(),
    )


def _summary(result: "Result") -> Table:
    entries = result.to_dict()
    entries = {"cost": result.cost} | result.parts | entries | entries["problem"]
    entries["hubs"] = len(result.hubs)
    rows = [
        (name, value) for name, value in entries.items() if isinstance(value, str | int | float)
    ]
    return [("item", "value"), *rows, *(("note", note) for note in result.problem.notes)]


def _table(**columns: Sequence[Cell] | None) -> Table:
    present = {heading: cells for heading, cells in columns.items() if cells}
    return [list(present), *zip(*present.values(), strict=True)]
