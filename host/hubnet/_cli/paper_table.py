"""The paper's Table 1, worked out again and set beside what it prints."""

from collections.abc import Iterator
from typing import Any

from hubnet_reference.errors import DeviceError
from hubnet_reference.paper.equations import TABLE_1, TABLE_1_NODES, PrintedCase, literal_hn

from .._answer.text import columns
from .._model.problem import Problem
from .._read import Source
from .._solve.solver import Solver, solve

Row = dict[str, Any]

_NETWORKS = ("hn", "hn-star")
_METHODS = {"hn": "HN", "hn-star": "HN*", "sa": "SA"}
_OPTIMAL = 1e-7  # per cent: equal but for rounding
_PRINTED_TO = 0.02  # the paper's optima are cut to two decimals, some of them downwards


def notes(source: Source) -> list[str]:
    first = _problem(source, TABLE_1[0]).notes
    return [*first, "that is the first case; the paper sets the nodes, factors and costs of each"]


def _problem(source: Source, case: PrintedCase) -> Problem:
    return source.problem(
        nodes=TABLE_1_NODES,
        normalize=True,
        alpha=case.alpha,
        collect=1.0,
        distribute=1.0,
        fixed_cost=case.fixed_cost,
    )


def rows(source: Source, solver: Solver, seed: int) -> Iterator[Row]:
    """A row for each case. Gaps are per cent above the optimum that `exact` proves."""
    for case in TABLE_1:
        problem = _problem(source, case)
        costs = {
            method: solver.solve(problem, method=method, seed=seed).cost for method in _NETWORKS
        }
        costs["sa"] = solve(problem, method="sa", seed=seed).cost
        numbers = problem.numbers
        literal = literal_hn(numbers, star=False, seed=seed)
        costs["literal-hn"] = numbers.cost(literal.allocation).total
        optimum = solve(problem, method="exact")
        if not optimum.proved:
            raise DeviceError(f"HiGHS proved no optimum for α = {case.alpha:g}")
        printed = case.hn_gap, case.hn_star_gap, case.sa_gap
        yield {
            "alpha": case.alpha,
            "fixed_cost": case.fixed_cost,
            "hubs": list(optimum.hubs),
            "optimum": optimum.cost,
            "gaps": {name: max(0.0, 100 * (c / optimum.cost - 1)) for name, c in costs.items()},
            "literal_hn_stalled": literal.stalled,
            "paper": {
                "hubs": list(case.hubs),
                "optimum": case.optimum,
                "gaps": dict(zip(_METHODS, printed, strict=True)),
            },
        }


def render(table: list[Row]) -> str:
    headings = ["α", "f", "hubs", "optimum", "(paper)"]
    headings += [text for name in _METHODS.values() for text in (name, "(paper)")]
    lines = [[*headings, "literal HN "], *map(_line, table)]
    score = ["", "", "", "optimal", ""]
    for method in _METHODS:
        score += [_score(table, method), f"({_score([row['paper'] for row in table], method)})"]
    # A stalled network has given no answer, even if rounding it happens to be optimal.
    converged = [row for row in table if not row["literal_hn_stalled"]]
    lines.append([*score, f"{_score(converged, 'literal-hn')} "])
    legend = [
        "Methods are in per cent above the optimum. Literal HN is one descent of the paper's",
        "equations as printed; * marks a stall between corners, rounded here, which scores 0.",
    ]
    if any(abs(row["optimum"] - row["paper"]["optimum"]) > _PRINTED_TO for row in table):
        legend.append("The optima are not the paper's: is this CAB25, with distances in miles?")
    return "\n".join([columns(lines), "", *legend])


def _line(row: Row) -> list[str]:
    paper = row["paper"]
    line = [f"{row['alpha']:.1f}", f"{row['fixed_cost']:g}", " ".join(map(str, row["hubs"]))]
    line += [f"{row['optimum']:.2f}", f"({paper['optimum']:.2f})"]
    for method in _METHODS:
        line += [_gap(row["gaps"][method]), f"({paper['gaps'][method]:.1f})"]
    return [*line, _gap(row["gaps"]["literal-hn"]) + " *"[row["literal_hn_stalled"]]]


def _gap(gap: float) -> str:
    return "<0.1" if _OPTIMAL < gap < 0.05 else f"{gap:.1f}"


def _score(table: list[Row], method: str) -> str:
    return str(sum(row["gaps"][method] <= _OPTIMAL for row in table))
