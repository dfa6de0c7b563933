"""Where the block RAMs, the lanes' multipliers and the USB pins' registers go on an ECP5-85F.

The core uses nearly all of the block RAM. Left to itself, nextpnr scatters each lane's blocks
across the chip, and then misses timing by far. With them pinned, it places the logic around them.
"""

from hubnet_rtl.spec.geometry import BANK_WORDS, Geometry

from .board import Pinned

# The chip has four rows of block RAM and three of multipliers, each in thirteen groups of four.
_GROUP_COLUMNS = (4, 13, 22, 31, 40, 49, 58, 69, 78, 87, 96, 105, 114)
_LANE_ROWS = (70, 46, 22)
_TO_MULTIPLIERS = -12  # rows, from each of those
_CENTRAL_ROW = 82
_LAST_COLUMN = 124  # of logic
# One table's word is often the next one's address, so those that are read together lie together.
_TABLES = (
    "partial",
    "price",
    "potential",
    "live",
    "output",
    "node",
    "allocation",
    "hubs",
    "head",
    "link",
    "ledger",
    "amounts",
)

_RAMS_IN_A_LANE = ("access", "field", "pairs")
_RAMS_IN_A_BANK = 4


def ecp5_85f(geometry: Geometry) -> tuple[Pinned, ...]:
    """The lanes snake up three rows. The distances fill the fourth, around the tables."""
    return (*_lanes(geometry), *_centre(geometry))


def ulpi_registers(*, data_rows: tuple[int, ...], stp_row: int) -> tuple[Pinned, ...]:
    """The flip-flop behind each ULPI output, beside its pad in that row of the right-hand edge.

    nextpnr does not try to keep a path to a pin short. Each is found by going back from its pad, so
    the build fails if any logic lies between the two.
    """
    pads = [(f"phy_data.buf.buf{bit}", row) for bit, row in enumerate(data_rows)]
    pins: list[Pinned] = []
    for pad, row in *pads, ("phy_stp.buf.buf0", stp_row):
        column = _LAST_COLUMN - sum(f"/Y{row}/" in pin.site for pin in pins)
        pins.append(Pinned("TRELLIS_FF", f"{pad} %ci2:+[I,Q]", f"X{column}/Y{row}/SLICEA.FF0"))
    return tuple(pins)


def pinning_script(floorplan: tuple[Pinned, ...]) -> str:
    """For yosys, after synthesis. It fails unless each pattern finds just one cell."""
    # A bus is split into its wires, so that each pad leads back to one cell.
    commands = ["splitnets t:TRELLIS_IO %ci3:+[I,Q,DI]"] if floorplan else []
    for kind, pattern, site in floorplan:
        cell = f"t:{kind} c:{pattern} %i"
        commands += [f"select -assert-count 1 {cell}", f'setattr -set BEL "{site}" {cell}']
        if kind == "TRELLIS_FF":  # nextpnr would move it to the LUT that feeds it, if one does
            feeder = f"t:LUT4 {cell} %ci2:+[DI,Z] %i"
            commands.append(f'setattr -set BEL "{site.replace(".FF", ".K")}" {feeder}')
    return "\n".join(commands)


def _lanes(geometry: Geometry) -> list[Pinned]:
    each = len(_RAMS_IN_A_LANE)
    rams, multipliers = [], []
    for turn, row in enumerate(_LANE_ROWS):
        way, used = -1 if turn % 2 else 1, len(_ram_sites(row)) // each * each
        rams += _ram_sites(row)[::way][:used]
        multipliers += _multiplier_sites(row + _TO_MULTIPLIERS)[::way][:used]

    pins = []
    for lane in range(geometry.lanes):
        for place, name in enumerate(_RAMS_IN_A_LANE, each * lane):
            pins.append(Pinned("DP16KD", f"*.lane{lane}.{name}*.block0", rams[place]))
        for row in range(geometry.rows):
            name = f"*.lane{lane}.row{row}.multiplier*.block"
            pins.append(Pinned("MULT18X18D", name, multipliers[each * lane + 1 + row]))
    return pins


def _centre(geometry: Geometry) -> list[Pinned]:
    banks = -(-(geometry.capacity**2) // BANK_WORDS)
    names = [f"*.bank{bank}.block{ram}" for bank in range(banks) for ram in range(_RAMS_IN_A_BANK)]
    middle = len(names) // 2
    names[middle:middle] = [f"*.{table}*.block0" for table in _TABLES]
    sites = _ram_sites(_CENTRAL_ROW)[: len(names)]
    return [Pinned("DP16KD", name, site) for name, site in zip(names, sites, strict=True)]


def _ram_sites(row: int) -> list[str]:
    return [f"X{column + 2 * i}/Y{row}/EBR{i}" for column in _GROUP_COLUMNS for i in range(4)]


def _multiplier_sites(row: int) -> list[str]:
    return [f"X{column + i}/Y{row}/MULT18_{i}" for column in _GROUP_COLUMNS for i in (0, 1, 4, 5)]
