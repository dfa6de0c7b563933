"""Signs that the data do not mean what they were taken for. Each gives a warning, or none."""

from collections.abc import Callable

import numpy as np

from hubnet_reference.problem import Floats

from .dataset import AP_FACTORS, Dataset, Places, great_circle
from .labels import Labels
from .likeness import find_distances
from .notes import Doubt

_MOST_ZEROS = 2000  # pairs that are looked into
_FAR = 0.1  # of the usual distance; rounding makes neighbours differ by far less
_SLIGHT = 0.02  # of the cost of routing; with hubs this cheap, a great many would open


def doubt_swap(flows: Floats, distances: Floats) -> list[Doubt]:
    found = find_distances(flows, distances)
    if not found or found[0]:
        return []
    return [Doubt("The flows look more like distances than the distances do; are the two swapped?")]


def doubt_places(places: Places, labels: Labels, order: str) -> list[Doubt]:
    """For coordinates that give the distances. `order` says how --geographic would read them."""
    if not places.geographic and _are_like_degrees(places.points):
        return [
            Doubt(
                "The coordinates look like degrees, but are taken for points in a plane; give "
                f"--geographic if {order}."
            )
        ]
    at_zero = ~places.points.any(axis=1)
    if places.geographic and at_zero.any() and np.abs(places.points).max() > 1:
        return [
            Doubt(
                f"Node {labels.show(int(at_zero.argmax()))} is at latitude 0 and longitude 0, in "
                "the Atlantic; are its coordinates missing?"
            )
        ]
    return []


def doubt_order(ours: Places, theirs: Places, labels: Labels) -> list[Doubt]:
    """Two tables both place the nodes. A node nearer to another's spot suggests a wrong order."""
    n = min(labels.n, 500)  # which is enough to tell
    gaps = great_circle(np.vstack([ours.points[:n], theirs.points[:n]]))[:n, n:]
    for node in np.flatnonzero(gaps.diagonal() > 2 * gaps.min(axis=1) + 5)[:1].tolist():
        said = f"Two of the tables put node {labels.show(node)} {gaps[node, node]:,.0f} km apart"
        return [Doubt(f"{said}; do they list the nodes in one order?")]
    return []


def _are_like_degrees(points: Floats) -> bool:
    """Points drawn in a plane start near zero. Places on the globe lie off it, or west or south."""
    reach = np.sort(np.abs(points).max(axis=0))
    if len(points) < 3 or reach[0] > 90 or not 2 < reach[1] <= 180 or not (points % 1).any():
        return False
    low, high = points.min(axis=0), points.max(axis=0)
    chance = max(0.5, 5 / len(points))  # a few random points may well lie off zero
    return bool((low > chance * (high - low)).any() or (low < -10).any() or (high < 0).any())


def doubt_zeros(distances: Floats, labels: Labels) -> list[Doubt]:
    """Two places at no distance from each other must be equally far from every third."""
    zeros = distances == 0
    np.fill_diagonal(zeros, False)
    real = distances[(distances > 0) & (distances < np.inf)] if zeros.any() else distances[:0, 0]
    if not len(real):
        return []
    i, j = np.argwhere(np.triu(zeros | zeros.T))[:_MOST_ZEROS].T
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(np.abs(distances[i] - distances[j]), posinf=0).max(axis=1)
    far = np.flatnonzero(gaps > _FAR * np.median(real))
    if not len(far):
        return []
    worst = int(gaps.argmax())
    more = f", and the like holds for {len(far) - 1:,} more pairs" * (len(far) > 1)
    return [
        Doubt(
            f"The distance between {labels.show(i[worst])} and {labels.show(j[worst])} is 0, "
            f"though other roads put them at least {gaps[worst]:,.6g} apart{more}. If 0 means "
            "no road, leave it blank and give --no-route."
        )
    ]


def doubt_scale(data: Dataset, fixed_costs: Floats | None) -> list[Doubt]:
    """For a distance scale that the user has not given, and costs that are the files' own."""
    if data.australia_post:
        if fixed_costs is None or not fixed_costs.min() > (routing := _routing(data) / 1000):
            return []
        return [
            Doubt(
                "The distances are divided by 1000, as is AP's custom, which leaves the cheapest "
                f"hub ({fixed_costs.min():,.0f}) dearer than all the routing ({routing:,.0f}); "
                "give --distance-scale 1 to undo that, or --distance-scale 0.001 to confirm it."
            )
        ]
    if data.factors == AP_FACTORS and data.coordinates is not None and not data.geographic:
        return [
            Doubt(
                "The header has AP's factors, and AP's costs are for distances divided by 1000, "
                "which these are not; give --distance-scale 0.001 for that, or --distance-scale 1."
            )
        ]
    return []


def doubt_trailer(data: Dataset, scale: float) -> list[Doubt]:
    """A lone last row is charged as hub costs. Capacities are on the scale of the flows."""
    row = data.fixed_costs
    if row is None or not data.lone_trailer:
        return []
    with np.errstate(over="ignore", invalid="ignore"):
        total = data.flows.sum()
        could_hold = row.sum() >= total > 0 and row.max() >= data.flows.sum(axis=1).max()
        is_slight = row.min() < _SLIGHT * scale * _routing(data)
    could_hold &= row.min() <= total or np.median(row) <= 2 * total
    # Fractions after a file's own factors are costs by custom, for some scale that we do not know.
    is_slight &= data.factors in (None, AP_FACTORS) or not (row % 1).any()
    if data.capacity_heading:
        why = "headed as capacities; give --trailer capacities"
    elif could_hold and (is_slight or 2 * len(np.unique(row)) <= len(row)):
        why = "on the scale of the flows; give --trailer capacities if they are capacities"
    else:
        return []
    charged = f"The last {len(row)} numbers of {data.labels.source} are charged as hub costs"
    return [Doubt(f"{charged}, but are {why}, or --trailer costs.")]


def doubt_thousands(values: Floats, where: Callable[[int], str]) -> list[Doubt]:
    """A few values such as 1.605, among large whole numbers, may have a thousands separator."""
    is_given, is_whole = (values > 0) & (values < np.inf), values == np.floor(values)
    odd = np.flatnonzero(is_given & ~is_whole)
    if not 0 < 3 * len(odd) <= 2 * is_given.sum():
        return []
    usual, fractions = np.median(values[is_given & is_whole]), values.flat[odd]
    like = odd[(fractions > 1) & (fractions < usual / 10) & (fractions.round(3) == fractions)]
    small = values.flat[like]
    least = 100 if (small.round(2) != small).any() else 1000  # 1.5 may well be what it seems
    if 2 * len(like) <= len(odd) or usual < least:
        return []
    more = f", and so for {len(like) - 1:,} more" * (len(like) > 1)
    said = f"{where(int(like[0]))} is read as {small[0]:.3f}, among whole numbers near {usual:,.0f}"
    return [Doubt(f"{said}{more}; if it means {1000 * small[0]:.0f}, write that.")]


def _routing(data: Dataset) -> float:
    """What all the flows cost through the best single hub, before the distances are scaled."""
    collect, _, distribute = data.factors or (1, 1, 1)
    distances = np.nan_to_num(data.distances, posinf=0)
    with np.errstate(over="ignore", invalid="ignore"):
        sent, received = data.flows.sum(axis=1), data.flows.sum(axis=0)
        return float((collect * sent @ distances + distribute * distances @ received).min())
