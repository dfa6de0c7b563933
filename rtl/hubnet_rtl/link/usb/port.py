"""The whole serial port: LUNA's device with its endpoints, between the PHY and two byte streams."""

from types import SimpleNamespace

from amaranth import Elaboratable, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import AsyncFIFO
from amaranth.lib.wiring import In, Out
from luna.gateware.usb.usb2 import USBSpeed
from luna.gateware.usb.usb2.device import USBDevice
from luna.gateware.usb.usb2.endpoints.stream import USBStreamInEndpoint, USBStreamOutEndpoint

from .control import ControlEndpoint
from .descriptors import DATA_ENDPOINT, FULL_SPEED_PACKET, HIGH_SPEED_PACKET, NOTICE_ENDPOINT
from .screen import Screen
from .ulpi import PHY_CLOCK_HZ, ULPI, UlpiLink

_FIFO_DEPTH = 16  # enough to keep a byte a cycle moving while the pointers cross domains
_PATIENCE = 63  # cycles of `usb` without a byte to send, after which a transfer is ended


class UsbSerial(wiring.Component):
    """The PHY's clock must drive the domain `usb`. The two streams are in `sync`.

    Ports
        ulpi: the PHY. It is left alone for a millisecond after reset, while it starts up.
        received: bytes from the host. They must be taken as fast as the PHY's clock, because
            LUNA can lose a packet that it has acknowledged if its buffer fills.
        to_send: bytes for the host. They wait for as long as the host does not read.
    """

    ulpi: Out(ULPI)
    received: Out(stream.Signature(8))
    to_send: In(stream.Signature(8))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.link = link = UlpiLink()
        m.submodules.screen = screen = Screen()
        wiring.connect(m, wiring.flipped(self.ulpi), link.pins)
        # LUNA waits for the PHY. It would take the line for reset while our pull-up is not yet on.
        device = _device(link, rx_valid=screen.shown)
        m.submodules.device = ResetInserter({"usb": ~link.awake})(device)
        device.add_endpoint(control := ControlEndpoint())
        device.add_endpoint(USBStreamInEndpoint(endpoint_number=NOTICE_ENDPOINT, max_packet_size=1))
        m.d.comb += [
            device.connect.eq(1),
            screen.rx_active.eq(link.rx_active),
            screen.rx_valid.eq(link.rx_valid),
            screen.rx_data.eq(link.rx_data),
            screen.addressed.eq(control.interface.tokenizer.new_token),
        ]

        # When the host starts a pipe again from DATA0, LUNA's endpoints do not always follow. They
        # would then drop a packet as a repeat.
        restart_out, restart_in = Signal(), Signal()
        m.d.usb += [
            restart_out.eq(device.reset_detected | control.restart_out),
            restart_in.eq(device.reset_detected | control.restart_in),
        ]
        size = {"endpoint_number": DATA_ENDPOINT, "max_packet_size": HIGH_SPEED_PACKET}
        out, in_ = USBStreamOutEndpoint(**size), USBStreamInEndpoint(**size)
        device.add_endpoint(_Out(out, restart_out))
        device.add_endpoint(_In(in_, restart_in))

        inbound = AsyncFIFO(width=8, depth=_FIFO_DEPTH, w_domain="usb", r_domain="sync")
        outbound = AsyncFIFO(width=8, depth=_FIFO_DEPTH, w_domain="sync", r_domain="usb")
        m.submodules.inbound, m.submodules.outbound = inbound, outbound
        m.d.comb += [
            inbound.w_data.eq(out.stream.payload),
            inbound.w_en.eq(out.stream.valid),
            out.stream.ready.eq(inbound.w_rdy),
        ]
        wiring.connect(m, inbound.r_stream, wiring.flipped(self.received))
        wiring.connect(m, wiring.flipped(self.to_send), outbound.w_stream)
        _end_transfers(m, outbound, in_, full_speed=device.speed != USBSpeed.HIGH)
        return m


def _device(link: UlpiLink, *, rx_valid: Value) -> USBDevice:
    utmi = {name: getattr(link, name) for name in link.signature.members} | {"rx_valid": rx_valid}
    device = USBDevice(bus=SimpleNamespace(**utmi, dp_pulldown=Signal(), dm_pulldown=Signal()))
    # LUNA takes a bare UTMI bus for that of a full-speed PHY at 12 MHz.
    device.always_fs, device.data_clock = False, PHY_CLOCK_HZ
    return device


def _end_transfers(
    m: Module, source: AsyncFIFO, endpoint: USBStreamInEndpoint, *, full_speed: Value
) -> None:
    """Hold each byte back until the next one comes, or until it is plain that none is coming.

    The host sees nothing of a transfer until a byte marked `last` ends it, with a short packet, or
    with an empty one if it has just filled a packet. LUNA's packets have one size at any speed, so
    at full speed every transfer is ended just short of the limit there.
    """
    sink, held, waited = endpoint.stream, Signal(), Signal(range(_PATIENCE + 1))
    sent = Signal(range(FULL_SPEED_PACKET))  # in this transfer
    m.d.comb += [
        sink.last.eq((waited == _PATIENCE) | full_speed & (sent >= FULL_SPEED_PACKET - 2)),
        sink.valid.eq(held & (source.r_rdy | sink.last)),
        source.r_en.eq(~held),
    ]
    with m.If(~held):
        m.d.usb += [held.eq(source.r_rdy), sink.payload.eq(source.r_data), waited.eq(0)]
    with m.Elif(sink.valid & sink.ready):
        m.d.usb += [held.eq(0), sent.eq(Mux(sink.last, 0, sent + 1))]
    with m.Elif(~sink.valid):
        m.d.usb += waited.eq(waited + 1)


class _Restartable(Elaboratable):
    """One of LUNA's endpoints, with a reset of its own.

    Each has a subclass to itself, because LUNA names a second endpoint of one class after its
    address in memory, and then no two builds would give the same bitstream.
    """

    def __init__(self, endpoint: USBStreamInEndpoint | USBStreamOutEndpoint, reset: Value) -> None:
        self.interface = endpoint.interface
        self._endpoint = ResetInserter({"usb": reset})(endpoint)

    def elaborate(self, platform: object) -> Elaboratable:
        return self._endpoint


class _Out(_Restartable):
    pass


class _In(_Restartable):
    pass
