"""The exact number of cycles that a core takes, from the model's work and the blocks' latencies."""

from hubnet_reference.network.work import Work

from ..array.comb import Latencies
from ..array.tokens import feed_latency
from ..spec.geometry import Geometry
from ..stages.allocate import Allocate, Tally
from ..stages.clamp import Clamp
from ..stages.group import Group, Walk
from ..stages.levy import Demand, Levy
from ..stages.pack import Pack, Quote
from ..stages.project import Project
from ..stages.recentre import Recentre
from ..stages.select import Select
from ..stages.step import Step
from ..stages.swap import Swap
from ..stages.update import Update
from .sequencer import Sequencer


class Overheads:
    """The cycles that each stage takes besides one for each item that it works on."""

    def __init__(self, geometry: Geometry) -> None:
        array = self.array = Latencies(geometry, feed=feed_latency(geometry))
        handover = Sequencer.handover(geometry)
        clamp = Clamp.latency(geometry)
        self.leaving = array.sum - 1  # from giving a token until `Levy` or `Pack` has it

        # These are paid in each slot.
        self.update = Update.term_latency(geometry) + Update.DONE_LATENCY + handover
        self.project = clamp + Project.DONE_LATENCY + handover
        self.allocate = Allocate.latency(geometry) - 1 + handover
        self.weigh = self.quote = handover
        self.demand = Demand.LATENCY - 1 + handover
        self.lap = Walk.lap_overhead(geometry)

        # These wait for the last slot's results to leave the array.
        self.step = array.sum_token + Step.DONE_LATENCY - Project.DONE_LATENCY
        self.tally = array.answer_token + Tally.done_latency(geometry)
        self.recentre = array.sum_token + Step.merit_latency(geometry) + Recentre.DONE_LATENCY
        self.levy = self.leaving + Levy.LATENCY
        self.pack = self.leaving + Pack.LATENCY - (Quote.PAUSE - Quote.LATENCY + 1)

        # These do not use the lanes.
        self.clamp = clamp + handover
        self.scan = clamp + Select.latency(geometry)  # each of `Select`'s passes
        self.select = handover
        self.group = Group.read_latency(geometry) - 1 + Group.list_latency(geometry) + handover
        self.invite = Swap.LATENCY + handover


def stage_cycles(geometry: Geometry, work: Work, *, nodes: int, planes: int) -> dict[str, int]:
    """Cycles by stage, up to the end of an update or of a read-out."""
    slots, extra = geometry.slots(nodes), Overheads(geometry)
    multiplied = work.updates + work.sweeps + work.surveys  # matrix-vector products

    gathers, clusters = _gathering(geometry, work, nodes)
    traffic = planes * (gathers * nodes + extra.lap * clusters)
    naming = Update.NAMING_CYCLES * (work.swept + work.tolled * nodes)
    surveying = planes * nodes * work.recentred  # the terms of the surveys that recentring needs
    field = work.terms - surveying + naming + multiplied * extra.update
    projecting = work.columns + work.rounds * extra.project
    offering = work.compared + work.allocations * extra.allocate
    weighing = work.recentrings * (2 * nodes + extra.weigh) + 2 * extra.lap * work.recentred
    scans, scanned = work.picks, work.candidates
    if Select.batch(geometry) > 1:
        scans, scanned = work.batches, work.batched
    selecting = scanned + scans * extra.scan + (work.picks - scans) * Select.INTERVAL
    regroups = work.restarts + work.revisits  # every other network is grouped as it is chosen
    return {
        "update": slots * (Update.BLANK_CYCLES + traffic + field),
        "survey": slots * surveying,
        # A pass runs over the list as the round before left it, so an update has one pass more
        # than it has rounds, and its first is over the whole pool.
        "project": slots * projecting + work.pooled + work.updates * extra.clamp,
        "step": work.rounds * extra.step,
        "select": selecting + work.updates * extra.select,
        "allocate": slots * offering + work.allocations * (nodes + extra.tally),
        "group": regroups * (nodes + extra.group)
        + (work.groups - regroups) * Sequencer.ADOPT_CYCLES,
        "recentre": slots * weighing + work.recentrings * extra.recentre,
        "schedule": work.updates * (Sequencer.DRAW_CYCLES + Sequencer.POOL_CYCLES)
        + work.read_outs * Sequencer.KEEP_CYCLES
        + work.restarts * Sequencer.PERTURB_CYCLES
        + work.revisits * Sequencer.RECALL_CYCLES,
        "levy": work.levies * (slots * (nodes + extra.demand) + extra.levy),
        "pack": nodes * work.packed
        + work.packs * (nodes * Quote.PAUSE + slots * extra.quote + extra.pack),
        "swap": work.invitations * extra.invite + work.swaps * Sequencer.SWAP_CYCLES,
    }


def busy_cycles(geometry: Geometry, work: Work, *, nodes: int, planes: int) -> int:
    """The cycles on which every row takes a step: a product, a neuron or a comparison."""
    gathers, _ = _gathering(geometry, work, nodes)
    by_node = planes * gathers + work.recentrings + work.levies
    return geometry.slots(nodes) * (nodes * by_node + work.terms + work.columns + work.compared)


def useful_steps(geometry: Geometry, work: Work, *, nodes: int, planes: int) -> float:
    """Those steps, in the rows that have a node and whose result is used.

    Recentring uses a column only in its own cluster's rows. This takes the clusters to be equal.
    """
    every_row = busy_cycles(geometry, work, nodes=nodes, planes=planes) / geometry.slots(nodes)
    recentring = nodes * (planes * work.recentred + work.recentrings)
    return nodes * (every_row - recentring * (1 - work.recentrings / max(work.recentred, 1)))


def _gathering(geometry: Geometry, work: Work, nodes: int) -> tuple[int, int]:
    """How often Z is worked out, and for how many clusters. One slot keeps it for recentring."""
    gathers = work.updates + work.sweeps + work.surveys
    if geometry.slots(nodes) > 1:
        return gathers, work.clusters
    return gathers - work.recentrings, work.clusters - work.recentred
