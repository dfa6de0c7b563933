"""Hub-and-spoke network design by a Hopfield network on an FPGA.

    problem = hubnet.read("CAB25.txt", normalize=True, alpha=0.2, fixed_cost=100)
    result = hubnet.solve(problem, device="sim")
    print(result.cost, result.hubs)

Only the names in `__all__` are public. Nodes are numbered from 1.
"""

from hubnet_reference.errors import DeviceError, InputError

from ._evaluate import evaluate
from ._problem import Problem, read
from ._result import Result
from ._solver import Solver, solve

__all__ = ["DeviceError", "InputError", "Problem", "Result", "Solver", "evaluate", "read", "solve"]
