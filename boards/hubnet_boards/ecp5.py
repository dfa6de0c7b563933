"""The ECP5's block RAMs and multipliers, with their own registers switched on.

yosys infers neither's registers. A block RAM's saves 3.5 ns on every read, and a multiplier's
take the multiplication out of every path. The modes are those of Lattice's FPGA-DS-02012.
"""

from collections.abc import Sequence

from amaranth import Cat, ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.lib import wiring

from hubnet_reference.errors import InputError
from hubnet_rtl.blocks import Multiplier, Ram

from .board import Board

# With its input and output registers on, nextpnr does not time the inside of a multiplier. The data
# sheet allows 225 MHz at grade 8. Grade 6 takes 3.93 ns for grade 8's 3.07, which leaves this.
MULTIPLIER_HZ = 175_000_000

_ADDRESS_PINS, _DATA_PINS = 14, 18
_WIDTHS = {1024: 18, 2048: 9, 4096: 4, 8192: 2, 16384: 1}  # of each port, by the block's depth
_WIDE_DEPTH = 512  # at 36 bits, where one port only writes and the other only reads


class Blocks:
    """The methods with which an ECP5's platform builds `hubnet_rtl.blocks`."""

    def __init__(self, board: Board) -> None:
        if board.clock_hz > MULTIPLIER_HZ:
            raise InputError(
                f"{board.name} has a clock of {board.clock_hz} Hz, but hubnet cannot vouch for an "
                f"ECP5's multipliers above {MULTIPLIER_HZ}"
            )
        self._in_luts = board.in_luts

    def get_ram(self, ram: Ram) -> Module:
        """As many blocks side by side as the word needs. Any other memory is left to yosys."""
        if ram.name in self._in_luts:
            return ram.model(ram_style="distributed")
        if ram.depth > max(_WIDTHS):
            return ram.model(ram_style="block")
        m = Module()
        if ram.modes == ("w", "r") and ram.depth <= _WIDE_DEPTH and ram.width > _DATA_PINS:
            width, build = 2 * _DATA_PINS, _wide_block
        else:
            width, build = _WIDTHS[min(d for d in _WIDTHS if d >= ram.depth)], _dual_port_block
        for index, low in enumerate(range(0, ram.width, width)):
            bits = slice(low, low + width)
            m.submodules[f"block{index}"] = build(ram, width, bits)
        return m

    def get_multiplier(self, multiplier: Multiplier) -> Module:
        m, a, b = Module(), Signal(_DATA_PINS), Signal(_DATA_PINS)
        m.d.comb += [a.eq(multiplier.a), b.eq(multiplier.b)]  # with the sign extended, if any
        registers = {
            f"p_REG_{register}_{control}": f"{control}0"
            for register in ("INPUTA", "INPUTB", "OUTPUT")
            for control in ("CLK", "CE", "RST")
        }
        m.submodules.block = Instance(
            "MULT18X18D",
            **registers,
            **_pins("i_A", a),
            **_pins("i_B", b),
            **_pins("i_C", Const(0, _DATA_PINS)),
            **_pins("o_P", multiplier.product),
            i_SIGNEDA=int(multiplier.is_signed),
            i_SIGNEDB=int(multiplier.is_signed),
            i_SOURCEA=0,  # the factors come from these pins, and not from the next block's
            i_SOURCEB=0,
            i_CLK0=ClockSignal(),
            i_CE0=1,
            i_RST0=0,
        )
        return m


def _dual_port_block(ram: Ram, width: int, bits: slice) -> Instance:
    pins: dict[str, object] = {}
    for side, port, mode in zip("AB", ram.ports, ram.modes, strict=False):
        pins |= _control(side, port, width, ram, writes="w" in mode)
        pins |= _pins(f"i_DI{side}", port.d[bits]) if "w" in mode else {}
        pins |= _pins(f"o_DO{side}", port.q[bits]) if "r" in mode else {}
    return Instance("DP16KD", **pins)


def _wide_block(ram: Ram, width: int, bits: slice) -> Instance:
    """Both ports' data pins serve each word. Port A has no write enable, but for its bytes'."""
    writer, reader = ram.ports
    d, q = writer.d[bits], reader.q[bits]
    pins = _control("A", writer, width, ram, writes=True)
    pins |= _control("B", reader, width, ram, writes=False)
    pins |= {"i_WEA": 1, **_pins("i_ADA", [writer.write] * 4)}
    pins |= _pins("i_DIA", d[:_DATA_PINS]) | _pins("i_DIB", d[_DATA_PINS:])
    pins |= _pins("o_DOA", q[:_DATA_PINS]) | _pins("o_DOB", q[_DATA_PINS:])
    return Instance("DP16KD", **pins)


def _control(
    side: str, port: wiring.PureInterface, width: int, ram: Ram, *, writes: bool
) -> dict[str, object]:
    """A word's address goes on the top pins. At 18 bits, the lowest two enable its bytes."""
    unused = width.bit_length() - 1
    low = Const(0b11 if width == _DATA_PINS and writes else 0, unused)
    address = Cat(low, port.address, Const(0, _ADDRESS_PINS))[:_ADDRESS_PINS]
    return {
        f"p_DATA_WIDTH_{side}": width,
        f"p_REGMODE_{side}": "OUTREG" if ram.latency == 2 else "NOREG",
        f"i_CLK{side}": ClockSignal(),
        f"i_CE{side}": 1,
        f"i_OCE{side}": 1,
        f"i_RST{side}": 0,
        f"i_WE{side}": port.write if writes else 0,
        **_pins(f"i_CS{side}", Const(0, 3)),
        **_pins(f"i_AD{side}", address),
    }


def _pins(bus: str, bits: Value | Sequence[Value]) -> dict[str, object]:
    """These blocks have a pin of its own name for each bit."""
    return {f"{bus}{index}": bit for index, bit in enumerate(bits)}
