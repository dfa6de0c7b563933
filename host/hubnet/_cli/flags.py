"""Flags that several commands share. Those that describe the input come from the reader."""

import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import click

from hubnet_reference.errors import InputError

from .._example import example_source
from .._output.atomic import check_target
from .._output.figures import check_figure
from .._read import Options, Source
from .._solver import METHODS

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
                    metavar=None if about["choices"] else about["metavar"],
                    help=about["help"],
                )
            )
    return together(*flags)


def open_source(file: str | None, example: bool = False, **options: Any) -> Source:
    if not example:
        return Source(file, **options)
    early = [option.name for option in fields(Options) if not option.metadata.get("late")]
    if file is not None or any(options.get(name) is not None for name in early):
        raise InputError("--example brings its own data; leave out the files and their flags")
    return example_source(**options)


def check_outputs(
    inputs: Iterable[object], table: Path | None, suffixes: Collection[str], *pictures: Path | None
) -> None:
    """Refuse now what could not be written after a long run, or would replace an input."""
    if table:
        check_target(table, suffixes)
    for picture in filter(None, pictures):
        check_figure(picture)
    taken = {os.path.realpath(name) for name in inputs if isinstance(name, str)}
    for path in filter(None, (table, *pictures)):
        if os.path.realpath(path) in taken:
            raise InputError(f"cannot write {path}: this command already uses that file")
        taken.add(os.path.realpath(path))


def _nodes(flag: str, text: str) -> Decorator:
    text += " Give names or numbers, with commas or by repeating the flag."
    return click.option(flag, multiple=True, metavar="NODES", help=text)


constraints = together(
    _nodes("--require", "Nodes that must be hubs."),
    _nodes("--forbid", "Nodes that must not be hubs."),
)
running = together(
    click.option("--method", type=click.Choice(METHODS), default="anneal", show_default=True),
    click.option("--rounds", type=int, metavar="N", help="Stop after N rounds (sa: chains)."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop by this time."),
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
    click.option("--out", type=PATH, metavar="FILE", help="Save the result: .json, .csv or .xlsx."),
    click.option("--map", "map_", type=PATH, metavar="FILE", help="Draw a map: .png or .svg."),
)
