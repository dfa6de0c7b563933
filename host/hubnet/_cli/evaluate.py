"""`hubnet evaluate`."""

import os
from pathlib import Path
from typing import Any

import click

from .. import _evaluate
from .._output.report import understood
from .._problem import Problem, constrained
from .._result import SUFFIXES
from . import flags
from .solve import present
from .terminal import say


@click.command()
@click.option(
    "--allocation",
    required=True,
    metavar="FILE|LIST",
    help="A saved result, a table of nodes and hubs, or each node's hub in order, with commas.",
)
@flags.reading()
@flags.constraints
@flags.answers
def evaluate(
    allocation: str,
    require: tuple[str, ...],
    forbid: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    map_: Path | None,
    **given: Any,
) -> None:
    """Cost your own network, or a saved result, against an instance."""
    flags.check_outputs([allocation, *given.values()], out, SUFFIXES, map_)
    problem = Problem._of(constrained(flags.open_source(**given).instance(), require, forbid))
    # Unlike Path.exists, this does not raise for a list that is too long to be a file's name.
    is_file = os.path.exists(allocation) or ("," not in allocation and problem.n > 1)  # noqa: PTH110
    result = _evaluate.evaluate(problem, allocation if is_file else allocation.split(","))
    if not as_json:
        say(understood(problem.notes) + "\n")
    present(result, as_json, out, map_)
