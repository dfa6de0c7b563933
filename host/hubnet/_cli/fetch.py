"""`hubnet fetch`."""

import click

from .._answer.text import printable
from . import download
from .terminal import say


@click.command()
@click.argument("folder", required=False)
@click.option(
    "--source", default=download.SOURCE, metavar="URL", help="A mirror that holds the two archives."
)
def fetch(folder: str | None, source: str) -> None:
    """Download the CAB and AP benchmarks.

    They go to cab/ and ap/ in FOLDER, or else in your cache, and that folder's path is printed.
    """
    say(printable(str(download.fetch(folder, source=source))))
