"""The order of the stages. `Model.stages` is the same loop in Python."""

import enum

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..array.tokens import slot_layout
from ..parts import later, register
from ..spec.geometry import Geometry
from ..spec.protocol import CYCLE_BITS
from ..stages.clamp import Scan
from ..stages.ports import settings_layout


class Stage(enum.Enum):
    """`Sequencer.elaborate` says what each stage does."""

    IDLE = 0
    ADVANCE = 1
    DRAW = 2
    REGROUP = 3
    PERTURB = 4
    POOL = 5
    UPDATE = 6
    PROJECT = 7
    STEP = 8
    CLAMP = 9
    SELECT = 10
    ALLOCATE = 11
    TALLY = 12
    ADOPT = 13
    SWEEP = 14
    JUDGE = 15
    KEEP = 16
    SURVEY = 17
    WEIGH = 18
    RECENTRE = 19
    # These come only with capacities.
    DEMAND = 20
    LEVY = 21
    QUOTE = 22
    PACK = 23
    RECALL = 24
    RELIST = 25
    INVITE = 26
    SWAP = 27


# The stages that run on the lanes, and so once for each slot.
_SLOTTED = (
    *(Stage.UPDATE, Stage.SWEEP, Stage.SURVEY),
    *(Stage.PROJECT, Stage.ALLOCATE, Stage.WEIGH, Stage.DEMAND, Stage.QUOTE),
)


def relay(m: Module, geometry: Geometry, flag: Value) -> Value:
    """A flag on its way between the sequencer and a block, with a register for a fast clock."""
    return later(m, flag, geometry.extra, reset=True)


