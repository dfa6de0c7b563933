"""The core: the solver behind a pair of byte streams."""

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from . import protocol as p
from .bounds import check_bounds
from .geometry import Geometry
from .receiver import Receiver
from .replies import Replies
from .session import Session
from .solver import Solver
from .transmitter import Transmitter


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
        self.solver = Solver(geometry)
        self.replies = Replies(geometry, clock_hz=clock_hz)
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
            *(getattr(session, name).eq(getattr(receiver, name)) for name in _FROM_RECEIVER),
            session.busy.eq(solver.busy),
            session.replying.eq(replies.replying),
            solver.run.eq(session.run),
            solver.stop.eq(session.stop),
            solver.load.valid.eq(writes),
            solver.load.command.eq(header.command),
            solver.load.row.eq(header.row),
            solver.load.column.eq(header.column),
            solver.load.word.eq(receiver.word),
            solver.entry.eq(replies.entry),
            solver.node.eq(replies.node),
            replies.reply.eq(session.reply),
            replies.status.eq(session.status),
            replies.header.eq(header),
            replies.nodes.eq(solver.settings.nodes),
            *(getattr(replies, name).eq(getattr(solver, name)) for name in _FROM_SOLVER),
            *(a.eq(b) for a, b in zip(replies.shortlist, solver.shortlist, strict=True)),
        ]
        m.d.sync += [self.busy.eq(solver.busy), self.done.eq(~solver.busy & solver.held.any())]

        layout = data.StructLayout(dict(reversed(p.SETTINGS_FIELDS.items())))
        settings = Signal(layout, reset_less=True)
        words = layout.size // p.WORD_BITS
        for index in range(words):
            here = header.column[: (words - 1).bit_length()] == index
            with m.If(writes & (header.command == p.Command.SETTINGS) & here):
                word = settings.as_value().word_select(words - 1 - index, p.WORD_BITS)
                m.d.sync += word.eq(receiver.word)
        m.d.comb += [solver.settings[name].eq(settings[name]) for name in p.SETTINGS_FIELDS]
        return m


_FROM_RECEIVER = ("header", "opened", "accepted", "damaged")
_FROM_SOLVER = ("busy", "updates", "cycles", "held", "hub")
