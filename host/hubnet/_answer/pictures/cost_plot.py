"""The best cost so far, against rounds."""

from pathlib import Path

from ..findings import Findings
from ..text import amount, printable
from .figures import figure


def draw_history(result: Findings, path: Path) -> None:
    rounds, costs = zip(*result.history, strict=True)
    with figure(path, 7, 4.2) as drawing:
        axes = drawing.subplots()
        # Most of the gain comes in the first rounds, which a linear axis would hide.
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:,g}")
        axes.xaxis.set_minor_formatter("")
        axes.step(rounds, costs, where="post", marker="o", markevery=slice(-1), markersize=4)
        axes.set_xlim(1, max(10, 1.1 * rounds[-1]))
        axes.set_xlabel(
            {"sa": "chains", "interchange": "descents"}.get(str(result.method), "rounds")
        )
        axes.set_ylabel("best cost so far")
        axes.grid(alpha=0.3)
        device = "the host" if result.problem.multiple else result.device
        run = f"{result.method} on {device}, seed {result.seed}"
        axes.set_title(printable(f"{run}: cost {amount(result.cost)}"), loc="left")