class Sequencer(wiring.Component):
    """Steps through the stages, and through the slots for those that run on the lanes.

    Ports
        run: a pulse that begins a run.
        stop: a pulse. The run then ends when the current update does.
        busy, judge: the stage is not IDLE; it is JUDGE. These come straight from registers.
        stage, start: the current stage, and a pulse as it begins, or begins on another slot.
        slot: the rows that the lanes are to work on.
        done: a pulse from that stage's block.
        restart: this update begins an anneal.
        changed: the last allocation moved a node.
        at_best: the last read-out found the best network again.
        moved: the last recentring moved a hub.
        convinced: the run has enough evidence to stop.
        packing_over: with capacities, this pass of the packing is its last.
        polish: with capacities, this update ends with a slow packing, and not with a swap.
        accepted: the swap that was proposed is allowed.
        sweeps: those of this read-out so far.
        may_adopt: the winners of this allocation become the network, if they differ from it.
        revisiting: the update has come to its last part, `Model.revisit`.
        scan, settled: the pass over the columns that the stage needs, and if it may drop any.
        blank: this is the run's first update.
        capacitated: the run has capacities, and this core can keep to them.
        selected: the hubs are those that `Select` has just listed, and not `Group`'s.
        updates, cycles: counted from the start of the run.
    """

    # The stages that wait for no block take so many cycles.
    ADOPT_CYCLES = RECALL_CYCLES = SWAP_CYCLES = 1
    PERTURB_CYCLES = POOL_CYCLES = 2
    DRAW_CYCLES = KEEP_CYCLES = 2  # with ADVANCE, and with JUDGE

    @staticmethod
    def handover(geometry: Geometry) -> int:
        """From one block's `done` to the next one's `start`.

        The blocks lie all over the chip, so both pass through a `relay`.
        """
        return 1 + 2 * geometry.extra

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
                "at_best": In(1),
                "moved": In(1),
                "convinced": In(1),
                "packing_over": In(1),
                "polish": In(1),
                "accepted": In(1),
                "capacitated": Out(1),
                "selected": Out(1),
                "sweeps": Out(range(f.SWEEPS + 1)),
                "may_adopt": Out(1),
                "revisiting": Out(1),
                "busy": Out(1),
                "judge": Out(1),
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
        s, done, sweeps = self.settings, self.done, self.sweeps
        rounds = Signal.like(s.rounds)
        recentrings = Signal(range(f.RECENTRINGS + 1))  # that have moved a hub, in this update
        stopping = Signal()
        revisiting = self.revisiting
        capacitated = s.capacitated if self._geometry.packs else Const(0, 1)
        m.d.comb += self.capacitated.eq(capacitated)
        m.d.sync += self.may_adopt.eq((sweeps == 0) | (sweeps != f.SWEEPS) & ~capacitated)
        # These change long before they are needed, so registers keep them off the stages' paths.
        last_round, settles = register(m, rounds + 1 == s.rounds), register(m, rounds == s.settle)
        spent = register(m, revisiting | (recentrings == Mux(capacitated, 1, f.RECENTRINGS)))
        unswept = register(m, sweeps == 0)
        self._count_slots(m)
        m.d.sync += [self.start.eq(0), self.judge.eq(0)]
        for port, counts in (
            (self.cycles, self.busy),
            (self.updates, self.stage == Stage.DRAW),
        ):
            counter = Signal.like(port, reset_less=True)
            m.d.sync += counter.eq(Mux(self.run, 0, counter + counts))
            m.d.comb += port.eq(counter)
        with m.If(self.stop | register(m, (self.updates == s.updates) & ~self.run)):
            m.d.sync += stopping.eq(1)

        def begin(stage: Stage) -> None:
            m.d.sync += [self.stage.eq(stage), self.start.eq(1)]

        def finish() -> None:
            ends = stopping | self.convinced
            m.d.sync += self.busy.eq(~ends)
            begin(Mux(ends, Stage.IDLE, Stage.ADVANCE))

        def finish_or_revisit() -> None:
            with m.If(capacitated & ~revisiting):
                begin(Stage.RECALL)
            with m.Else():
                finish()

        def each_slot(then: Stage) -> None:
            with m.If(done):
                m.d.sync += self.start.eq(1)
                with m.If(self.slot.last):
                    begin(then)

        with m.Switch(self.stage):
            with m.Case(Stage.IDLE):
                # Wait for the host.
                with m.If(self.run):
                    m.d.sync += [self.busy.eq(1), self.blank.eq(1), stopping.eq(0)]
                    begin(Stage.ADVANCE)
            with m.Case(Stage.ADVANCE):
                # Move the schedule on from the last update, if there was one.
                begin(Stage.DRAW)
            with m.Case(Stage.DRAW):
                # Draw this update's random numbers.
                m.d.sync += [rounds.eq(0), recentrings.eq(0), revisiting.eq(0)]
                m.d.sync += [self.scan.eq(Scan.OPEN), self.settled.eq(0)]
                begin(Mux(self.restart | self.blank, Stage.REGROUP, Stage.POOL))
            with m.Case(Stage.REGROUP):
                # Find the clusters of the network that the anneal starts from.
                with m.If(done):
                    begin(Stage.PERTURB)
            with m.Case(Stage.PERTURB):
                # Let the last hub be counted, and then choose how to disturb them.
                with m.If(~self.start):
                    begin(Stage.POOL)
            with m.Case(Stage.POOL):
                # Begin to list the columns to work on. The update's walk takes longer than that.
                with m.If(~self.start):
                    begin(Stage.UPDATE)
            with m.Case(Stage.UPDATE):
                # The matrix-vector update.
                each_slot(then=Stage.PROJECT)
                with m.If(done):
                    m.d.sync += self.scan.eq(Scan.REPLAY)
            with m.Case(Stage.PROJECT):
                # Project the rows. The first slot's pass also does the last round's clamp.
                each_slot(then=Stage.STEP)
                with m.If(done):
                    m.d.sync += self.scan.eq(Scan.REPLAY)
            with m.Case(Stage.STEP):
                # Wait for the column sums to leave the array and move the hub neurons.
                with m.If(done):
                    m.d.sync += [rounds.eq(rounds + 1), self.scan.eq(Scan.CLAMP)]
                    m.d.sync += self.settled.eq(self.settled | settles)
                    begin(Mux(last_round, Stage.CLAMP, Stage.PROJECT))
            with m.Case(Stage.CLAMP):
                # The last round's clamp, which has no projection to feed.
                with m.If(done):
                    m.d.sync += self.scan.eq(Scan.PEEK)
                    begin(Mux(capacitated, Stage.DEMAND, Stage.SELECT))
            with m.Case(Stage.SELECT):
                # Choose the hubs.
                with m.If(done):
                    m.d.sync += [self.blank.eq(0), sweeps.eq(0), self.selected.eq(1)]
                    begin(Stage.ALLOCATE)
            with m.Case(Stage.ALLOCATE):
                # Let each row choose among them.
                each_slot(then=Stage.TALLY)
            with m.Case(Stage.TALLY):
                # Wait for their answers, and sweep again unless the network has settled.
                again = self.may_adopt & (unswept | self.changed)
                with m.If(done):
                    m.d.sync += self.judge.eq(~again)
                    begin(Mux(again, Stage.ADOPT, Stage.JUDGE))
            with m.Case(Stage.ADOPT):
                # Make their choices the network. `Group` has listened, and has its clusters ready.
                m.d.sync += [sweeps.eq(Mux(capacitated, 1, sweeps + 1)), self.selected.eq(0)]
                begin(Stage.SWEEP)
            with m.Case(Stage.SWEEP):
                # The matrix-vector update, in the hubs' columns only.
                each_slot(then=Stage.ALLOCATE)
            with m.Case(Stage.JUDGE):
                # Count the network as evidence for or against the best so far.
                begin(Stage.KEEP)
            with m.Case(Stage.KEEP):
                # Offer it to the shortlist, and recentre it unless that has been done.
                with m.If(capacitated & ~self.packing_over):
                    begin(Stage.QUOTE)
                with m.Elif(s.explore & ~self.at_best & ~spent):
                    begin(Stage.SURVEY)
                with m.Else():
                    finish_or_revisit()
            with m.Case(Stage.SURVEY):
                # The matrix-vector update, as if each column took its cluster along.
                each_slot(then=Mux(revisiting, Stage.SWAP, Stage.WEIGH))
            with m.Case(Stage.WEIGH):
                # Sum each column over the rows of its own cluster.
                each_slot(then=Stage.RECENTRE)
            with m.Case(Stage.RECENTRE):
                # Wait for the sums to leave the array, and read out again if they move a hub.
                with m.If(done & self.moved):
                    m.d.sync += [recentrings.eq(recentrings + 1), sweeps.eq(0)]
                    begin(Stage.ALLOCATE)
                with m.Elif(done):
                    finish_or_revisit()

            if not self._geometry.packs:
                return m
            with m.Case(Stage.DEMAND):
                # Sum each column's demand.
                each_slot(then=Stage.LEVY)
            with m.Case(Stage.LEVY):
                # Wait for the sums to leave the array and move the tolls.
                with m.If(done):
                    begin(Stage.SELECT)
            with m.Case(Stage.QUOTE):
                # Tell each row's cost at each hub.
                each_slot(then=Stage.PACK)
            with m.Case(Stage.PACK):
                # Wait for the last row to choose.
                with m.If(done):
                    begin(Stage.ADOPT)
            with m.Case(Stage.RECALL):
                # Go back to the best network, unless this anneal wanders.
                m.d.sync += revisiting.eq(1)
                begin(Stage.RELIST)
            with m.Case(Stage.RELIST):
                # Find its clusters.
                with m.If(done):
                    begin(Mux(self.polish, Stage.SWEEP, Stage.INVITE))
            with m.Case(Stage.INVITE):
                # Find out whether the next guest may take a hub's place.
                with m.If(done & self.accepted):
                    begin(Stage.SURVEY)
                with m.Elif(done):
                    finish()
            with m.Case(Stage.SWAP):
                # Give it that place, and read out again.
                m.d.sync += sweeps.eq(0)
                begin(Stage.ALLOCATE)
        return m

    def _count_slots(self, m: Module) -> None:
        """The slot is the first one between stages, so that every stage finds it ready."""
        slot, nodes = self.slot, self.settings.nodes
        places, rows = self._geometry.places, self._geometry.rows
        left = Signal.like(nodes)  # the rows of this slot and of those after it
        takes_slots = self.stage.matches(*_SLOTTED)
        idle, slotted = register(m, ~self.busy), register(m, takes_slots)
        rewind = idle | slot.last
        remaining = register(m, Mux(rewind, nodes, left - places), len(nodes))
        with m.If(self.done & slotted | idle):
            m.d.sync += [
                left.eq(remaining),
                slot.base.eq(Mux(rewind, 0, slot.base + (nodes << rows - 1))),
                slot.word.eq(Mux(rewind, -1, slot.word - rows)),  # from the top of the memory down
                slot.row.eq(Mux(rewind, 0, slot.row + places)),
                slot.rows.eq(Mux(remaining > places, places, remaining)),
                slot.first.eq(rewind),
                slot.last.eq(remaining <= places),
            ]
