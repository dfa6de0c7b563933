"""From a reply to bytes."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from . import protocol as p


class Transmitter(wiring.Component):
    """Frames a packet: adds START, the escapes and the checksum.

    Ports
        packet: the reply's bytes, with `last` on the last.
        bytes: what goes on the line.
    """

    packet: In(stream.Signature(data.StructLayout({"byte": 8, "last": 1})))
    bytes: Out(stream.Signature(8))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        packet, out = self.packet, self.bytes
        byte = Signal(8, reset_less=True)
        checking, ending = Signal(), Signal()  # the packet is over; the checksum is too
        place = Signal(range(p.CRC_BYTES))
        m.d.comb += [crc.data.eq(byte)]

        def send(value: int | Signal, *, then: str) -> None:
            m.d.comb += [out.valid.eq(1), out.payload.eq(value)]
            with m.If(out.ready):
                m.next = then

        special = (byte == p.START) | (byte == p.ESCAPE)
        last = Signal()
        with m.FSM():
            with m.State("IDLE"):
                # Wait for a packet.
                m.d.comb += crc.start.eq(1)
                m.d.sync += [last.eq(0), checking.eq(0), ending.eq(0)]
                with m.If(packet.valid):
                    m.next = "START"
            with m.State("START"):
                # Open the frame.
                send(p.START, then="TAKE")
            with m.State("TAKE"):
                # Take the next byte of the packet, or else of the checksum.
                m.d.comb += packet.ready.eq(~last)
                with m.If(ending):
                    m.next = "IDLE"
                with m.Elif(last):
                    m.d.sync += [byte.eq(crc.crc.word_select(place, 8)), place.eq(place + 1)]
                    m.d.sync += [checking.eq(1), ending.eq(place == p.CRC_BYTES - 1)]
                    m.next = "SORT"
                with m.Elif(packet.valid):
                    m.d.sync += [byte.eq(packet.payload.byte), last.eq(packet.payload.last)]
                    m.next = "SORT"
            with m.State("SORT"):
                # Count it in the checksum, and see if it needs an escape.
                m.d.comb += crc.valid.eq(~checking)
                m.next = "BYTE"
                with m.If(special):
                    m.next = "ESCAPE"
            with m.State("ESCAPE"):
                # Say that the next byte is flipped.
                send(p.ESCAPE, then="BYTE")
            with m.State("BYTE"):
                # Send it.
                send(byte ^ Mux(special, p.FLIP, 0), then="TAKE")
        return m
