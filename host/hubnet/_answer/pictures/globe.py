"""Put part of the globe on a page. Points are rows of longitude and latitude, in degrees."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hubnet_reference.problem import Floats

# A network that reaches no further than this from its middle is drawn as if seen from above it.
_REGION_DEGREES = 36.0
_ARC_STEPS = 48
# The polynomial of the Equal Earth projection (Šavrič, Patterson and Jenny, 2018), in θ.
_EQUAL_EARTH = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])


@dataclass(frozen=True)
class Projection:
    """Lambert's azimuthal projection for a region, or else Equal Earth. Both keep areas true.

    Lengths on the page are in Earth radii.
    """

    longitude: float  # of the middle
    latitude: float
    regional: bool

    @classmethod
    def fitting(cls, points: Floats) -> Self:
        # Cut the globe at the widest gap between nodes, which need not be the date line.
        ring = np.sort(points[:, 0] % 360)
        gaps = np.diff(ring, prepend=ring[-1] - 360)
        middle = ring[gaps.argmax()] + (360 - gaps.max()) / 2
        vectors = _vectors(points)
        # Step towards the furthest point, which closes in on the smallest circle round them all.
        centre = vectors[0]
        for step in range(2, 200):
            centre = centre + (vectors[(vectors @ centre).argmin()] - centre) / step
        longitude, latitude = _degrees(centre)
        if (vectors @ _vectors(np.array([longitude, latitude]))).min() < np.cos(
            np.radians(_REGION_DEGREES)
        ):
            return cls(middle, 0.0, regional=False)
        return cls(longitude, latitude, regional=True)

    @property
    def name(self) -> str:
        return "Lambert's azimuthal projection" if self.regional else "the Equal Earth projection"

    def east(self, points: Floats) -> Floats:
        """The points with their longitudes counted from the middle, between −180 and 180."""
        longitude = (points[..., 0] - self.longitude + 180) % 360 - 180
        return np.stack([longitude, points[..., 1]], axis=-1)

    def page(self, points: Floats) -> Floats:
        """Where points go whose longitudes are already counted from the middle."""
        east, north = np.moveaxis(np.radians(points), -1, 0)
        if not self.regional:
            theta = np.arcsin(np.sqrt(3) / 2 * np.sin(north))
            x = 2 / np.sqrt(3) * east * np.cos(theta) / _EQUAL_EARTH.deriv()(theta)
            return np.stack([x, _EQUAL_EARTH(theta)], axis=-1)
        sine, cosine = np.sin(np.radians(self.latitude)), np.cos(np.radians(self.latitude))
        ahead = np.cos(north) * np.cos(east)
        scale = np.sqrt(2 / (1 + sine * np.sin(north) + cosine * ahead).clip(1e-9))
        x, y = np.cos(north) * np.sin(east), cosine * np.sin(north) - sine * ahead
        return np.stack([scale * x, scale * y], axis=-1)

    def stretch(self, latitude: float) -> float:
        """A length on the page for each length along this parallel, at the middle longitude."""
        step = 1e-3
        west, east = self.page(np.array([[0, latitude], [step, latitude]]))
        return float(np.linalg.norm(east - west) / np.radians(step) / np.cos(np.radians(latitude)))

    def arcs(self, starts: Floats, ends: Floats) -> Floats:
        """Great circles on the page. NaN breaks one that leaves by one edge for the other."""
        share = np.linspace(0, 1, _ARC_STEPS)[:, None]
        chords = (1 - share) * _vectors(starts)[:, None] + share * _vectors(ends)[:, None]
        points = self.east(_degrees(chords))
        lines = self.page(points)
        if not self.regional:
            lines[:, 1:][np.abs(np.diff(points[..., 0])) > 180] = np.nan
        return lines

    def window(self, reach: float) -> Floats:
        """The south-west and north-east corners, as `east` counts, of a box that holds all that
        is within `reach` of the middle of the page.
        """
        if not self.regional:
            return np.array([[-180.0, -90.0], [180.0, 90.0]])
        radius = 2 * np.arcsin(min(1.0, reach / 2))
        south, north = (self.latitude + np.degrees([-radius, radius])).clip(-90, 90)
        half = 180.0
        if south > -90 and north < 90:
            half = np.degrees(np.arcsin(np.sin(radius) / np.cos(np.radians(self.latitude))))
        return np.array([[-half, south], [half, north]])


def _vectors(points: Floats) -> Floats:
    longitude, latitude = np.moveaxis(np.radians(points), -1, 0)
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)], -1)


def _degrees(vectors: Floats) -> Floats:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))
