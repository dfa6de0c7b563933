"""python -m benchmarks --data FOLDER: every solver side by side, as tables and a plot."""

from collections.abc import Mapping
from pathlib import Path

import click

from hubnet._devices.cpu import Cpu
from hubnet_boards import find_board
from hubnet_reference.problem import Problem

from . import growth, race
from .cases import Case, held_out_problems, known_cases, synthetic_problem
from .rivals import RIVALS, local_search

_PROVED = ("ap-large", "cab25")  # the slow rivals run only on these
SUITES = (*_PROVED, "held-out", "irregular", "growth")
_BASELINE_SECONDS = 5.0
_SEARCH_SECONDS = 2.0  # for the best known cost of a case that has no proved optimum


@click.command(help=__doc__)
@click.option(
    "--data", type=click.Path(exists=True, path_type=Path), envvar="HUBNET_DATA", required=True
)
@click.option("--out", type=Path, default=Path("build/benchmark"), show_default=True)
@click.option("--seeds", default=10, show_default=True)
@click.option("--limit", default=1.0, show_default=True, help="Seconds for each slow rival's run.")
@click.argument("suites", type=click.Choice(SUITES), nargs=-1)
def main(data: Path, out: Path, seeds: int, limit: float, suites: tuple[str, ...]) -> None:
    board, heats, report = find_board("ulx3s-85f"), {}, []
    out.mkdir(parents=True, exist_ok=True)
    for suite in suites or SUITES:
        if suite == "growth":
            text = f"{growth.cycles_table(board)}\n\n{growth.cpu_table()}"
        else:
            limits = dict.fromkeys(RIVALS if limit and suite in _PROVED else (), limit)
            limits[race.BASELINE] = _BASELINE_SECONDS
            cases = _cases(suite, data)
            heats[suite] = [race.race(case, board, seeds=seeds, limits=limits) for case in cases]
            text = race.table(heats[suite], limits)
            race.plot(heats, out / "times.png")
        report.append(f"## {suite}\n\n{text}\n")
        click.echo(report[-1])
        (out / "tables.md").write_text("\n".join(report), encoding="utf-8")


def _cases(suite: str, data: Path) -> list[Case]:
    if suite == "cab25":
        return [case for case in known_cases(data, "cab") if case.problem.n == 25]
    if suite == "held-out":
        return _with_best_known(held_out_problems(data))
    if suite == "irregular":
        kinds = {"non-metric": False, "asymmetric": True}
        return _with_best_known({
            f"{kind} n={n} noise={noise}": synthetic_problem(n, noise=noise, asymmetric=asymmetric)
            for kind, asymmetric in kinds.items() for n in (50, 100) for noise in (0.2, 0.5, 0.8)
        })  # fmt: skip
    return known_cases(data, suite)


def _with_best_known(problems: Mapping[str, Problem]) -> list[Case]:
    """The target is the best that either side finds, with seeds that the race does not use."""
    cases = []
    for name, problem in problems.items():
        theirs = local_search.best_in(problem, 1000, _SEARCH_SECONDS)
        ours = Cpu(None).run(problem, seed=1000, rounds=2**17).allocation
        best = min(problem.cost(allocation).total for allocation in (theirs, ours))
        cases.append(Case(name, problem, best * (1 + 1e-9)))
    return cases


if __name__ == "__main__":
    main()
