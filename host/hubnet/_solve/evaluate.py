"""Cost a network that the user brings."""

from hubnet_reference.errors import InputError

from .._answer.allocations import Allocation, blaming
from .._answer.baseline import breaches, read_baseline, read_network
from .._answer.findings import network_fields
from .._answer.result import Result
from .._answer.warnings import with_warnings
from .._model.keywords import public
from .._model.problem import Problem, check_is_problem
from .run import Run, Watch
from .solver import check_bound, check_time_limit, checked_gap


@public()
def evaluate(
    problem: Problem,
    allocation: Allocation,
    *,
    baseline: Allocation | None = None,
    bound: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    watch: Watch | None = None,
) -> Result:
    """Cost a network, or say why it is not one that the problem allows.

    Give each node's hub in order, a mapping or series from nodes to hubs, a data frame, a result,
    or the path of a saved result or of a table. Under multiple allocation, give just the hubs, or a
    result. Nodes go by name or by number from 1. The keywords are those of `solve`; here only the
    bound takes time.
    """
    check_is_problem(problem)
    check_time_limit(time_limit)
    bound, gap = bound or gap is not None, checked_gap(gap)
    if bound:
        check_bound(problem)
    hubs, warnings = read_network(problem, allocation)
    with blaming(allocation):
        problem.networks.check(hubs)
        if broken := breaches(problem, hubs):
            raise InputError("; ".join(broken))
    run = Run(problem, time_limit, watch, read_baseline(problem, baseline))
    fields = run.bound(hubs, gap) if bound else {}
    fields |= network_fields(problem, hubs, run.workings)
    return with_warnings(Result(**fields, warnings=warnings))
