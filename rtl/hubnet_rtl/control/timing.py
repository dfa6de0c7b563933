"""The exact number of cycles that a core takes, from the model's work and the blocks' latencies."""

from hubnet_reference.network.work import Work

from ..array.chain import Chain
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

    def __init__(self, geometry: Geometry, nodes: int) -> None:
        chain, handover = geometry.chain_latency(nodes), Sequencer.HANDOVER
        self.sum_token = Chain.SUM_TOKEN_LATENCY + chain  # from giving a token until it leaves
        self.answer_token = Chain.ANSWER_TOKEN_LATENCY + chain

        # These are paid in each slot.
        self.update = Update.term_latency(geometry) + Update.DONE_LATENCY + handover
        self.project = Clamp.LATENCY + Project.LATENCY + handover
        self.allocate = Allocate.LATENCY
        self.weigh = self.quote = handover
        self.demand = Demand.LATENCY

        # These wait for the last slot's results to leave the chain.
        self.step = self.sum_token + Step.DONE_LATENCY
        self.tally = self.answer_token + Tally.DONE_LATENCY
        self.recentre = self.sum_token + Step.MERIT_LATENCY + Recentre.DONE_LATENCY
        self.levy = self.sum_token + Levy.LATENCY
        self.pack = self.sum_token + Pack.LATENCY - (Quote.PAUSE - Quote.LATENCY + 1)

        # These do not use the lanes.
        self.pool = self.clamp = Clamp.LATENCY + handover
        self.pick = Clamp.OUTPUT_LATENCY + Select.LATENCY  # each of `Select`'s passes
        self.select = handover
        self.group = Group.DONE_LATENCY + handover
        self.invite = Swap.LATENCY + handover


def stage_cycles(geometry: Geometry, work: Work, *, nodes: int, planes: int) -> dict[str, int]:
    """Cycles by stage, up to the end of an update or of a read-out."""
    slots, extra = geometry.slots(nodes), Overheads(geometry, nodes)
    multiplied = work.updates + work.sweeps + work.surveys  # matrix-vector products

    traffic = planes * (multiplied * nodes + Walk.LAP_OVERHEAD * work.clusters)
    naming = Update.NAMING_CYCLES * (work.swept + work.tolled * nodes)
    field = _term_cycles(geometry, work) + naming + multiplied * extra.update
    projecting = work.columns + work.rounds * extra.project
    offering = work.compared + work.allocations * extra.allocate
    weighing = work.recentrings * (2 * nodes + extra.weigh) + 2 * Walk.LAP_OVERHEAD * work.recentred
    return {
        "pool": work.updates * (nodes + extra.pool),
        "update": slots * (Update.BLANK_CYCLES + traffic + field),
        # A pass runs over the list as the round before left it, so an update has one pass more
        # than it has rounds, and its first is over the whole pool.
        "project": slots * projecting + work.pooled + work.updates * extra.clamp,
        "step": work.rounds * extra.step,
        "select": work.candidates + work.picks * extra.pick + work.updates * extra.select,
        "allocate": slots * offering + work.allocations * (nodes + extra.tally),
        "group": work.groups * (2 * nodes + extra.group),
        "recentre": slots * weighing + work.recentrings * extra.recentre,
        "schedule": work.updates * Sequencer.DRAW_CYCLES
        + work.read_outs * Sequencer.KEEP_CYCLES
        + work.restarts * Sequencer.PERTURB_CYCLES
        + work.revisits * Sequencer.RECALL_CYCLES,
        "levy": work.levies * (slots * (nodes + extra.demand) + extra.levy),
        "pack": nodes * work.packed
        + work.packs * (nodes * (1 + Quote.PAUSE) + slots * extra.quote + extra.pack),
        "swap": work.invitations * extra.invite + work.swaps * Sequencer.SWAP_CYCLES,
    }


def products(geometry: Geometry, work: Work, *, nodes: int, planes: int) -> int:
    """The cycles of the update stage on which the lanes multiply."""
    multiplied = work.updates + work.sweeps + work.surveys
    return geometry.slots(nodes) * (planes * multiplied * nodes + _term_cycles(geometry, work))


def _term_cycles(geometry: Geometry, work: Work) -> int:
    return work.terms if geometry.terms == 1 else work.term_pairs
