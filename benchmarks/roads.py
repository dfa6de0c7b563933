"""Default runs on maps with missing roads, against the optimum that `exact` proves.

    python -m benchmarks.roads

It takes a few minutes. A map is left out if it has no network, or no proof in time.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice

import numpy as np

import hubnet

from .cases import as_public
from .maps import UNSEEN, with_bans

_SHARES = (0.05, 0.15, 0.3, 0.5)
_MAPS, _MOST_NODES = 150, 48
_PROOF_SECONDS = 5


def _proved(share: float) -> Iterator[hubnet.Result]:
    for seed in count(UNSEEN):
        core = with_bans(seed, share)
        if core.n > _MOST_NODES or core.banned is None:
            continue
        problem = as_public(core)
        with suppress(hubnet.InputError):
            if (best := hubnet.solve(problem, method="exact", time_limit=_PROOF_SECONDS)).proved:
                yield best


def _gap_and_warning(best: hubnet.Result) -> tuple[float, bool]:
    try:
        result = hubnet.solve(best.problem)
    except hubnet.InputError:
        return np.inf, True
    return result.cost / best.cost - 1, bool(result.warnings)


def main() -> None:
    print("| Roads banned | Optimal | Over 0.5% off | Of those, unwarned | Worst | Refused |")
    print("|---|---|---|---|---|---|")
    for share in _SHARES:
        gaps, warned = np.array([*map(_gap_and_warning, islice(_proved(share), _MAPS))]).T
        answered = np.isfinite(gaps)
        far = answered & (gaps > 0.005)
        print(
            f"| {share:.0%} | {(gaps < 1e-7).sum()} | {far.sum()} | {(far & (warned == 0)).sum()} "
            f"| {gaps[answered].max():.1%} | {(~answered).sum()} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
