"""What the files say, before any option is applied."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import Floats

from .labels import Labels

EARTH_RADIUS_KM = 6371.0


class Factors(NamedTuple):
    collect: float
    alpha: float
    distribute: float


@dataclass(kw_only=True)
class Dataset:
    flows: Floats
    distances: Floats
    labels: Labels
    coordinates: Floats | None = None
    geographic: bool = False
    fixed_costs: Floats | None = None
    factors: Factors | None = None
    hubs: int | None = None
    australia_post: bool = False  # whose convention divides distances by 1000
    notes: list[str] = field(default_factory=list)


def euclidean(points: Floats) -> Floats:
    x, y = points.T
    with np.errstate(over="ignore"):  # Problem refuses the infinity, and names the nodes
        return np.hypot(x[:, None] - x, y[:, None] - y)


def great_circle(points: Floats) -> Floats:
    """Kilometres between (longitude, latitude) points in degrees, by the haversine formula."""
    lon, lat = np.radians(points).T
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2
    haversine += np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))
