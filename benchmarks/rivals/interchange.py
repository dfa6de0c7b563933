"""Multiple allocation by vertex substitution with random restarts, and with no shortlist.

Flow i→j pays the least of collect·d[i,k] + alpha·d[k,l] + distribute·d[l,j] over open k and l.
For each hub in turn, the flows are routed without it (n²·p steps). Every node is then costed
exactly in its place (2·n² steps each, vectorised), and the best is taken. If `p` is 0 or None,
hubs may also open and close. Moves are judged in single precision, and answers costed in double.
"""

import numpy as np
from numba import njit


def cost(w, d, collect, alpha, distribute, fixed, hubs):
    """The cost of a set of hubs. `fixed` is each node's cost as a hub, or one for all, or None."""
    w, d, hubs = np.asarray(w, float), np.asarray(d, float), np.asarray(hubs)
    reach = (collect * d[:, hubs, None] + alpha * d[np.ix_(hubs, hubs)]).min(1)
    paths = np.full(w.shape, np.inf)
    for seat, hub in enumerate(hubs):
        np.minimum(paths, reach[:, seat, None] + distribute * d[hub], out=paths)
    return float((w * paths).sum() + _prices(fixed, len(w))[hubs].sum())


def search(w, d, collect, alpha, distribute, fixed, p, seed=0, tries=20):
    """The best cost and hubs from `tries` descents."""
    found = descents(w, d, collect, alpha, distribute, fixed, p, seed)
    _, hubs, _, _ = min((next(found) for _ in range(tries)), key=lambda descent: descent[0])
    return cost(w, d, collect, alpha, distribute, fixed, hubs), hubs


def descents(w, d, collect, alpha, distribute, fixed, p, seed=0):
    """Yield each descent's rough cost, its hubs, its steps up to the last move, and all steps."""
    n, random, d = len(w), np.random.default_rng(seed), np.asarray(d, float)
    matrices = (w, collect * d.T, alpha * d, distribute * d)
    matrices = [np.ascontiguousarray(m, np.float32) for m in matrices]
    prices, count = _prices(fixed, n), p or 1
    while True:
        start = random.choice(n, p or min(max(count + random.integers(-1, 2), 1), n), replace=False)
        total, hubs, moved, steps = _descend(*matrices, prices, not p, start)
        count = len(hubs)
        yield total, np.sort(hubs), moved, steps


def _prices(fixed, n):
    return np.zeros(n) + (0 if fixed is None else fixed)


@njit(fastmath=True, cache=True)
def _ends(first, trunk, last, hubs, k, into, onward):
    """The cheapest ways into k and onward from k, with at most one of `hubs` on the way."""
    for j in range(len(into)):
        into[j], onward[j] = first[k, j], last[k, j]
    for hub in hubs:
        inward, outward = trunk[hub, k], trunk[k, hub]
        for j in range(len(into)):
            into[j] = min(into[j], first[hub, j] + inward)
            onward[j] = min(onward[j], last[hub, j] + outward)


@njit(fastmath=True, cache=True)
def _descend(w, first, trunk, last, fixed, free, hubs):
    n = len(w)
    paths, into, onward = np.empty_like(w), np.empty(n, np.float32), np.empty(n, np.float32)
    total, seat, quiet, moved, steps = 1e300, 0, 0, 0, 0
    while quiet < len(hubs) + free:
        seat = (seat + 1) % (len(hubs) + free)  # one past the last stands for opening a hub
        rest = np.concatenate((hubs[:seat], hubs[seat + 1 :]))
        paths[:] = 1e30
        for hub in rest:
            _ends(first, trunk, last, rest, hub, into, onward)
            for i in range(n):
                reach = into[i]
                for j in range(n):
                    paths[i, j] = min(paths[i, j], reach + last[hub, j])
        steps += n * len(rest) * (n + len(rest))
        best, choice, rent = total * (1 - 2e-7), -1, fixed[rest].sum()
        for k in range(n):
            is_open = (rest == k).any()  # trying the first open hub again stands for closing one
            if is_open and not (free and k == rest[0]):
                continue
            _ends(first, trunk, last, rest, k, into, onward)
            value = rent + (0.0 if is_open else fixed[k])
            for i in range(n):
                row, direct, reach = np.float32(0), first[k, i], into[i]
                for j in range(n):
                    row += w[i, j] * min(paths[i, j], min(direct + onward[j], reach + last[k, j]))
                value += row
            steps += 2 * n * (n + len(rest))
            if value < best:
                best, choice = value, k
        quiet += 1
        if choice >= 0:
            if (rest == choice).any():
                hubs, quiet = rest, 0
            else:
                hubs, quiet = np.concatenate((rest[:seat], np.array([choice]), rest[seat:])), 1
            total, moved = best, steps
    return total, hubs, moved, steps
