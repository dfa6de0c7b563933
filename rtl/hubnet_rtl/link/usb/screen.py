"""Hides the packets that are meant for other devices."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_TOKEN, _PING = "--01", "0100"  # a PID's low four bits (8.3.1)


class Screen(wiring.Component):
    """A hub repeats all that the host says to every device, and only a token has an address.

    So data or an ACK are ours only if the packet just before was a token for us. LUNA takes any ACK
    for its own, and would then drop a packet that the host never had. Its domain is `usb`.

    Ports
        rx_active, rx_valid, rx_data: from the PHY.
        addressed: a token for us has just ended.
        shown: `rx_valid` on the same cycle, but low all through a packet that is not ours.
    """

    rx_active: In(1)
    rx_valid: In(1)
    rx_data: In(8)
    addressed: In(1)
    shown: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        our_turn, past_pid, showing = Signal(), Signal(), Signal()
        with m.If(~self.rx_active):
            m.d.usb += past_pid.eq(0)
        with m.Elif(self.rx_valid & past_pid):
            m.d.comb += self.shown.eq(showing)
        with m.Elif(self.rx_valid):
            m.d.comb += self.shown.eq(our_turn | self.rx_data[:4].matches(_TOKEN, _PING))
            m.d.usb += [past_pid.eq(1), showing.eq(self.shown), our_turn.eq(0)]
        with m.If(self.addressed):
            m.d.usb += our_turn.eq(1)
        return m
