"""Four places along a line, on which the host must run a device more than once."""

import numpy as np

import hubnet

PLACES = np.array([0.0, 1, 2, 50])
ALONG_A_LINE = abs(PLACES[:, None] - PLACES)


def hair_over():
    """The three near places would share a hub, but for less than rounding can show."""
    flows = np.roll(np.diag([0.1, 0.2, 0.4, 0.1]), 1, 1)
    return hubnet.Problem(flows, ALONG_A_LINE, alpha=0.5, hubs=2, capacity=0.7 - 1e-11)


def without_a_road(mark, **options):
    """The last place sends next to nothing and must be a hub. Only the third has a road to it."""
    size = np.array([3, 4, 1, 1e-9])
    distances = ALONG_A_LINE.copy()
    distances[[0, 1, 3, 3], [3, 3, 0, 1]] = mark
    flows = np.outer(size, size)
    return hubnet.Problem(flows, distances, alpha=0.5, hubs=2, require=[4], **options)


def banned():
    return without_a_road(np.inf, no_route="ban")


def marked():
    return without_a_road(1e13)
