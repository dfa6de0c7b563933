"""A sweep's one table. It holds no times or devices, so it is the same however it was run."""

from typing import Any

from .._answer.tables import Table
from .._answer.text import amount, at_most, columns, listed, printable, sentence
from .plan import Answer, Case, Plan, Refusal

Row = dict[str, Any]

SETTINGS = {
    "alpha": "α",
    "fixed_cost": "fixed cost",
    "p": "p",
    "capacity": "capacity",
    "max_distance": "max distance",
}
_MOST_HUBS_NAMED = 30


def row(plan: Plan, index: int, answer: Answer | Refusal) -> Row:
    """Every row of a sweep has the same keys. The last few are there only where they are used."""
    case = plan.cases[index]
    if isinstance(answer, Refusal):
        found: Row = {"warnings": [answer.reason], "multiple": True}
    else:
        result = plan.result(index, answer)
        found = result.to_dict() | {"hub_count": len(result.hubs)}
    keys = ["cost", "hub_count", "hubs", "hub_names", "rounds_to_best", "gap", "stopped"]
    keys += ["warning", "multiple" if plan.first.multiple else "allocation", "warnings"]
    if plan.bound or plan.method == "exact":
        keys += ["bound", "proved"]
    if plan.baseline is not None:
        keys += ["baseline_cost", "saving"]
    entries = case._asdict()
    capacity = entries.pop("capacity")
    if not plan.has_limits:
        del entries["max_distance"]
    entries |= {key: found.get(key) for key in keys}
    if any(limits is not None for limits in plan.capacities.values()):
        entries |= {"capacity": capacity} | {key: found.get(key) for key in ("loads", "capacities")}
    if plan.bound and plan.method != "exact":
        entries["cheaper"] = found.get("cheaper")
    return entries


def describe(case: Case) -> str:
    settings = {SETTINGS[key]: label(key, getattr(case, key)) for key in SETTINGS}
    return ", ".join(f"{name} = {text}" for name, text in settings.items() if text)


def sheet(table: list[Row]) -> Table:
    def cell(value: Any) -> Any:
        if isinstance(value, dict):  # a cheaper network
            return value["cost"]
        if not isinstance(value, list):
            return value
        return ("; " if isinstance(value[0], str) else " ").join(
            "inf" if each is None else str(each)
            for each in value  # None is a capacity with no limit
        )

    return [list(table[0]), *([cell(value) for value in row.values()] for row in table)]


def render(table: list[Row]) -> str:
    """The columns that say something, and then the hubs. Warnings are numbered, and told below."""
    every = dict.fromkeys(text for row in table for text in row["warnings"] or ())
    doubts = {text: number for number, text in enumerate(every, 1)}
    marks = [[str(doubts[text]) for text in row["warnings"] or ()] for row in table]
    marked = [row | {"warning": ", ".join(m) or None} for row, m in zip(table, marks, strict=True)]
    keys = (*SETTINGS, "seed", "cost", "saving", "gap", "stopped", "warning")
    shown = [key for key in keys if any(row.get(key) is not None for row in marked)]
    marked = [row | {"gap": "proved"} if row.get("proved") else row for row in marked]
    figures = columns([shown, *([label(key, row[key]) for key in shown] for row in marked)])
    named = (list(map(str, row["hub_names"] or row["hubs"] or ["no network"])) for row in table)
    hubs = ["hubs", *(listed(names, _MOST_HUBS_NAMED) for names in named)]
    lines = figures.split("\n")
    width = max(map(len, lines))
    lines = [f"{a:{width}}  {printable(b)}" for a, b in zip(lines, hubs, strict=True)]
    told = [f"Warning {number}: {sentence(text)}" for text, number in doubts.items()]
    return "\n\n".join("\n".join(part) for part in (lines, told) if part)


def label(key: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return printable(value or "")
    if key in ("cost", "saving"):
        return amount(value)
    return at_most(value) if key == "gap" else f"{value:.12g}"
