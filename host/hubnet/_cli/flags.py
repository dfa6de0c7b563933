"""Flags that several commands share. Those that describe the input come from the reader."""

import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import click

from hubnet_reference.errors import InputError

from .._answer.allocations import Allocation
from .._answer.atomic import check_target
from .._answer.geojson import check_geographic
from .._answer.pictures.figures import check_figure
from .._model.problem import Problem
from .._read import Options, Source
from .._read.example import example_source
from .._solve.solver import METHODS, checked_gap

Command = TypeVar("Command", bound=Callable[..., None])
Decorator = Callable[[Command], Command]

PATH = click.Path(path_type=Path, readable=False)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def reading(*, but: Collection[str] = ()) -> Decorator:
    """FILE, and a flag for each of the reader's options. `open_source` takes them all."""
    flags = [click.argument("file", required=False)]
    if "example" not in but:
        flags.append(click.option("--example", is_flag=True, help="Use the bundled example."))
    for option in fields(Options):
        about = option.metadata
        if option.name not in but:
            flags.append(
                click.option(
                    "--" + option.name.replace("_", "-"),
                    type=click.Choice(about["choices"]) if about["choices"] else about["type"],
                    is_flag=about["type"] is bool or None,
                    multiple=about.get("multiple", False),
                    metavar=None if about["choices"] else about["metavar"],
                    help=about["help"],
                )
            )
    return together(*flags)


def open_source(file: str | None, example: bool = False, **options: Any) -> Source:
    options = _present(options)
    if not example:
        return Source(file, **options)
    early = [option.name for option in fields(Options) if not option.metadata.get("late")]
    if file is not None or options.keys() & early:
        raise InputError("--example brings its own data; leave out the files and their flags")
    return example_source(**options)


def solve_command(file: str | None, **options: Any) -> list[str]:
    """The words of a `hubnet solve` that has the problem which `open_source` would give."""
    words = ["hubnet", "solve", *filter(None, [file])]
    for name, given in _present(options).items():
        for value in given if isinstance(given, tuple) else [given]:
            words += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
    return words


def _present(options: dict[str, Any]) -> dict[str, Any]:
    """For a flag that was left out, click gives None, () or False. `--header 0` is none of them."""
    return {
        name: value
        for name, value in options.items()
        if value not in (None, ()) and value is not False
    }


def check_outputs(
    inputs: Iterable[object], table: Path | None, suffixes: Collection[str], *pictures: Path | None
) -> None:
    """Refuse now what could not be written after a long run, or would replace an input."""
    if table:
        check_target(table, suffixes)
    for picture in filter(None, pictures):
        check_figure(picture)
    given = (name for each in inputs for name in (each if isinstance(each, tuple) else [each]))
    taken = {os.path.realpath(name) for name in given if isinstance(name, str)}
    for path in filter(None, (table, *pictures)):
        if os.path.realpath(path) in taken:
            raise InputError(f"cannot write {path}: this command already uses that file")
        taken.add(os.path.realpath(path))


def check_drawable(problem: Problem, out: Path | None) -> None:
    """Refuse now a GeoJSON file that the problem has no coordinates for."""
    if out and out.suffix.lower() == ".geojson":
        check_geographic(problem)


def allocation(text: str, problem: Problem) -> Allocation:
    """The value of --allocation or --baseline: a file's name, or hubs with commas."""
    # Unlike Path.exists, this does not raise for a list that is too long to be a file's name.
    may_be_one = problem.n == 1 or (problem.multiple and problem.directory.knows(text))
    if os.path.exists(text) or ("," not in text and not may_be_one):  # noqa: PTH110
        return text
    return text.split(",")


def bound(default: str) -> Decorator:
    text = f"Say how much cheaper a network could be, or prove this one optimal ({default})."
    return together(
        click.option("--bound/--no-bound", default=None, help=text),
        click.option(
            "--gap",
            type=float,
            metavar="SHARE",
            help="Let the bound or exact stop at this gap, as in 0.01 for 1%. It implies --bound.",
        ),
    )


def check_bound(bound: bool | None, gap: float | None, method: str | None = None) -> None:
    checked_gap(gap)
    if bound is False and gap is not None and method != "exact":
        raise InputError("--gap says when the bound may stop, so it cannot go with --no-bound")


def _nodes(flag: str, text: str) -> Decorator:
    text += " Give names or numbers, with commas or by repeating the flag."
    return click.option(flag, multiple=True, metavar="NODES", help=text)


constraints = together(
    _nodes("--require", "Nodes that must be hubs."),
    _nodes("--forbid", "Nodes that must not be hubs."),
)
baseline = click.option(
    "--baseline",
    metavar="FILE|LIST",
    help="Today's network, to compare with, in any form that `evaluate` takes.",
)
time_limit = click.option("--time-limit", type=float, metavar="SECONDS", help="Stop by this time.")
running = together(
    click.option("--method", type=click.Choice(METHODS), default="anneal", show_default=True),
    click.option(
        "--rounds",
        type=int,
        metavar="N",
        help="Run N rounds (sa: chains; --multiple: descents). Without it, a run stops itself.",
    ),
    time_limit,
)
device = click.option(
    "--device",
    default="cpu",
    metavar="DEVICE",
    help="cpu[:BOARD] (the default), sim[:BOARD], or a board's serial port.",
)
seed = click.option("--seed", default=0, metavar="N", help="Seed of the random numbers (0).")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, no more.")
answers = together(
    as_json,
    click.option(
        "--out", type=PATH, metavar="FILE", help="Save the result: .json, .csv, .xlsx or .geojson."
    ),
    click.option("--map", "map_", type=PATH, metavar="FILE", help="Draw a map: .png or .svg."),
)
