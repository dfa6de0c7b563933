"""Solve cases on a Dask cluster."""

import logging
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError

from hubnet_reference.errors import DeviceError, InputError

from .._solve.solver import Solver
from .plan import Answer, Plan, Refusal
from .workers import Answers


def solve_on_cluster(plan: Plan, todo: Sequence[int], device: str, address: str) -> Answers:
    """Closing the generator withdraws the cases that have not begun."""
    try:
        from dask import delayed
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise DeviceError("--cluster needs Dask: pip install 'hubnet[cluster]'") from None
    # Dask logs tracebacks of what it also raises, from threads that outlive the client, and warns
    # of the size of the matrices.
    for name in "distributed", "distributed.client":
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    try:
        client = Client(address, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--cluster {address} is not a scheduler's address: {error}") from None
    except (OSError, RuntimeError):
        raise DeviceError(f"no Dask scheduler answers at {address}") from None
    with client:
        try:
            # A task's result rather than scattered data, so that it survives the loss of a worker.
            shared = client.compute(delayed(plan, traverse=False))
            futures = client.map(_solve, todo, plan=shared, device=device, pure=False)
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
        except (CancelledError, KilledWorker, OSError, ImportError) as error:
            cause = " ".join(str(error).split())
            raise DeviceError(f"the cluster at {address} failed: {cause}") from None


def _solve(index: int, plan: Plan, device: str) -> tuple[int, Answer | Refusal]:
    with Solver(device) as solver:
        return index, plan.solve(index, solver)
