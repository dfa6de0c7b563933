"""Where the block RAMs go on an ECP5-85F.

The core uses nearly all of them. Left to itself, nextpnr scatters each lane's three across the
chip, and then misses timing by far. With them pinned, it places the logic around them.
"""

from hubnet_rtl.geometry import BANK_WORDS, Geometry

# The chip has four rows of block RAM. In each, they come in thirteen groups of four.
_GROUP_COLUMNS = (4, 13, 22, 31, 40, 49, 58, 69, 78, 87, 96, 105, 114)
_LANE_ROWS = (70, 46, 22)  # each lies twelve rows from a row of multipliers
_CENTRAL_ROW = 82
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
)

_RAMS_IN_A_LANE = ("costs*.0.0", "costs*.0.1", "pairs*.0.0")
_RAMS_IN_A_BANK = 4


def ecp5_85f(geometry: Geometry) -> tuple[tuple[str, str], ...]:
    """Pairs of a cell's name, as a yosys pattern, and its site.

    The chain snakes up three rows. The distances fill the fourth, with the tables in the middle.
    """
    each = len(_RAMS_IN_A_LANE)
    snake = []
    for turn, row in enumerate(_LANE_ROWS):
        sites = _sites(row)[:: -1 if turn % 2 else 1]
        snake += sites[: len(sites) // each * each]
    lanes = [f"*.lane{lane}.{ram}" for lane in range(geometry.lanes) for ram in _RAMS_IN_A_LANE]

    count = -(-(geometry.capacity**2) // BANK_WORDS)
    central = [f"*.bank{bank}.0.{ram}" for bank in range(count) for ram in range(_RAMS_IN_A_BANK)]
    middle = len(central) // 2
    central[middle:middle] = [f"*.{table}*.0.0" for table in _TABLES]
    return (
        *zip(lanes, snake[: len(lanes)], strict=True),
        *zip(central, _sites(_CENTRAL_ROW)[: len(central)], strict=True),
    )


def _sites(row: int) -> list[str]:
    return [f"X{column + 2 * i}/Y{row}/EBR{i}" for column in _GROUP_COLUMNS for i in range(4)]
