"""The core: the solver behind a pair of byte streams."""

from amaranth import Module, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .array.bounds import check_bounds
from .control.solver import Solver
from .link.receiver import Receiver
from .link.replies import Replies
from .link.session import Session
from .link.transmitter import Transmitter
from .parts import later
from .spec import protocol as p
from .spec.geometry import Geometry


class Core(wiring.Component):
    """Everything but the clock and the UART. It speaks `protocol`.

    Ports
        rx: requests. It takes a byte on any cycle, so it needs no flow control.
        tx: replies.
        busy: a run is in progress.
        done: a run has ended, and its answer can be read.
    """

    rx: In(stream.Signature(8))
    tx: Out(stream.Signature(8))
    busy: Out(1)
    done: Out(1)

    def __init__(self, geometry: Geometry, *, clock_hz: int = 0) -> None:
        """`clock_hz` is only for the core to tell the host; 0 says that it has no real clock."""
        check_bounds(geometry)
        self._extra = geometry.extra
        self.replies = Replies(geometry, clock_hz=clock_hz)
        self.solver = Solver(geometry)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = Receiver()
        m.submodules.session = session = Session()
        m.submodules.replies = replies = self.replies
        m.submodules.transmitter = transmitter = Transmitter()
        m.submodules.solver = ResetInserter(session.halt)(self.solver)
        solver, header = self.solver.host, receiver.header

        wiring.connect(m, wiring.flipped(self.rx), receiver.bytes)
        wiring.connect(m, replies.packet, transmitter.packet)
        wiring.connect(m, transmitter.bytes, wiring.flipped(self.tx))
        writes = receiver.has_word & session.may_write
        m.d.comb += [
            session.header.eq(header),
            session.opened.eq(receiver.opened),
            session.accepted.eq(receiver.accepted),
            session.damaged.eq(receiver.damaged),
            session.busy.eq(solver.busy),
            session.replying.eq(replies.replying),
        ]
        m.d.comb += [
            solver.run.eq(session.run),
            solver.stop.eq(session.stop),
            solver.load.valid.eq(writes),
            solver.load.command.eq(header.command),
            solver.load.row.eq(header.row),
            solver.load.column.eq(header.column),
            solver.load.word.eq(receiver.word),
            solver.entry.eq(replies.entry),
            solver.node.eq(replies.node),
        ]
        m.d.comb += [
            replies.reply.eq(session.reply),
            replies.status.eq(session.status),
            replies.header.eq(header),
            replies.nodes.eq(solver.settings.nodes),
            replies.busy.eq(solver.busy),
            replies.convinced.eq(solver.convinced),
            replies.updates.eq(solver.updates),
            replies.cycles.eq(solver.cycles),
            replies.held.eq(solver.held),
            replies.hub.eq(solver.hub),
            replies.shortlist[0].eq(solver.shortlist[0]),
            replies.shortlist[1].eq(solver.shortlist[1]),
        ]
        m.d.sync += [self.busy.eq(solver.busy), self.done.eq(~solver.busy & solver.held.any())]

        sets = writes & (header.command == p.Command.SETTINGS)
        self._hold_settings(m, sets, header.column, receiver.word)
        return m

    def _hold_settings(self, m: Module, writes: Value, column: Value, word: Value) -> None:
        """The settings are registers, since every block reads them at once."""
        settings = Signal(
            data.StructLayout(dict(reversed(p.SETTINGS_FIELDS.items()))), reset_less=True
        )
        count = settings.shape().size // p.WORD_BITS
        place = column[: (count - 1).bit_length()]
        word = later(m, word, self._extra)
        writes_at = [later(m, writes & (place == index), self._extra) for index in range(count)]
        for index in range(count):
            with m.If(writes_at[index]):
                m.d.sync += settings.as_value().word_select(count - 1 - index, p.WORD_BITS).eq(word)
        # Older drivers send fewer settings, so the first word resets the optional ones.
        with m.If(writes_at[0]):
            m.d.sync += [settings[name].eq(value) for name, value in p.DEFAULT_SETTINGS.items()]
        narrowed = self.solver.host.settings  # its numbers of nodes have fewer bits
        m.d.comb += [narrowed[name].eq(settings[name]) for name in p.SETTINGS_FIELDS]
