"""The core's replies: its identity, a run's progress, and the networks on the shortlist."""

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..parts import record, register
from ..spec import protocol as p
from ..spec.geometry import Geometry
from ..spec.protocol import Command, Status
from ..stages.keep import candidate_layout
from .receiver import HEADER

_BUFFER_BYTES = p.REPLY_HEADER_BYTES + p.size(p.PROGRESS_FIELDS)


class Replies(wiring.Component):
    """Makes each reply's packet. Its counters are all read on one cycle, so they agree.

    Ports
        reply: a pulse, with `header` and `status`. Only while it is not `replying`.
        entry, node, hub: reads the shortlist's allocations from the solver.
        The rest are the solver's, and go into the reply to POLL.
    """

    def __init__(self, geometry: Geometry, *, clock_hz: int) -> None:
        # The identity once had a bit more for the clock. One that needs it is told as unknown.
        too_fast = clock_hz >> p.IDENTITY_FIELDS["clock_hz"] == 1
        self._identity = p.pack(
            p.IDENTITY_FIELDS,
            magic=p.MAGIC,
            version=p.VERSION,
            lanes=geometry.lanes,
            capacity=geometry.capacity,
            address_bits=geometry.address_bits,
            access_bits=f.ACCESS_BITS,
            factor_bits=f.FACTOR_BITS,
            features=geometry.features,
            clock_hz=0 if too_fast else clock_hz,
        )
        super().__init__(
            {
                "reply": In(1),
                "header": In(HEADER),
                "status": In(Status),
                "replying": Out(1),
                "packet": Out(stream.Signature(data.StructLayout({"byte": 8, "last": 1}))),
                "nodes": In(geometry.count_bits),
                "entry": Out(range(f.SHORTLIST)),
                "node": Out(geometry.node_bits),
                "hub": In(geometry.node_bits),
                "busy": In(1),
                "convinced": In(1),
                "updates": In(f.UPDATE_COUNT_BITS),
                "cycles": In(p.CYCLE_BITS),
                "shortlist": In(candidate_layout(geometry)).array(f.SHORTLIST),
                "held": In(f.SHORTLIST),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        header, packet = self.header, self.packet
        front = Signal(8 * p.REPLY_HEADER_BYTES, reset_less=True)  # sent from the top down
        rest = Signal(8 * p.size(p.PROGRESS_FIELDS), reset_less=True)  # which moves up behind it
        left = Signal(range(_BUFFER_BYTES))  # bytes to send after this one
        reading = Signal()  # there are nodes still to send
        m.d.comb += [
            packet.payload.byte.eq(front[-8:]),
            packet.payload.last.eq((left == 0) & ~reading),
        ]

        values = {
            "convinced": self.convinced,
            "busy": self.busy,
            "held": self.held,
            "updates": self.updates,
            "cycles": self.cycles,
        }
        for entry, candidate in enumerate(self.shortlist):
            values |= {f"{name}{entry}": candidate[name] for name, _ in candidate.shape()}
        progress = _record(m, p.PROGRESS_FIELDS, values)
        identity = Const(int.from_bytes(self._identity.ljust(len(progress) // 8, b"\0")))
        command = register(m, header.command)  # the next frame may already be overwriting it
        identifies, ok = register(m, header.command == Command.IDENTIFY), self.status == Status.OK
        head = _record(
            m,
            {"command": 8, "sequence": 8, "status": 8},
            {"command": command, "sequence": header.sequence, "status": self.status},
        )

        with m.FSM() as fsm:
            with m.State("IDLE"):
                # Wait for a request, and take everything that its reply says.
                m.d.sync += [
                    front.eq(head),
                    left.eq(p.REPLY_HEADER_BYTES - 1),
                    reading.eq(ok & (command == Command.READ)),
                    self.entry.eq(header.row),
                    self.node.eq(0),
                ]
                with m.If(identifies):
                    m.d.sync += left.eq(p.REPLY_HEADER_BYTES + len(self._identity) - 1)
                with m.If(ok & (command == Command.POLL)):
                    m.d.sync += left.eq(_BUFFER_BYTES - 1)
                with m.If(self.reply):
                    m.next = "SEND"
            with m.State("SEND"):
                # Offer the top byte.
                m.d.comb += packet.valid.eq(1)
                with m.If(packet.ready):
                    m.next = "SHIFT"
            with m.State("SHIFT"):
                # Move the next one up.
                m.d.sync += [front.eq(Cat(rest[-8:], front)), left.eq(left - 1)]
                with m.If(left != 0):
                    m.next = "SEND"
                with m.Elif(reading):
                    m.next = "NODE"
                with m.Else():
                    m.next = "IDLE"
            with m.State("NODE"):
                # Put the next node's hub in front.
                m.d.sync += [front[-16:].eq(self.hub), left.eq(1), self.node.eq(self.node + 1)]
                m.d.sync += reading.eq((self.node + 1 < self.nodes) & ~self.node.all())
                m.next = "SEND"

        # The rest lies by the solver, far from the transmitter, so it follows a cycle behind.
        taking = register(m, fsm.ongoing("IDLE"))
        moving = register(m, fsm.ongoing("IDLE") | fsm.ongoing("SHIFT"))
        with m.If(moving):
            payload = Mux(register(m, identifies), identity, progress)
            m.d.sync += rest.eq(Mux(taking, payload, rest << 8))
        m.d.comb += self.replying.eq(~fsm.ongoing("IDLE"))
        return m


def _record(m: Module, fields: Mapping[str, int], values: Mapping[str, Value]) -> Value:
    """What `protocol.pack` does, in gateware: the first field goes in the highest bits."""
    return record(m, data.StructLayout(dict(reversed(list(fields.items())))), **values).as_value()
