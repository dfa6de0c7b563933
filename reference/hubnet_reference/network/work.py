"""What a run leaves behind: its best networks, and a count of the work that they took."""

from dataclasses import dataclass

from ..problem import Ints


@dataclass
class Work:
    """How much each stage has done. `hubnet_rtl.control.timing` turns this into cycles."""

    updates: int = 0
    pooled: int = 0  # columns, summed over those
    rounds: int = 0
    columns: int = 0  # live ones, summed over the rounds
    picks: int = 0  # passes of `select`, if each finds one hub; the last finds one too many
    candidates: int = 0  # columns, summed over those passes
    batches: int = 0  # its passes, if each finds `formats.SELECT_BATCH`
    batched: int = 0  # columns, summed over those
    groups: int = 0
    sweeps: int = 0  # each is an update over the hubs' columns and an allocation
    allocations: int = 0
    read_outs: int = 0  # networks that were judged for the shortlist
    restarts: int = 0  # anneals begun
    surveys: int = 0  # each is an update over all columns
    recentrings: int = 0  # each is a pass over each cluster
    recentred: int = 0  # hubs, summed over those
    clusters: int = 0  # summed over the matrix-vector products of updates, sweeps and surveys
    terms: int = 0  # terms of Z·d × columns, summed likewise
    compared: int = 0  # hubs, summed over the allocations
    swept: int = 0  # hubs, summed over the sweeps
    # These count only with capacities.
    tolled: int = 0  # updates and surveys that took the tolls in
    levies: int = 0  # of the tolls
    revisits: int = 0
    packs: int = 0
    packed: int = 0  # hubs, summed over those
    invitations: int = 0  # of a guest to take a hub's seat
    swaps: int = 0  # those that were taken up


@dataclass(frozen=True)
class Candidate:
    """A network on the shortlist, and the work it took to find."""

    allocation: Ints
    cost: int
    work: Work
