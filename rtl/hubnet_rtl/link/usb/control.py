"""Endpoint 0, which answers the standard requests (9.4) and those of a serial port."""

import enum
import struct

from amaranth import Cat, Elaboratable, Module, Mux, Signal, Value
from amaranth.lib import data, memory
from luna.gateware.usb.usb2 import USBSpeed
from luna.gateware.usb.usb2.endpoint import EndpointInterface

from .descriptors import CONTROL_PACKET, DATA_ENDPOINT, DATA_INTERFACE, TO_HOST, descriptors

_SETUP = data.StructLayout({"request": 16, "value": 16, "index": 16, "length": 16})  # 9.3
_FIRST_CODING = struct.pack("<IBBB", 9600, 0, 0, 8)  # baud, one stop bit, no parity, eight bits


class _Request(enum.IntEnum):
    """A request's number, over the byte that gives its direction, its class and its recipient."""

    GET_DEVICE_STATUS = 0x00_80
    GET_INTERFACE_STATUS = 0x00_81
    GET_ENDPOINT_STATUS = 0x00_82
    CLEAR_HALT = 0x01_02
    SET_ADDRESS = 0x05_00
    GET_DESCRIPTOR = 0x06_80
    GET_CONFIGURATION = 0x08_80
    SET_CONFIGURATION = 0x09_00
    GET_INTERFACE = 0x0A_81
    SET_INTERFACE = 0x0B_01
    SET_LINE_CODING = 0x20_21
    GET_LINE_CODING = 0x21_A1
    SET_CONTROL_LINE_STATE = 0x22_21
    SEND_BREAK = 0x23_21


