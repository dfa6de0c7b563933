"""The order of the stages. `Model.stages` is the same loop in Python."""

import enum

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .clamp import Scan
from .geometry import Geometry
from .ports import settings_layout
from .protocol import CYCLE_BITS
from .tokens import slot_layout


class Stage(enum.Enum):
    IDLE = 0
    DRAW = 1
    REGROUP = 2
    PERTURB = 3
    UPDATE = 4
    PROJECT = 5
    STEP = 6
    CLAMP = 7
    SELECT = 8
    ALLOCATE = 9
    TALLY = 10
    GROUP = 11
    SWEEP = 12
    KEEP = 13


class Sequencer(wiring.Component):
    """Steps through the stages, and through the slots for those that run on the lanes.

    Ports
        run: a pulse that begins a run.
        stop: a pulse that ends it with the update in hand.
        stage, start: the stage in hand, and a pulse as it begins, for each slot if it has them.
        done: a pulse from that stage's block.
        restart: this update begins an anneal.
        changed: the last allocation moved a node.
        scan, settled: the pass over the columns that the stage needs, and if it may drop any.
        blank: this is the run's first update.
        updates, cycles: counted from the start of the run.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "settings": In(settings_layout(geometry)),
                "run": In(1),
                "stop": In(1),
                "done": In(1),
                "restart": In(1),
                "changed": In(1),
                "stage": Out(Stage),
                "start": Out(1),
                "slot": Out(slot_layout(geometry)),
                "scan": Out(Scan),
                "settled": Out(1),
                "blank": Out(1),
                "updates": Out(f.UPDATE_COUNT_BITS),
                "cycles": Out(CYCLE_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        s, done = self.settings, self.done
        rounds = Signal.like(s.rounds)
        sweeps = Signal(range(f.SWEEPS + 1))
        stopping, next_slot = Signal(), Signal()
        self._count_slots(m, next_slot)
        m.d.sync += self.start.eq(0)
        for port, counts in (
            (self.cycles, self.stage != Stage.IDLE),
            (self.updates, self.stage == Stage.DRAW),
        ):
            counter = Signal.like(port, reset_less=True)
            m.d.sync += counter.eq(Mux(self.run, 0, counter + counts))
            m.d.comb += port.eq(counter)
        with m.If(self.stop | (self.updates == s.updates)):
            m.d.sync += stopping.eq(1)

        def begin(stage: Stage) -> None:
            m.d.sync += [self.stage.eq(stage), self.start.eq(1)]

        def each_slot(then: Stage) -> None:
            with m.If(done):
                m.d.comb += next_slot.eq(1)
                m.d.sync += self.start.eq(1)
                with m.If(self.slot.last):
                    begin(then)

        with m.Switch(self.stage):
            with m.Case(Stage.IDLE):
                # Wait for the host.
                with m.If(self.run):
                    m.d.sync += [self.blank.eq(1), stopping.eq(0)]
                    begin(Stage.DRAW)
            with m.Case(Stage.DRAW):
                # Draw this update's random numbers.
                m.d.sync += [rounds.eq(0), sweeps.eq(0)]
                m.d.sync += [self.scan.eq(Scan.OPEN), self.settled.eq(0)]
                begin(Mux(self.restart, Stage.REGROUP, Stage.UPDATE))
            with m.Case(Stage.REGROUP):
                # Find the clusters of the network that the anneal starts from.
                with m.If(done):
                    begin(Stage.PERTURB)
            with m.Case(Stage.PERTURB):
                # Let the last hub be counted, and then choose how to disturb them.
                with m.If(~self.start):
                    begin(Stage.UPDATE)
            with m.Case(Stage.UPDATE):
                # The matrix-vector update.
                each_slot(then=Stage.PROJECT)
            with m.Case(Stage.PROJECT):
                # Project the rows. The first slot's pass also does the last round's clamp.
                each_slot(then=Stage.STEP)
                with m.If(done):
                    m.d.sync += self.scan.eq(Scan.REPLAY)
            with m.Case(Stage.STEP):
                # Wait for the column sums to leave the chain and move the hub neurons.
                with m.If(done):
                    m.d.sync += [rounds.eq(rounds + 1), self.scan.eq(Scan.CLAMP)]
                    m.d.sync += self.settled.eq(self.settled | (rounds == s.settle))
                    begin(Mux(rounds + 1 == s.rounds, Stage.CLAMP, Stage.PROJECT))
            with m.Case(Stage.CLAMP):
                # The last round's clamp, which has no projection to feed.
                with m.If(done):
                    m.d.sync += self.scan.eq(Scan.PEEK)
                    begin(Stage.SELECT)
            with m.Case(Stage.SELECT):
                # Choose the hubs.
                with m.If(done):
                    m.d.sync += self.blank.eq(0)
                    begin(Stage.ALLOCATE)
            with m.Case(Stage.ALLOCATE):
                # Let each row choose among them.
                each_slot(then=Stage.TALLY)
            with m.Case(Stage.TALLY):
                # Wait for their answers, and sweep again unless the network has settled.
                again = (sweeps == 0) | self.changed & (sweeps != f.SWEEPS)
                with m.If(done):
                    begin(Mux(again, Stage.GROUP, Stage.KEEP))
            with m.Case(Stage.GROUP):
                # Make their choices the network, and find its clusters.
                with m.If(done):
                    m.d.sync += sweeps.eq(sweeps + 1)
                    begin(Stage.SWEEP)
            with m.Case(Stage.SWEEP):
                # The matrix-vector update, in the hubs' columns only.
                each_slot(then=Stage.ALLOCATE)
            with m.Case(Stage.KEEP):
                # Offer the network to the shortlist.
                begin(Mux(stopping, Stage.IDLE, Stage.DRAW))
        return m

    def _count_slots(self, m: Module, advance: Signal) -> None:
        """Rest at the first slot, and return to it after the last."""
        slot, lanes, nodes = self.slot, self._geometry.lanes, self.settings.nodes
        left = Signal.like(nodes)  # rows after this slot's first
        rewind = (self.stage == Stage.IDLE) | slot.last
        with m.If(advance | (self.stage == Stage.IDLE)):
            remaining = Mux(rewind, nodes, left - lanes)[: len(nodes)]
            m.d.sync += [
                left.eq(remaining),
                slot.base.eq(Mux(rewind, 0, slot.base + nodes)),
                slot.word.eq(Mux(rewind, -1, slot.word - 1)),  # from the top of the memory down
                slot.row.eq(Mux(rewind, 0, slot.row + lanes)),
                slot.rows.eq(Mux(remaining > lanes, lanes, remaining)),
                slot.first.eq(rewind),
                slot.last.eq(remaining <= lanes),
            ]
