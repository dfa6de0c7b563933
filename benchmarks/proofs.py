"""python -m benchmarks.proofs --data FOLDER: how tight `--bound` is, and how fast `exact` is.

Times are of the processor, and memory is the peak that is resident, which is read as Linux gives
it. Both include any worker process.
"""

import itertools
import json
import os
import pickle
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import click

from hubnet import read
from hubnet._devices.cpu import Cpu
from hubnet._solve.bound import lower_bound
from hubnet._solve.exact import solve_exact
from hubnet_reference.problem import Problem

from .cases import known_cases, made_up_problems, read_problem, synthetic_problem
from .tables import markdown

SUITES = ("exact", "bound", "real", "capacities")
_LARGE = ("250IIIi", "400IIIi", "650Ia")
_GAPS = (0.02, 0.01, 0.005)
_FIELDS = ("flows", "distances", "alpha", "collect", "distribute", "fixed_costs", "hubs")

# One solve in a fresh process.
_ONE_SOLVE = """
import json, pickle, re, resource, sys
from hubnet._solve.exact import solve_exact
from hubnet_reference.problem import Problem

def used():
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]

problem = Problem(**pickle.load(sys.stdin.buffer))
before = sum(usage.ru_utime + usage.ru_stime for usage in used())
answer = solve_exact(problem)
seconds = sum(usage.ru_utime + usage.ru_stime for usage in used()) - before
# Our own ru_maxrss would count the process that started this one.
own = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([seconds, (own + used()[1].ru_maxrss) / 1024, answer.cost, bool(answer.proved)]))
"""


class Solve(NamedTuple):
    seconds: float
    megabytes: float
    cost: float
    proved: bool

    def cells(self) -> list[str]:
        return [
            f"{self.seconds:.3g}{'' if self.proved else ' (no proof)'}",
            f"{self.megabytes:.0f}",
        ]


@click.command(help=__doc__)
@click.option(
    "--data", type=click.Path(exists=True, path_type=Path), envvar="HUBNET_DATA", required=True
)
@click.argument("suites", type=click.Choice(SUITES), nargs=-1)
def main(data: Path, suites: tuple[str, ...]) -> None:
    Cpu(None).run(synthetic_problem(5))  # compiling the kernel is not on the clock
    tables = {
        "exact": lambda: exact_table(data),
        "bound": lambda: bound_table(data),
        "real": lambda: real_table(data),
        "capacities": lambda: capacities_table(data),
    }
    for suite in suites or SUITES:
        click.echo(f"## {suite}\n\n{tables[suite]()}\n")


def exact_table(data: Path) -> str:
    timed = [case.name for case in known_cases(data, "ap-large")]
    names = ["ap/25.3 --distance-scale 0.001 --hubs 2", *timed]
    if (data / "large").is_dir():
        names += [f"large/{name}.txt --distance-scale 0.005" for name in _LARGE]
    rows = [["case", "cost", "s", "MB"]]
    for name in names:
        solve = solve_apart(read_problem(data, name))
        rows.append([name, f"{solve.cost:,.2f}", *solve.cells()])
    return markdown(rows)


def solve_apart(problem: Problem) -> Solve:
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    printed = subprocess.check_output(
        [sys.executable, "-P", "-c", _ONE_SOLVE],
        input=pickle.dumps({name: getattr(problem, name) for name in _FIELDS}),
        env=os.environ | threads,
    )
    return Solve(*json.loads(printed))


def bound_table(data: Path) -> str:
    """How far the bound is below the best cost known, when it judges good and poor answers."""
    sets = {
        suite: [(case.problem, case.target) for case in known_cases(data, suite)]
        for suite in ("paper", "cab", "ap", "ap-large")
    }
    if (data / "turkey").is_dir():
        sets["Turkey"] = [(problem, solve_exact(problem).cost) for problem in _turkish(data)]
    sets["made-up"] = [
        (problem, problem.cost(Cpu(None).run(problem).allocation).total)
        for problem in made_up_problems(200).values()
    ]
    rows = [["cases", "answer", "proved", "within 0.5%", "worst", "median s", "longest s"]]
    for (name, cases), rounds in itertools.product(sets.items(), (None, 1)):
        answer = "--rounds 1" if rounds else "default"
        rows.append([f"{name} ({len(cases)})", answer, *_judged(cases, rounds)])
    return markdown(rows)


def _judged(cases: Iterable[tuple[Problem, float]], rounds: int | None) -> list[str]:
    proofs, gaps, seconds = 0, [], []
    for problem, best in cases:
        allocation = Cpu(None).run(problem, rounds=rounds).allocation
        began = time.process_time()
        bound = lower_bound(problem, allocation)
        seconds.append(time.process_time() - began)
        gaps.append(1 - bound.value / best)
        proofs += bound.proved
    if min(gaps) < 0:
        raise click.ClickException("a bound is above the cost of a known network")
    times = (f"{each:.2g}" for each in (statistics.median(seconds), max(seconds)))
    return [str(proofs), str(sum(gap <= 0.005 for gap in gaps)), f"{max(gaps):.3%}", *times]


def real_table(data: Path) -> str:
    """The gap of the default answer on the real maps, as `--bound` narrows it until it stops."""
    cases = {case.name: case.problem for case in known_cases(data, "real")}
    cases["synthetic_problem(1000)"] = synthetic_problem(1000)
    rows = [["case", "nodes", *(f"s to {gap:.1%}" for gap in _GAPS), "last gap", "s"]]
    return markdown(rows + [[name, str(p.n), *_narrowing(p)] for name, p in cases.items()])


def _narrowing(problem: Problem) -> list[str]:
    allocation, reached = Cpu(None).run(problem).allocation, {}
    began = time.process_time()

    def watch(cost: float, bound: float) -> bool:
        for gap in _GAPS:
            if bound >= cost * (1 - gap):
                reached.setdefault(gap, f"{time.process_time() - began:.2g}")
        return False

    cost, bound = problem.cost(allocation).total, lower_bound(problem, allocation, watch=watch)
    watch(cost, bound.value)
    last = "proved" if bound.proved else f"{1 - bound.value / cost:.2g}"
    last += " (a cheaper one was found)" * (bound.cheaper is not None)
    return [*(reached.get(gap, "") for gap in _GAPS), last, f"{time.process_time() - began:.3g}"]


def _turkish(data: Path) -> Iterator[Problem]:
    flows, distances = (data / f"turkey/TurkishNetwork{name}.csv" for name in ("Flow", "Dist"))
    for alpha, hubs in itertools.product((0.2, 0.4, 0.6, 0.8, 0.9, 1.0), range(3, 9)):
        yield read(flows=flows, distances=distances, alpha=alpha, hubs=hubs).numbers


def capacities_table(data: Path) -> str:
    """Seconds for `exact` to prove the AP cases, with loose and tight costs and capacities."""
    kinds = ("LL", "LT", "TL", "TT")
    rows = [["nodes", *kinds]]
    for n in 10, 20, 25, 40, 50, 100, 200:
        rows.append([str(n)])
        for fixed, room in kinds:
            files = f"--fixed-cost ap/Fcost{fixed}.{n} --capacity ap/Cap{room}.{n}"
            name = f"ap/{n}.{2 if n == 10 else 3} --distance-scale 0.001 {files}"
            problem, began = read_problem(data, name), _seconds()
            answer = solve_exact(problem)
            rows[-1].append(f"{answer.cost:,.2f} in {_seconds() - began:.2g} s")
    return markdown(rows)


def _seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


if __name__ == "__main__":
    main()
