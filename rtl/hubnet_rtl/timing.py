"""The exact number of cycles that a core takes, worked out from what the model did."""

from hubnet_reference.formats import START_OFFSET_UNIT
from hubnet_reference.model import Work

from .geometry import Geometry


def stage_cycles(geometry: Geometry, work: Work, *, nodes: int, planes: int) -> dict[str, int]:
    """Cycles by stage, for a whole number of updates. The constants are pipeline depths."""
    slots, chain = geometry.slots(nodes), geometry.chain_latency(nodes)
    passes = work.updates + work.sweeps  # of the matrix-vector update, and of the allocation
    traffic = planes * ((passes - 1) * nodes + 3 * work.clusters)  # the first has no network
    field = work.terms + work.swept + passes * (geometry.distance_latency + 8)
    field += 2 * START_OFFSET_UNIT + 1  # the starting offsets
    restarts = work.groups - work.sweeps
    return {
        "update": slots * (traffic + field),
        "project": slots * (work.columns + 7 * work.rounds) + work.updates * (nodes + 6),
        "step": work.rounds * (chain + 9),
        "select": work.candidates + 5 * work.picks + work.updates,
        "allocate": slots * (work.compared + 3 * passes) + passes * (nodes + chain + 7),
        "group": work.groups * (2 * nodes + 2),
        "schedule": 2 * work.updates + 2 * restarts,
    }


def products(geometry: Geometry, work: Work, *, nodes: int, planes: int) -> int:
    """The cycles of the update stage on which the lanes multiply."""
    passes = work.updates + work.sweeps
    return geometry.slots(nodes) * (planes * (passes - 1) * nodes + work.terms - nodes)
