"""The whole network: the array, the blocks that feed and drain it, and the tables they share."""

from collections import defaultdict

from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .allocate import Allocate, Tally
from .anneal import Anneal
from .array import Array
from .clamp import Clamp
from .distances import Distances
from .geometry import Geometry
from .group import Group
from .keep import Keep, candidate_layout
from .load import Load, load_layout
from .parts import Multiplier, Table, either, register
from .ports import settings_layout
from .project import Project
from .protocol import CYCLE_BITS
from .select import Select
from .sequencer import Sequencer, Stage
from .step import Step
from .update import Update


def solver_signature(geometry: Geometry) -> wiring.Signature:
    """How the link drives the solver.

    settings: steady while it is busy.
    load: writes one word of an instance. Only while it is not busy.
    run, stop: pulses. A run that is stopped ends with the update in hand.
    updates, cycles: of the run so far, counting the update in hand.
    shortlist, held: the cheapest networks, and which of the entries are filled.
    entry, node, hub: while it is not busy, the hub of a node in an entry, a cycle after asking.
    """
    return wiring.Signature(
        {
            "settings": Out(settings_layout(geometry)),
            "load": Out(load_layout(geometry)),
            "run": Out(1),
            "stop": Out(1),
            "busy": In(1),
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
    """Wiring only. docs/architecture.md has the picture, and `solver_signature` the ports."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.sequencer, self.anneal = Sequencer(geometry), Anneal(geometry)
        self.load, self.distances = Load(geometry), Distances(geometry)
        self.array, self.update = Array(geometry), Update(geometry)
        self.project, self.step, self.clamp = Project(geometry), Step(geometry), Clamp(geometry)
        self.select, self.group, self.keep = Select(geometry), Group(geometry), Keep(geometry)
        self.allocate, self.tally = Allocate(geometry), Tally(geometry)
        super().__init__({"host": In(solver_signature(geometry))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        blocks = {k: v for k, v in vars(self).items() if isinstance(v, wiring.Component)}
        for name, block in blocks.items():
            m.submodules[name] = block
            if "settings" in block.signature.members:
                m.d.comb += block.settings.eq(self.host.settings)
        self._share_tables(m, list(blocks.values()))
        self._connect_data(m)
        self._connect_control(m)
        return m

    def _share_tables(self, m: Module, blocks: list[wiring.Component]) -> None:
        """Make each table that some block has a port to."""
        ports: dict[str, dict[str, list[wiring.PureInterface]]] = defaultdict(dict)
        for block in blocks:
            for member in block.signature.members:
                verb, _, name = member.partition("_")
                if verb in ("read", "write") and name:
                    ports[name].setdefault(verb, []).append(getattr(block, member))
        keep, host = self.keep, self.host
        banks = {
            "read_bank": Mux(host.busy, keep.network, keep.banks[host.entry]),
            "write_bank": keep.winners,
        }
        for name, users in ports.items():
            extra = banks if name == "allocation" else {}
            m.submodules[f"{name}_table"] = Table(users["read"], users["write"], **extra)

    def _connect_data(self, m: Module) -> None:
        array, host, mood = self.array, self.host, self.anneal.mood
        feeders = (self.load, self.update, self.project, self.allocate)
        short_exit = self._geometry.short_exit or 0
        m.submodules.scale = scale = Multiplier(
            shared=self._geometry.read_latency == 1
        )  # a slow clock
        wiring.connect(m, self.project.scale, scale.users[0])
        wiring.connect(m, self.update.scale, scale.users[1])
        wiring.connect(m, self.update.distance, self.distances.port)
        wiring.connect(m, self.load.distance, self.distances.load)
        m.d.comb += [
            self.load.word.eq(host.load),
            self.load.node.eq(host.node),
            self.load.idle.eq(~host.busy),
            host.hub.eq(self.load.hub),
            array.token.eq(either(block.token for block in feeders)),
            array.short.eq(register(m, host.settings.nodes <= short_exit)),
            self.update.clusters.eq(self.group.count),
            self.update.own.eq(mood.own),
            self.project.columns.eq(self.clamp.columns),
            self.step.token.eq(array.sum_token),
            self.step.sum.eq(array.sum),
            self.step.mood.eq(mood),
            self.clamp.correction.eq(self.step.correction),
            self.select.potentials.eq(self.clamp.potentials),
            self.select.target.eq(mood.target),
            self.allocate.clusters.eq(self.select.count),
            self.tally.token.eq(array.answer_token),
            self.tally.answer.eq(array.answer),
            self.anneal.found.eq(self.group.found),
            self.anneal.hub.eq(self.group.hub),
            self.anneal.count.eq(self.group.count),
            self.keep.offered.cost.eq(self.tally.cost),
            self.keep.offered.updates.eq(self.sequencer.updates),
            self.keep.offered.cycles.eq(self.sequencer.cycles),
            host.updates.eq(self.sequencer.updates),
            host.cycles.eq(self.sequencer.cycles),
            host.held.eq(self.keep.held),
            *(a.eq(b) for a, b in zip(host.shortlist, self.keep.shortlist, strict=True)),
        ]

    def _connect_control(self, m: Module) -> None:
        sequencer, anneal, host = self.sequencer, self.anneal, self.host
        stage, slot = sequencer.stage, sequencer.slot

        def starts(*stages: Stage) -> Value:
            return sequencer.start & stage.matches(*stages)

        simple = (self.update, self.project, self.step, self.select, self.allocate, self.group)
        clamped = (stage == Stage.CLAMP) & self.clamp.columns.end
        perturb = (stage == Stage.PERTURB) & ~sequencer.start
        m.d.comb += [
            sequencer.run.eq(host.run),
            sequencer.stop.eq(host.stop),
            sequencer.done.eq(either(block.done for block in (*simple, self.tally)) | clamped),
            sequencer.restart.eq(anneal.restart),
            sequencer.changed.eq(self.tally.changed),
            host.busy.eq(stage != Stage.IDLE),
            *(block.slot.eq(slot) for block in (self.update, self.project, self.allocate)),
            anneal.clear.eq(host.run),
            anneal.draw.eq(stage == Stage.DRAW),
            anneal.perturb.eq(perturb),
            anneal.advance.eq(stage == Stage.KEEP),
            self.update.start.eq(starts(Stage.UPDATE, Stage.SWEEP)),
            self.update.blank.eq(sequencer.blank),
            self.update.hubs_only.eq(stage == Stage.SWEEP),
            self.project.start.eq(starts(Stage.PROJECT)),
            self.step.clear.eq(host.run | perturb & (host.settings.hubs == 0)),
            self.clamp.start.eq(starts(Stage.PROJECT, Stage.CLAMP) | self.select.scan),
            self.clamp.scan.eq(sequencer.scan),
            self.clamp.blank.eq(sequencer.blank),
            self.clamp.drop.eq(sequencer.settled & self.step.may_drop),
            self.select.start.eq(starts(Stage.SELECT)),
            self.allocate.start.eq(starts(Stage.ALLOCATE)),
            self.tally.begin.eq(starts(Stage.ALLOCATE) & slot.first),
            self.group.start.eq(starts(Stage.GROUP, Stage.REGROUP)),
            self.keep.clear.eq(host.run),
            self.keep.advance.eq(starts(Stage.GROUP)),
            self.keep.offer.eq(stage == Stage.KEEP),
            self.keep.restore.eq((stage == Stage.DRAW) & anneal.restart & ~anneal.wander),
        ]
