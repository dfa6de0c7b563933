"""python -m benchmarks --data FOLDER: every solver side by side, as tables and a plot."""

from collections.abc import Iterable
from pathlib import Path

import click

from hubnet_boards import find_board

from . import boards, capacities, growth, network, race, stored, whole
from .cases import OWN_SUITES, Case, family_cases, known_cases, own_cases
from .rivals import RIVALS

_PROVED = ("ap-large", "cab25")  # the slow rivals run only on these
_RACED = (*_PROVED, "held-out", "irregular")  # these also get the time to the optimum
_LARGE = ("real", "large")  # no board holds these, and each of their runs gets a row
_ONE_SEED = ("made-up", "families", "large")  # these have cases enough
SUITES = ("made-up", "families", *_RACED, *_LARGE, "boards", "capacities", "growth")
_FOLDERS = {"held-out": "turkey", "boards": "turkey", "real": "real"}  # `hubnet fetch` lacks these
_BASELINE_SECONDS = 5.0


@click.command(help=__doc__)
@click.option(
    "--data", type=click.Path(exists=True, path_type=Path), envvar="HUBNET_DATA", required=True
)
@click.option("--out", type=Path, default=Path("build/benchmark"), show_default=True)
@click.option(
    "--seeds",
    type=click.IntRange(1),
    default=10,
    show_default=True,
    help=f"Runs of each case, except in {', '.join(_ONE_SEED)}.",
)
@click.option(
    "--limit", default=1.0, show_default=True, help="Seconds for each slow rival's run; 0 for none."
)
@click.option(
    "--highs",
    default=15.0,
    show_default=True,
    help="Seconds for HiGHS on each case with capacities; 0 for none.",
)
@click.argument("suites", type=click.Choice(SUITES), nargs=-1)
def main(
    data: Path, out: Path, seeds: int, limit: float, highs: float, suites: tuple[str, ...]
) -> None:
    board, trials, heats, report = find_board("ecpix5-85f"), {}, {}, []
    out.mkdir(parents=True, exist_ok=True)

    def tell(title: str, text: str) -> None:
        report.append(f"## {title}\n\n{text}\n")
        click.echo(report[-1])
        (out / "tables.md").write_text("\n".join(report), encoding="utf-8")

    tell(
        "The processor", f"Every time on `cpu` or the host is on one core of {network.processor()}."
    )
    for suite in suites or SUITES:
        if lack := _lack(suite, data):
            tell(suite, f"Not run: it needs {lack}.")
        elif suite == "growth":
            tell(suite, f"{growth.cycles_table(board)}\n\n{growth.cpu_table()}")
        elif suite == "capacities":
            tell("With capacities", capacities.table(data, board, highs))
        elif suite == "boards":
            tell("A whole solve on each board", boards.tables(data))
            tell(f"Where the cycles go on {board.name}", boards.cycles_tables(data, board))
        else:
            limits = dict.fromkeys(RIVALS if limit and suite in _PROVED else (), limit)
            limits[race.BASELINE] = _BASELINE_SECONDS
            trials[suite], count = [], 1 if suite in _ONE_SEED else seeds
            for case in _cases(suite, data):
                each = [whole.trial(case, seed) for seed in range(count)]
                trials[suite] += each
                if suite in _RACED:
                    heat = race.race(case, [trial.run for trial in each], board, limits)
                    heats.setdefault(suite, []).append(heat)
            if suite in _RACED:
                tell(f"Time to the optimum: {suite}", race.table(heats[suite], limits))
                race.plot(heats, out / "times.png")
            if suite in _LARGE:
                tell(f"Each run: {suite}", whole.table_by_run(trials[suite]))
    if trials:
        tell("A whole default run", whole.table(trials))
    if records := whole.records(trials):
        tell("Below the best known cost, which should be lowered", records)


def _lack(suite: str, data: Path) -> str | None:
    if suite in _FOLDERS and not (data / _FOLDERS[suite]).is_dir():
        return f"{_FOLDERS[suite]}/ in the data's folder"
    if suite in OWN_SUITES and not stored.load(suite):
        return f"the costs that `python -m benchmarks.best_known {suite}` stores"
    return None


def _cases(suite: str, data: Path) -> Iterable[Case]:
    if suite in OWN_SUITES:
        return own_cases(suite, data)
    if suite == "families":
        return family_cases()
    if suite == "cab25":
        return [case for case in known_cases(data, "cab") if case.problem.n == 25]
    return known_cases(data, suite)


if __name__ == "__main__":
    main()
