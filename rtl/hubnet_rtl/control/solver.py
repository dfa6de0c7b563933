"""The whole network: the array, the blocks that feed and drain it, and the tables they share."""

from amaranth import Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.comb import Comb
from ..array.distances import Distances
from ..array.tokens import feed_latency
from ..parts import either, later, register
from ..spec.geometry import Geometry
from ..spec.protocol import CYCLE_BITS
from ..stages.allocate import Allocate, Tally
from ..stages.clamp import Clamp
from ..stages.group import Group, Walk
from ..stages.keep import Keep, candidate_layout
from ..stages.pool import Pool
from ..stages.ports import settings_layout
from ..stages.project import Project
from ..stages.recentre import Recentre, Weigh
from ..stages.select import Select
from ..stages.step import Step
from ..stages.update import Own, Update
from .anneal import Anneal
from .capacities import Capacities
from .evidence import Evidence
from .load import Load
from .scale import Scale
from .sequencer import Sequencer, Stage, relay
from .tables import Ports, Table
from .unpack import load_layout


def solver_signature(geometry: Geometry) -> wiring.Signature:
    """How the link drives the solver.

    settings: must be steady while it is busy.
    load: writes one word of an instance. Only while it is not busy.
    run, stop: pulses. A run that is stopped ends when the current update does.
    convinced: while it is not busy, this says that the run ended with enough evidence.
    updates, cycles: of the run so far. The current update counts.
    shortlist, held: the cheapest networks, and which of the entries are filled.
    entry, node, hub: while it is not busy, the hub of a node in an entry, within two cycles.
    """
    return wiring.Signature(
        {
            "settings": Out(settings_layout(geometry)),
            "load": Out(load_layout(geometry)),
            "run": Out(1),
            "stop": Out(1),
            "busy": In(1),
            "convinced": In(1),
            "updates": In(f.UPDATE_COUNT_BITS),
            "cycles": In(CYCLE_BITS),
            "shortlist": In(candidate_layout(geometry)).array(f.SHORTLIST),
            "held": In(f.SHORTLIST),
            "entry": Out(range(f.SHORTLIST)),
            "node": Out(geometry.node_bits),
            "hub": In(geometry.node_bits),
        }
    )


