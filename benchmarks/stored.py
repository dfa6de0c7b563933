"""The best known costs of the suites that we make ourselves, in one CSV file for each.

Only benchmarks and tests may see them. `python -m benchmarks.best_known` writes them.
"""

import csv
import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from hubnet_reference.problem import Problem

FOLDER = Path(__file__).with_name("costs")


class Stored(NamedTuple):
    total_flow: float  # to notice that a case is no longer the one that was solved
    cost: float
    proved: bool

    def describes(self, problem: Problem) -> bool:
        return math.isclose(self.total_flow, problem.sent.sum(), rel_tol=1e-9)


def load(suite: str) -> dict[str, Stored]:
    """By the name of the case. A suite that has no file has no costs."""
    if not (path := FOLDER / f"{suite}.csv").exists():
        return {}
    with path.open(newline="", encoding="utf-8") as file:
        return {
            row["case"]: Stored(
                float(row["total_flow"]), float(row["best_known"]), row["proved"] == "yes"
            )
            for row in csv.DictReader(file)
        }


def save(suite: str, costs: Mapping[str, Stored]) -> None:
    with (FOLDER / f"{suite}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["case", "total_flow", "best_known", "proved"])
        for name, (flow, cost, proved) in costs.items():
            writer.writerow([name, f"{flow:.12g}", f"{cost:.12g}", "yes" if proved else "no"])
