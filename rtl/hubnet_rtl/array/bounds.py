"""Why no accumulator can overflow, checked whenever a core is elaborated.

No sum saturates, so the order of its terms does not matter, and so neither does the number of
lanes. That rests on two bounds: the masses sum to less than 2**16, and so does each row of S. The
host's scaling gives them, and `spec.image` checks them again before anything is loaded. With
capacities it also halves every cost, which leaves the other half of the sums for the tolls.
"""

from hubnet_reference.network import formats as f

from ..spec import protocol
from ..spec.geometry import Geometry
from .row import DOUBLED_BITS, SUM_BITS


def check_bounds(geometry: Geometry) -> None:
    """Raise ValueError if the worst instance that fits could overflow any register."""
    factor, access, unit = (2**bits - 1 for bits in (f.FACTOR_BITS, f.ACCESS_BITS, f.UNIT_BITS))
    total_mass, price = 2**f.TOTAL_MASS_BITS - 1, 2 ** (f.PRICE_BITS - 1)
    product = factor * factor + 2**f.ACCESS_SHIFT // 2  # a row of Z sums to what that of S does
    column_sum = total_mass * (f.FIELD_MAX >> f.PULL_SHIFT)
    routing = total_mass * (access + 2 * f.FIELD_MAX) >> f.ROW_COST_SHIFT
    cost = routing + geometry.capacity * price
    # The largest magnitude that each can hold, and its bits, leaving out any sign.
    registers = {
        "a row's sum for Z·d": (product, SUM_BITS),
        "the field": (access + (product >> f.ACCESS_SHIFT) >> 1, f.FIELD_BITS),
        "a column's sum, in a chain or at a join": (column_sum, SUM_BITS),
        "a column's demand": (total_mass * (2**f.DENSITY_BITS - 1), f.SIZE_BITS),
        "a row's next offset": (2 * f.FIELD_MAX + unit, DOUBLED_BITS - 1),
        "a network's cost": (cost, geometry.cost_bits - 1),
        "a network's cost in a reply": (cost, protocol.COST_BITS - 1),
        "a lane's address in a request": (geometry.depth - 1, 16),
        "the number of hubs to aim for": (geometry.capacity + 1, geometry.count_bits),
    }
    for name, (largest, bits) in registers.items():
        if largest >= 2**bits:
            raise ValueError(f"{name} can reach {largest}, which does not fit in {bits} bits")