class ControlEndpoint(Elaboratable):
    """One of LUNA's endpoints, in the domain `usb`. It stalls any request that it does not know.

    Every request is taken as a read, mostly of no bytes, since the status stage of a write is just
    that. So all the state is the last SETUP and how much of its reply is left. A host may repeat
    any stage, or abandon a request, and LUNA's own control endpoint survives neither.

    Ports
        interface: to LUNA's device.
        restart_in, restart_out: high for a cycle when the host starts a data pipe from DATA0.
    """

    def __init__(self) -> None:
        self.interface = EndpointInterface()
        self.restart_in, self.restart_out = Signal(), Signal()

    def elaborate(self, platform: object) -> Module:
        m, bus = Module(), self.interface
        token, handshake = bus.tokenizer, bus.handshakes_out
        ours, arriving = token.endpoint == 0, bus.rx.valid & bus.rx.next

        # The setup stage.
        setup, heard, accepted = Signal(_SETUP), Signal(range(16)), Signal()
        known, start, size, rom = self._look_up(m, setup)
        address, left, toggle = Signal.like(start), Signal.like(size), Signal()
        with m.If(ours & token.is_setup):
            with m.If(token.new_token):
                m.d.usb += [heard.eq(0), accepted.eq(0)]
            with m.If(arriving):
                m.d.usb += [_shift_in(setup.as_value(), bus.rx.payload), heard.eq(heard + 1)]
            with m.If(bus.rx_ready_for_response & (heard == _SETUP.size // 8)):
                m.d.comb += handshake.ack.eq(1)
                m.d.usb += [accepted.eq(known), address.eq(start), toggle.eq(1)]
                m.d.usb += left.eq(Mux(setup.length < size, setup.length, size))
                with m.If(known):
                    self._obey(m, setup)

        # From the host. The line coding changes nothing, but Windows reads it back.
        coding = Signal(8 * len(_FIRST_CODING), init=int.from_bytes(_FIRST_CODING, "little"))
        sets_coding = accepted & (setup.request == _Request.SET_LINE_CODING)
        with m.If(ours & token.is_out & arriving & sets_coding):
            m.d.usb += _shift_in(coding, bus.rx.payload)
        pinged = token.is_ping & token.ready_for_response
        with m.If(ours & (pinged | token.is_out & bus.rx_ready_for_response)):
            m.d.comb += [handshake.ack.eq(accepted), handshake.stall.eq(~accepted)]

        # To the host. A packet is sent again and again until it is acknowledged.
        packet = Mux(left < CONTROL_PACKET, left, CONTROL_PACKET)
        cursor, unsent = Signal.like(address), Signal(range(CONTROL_PACKET + 1))
        gets_coding = setup.request == _Request.GET_LINE_CODING
        m.d.comb += [
            rom.addr.eq(cursor),
            bus.tx.payload.eq(Mux(gets_coding, coding.word_select(cursor[:3], 8), rom.data)),
            bus.tx.valid.eq(unsent != 0),
            bus.tx.first.eq((unsent != 0) & (cursor == address)),
            bus.tx.last.eq(unsent == 1),
            bus.tx_pid_toggle.eq(toggle),
        ]
        with m.If((unsent != 0) & bus.tx.ready):
            m.d.usb += [cursor.eq(cursor + 1), unsent.eq(unsent - 1)]
        with m.If(ours & token.is_in & token.ready_for_response):
            with m.If(~accepted):
                m.d.comb += handshake.stall.eq(1)
            with m.Elif(left == 0):
                m.d.comb += [bus.tx.valid.eq(1), bus.tx.last.eq(1)]  # LUNA's empty packet
            with m.Else():
                m.d.usb += [cursor.eq(address), unsent.eq(packet)]
        with m.If(ours & token.is_in & bus.handshakes_in.ack & accepted):
            m.d.usb += [address.eq(address + packet), left.eq(left - packet), toggle.eq(~toggle)]
            # The old address holds until the status stage is over (9.4.6).
            m.d.comb += bus.address_changed.eq(setup.request == _Request.SET_ADDRESS)
        m.d.comb += [bus.new_address.eq(setup.value), bus.new_config.eq(setup.value)]
        return m

    def _look_up(
        self, m: Module, setup: data.View
    ) -> tuple[Signal, Signal, Signal, memory.ReadPort]:
        """A cycle after `setup`: whether it is known, and where its reply lies in the ROM."""
        texts = bytearray()
        known, start, size = Signal(), Signal(9), Signal(7)

        def reply(text: bytes) -> None:
            if text not in texts:
                texts.extend(text)
            m.d.usb += [start.eq(texts.index(text)), size.eq(len(text))]

        m.d.usb += [known.eq(1), start.eq(0), size.eq(0)]
        with m.Switch(setup.request):
            with m.Case(_Request.GET_DESCRIPTOR):
                with m.Switch(Cat(setup.value, self.interface.speed == USBSpeed.HIGH)):
                    for high_speed in False, True:
                        for value, text in descriptors(high_speed=high_speed).items():
                            with m.Case(high_speed << 16 | value):
                                reply(text)
                    with m.Default():
                        m.d.usb += known.eq(0)
            with m.Case(
                _Request.GET_DEVICE_STATUS,
                _Request.GET_INTERFACE_STATUS,
                _Request.GET_ENDPOINT_STATUS,
            ):
                reply(b"\0\0")
            with m.Case(_Request.GET_INTERFACE):
                reply(b"\0")
            with m.Case(_Request.GET_CONFIGURATION):
                with m.If(self.interface.active_config):
                    reply(b"\1")
                with m.Else():
                    reply(b"\0")
            with m.Case(_Request.GET_LINE_CODING):
                m.d.usb += size.eq(len(_FIRST_CODING))
            with m.Case(_Request.SET_LINE_CODING):
                m.d.usb += known.eq(setup.length == len(_FIRST_CODING))
            with m.Case(_Request.SET_CONFIGURATION):
                m.d.usb += known.eq(setup.value <= 1)
            with m.Case(_Request.SET_INTERFACE, _Request.CLEAR_HALT):
                m.d.usb += known.eq(setup.value == 0)
            with m.Case(_Request.SET_ADDRESS, _Request.SET_CONTROL_LINE_STATE, _Request.SEND_BREAK):
                pass
            with m.Default():
                m.d.usb += known.eq(0)

        # It is made of LUTs, because the core needs the block RAM.
        m.submodules.rom = rom = memory.Memory(
            shape=8, depth=2 ** len(start), init=texts, attrs={"rom_style": "logic"}
        )
        return known, start, size, rom.read_port(domain="comb")

    def _obey(self, m: Module, setup: data.View) -> None:
        """Each of these puts the pipes that it touches back to DATA0 (9.1.1.5 and 9.4.5)."""
        configures = setup.request == _Request.SET_CONFIGURATION
        selects = (setup.request == _Request.SET_INTERFACE) & (setup.index == DATA_INTERFACE)
        clears = setup.request == _Request.CLEAR_HALT
        m.d.comb += self.interface.config_changed.eq(configures)
        for restart, way in (self.restart_in, TO_HOST), (self.restart_out, 0):
            named = setup.index == way | DATA_ENDPOINT
            m.d.comb += restart.eq(configures | selects | clears & named)


def _shift_in(register: Value, byte: Value) -> object:
    """USB sends the lowest byte first."""
    return register.eq(Cat(register[8:], byte))
