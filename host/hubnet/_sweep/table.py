"""A sweep's one table. It holds no times or devices, so it is the same however it was run."""

from collections.abc import Mapping
from typing import Any

from .._output.tables import Table
from .._output.text import amount, columns, printable
from .plan import Answer, Plan

Row = dict[str, Any]


def rows(plan: Plan, answers: Mapping[int, Answer]) -> list[Row]:
    """In the order of the plan. Every row has the same keys."""
    names, table = plan.instance.names, []
    for index, answer in sorted(answers.items()):
        hubs = sorted(set(answer.allocation))
        table.append(
            {
                **plan.cases[index]._asdict(),
                "cost": answer.cost,
                "hub_count": len(hubs),
                "hubs": hubs,
                "hub_names": names and [names[hub - 1] for hub in hubs],
                "rounds_to_best": answer.rounds_to_best,
                "gap": answer.gap,
                "stopped": answer.stopped,
                "warning": answer.warning,
                "allocation": list(answer.allocation),
            }
        )
    return table


def sheet(table: list[Row]) -> Table:
    def cell(value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return ("; " if isinstance(value[0], str) else " ").join(map(str, value))

    return [list(table[0]), *([cell(value) for value in row.values()] for row in table)]


def render(table: list[Row]) -> str:
    """The columns that say something, and then the hubs."""
    keys = ("alpha", "fixed_cost", "p", "seed", "cost", "gap", "stopped", "warning")
    shown = [key for key in keys if any(row[key] is not None for row in table)]
    figures = columns([shown, *([label(key, row[key]) for key in shown] for row in table)])
    hubs = ["hubs", *(", ".join(map(str, row["hub_names"] or row["hubs"])) for row in table)]
    lines = figures.split("\n")
    width = max(map(len, lines))
    return "\n".join(f"{a:{width}}  {printable(b)}" for a, b in zip(lines, hubs, strict=True))


def label(key: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return printable(value or "")
    return amount(value) if key == "cost" else f"{value:.2%}" if key == "gap" else f"{value:.12g}"