class Solver(wiring.Component):
    """Only wiring. Each method adds some blocks, and drives every input that they have.

    docs/architecture.md has the picture, and `solver_signature` describes the one port.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.sequencer, self.anneal = Sequencer(geometry), Anneal(geometry)
        self.evidence, self.load = Evidence(geometry), Load(geometry)
        self.array, self.distances = Comb(geometry), Distances(geometry)
        self.pool, self.update, self.project = Pool(geometry), Update(geometry), Project(geometry)
        self.step, self.clamp, self.select = Step(geometry), Clamp(geometry), Select(geometry)
        self.allocate, self.tally, self.keep = Allocate(geometry), Tally(geometry), Keep(geometry)
        self.group, self.walk = Group(geometry), Walk(geometry)
        self.weigh, self.recentre = Weigh(geometry), Recentre(geometry)
        self.capacities = Capacities(geometry) if geometry.packs else None
        super().__init__({"host": In(solver_signature(geometry))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequencer = self.sequencer
        perturb = register(m, self._is(Stage.PERTURB) & sequencer.start & ~sequencer.blank)
        # These two are first needed some cycles into their stages, so they can be registered.
        surveying = register(m, self._is(Stage.SURVEY))
        weighing = register(m, self._is(Stage.WEIGH, Stage.RECENTRE))

        self._add_host(m)
        self._add_control(m, perturb)
        self._add_array(m)
        self._add_pool(m)
        self._add_update(m, surveying, weighing)
        self._add_round(m, perturb, weighing)
        self._add_read_out(m)
        self._add_recentring(m, surveying)
        if self.capacities:
            self._add_capacities(m, self.capacities)
        self._add_tables(m)
        return m

    def _is(self, *stages: Stage) -> Value:
        return self.sequencer.stage.matches(*stages)

    def _starts(self, m: Module, *stages: Stage) -> Value:
        return relay(m, self._geometry, self.sequencer.start & self._is(*stages))

    @property
    def _eligible(self) -> Value:
        """The network that has just been read out may go on the shortlist."""
        if not self.capacities:
            return Const(1)
        return ~self.sequencer.capacitated | self.capacities.eligible

    def _add_host(self, m: Module) -> None:
        m.submodules.load = load = self.load
        host = self.host
        m.d.comb += [
            load.word.eq(host.load),
            load.nodes.eq(host.settings.nodes),
            load.node.eq(host.node),
            load.idle.eq(~host.busy),
            host.hub.eq(load.hub),
            host.busy.eq(self.sequencer.busy),
            host.convinced.eq(self.evidence.convinced & ~host.busy),
            host.updates.eq(self.sequencer.updates),
            host.cycles.eq(self.sequencer.cycles),
            host.held.eq(self.keep.held),
            host.shortlist[0].eq(self.keep.best),
            host.shortlist[1].eq(self.keep.second),
        ]

    def _add_control(self, m: Module, perturb: Value) -> None:
        m.submodules.sequencer = sequencer = self.sequencer
        m.submodules.anneal = anneal = self.anneal
        m.submodules.evidence = evidence = self.evidence
        host = self.host
        stage_done = [
            self.update.done,
            self.project.done,
            self.step.done,
            self._is(Stage.CLAMP) & self.clamp.columns.end,
            self.select.done,
            self.allocate.done,
            self.tally.done,
            self.group.done,
            self.weigh.done,
            self.recentre.done,
            *([self.capacities.done] if self.capacities else []),
        ]
        m.d.comb += [
            sequencer.settings.eq(host.settings),
            sequencer.run.eq(host.run),
            sequencer.stop.eq(host.stop),
            sequencer.done.eq(relay(m, self._geometry, either(stage_done))),
            sequencer.restart.eq(anneal.restart),
            sequencer.changed.eq(self.tally.changed),
            sequencer.at_best.eq(self.keep.at_best & self._eligible),
            sequencer.moved.eq(self.recentre.moved),
            sequencer.convinced.eq(evidence.convinced),
        ]
        m.d.comb += [
            anneal.settings.eq(host.settings),
            anneal.clear.eq(host.run),
            anneal.draw.eq(self._is(Stage.DRAW)),
            anneal.perturb.eq(perturb),
            anneal.advance.eq(self._is(Stage.ADVANCE) & ~sequencer.blank),
            anneal.cost.eq(self.tally.cost),
            anneal.met_best.eq(evidence.met_best),
            anneal.returned.eq(evidence.returned),
            anneal.columns.eq(self.clamp.columns),
            anneal.place.eq(self.clamp.place),
            anneal.found.eq(self.group.found & self._is(Stage.REGROUP)),
            anneal.hub.eq(self.group.hub),
            anneal.count.eq(self.group.place),
        ]
        m.d.comb += [
            evidence.settings.eq(host.settings),
            evidence.clear.eq(host.run),
            evidence.draw.eq(self._is(Stage.DRAW)),
            evidence.perturb.eq(perturb),
            evidence.jolt.eq(anneal.mood.jolt),
            evidence.wander.eq(anneal.wander),
            evidence.judge.eq(sequencer.judge & self._eligible),
            evidence.leads.eq(self.keep.leads),
            evidence.at_best.eq(self.keep.at_best),
        ]

    def _add_array(self, m: Module) -> None:
        m.submodules.array = array = self.array
        m.submodules.distances = distances = self.distances
        unpack, capacities = self.load.unpack, self.capacities
        stages = (self.update, self.project, self.allocate, self.weigh)
        feeders = (self.load, unpack, *stages, capacities)
        scalers = (unpack, self.update, self.project, self.tally, capacities and capacities.levy)
        tokens = [later(m, block.token, feed_latency(self._geometry)) for block in feeders if block]
        m.submodules.scale = Scale([block.scale for block in scalers if block])
        m.d.comb += [
            array.token.eq(either(tokens)),
            array.ceiling.eq(self.project.ceiling),
            array.nodes.eq(self.host.settings.nodes),
            array.directed.eq(self.host.settings.directed),
        ]
        wiring.connect(m, self.load.distance, distances.load)
        wiring.connect(m, self.update.distances, distances.port)

    def _add_pool(self, m: Module) -> None:
        m.submodules.pool = pool = self.pool
        wiring.connect(m, self.clamp.pool, pool.clamp)
        m.d.comb += [
            pool.settings.eq(self.host.settings),
            pool.random.eq(self.anneal.mood.random),
            pool.blank.eq(self.sequencer.blank),
        ]

    def _add_update(self, m: Module, surveying: Value, weighing: Value) -> None:
        m.submodules.update = update = self.update
        m.submodules.walk = walk = self.walk
        sequencer, slot = self.sequencer, self.sequencer.slot
        # A survey follows a sweep of the same network, which leaves its last slot's Z behind.
        swept = self._is(Stage.SURVEY) & ~sequencer.revisiting
        m.d.comb += [
            update.settings.eq(self.host.settings),
            update.start.eq(self._starts(m, Stage.UPDATE, Stage.SWEEP, Stage.SURVEY)),
            update.slot.eq(slot),
            update.blank.eq(sequencer.blank),
            update.gathered.eq(relay(m, self._geometry, swept & slot.first & slot.last)),
            update.pooled.eq(
                relay(m, self._geometry, self._is(Stage.UPDATE) & ~sequencer.capacitated)
            ),
            update.pool.eq(self.clamp.count),
            update.hubs_only.eq(relay(m, self._geometry, self._is(Stage.SWEEP))),
            update.own.eq(register(m, Mux(surveying, Own.NONE, self.anneal.own))),
            update.clusters.eq(self.group.count),
            update.visit.eq(walk.visit),
        ]
        m.d.comb += [
            walk.start.eq(update.walk | self._starts(m, Stage.WEIGH)),
            walk.twice.eq(self.host.settings.directed | weighing),
            walk.clusters.eq(self.group.count),
        ]

    def _add_round(self, m: Module, perturb: Value, weighing: Value) -> None:
        m.submodules.project = project = self.project
        m.submodules.step = step = self.step
        m.submodules.clamp = clamp = self.clamp
        sequencer, host, mood = self.sequencer, self.host, self.anneal.mood
        m.d.comb += [
            project.start.eq(self._starts(m, Stage.PROJECT)),
            project.slot.eq(sequencer.slot),
            project.unit.eq(mood.unit),
            project.columns.eq(clamp.columns),
            project.ahead.eq(clamp.ahead),
        ]
        m.d.comb += [
            step.settings.eq(host.settings),
            step.token.eq(self.array.sum_token),
            step.sum.eq(self.array.sum),
            step.mood.eq(mood),
            step.clear.eq(host.run | perturb & (host.settings.hubs == 0)),
            step.weighing.eq(weighing),
        ]
        m.d.comb += [
            clamp.settings.eq(host.settings),
            clamp.start.eq(
                self._starts(m, Stage.POOL, Stage.PROJECT, Stage.CLAMP) | self.select.scan
            ),
            clamp.scan.eq(sequencer.scan),
            clamp.fresh.eq(sequencer.blank | host.settings.explore),
            clamp.correction.eq(step.correction),
            clamp.drop.eq(sequencer.settled & step.may_drop),
        ]

    def _add_read_out(self, m: Module) -> None:
        m.submodules.select = select = self.select
        m.submodules.allocate = allocate = self.allocate
        m.submodules.tally = tally = self.tally
        m.submodules.group = group = self.group
        m.submodules.keep = keep = self.keep
        sequencer, anneal = self.sequencer, self.anneal
        clusters, restores = select.count, self._is(Stage.DRAW) & anneal.restart
        if self.capacities:  # a network that is recalled has its own number of hubs, if it exists
            clusters = Mux(sequencer.selected, select.count, group.count)
            restores = (restores | self._is(Stage.RECALL)) & keep.held[0]
        m.d.comb += [
            select.start.eq(self._starts(m, Stage.SELECT)),
            select.columns.eq(self.clamp.columns),
            select.potential.eq(self.clamp.potential),
            select.target.eq(anneal.mood.target),
        ]
        m.d.comb += [
            allocate.start.eq(self._starts(m, Stage.ALLOCATE)),
            allocate.slot.eq(sequencer.slot),
            allocate.nodes.eq(self.host.settings.nodes),
            allocate.clusters.eq(later(m, clusters, self._geometry.extra)),
        ]
        m.d.comb += [
            tally.begin.eq(allocate.start & sequencer.slot.first),
            tally.halved.eq(self.host.settings.explore & (sequencer.sweeps >= f.FULL_SWEEPS)),
            tally.odd.eq(sequencer.sweeps[0]),
            tally.random.eq(anneal.mood.random),
            tally.token.eq(self.array.answer_token),
            tally.answer.eq(self.array.answer),
        ]
        m.d.comb += [
            group.settings.eq(self.host.settings),
            group.start.eq(self._starts(m, Stage.REGROUP, Stage.RELIST)),
            group.adopt.eq(self._is(Stage.ADOPT)),
            group.blank.eq(sequencer.blank),
        ]
        self._overhear(m, tally.write_allocation, when=sequencer.may_adopt)
        m.d.comb += [
            keep.clear.eq(self.host.run),
            keep.advance.eq(self._is(Stage.ADOPT)),
            keep.restore.eq(restores & ~anneal.wander),
            keep.offer.eq(self._is(Stage.KEEP) & self._eligible),
            keep.offered.cost.eq(later(m, tally.cost, self._geometry.extra)),
            keep.offered.updates.eq(sequencer.updates),
            keep.offered.cycles.eq(sequencer.cycles),
        ]

    def _overhear(self, m: Module, winners: wiring.PureInterface, *, when: Value) -> None:
        """Let `Group` hear the winners that a block stores."""
        heard = self.group.heard
        with m.If(winners.en):
            m.d.comb += heard.valid.eq(when)
            m.d.comb += [heard.node.eq(winners.address), heard.hub.eq(winners.data)]

    def _add_recentring(self, m: Module, surveying: Value) -> None:
        m.submodules.weigh = weigh = self.weigh
        m.submodules.recentre = recentre = self.recentre
        m.d.comb += [
            weigh.start.eq(self._starts(m, Stage.WEIGH)),
            weigh.slot.eq(self.sequencer.slot),
            weigh.visit.eq(self.walk.visit),
        ]
        m.d.comb += [
            recentre.begin.eq(surveying),
            recentre.clusters.eq(self.group.count),
            recentre.merit.eq(self.step.merit),
        ]

    def _add_capacities(self, m: Module, capacities: Capacities) -> None:
        """This also drives the other blocks' inputs for capacities, which are 0 without it."""
        m.submodules.capacities = capacities
        sequencer, anneal, update = self.sequencer, self.anneal, self.update
        polish = register(m, anneal.opens & ~anneal.wander)
        tolled = Mux(self._is(Stage.SWEEP), capacities.tolled, ~sequencer.blank)
        m.d.comb += [
            capacities.settings.eq(self.host.settings),
            capacities.run.eq(self.host.run),
            capacities.stage.eq(sequencer.stage),
            capacities.start.eq(sequencer.start),
            capacities.slot.eq(sequencer.slot),
            capacities.blank.eq(sequencer.blank),
            capacities.polish.eq(polish),
            capacities.random.eq(anneal.mood.random),
            capacities.sum_token.eq(self.array.sum_token),
            capacities.sum.eq(self.array.sum),
            capacities.demand.eq(self.step.demand),
            capacities.visit.eq(self.walk.visit),
            capacities.found.eq(self.group.found),
            capacities.hub.eq(self.group.hub),
            capacities.place.eq(self.group.place),
            capacities.clusters.eq(self.group.count),
            capacities.cost.eq(self.tally.cost),
            capacities.best.eq(self.keep.best.cost),
            capacities.held.eq(self.keep.held[0]),
        ]
        m.d.comb += [
            sequencer.polish.eq(polish),
            sequencer.packing_over.eq(capacities.over),
            sequencer.accepted.eq(capacities.accepted),
            anneal.unfitted.eq(~self.keep.held[0]),
            update.tolled.eq(relay(m, self._geometry, sequencer.capacitated & tolled)),
            update.density.eq(capacities.density),
        ]
        self._overhear(m, capacities.pack.write_allocation, when=Const(1))
        wiring.connect(m, self.load.write_amounts, capacities.write_amounts)
        wiring.connect(m, update.read_ledger, capacities.read_ledger)

    def _add_tables(self, m: Module) -> None:
        load, update, walk, step, clamp = self.load, self.update, self.walk, self.step, self.clamp
        select, allocate, tally, group = self.select, self.allocate, self.tally, self.group
        pool, recentre, keep, host = self.pool, self.recentre, self.keep, self.host

        def table(name: str, readers: Ports, writers: Ports) -> Table:
            built = Table(self._geometry, name, readers=readers, writers=writers)
            m.submodules[f"{name}_table"] = built
            return built

        prices = table("price", [step.read_price, tally.read_price], [load.write_price])
        readers = [block.read_node for block in (step, pool, tally, recentre)]
        nodes = table("node", readers, [load.write_node])
        table("potential", [clamp.read_potential], [step.write_potential, select.write_potential])
        table("output", [step.read_output, clamp.read_output], [clamp.write_output])
        table("live", [clamp.read_live, update.read_live], [clamp.write_live])
        table("head", [group.read_head, walk.read_head, update.read_head], [group.write_head])
        table("link", [walk.read_link], [group.write_link])

        readers = [block.read_hubs for block in (update, allocate, walk)]
        hubs = table("hubs", readers, [block.write_hubs for block in (select, group, recentre)])
        hubs.read_bank, hubs.write_bank = group.bank, group.bank ^ group.write_hubs.en

        readers = [block.read_allocation for block in (load, pool, update, allocate, group)]
        allocations = table("allocation", readers, [tally.write_allocation])
        allocations.read_bank = Mux(host.busy, keep.network, keep.banks[host.entry])
        allocations.write_bank = keep.winners

        if self.capacities:
            levy, pack, swap = self.capacities.levy, self.capacities.pack, self.capacities.swap
            # A second bank holds the prices less their rebates, which only `Step` reads.
            rebated = register(m, self.sequencer.capacitated & ~self.sequencer.blank)
            prices.read_bank, prices.write_bank = rebated & step.read_price.en, levy.write_price.en
            prices.readers += [levy.read_price]
            prices.writers += [levy.write_price]
            nodes.readers += [swap.read_node]
            hubs.readers += [self.capacities.quote.read_hubs]
            hubs.writers += [swap.write_hubs]
            allocations.readers += [pack.read_allocation, swap.read_allocation]
            allocations.writers += [pack.write_allocation]
