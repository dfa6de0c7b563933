"""The link's end of a ULPI bus, with a register behind every pin that it drives.

LUNA has such a block too. But its outputs pass through logic that is too slow for the PHY's setup
time, and it is deaf to the state of the line while it writes a register.
"""

from amaranth import Cat, Const, DomainRenamer, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

PHY_CLOCK_HZ = 60_000_000

_START_UP_BITS = 16  # 2**16 cycles are the millisecond that a PHY needs after its reset

# A command's top two bits say what it is. The others are a PID, or a register's address.
_TRANSMIT, _WRITE = 0x40, 0x80
_FUNCTION_CONTROL, _OTG_CONTROL = 0x04, 0x0A
_CHIRP = 2  # the op_mode in which bytes go out raw, with no PID

# What the PHY says, in an RX CMD, whenever it holds the bus and has no byte of a packet to give.
_STATUS = data.StructLayout({"line_state": 2, "vbus": 2, "rx_active": 1, "others": 3})

ULPI = wiring.Signature(
    {
        "data_i": In(8),
        "data_o": Out(8),
        "data_oe": Out(1),
        "dir": In(1),  # the PHY holds the bus
        "nxt": In(1),  # it takes our byte, or gives one of a packet
        "stp": Out(1),  # that was our last byte
    }
)


class UlpiLink(wiring.Component):
    """All but `pins` and `awake` are UTMI's signals, by their usual names. Its domain is `usb`.

    Ports
        pins: the PHY. Only `data_oe` is not from a register: it must follow `dir` within a cycle.
        awake: the PHY has had time to start up. Until then the link only listens.
        rx_*, line_state, session_end: one cycle after the pins.
        tx_*: a packet, PID first, with no gaps. Its command is at the pins two cycles later.
        xcvr_select, term_select, op_mode: written to the PHY when they change, ahead of any packet.
    """

    pins: Out(ULPI)
    awake: Out(1)

    rx_active: Out(1)
    rx_valid: Out(1)
    rx_data: Out(8)
    line_state: Out(2)
    session_end: Out(1, init=1)

    tx_valid: In(1)
    tx_data: In(8)
    tx_ready: Out(1)

    xcvr_select: In(2)
    term_select: In(1)
    op_mode: In(2)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        age = Signal(_START_UP_BITS + 1)
        m.d.usb += age.eq(age + ~self.awake)
        m.d.comb += self.awake.eq(age[-1])

        # A cycle on which `dir` has just changed is a turnaround: its data mean nothing.
        last_dir = Signal()
        m.d.usb += last_dir.eq(self.pins.dir)
        m.d.comb += self.pins.data_oe.eq(~self.pins.dir)
        self._listen(m, last_dir)

        # `nxt` comes late in the cycle. With this queue it need not reach the packet's source.
        queue = SyncFIFO(width=8, depth=2)
        m.submodules.queue = DomainRenamer("usb")(queue)
        m.d.comb += [
            queue.w_data.eq(self.tx_data),
            queue.w_en.eq(self.tx_valid),
            self.tx_ready.eq(queue.w_rdy),
        ]
        self._speak(m, last_dir, queue)
        return m

    def _listen(self, m: Module, last_dir: Signal) -> None:
        pins, status = self.pins, _STATUS(self.pins.data_i)
        m.d.usb += [self.rx_data.eq(pins.data_i), self.rx_valid.eq(pins.dir & last_dir & pins.nxt)]
        with m.If(~pins.dir):
            m.d.usb += self.rx_active.eq(0)
        with m.Elif(~last_dir):
            m.d.usb += self.rx_active.eq(pins.nxt)
        with m.Elif(~pins.nxt):
            m.d.usb += [
                self.rx_active.eq(status.rx_active),
                self.line_state.eq(status.line_state),
                self.session_end.eq(status.vbus == 0),
            ]

    def _speak(self, m: Module, last_dir: Signal, queue: SyncFIFO) -> None:
        """A command, its bytes, and then `stp`. The PHY may take the bus back at any point."""
        pins, chirping = self.pins, self.op_mode == _CHIRP
        # Function Control. Its top bits keep the PHY out of reset and out of suspend.
        mode = Cat(self.xcvr_select, self.term_select, self.op_mode, Const(0b010, 3))
        written_mode = Signal(8)  # no mode is 0, so the first is always written
        # A PHY wakes with a host's resistors on, until OTG Control is 0.
        pulls_down = Signal(init=1)
        command, value = Signal(8), Signal(8)

        def begin(new_command: object) -> None:
            m.d.usb += [command.eq(new_command), pins.data_o.eq(new_command)]

        m.d.usb += pins.stp.eq(0)
        with m.FSM(domain="usb"):
            with m.State("idle"):
                m.d.usb += pins.data_o.eq(0)
                with m.If(self.awake & ~pins.dir):
                    with m.If(pulls_down | (mode != written_mode)):
                        begin(_WRITE | Mux(pulls_down, _OTG_CONTROL, _FUNCTION_CONTROL))
                        m.d.usb += value.eq(Mux(pulls_down, 0, mode))
                        m.next = "command"
                    with m.Elif(queue.r_rdy):
                        begin(_TRANSMIT | Mux(chirping, 0, queue.r_data[:4]))
                        m.d.comb += queue.r_en.eq(~chirping)
                        m.next = "command"

            def next_byte() -> None:
                """A chirp ends in 0xFF, which keeps the PHY from adding an end of packet."""
                m.d.comb += queue.r_en.eq(1)
                with m.If(queue.r_rdy):
                    m.d.usb += pins.data_o.eq(queue.r_data)
                    m.next = "packet"
                with m.Else():
                    m.d.usb += [pins.data_o.eq(Mux(chirping, 0xFF, 0)), pins.stp.eq(1)]
                    m.next = "idle"

            with m.State("command"):
                with m.If(pins.dir | last_dir):  # it is offered again when the bus is ours
                    m.d.usb += pins.data_o.eq(Mux(pins.dir, 0, command))
                with m.Elif(pins.nxt & (command & _WRITE).any()):
                    m.d.usb += pins.data_o.eq(value)
                    m.next = "value"
                with m.Elif(pins.nxt):
                    next_byte()

            with m.State("packet"):
                with m.If(pins.dir):
                    m.d.usb += pins.data_o.eq(0)
                    m.next = "cut off"
                with m.Elif(pins.nxt):
                    next_byte()

            with m.State("cut off"):  # the rest of the packet must not pass for a new one
                m.d.comb += queue.r_en.eq(1)
                with m.If(~queue.r_rdy):
                    m.next = "idle"

            # An interrupted write goes back to idle unrecorded, and so it is made again.
            with m.State("value"):
                with m.If(pins.dir):
                    m.d.usb += pins.data_o.eq(0)
                    m.next = "idle"
                with m.Elif(pins.nxt):
                    m.d.usb += [pins.data_o.eq(0), pins.stp.eq(1)]
                    m.next = "stop"

            with m.State("stop"):
                with m.If(~pins.dir):
                    m.d.usb += [pulls_down.eq(0), written_mode.eq(value)]
                m.next = "idle"
