"""Hub-and-spoke network design by a Hopfield network on an FPGA.

    problem = hubnet.read("CAB25.txt", normalize=True, alpha=0.2, fixed_cost=100)
    result = hubnet.solve(problem, device="sim")
    print(result.cost, result.hubs)

Only the names in `__all__` and `hubnet.gateware.Core` are public.
Nodes are numbered from 1.
"""

import importlib as _importlib
from types import ModuleType as _ModuleType

from hubnet_reference.errors import DeviceError, InputError

from ._answer.result import Result
from ._model.problem import Problem
from ._read import read
from ._read.example import example
from ._solve.evaluate import evaluate
from ._solve.solver import Solver, solve
from ._sweep.api import sweep

__all__ = [
    "DeviceError",
    "InputError",
    "Problem",
    "Result",
    "Solver",
    "evaluate",
    "example",
    "read",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> _ModuleType:
    """`hubnet.gateware` is imported when it is first used, because Amaranth is slow to import."""
    if name != "gateware":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _importlib.import_module(f"{__name__}.{name}")
