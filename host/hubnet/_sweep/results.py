"""What `hubnet.sweep` returns."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .._answer.result import Result
from .._answer.tables import data_frame
from .._model.rules import Amounts
from .plan import Answer, Plan, Refusal, Setting
from .table import row

if TYPE_CHECKING:
    import pandas


class Results(Sequence[Result]):
    """Each result is made when it is asked for, since it holds matrices of its own."""

    def __init__(self, plan: Plan, answers: Mapping[int, Answer | Refusal]) -> None:
        self._plan, self._all = plan, sorted(answers.items())
        self._answers = [(i, answer) for i, answer in self._all if isinstance(answer, Answer)]

    def __len__(self) -> int:
        return len(self._answers)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(index, slice):
            return [self._plan.result(*each) for each in self._answers[index]]
        return self._plan.result(*self._answers[index])

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each case: its settings under their keywords' names, and then what it found.

        So `hubs` is the number that was asked for, and `hub_numbers` are those that were chosen. A
        case that has no network has no cost, and its reason is in `warnings`.
        """
        rows = [self._row(index, answer) for index, answer in self._all]
        return data_frame({heading: [each[heading] for each in rows] for heading in rows[0]})

    def _row(self, index: int, answer: Answer | Refusal) -> dict[str, Any]:
        plan, case = self._plan, self._plan.cases[index]
        found = row(plan, index, answer)
        found = {"hub_numbers" if key == "hubs" else key: value for key, value in found.items()}
        if found.get("cheaper"):
            found["cheaper"] = found["cheaper"]["cost"]
        return {
            "alpha": case.alpha,
            "fixed_cost": _cell(case.fixed_cost, plan.fixed_costs[case.fixed_cost]),
            "hubs": case.p,
            "capacity": _cell(case.capacity, plan.capacities[case.capacity]),
            **({"max_distance": case.max_distance} if plan.has_limits else {}),
            "seed": case.seed,
        } | {key: value for key, value in found.items() if key not in case._fields}

    def __repr__(self) -> str:
        return f"<{len(self)} results of a sweep>"


def _cell(setting: Setting, amounts: Amounts | None) -> Setting:
    """One number is itself. One for each node goes by its file, or by its place in the list."""
    return (setting or "by node") if isinstance(amounts, np.ndarray) else amounts
