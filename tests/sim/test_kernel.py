"""The compiled kernel is the numpy model, bit for bit."""

import sys

import pytest

from hubnet_reference.errors import DeviceError
from hubnet_reference.model import Model
from hubnet_reference.scaling import quantise
from hubnet_reference.schedule import METHODS, plan
from hubnet_sim import compiler
from hubnet_sim.kernel import Kernel
from tests.instances import extreme_problems, random_problem

PROBLEMS = [
    *(random_problem(n) for n in (1, 2, 7, 33, 70)),
    random_problem(19, hubs=4),
    random_problem(19, hubs=19),
    random_problem(21, asymmetric=True),
    random_problem(15, required={3, 4, 5}, forbidden={0, 14}),
    *extreme_problems(9),
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", PROBLEMS, ids=range(len(PROBLEMS)))
def test_the_kernel_is_the_model(problem, method):
    c = quantise(problem)
    schedule = plan(c, method, seed=problem.n, rounds=1280 if method == "anneal" else 256)
    model, kernel = Model(c, schedule), Kernel(c, schedule)
    kernel.advance(1)
    kernel.advance(schedule.updates - 1)

    def plain(shortlist):
        return [(kept.allocation.tolist(), kept.cost, kept.work) for kept in shortlist]

    assert plain(kernel.shortlist) == plain(model.run())
    assert kernel.work == model.work


def test_without_a_system_compiler_zig_is_used(monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setenv("PATH", "")
    assert compiler.compiler() == [sys.executable, "-m", "ziglang", "c++"]


def test_a_compiler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(DeviceError, match="no-such-compiler"):
        compiler.compiler()
