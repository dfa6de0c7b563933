"""The `hubnet` command. However it fails, it gives one message and an exit status."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from hubnet_reference.errors import DeviceError, InputError

from .._answer.text import printable
from .._model.keywords import with_flags
from .evaluate import evaluate
from .fetch import fetch
from .hardware import build, devices, emulate, export, program
from .solve import solve
from .sweep import sweep
from .table1 import table1
from .terminal import Interrupted, abandon

BAD_INPUT, FAILURE, INTERRUPTED = 2, 3, 130


@click.group(
    commands=[solve, evaluate, sweep, table1, fetch, build, program, devices, emulate, export],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="hubnet")
def hubnet() -> None:
    """Design hub-and-spoke networks with a Hopfield network, on a CPU or an FPGA.

    Start with: hubnet solve --example
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    streams = [
        stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, io.TextIOWrapper)
    ]
    for stream in streams:
        stream.reconfigure(errors="backslashreplace")  # not every terminal has an α
    # What a failure leaves half done, such as a workbook on a full disk, fails again when it is
    # collected, and Python would print that traceback after our message.
    usual, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        if status := _run(list(sys.argv[1:] if arguments is None else arguments)):
            gc.collect()
    finally:
        sys.unraisablehook = usual
    for stream in streams:
        try:
            stream.flush()
        except OSError:
            abandon(stream)
    return status


def _run(words: list[str]) -> int:
    try:
        # Not click's own `main`, which has other exit statuses and longer messages.
        with hubnet.make_context("hubnet", words) as context:
            hubnet.invoke(context)
    except click.exceptions.Exit as leaving:
        return leaving.exit_code
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("HUBNET_TRACEBACK"):
            raise
        status, message = _explain(error)
        with suppress(OSError):
            if isinstance(error, click.exceptions.NoArgsIsHelpError):
                error.show()
            else:
                click.echo(f"hubnet: {printable(message)}", err=True)
                for note in getattr(error, "__notes__", ()):  # a failed tool's own words
                    click.echo(printable(note), err=True)
        return status
    return 0


def _explain(error: BaseException) -> tuple[int, str]:
    match error:
        case InputError():
            return BAD_INPUT, with_flags(error)
        case click.ClickException():
            return BAD_INPUT, " ".join(error.format_message().split())
        case MemoryError():
            return BAD_INPUT, "out of memory: the instance is too large for this machine"
        case DeviceError() | OSError():
            return FAILURE, with_flags(error)
        case Interrupted():
            return INTERRUPTED, str(error)
        case KeyboardInterrupt() | click.Abort():
            return INTERRUPTED, "interrupted"
    return FAILURE, f"internal error ({error!r}); set HUBNET_TRACEBACK=1 to see where"
