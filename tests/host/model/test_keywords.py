"""An error in Python speaks of keywords, and the same error on the command line of flags."""

import re
from pathlib import Path

import click
import pytest

import hubnet
from hubnet import _cli
from hubnet._model.keywords import with_keywords
from tests.support.commands import run

FILES = {"flows": "flows.csv", "distances": "distances.csv"}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: hubnet.read(**FILES, hubs=2), "give alpha"),
        (lambda p: hubnet.read(**FILES, alpha=1), "give fixed_cost or hubs"),
        (lambda p: hubnet.read(**FILES, alpha=1, hubs=2, nodes=9), "nodes=9 is more"),
        (lambda p: hubnet.read(**FILES, alpha=1, hubs=2, capacitated=True), "capacitated=True"),
        (lambda p: hubnet.solve(p, method="exact", rounds=5), "method='exact' has no rounds"),
        (lambda p: hubnet.solve(p, seed=-1), "seed"),
        (lambda p: hubnet.Solver("sim").solve(p, method="sa"), "only on device='cpu'"),
        (lambda p: hubnet.evaluate(p, [1] * 6, time_limit=0), "time_limit must be"),
        (lambda p: hubnet.sweep(p, jobs=0), "jobs must be"),
        (lambda p: hubnet.solve(p).save("a.geojson"), "node_table"),
    ],
)
def test_no_error_names_a_flag(call, words, problem, core, save_matrices):
    save_matrices(core)
    with pytest.raises(hubnet.InputError, match=words) as caught:
        call(problem)
    assert "--" not in str(caught.value)


def test_the_command_line_still_names_flags():
    assert "--method hn cannot" in run("solve --example --method hn --capacity 400").message()
    assert "--method exact" in run("sweep --example --method exact --rounds 5").message()


def test_every_flag_and_choice_becomes_its_keyword():
    for command in "solve", "sweep":
        for option in _cli.hubnet.commands[command].params:
            flag = option.opts[0]
            keyword = flag[2:].replace("-", "_")
            if isinstance(option.type, click.Choice):
                for choice in option.type.choices:
                    assert with_keywords(f"give {flag} {choice}.") == f"give {keyword}={choice!r}."
            elif flag.startswith("--") and flag not in ("--json", "--example"):
                expected = f"give {keyword}{'=True' * option.is_flag} if so"
                assert with_keywords(f"give {flag} if so") == expected


@pytest.mark.parametrize(
    "text", ["no node is called 'a --hubs 3'", "in a/--hubs", "--hubs.csv: no"]
)
def test_the_users_own_text_is_left_alone(text):
    assert with_keywords(text) == text


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda p: hubnet.read(**FILES, nodetable="n.csv"), "did you mean 'node_table'?"),
        (lambda p: hubnet.Problem([[0]], [[0]], alfa=1), "did you mean 'alpha'?"),
        (lambda p: p.replace(fixed_costs=1), "did you mean 'fixed_cost'?"),
        (lambda p: hubnet.solve(p, timelimit=1), "did you mean 'time_limit'?"),
        (lambda p: hubnet.Solver().solve(p, metod="sa"), "did you mean 'method'?"),
        (lambda p: hubnet.evaluate(p, [1] * 6, base_line=1), "did you mean 'baseline'?"),
        (lambda p: hubnet.sweep(p, alphas=[1]), "did you mean 'alpha'?"),
        (lambda p: hubnet.solve(p, hubs=2), "belongs to Problem(), Problem.replace()"),
        (lambda p: hubnet.solve(p, xyz=2), "it takes problem, method"),
        (lambda p: hubnet.solve("CAB25.txt"), "call hubnet.read"),
        (lambda p: hubnet.sweep(Path("CAB25.txt")), "call hubnet.read"),
        (lambda p: hubnet.evaluate(p.flows, [1] * 6), "hubnet.Problem or hubnet.read"),
    ],
)
def test_a_wrong_argument_is_told_the_right_one(call, advice, problem):
    with pytest.raises(TypeError, match=re.escape(advice)) as caught:
        call(problem)
    assert isinstance(caught.value, hubnet.InputError)
