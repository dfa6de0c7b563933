"""A network, its cost, and how it was found."""

import json
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Cost, Ints

from ._output import tables
from ._output.atomic import check_target, write_atomically
from ._problem import Problem

FORMAT = "hubnet-result"
VERSION = 1  # goes up only if a key changes its meaning or goes; new keys may always come
SUFFIXES = (".json", *tables.SUFFIXES)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """What `solve` and `evaluate` return. Fields that do not apply to the method are None."""

    problem: Problem
    allocation: tuple[int, ...]  # each node's hub, numbered from 1
    method: str | None = None
    device: str | None = None
    seed: int | None = None
    rounds: int | None = None
    rounds_to_best: int | None = None
    cycles: int | None = None
    cycles_to_best: int | None = None
    bound: float | None = None  # no network costs less
    proved: bool | None = None
    stopped: str | None = None  # "time-limit" or "interrupt", if the run was cut short
    warning: str | None = None  # why a much cheaper network may have been missed
    seconds: float | None = None
    history: tuple[tuple[int, float], ...] = ()  # round, best cost by then

    @property
    def cost(self) -> float:
        """Always worked out here, in float64, from the problem as it was given."""
        return self._cost.total

    @property
    def parts(self) -> dict[str, float]:
        """The cost of collection, transfer and distribution, and the fixed cost."""
        return self._cost._asdict()

    @property
    def hubs(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.allocation)))

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better network might still save."""
        if self.bound is None:
            return None
        return max(0.0, 1 - self.bound / self.cost) if self.cost else 0.0

    @property
    def _indices(self) -> Ints:
        return np.array(self.allocation) - 1

    @cached_property
    def _cost(self) -> Cost:
        return self.problem._instance.problem.cost(self._indices)

    def to_dict(self) -> dict[str, Any]:
        """The object that `hubnet solve --json` prints."""
        core, names = self.problem._instance.problem, self.problem.names
        run = ("method", "device", "seed", "rounds", "rounds_to_best", "cycles", "cycles_to_best")
        ending = ("bound", "gap", "proved", "stopped", "warning", "seconds")
        entries = {
            "format": FORMAT,
            "version": VERSION,
            "cost": self.cost,
            "parts": self.parts,
            "hubs": list(self.hubs),
            "hub_names": names and [names[hub - 1] for hub in self.hubs],
            "allocation": list(self.allocation),
            "names": names and list(names),
            **{name: getattr(self, name) for name in run + ending},
            "problem": {
                "nodes": core.n,
                "alpha": core.alpha,
                "collect": core.collect,
                "distribute": core.distribute,
                "hubs": core.hubs,
                "require": sorted(node + 1 for node in core.required),
                "forbid": sorted(node + 1 for node in core.forbidden),
            },
            "notes": list(self.problem.notes),
        }
        return {name: value for name, value in entries.items() if value is not None}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result as JSON, CSV or xlsx, by the end of the name."""
        from ._output.sheets import result_sheets

        path = Path(path)
        if check_target(path, SUFFIXES) == ".json":
            write_atomically(path, f"{json.dumps(self.to_dict())}\n".encode())
        else:
            tables.write_tables(path, result_sheets(self))

    def save_map(self, path: str | PathLike[str]) -> None:
        """Draw the hubs and spokes as PNG or SVG."""
        from ._output.network_map import draw_map

        draw_map(self.problem._instance, self._indices, Path(path))

    def save_plot(self, path: str | PathLike[str]) -> None:
        """Draw the best cost against rounds as PNG or SVG."""
        from ._output.cost_plot import draw_history

        if not self.history:
            raise InputError("this result has no history to plot; solve with history=True")
        draw_history(self, Path(path))

    def __str__(self) -> str:
        from ._output.report import answer

        return answer(self)

    def __repr__(self) -> str:
        return f"<Result: cost={self.cost:.10g}, hubs={self.hubs}>"
