"""How a user can get the cheaper network that the bound came upon."""

import shlex
from collections.abc import Sequence
from typing import Any

from hubnet_reference.problem import PROOF_GAP

from .findings import Cheaper, Findings


def is_optimal(result: Findings, cheaper: Cheaper) -> bool:
    return result.bound is not None and result.bound >= cheaper.cost * (1 - PROOF_GAP)


def way_to(result: Findings, cheaper: Cheaper, command: Sequence[str] | None) -> str:
    """A solve that gives this network, or one cheaper still.

    It is Python, unless there is a `command`: the words that give the same problem to `solve`.
    """
    changes, run = _keywords(result, cheaper)
    if command is None:
        problem = f"problem.replace({_arguments(changes)})" if changes else "problem"
        return f"hubnet.solve({problem}, {_arguments(run)})"
    words = list(command)
    for name, value in (changes | run).items():
        text = ",".join(f"#{node}" for node in value) if name == "require" else str(value)
        words += [f"--{name}", text]
    return shlex.join(words)


def _keywords(result: Findings, cheaper: Cheaper) -> tuple[dict[str, Any], dict[str, Any]]:
    """The changes to the problem, and the keywords of the run."""
    problem = result.problem
    if problem.hubs or problem.fixed_cost is not None:  # `evaluate` alone can do without both
        if result.workings.start:
            return {}, dict(result.workings.start)
        if is_optimal(result, cheaper):
            return {}, {"method": "exact"}
    # `exact` might never finish on the whole problem. With the hubs given, it has little to do.
    count = {} if problem.hubs else {"hubs": len(cheaper.hubs)}
    return {"require": list(cheaper.hubs), **count}, {"method": "exact"}


def _arguments(keywords: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in keywords.items())
