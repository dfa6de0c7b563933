"""The warnings that follow from a finished result, whichever method gave it."""

from collections.abc import Iterator
from dataclasses import replace

from .._devices.shortlist import MATERIAL
from .result import Result
from .text import percent

REWEIGHTED = (
    "the search kept to the roads only when small flows and factors were made to count for more, "
    "so a cheaper network may exist; check with --method exact"
)

_WIDE_GAP = 0.01

# With this share of the roads missing, among more nodes than the search can try in every way, it
# may come back often to a network that is not the best. docs/performance.md has how often.
_MANY_MISSING, _FEW_NODES = 0.2, 8


def with_warnings(result: Result) -> Result:
    if _is_answered(result):
        others = tuple(text for text in result.warnings if text != result.warning)
        result = replace(result, warning=None, warnings=others)
    warnings = tuple(_warnings(result))
    return replace(result, warnings=result.warnings + warnings) if warnings else result


def _is_answered(result: Result) -> bool:
    """A bound has answered the `warning` that came with the network.

    `REWEIGHTED` says only that a cheaper network may exist, and any gap says that better. The
    warning about rounding names a saving, so it takes a gap that rules that saving out.
    """
    if result.warning is None or result.gap is None:
        return False
    return result.warning == REWEIGHTED or result.gap <= MATERIAL


def _warnings(result: Result) -> Iterator[str]:
    numbers = result.problem.numbers
    was_asked_for = numbers.hubs or len(numbers.required) == numbers.n or not result.method
    if len(result.hubs) == numbers.n > 1 and not was_asked_for:
        yield (
            "every node is a hub, so the fixed costs may be too small for the units of the flows "
            "and distances; check --fixed-cost, --normalize and --distance-scale, or give --hubs"
        )
    workings = result.workings
    search_stopped = result.stopped and not workings.only_bound_stopped
    if workings.ending == "cap" and workings.own_rounds and not (search_stopped or result.proved):
        yield (
            "the search reached its cap with too little evidence that this is the best network; "
            f"to look further give --rounds {4 * workings.own_rounds} or more, or use "
            "--method exact for a proof"
        )
    is_unjudged = workings.ending == "evidence" and result.gap is None
    if is_unjudged and numbers.n > _FEW_NODES and (share := numbers.missing_share) >= _MANY_MISSING:
        yield (
            f"{share:.0%} of the roads are missing, and on such maps the search cannot tell "
            "whether it has missed the best network; check with --bound or --method exact"
        )
    if result.gap is None or result.gap <= max(_WIDE_GAP, workings.enough):
        return
    if result.cheaper:
        yield (
            "this is not the best network: the bound found one that is "
            f"{percent(1 - result.cheaper.cost / result.cost)} cheaper, which the result holds as "
            "`cheaper`"
        )
    else:
        yield f"the gap is over {_WIDE_GAP:.0%}, so a cheaper network may exist; {_advice(result)}"


def _advice(result: Result) -> str:
    if result.stopped and not result.workings.only_bound_stopped and result.method != "exact":
        return (
            "the search was cut short and left no time for the bound, so let it end, or judge the "
            "saved result with `hubnet evaluate --bound`"
        )
    if result.stopped:
        longer = "a longer --time-limit" if result.stopped == "time-limit" else "a longer run"
        return f"the run was cut short, so {longer} may find it or rule it out"
    if result.method is None:
        return "`hubnet solve` looks for one, and --method exact settles it"
    if result.method in ("anneal", "interchange"):
        return "try more --rounds or another --seed, or --method exact to settle it"
    return "try --method anneal, or --method exact to settle it"
