"""Bands of heavy rain, and their measures."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from senjo.grid import mesh
from senjo.grid.clusters import cluster_of
from senjo.grid.mesh import Cells, Floats
from senjo.grid.outline import Footprint
from senjo.rainband.ellipse import Ellipse
from senjo.rainband.totals import HeavyRain


@dataclass(frozen=True, eq=False)
class MeshBand:
    """A set of 5 km cells at or over the rain threshold, joined by sides or corners (ours).

    Measures are rounded before they are compared, so that a report never shows a failing value that
    reads as the threshold.
    """

    cells: Cells
    area_km2: float
    peak_mm: float

    @cached_property
    def centre(self) -> tuple[float, float]:
        """The latitude and longitude of its centre of area."""
        # `@` gives the mean of the cells' latitudes, and of their longitudes, weighted by area.
        lat, lon = np.array(mesh.centres_5km(self.cells)) @ self._shares
        return float(lat), float(lon)

    @cached_property
    def _shares(self) -> Floats:
        """Each cell's share of the area."""
        each_km2 = areas_km2(self.cells)
        return np.asarray(each_km2 / each_km2.sum())

    @cached_property
    def axis_ratio(self) -> float:
        """Its length over its width: √(λ1/λ2) of its covariance in km, which is L/W for an L × W rectangle (ours)."""
        lat, lon = mesh.centres_5km(self.cells)
        north_km, east_km = _km_per_degree_by_row()[:, self.cells // mesh.COLS_5KM]
        centre_lat, centre_lon = self.centre
        covariance = _covariance(
            np.array([(lon - centre_lon) * east_km, (lat - centre_lat) * north_km]),
            np.array([mesh.LON_STEP_5KM * east_km, mesh.LAT_STEP_5KM * north_km]),
            self._shares,
        )
        east_variance, north_variance = covariance.diagonal().tolist()
        # The two eigenvalues lie either side of the mean of the variances.
        mean = (east_variance + north_variance) / 2
        spread = math.hypot((east_variance - north_variance) / 2, covariance[0, 1])
        return round(math.sqrt((mean + spread) / (mean - spread)), 3)

    def footprint(self) -> Footprint:
        """Return its cells in a form from which a step without numpy can draw its outline."""
        cells = [divmod(cell, mesh.COLS_5KM) for cell in self.cells.tolist()]
        return Footprint(north_west=(mesh.NORTH, mesh.WEST), steps=(mesh.LAT_STEP_5KM, mesh.LON_STEP_5KM), cells=cells)

    def ellipse(self) -> Ellipse:
        """Return the ellipse with the band's centre and second moments on the Web Mercator plane."""
        lat, lon = np.radians(mesh.centres_5km(self.cells))
        # These are the cells' centres, and then their widths and heights, as Mercator's x and y in Earth radii.
        positions = np.array([lon, np.arcsinh(np.tan(lat))])
        sides = np.radians([np.full(lat.shape, mesh.LON_STEP_5KM), mesh.LAT_STEP_5KM / np.cos(lat)])
        x, y = positions @ self._shares
        # The smaller variance comes first, so column 1 of `axes` is the major axis's direction: east, then north.
        variances, axes = np.linalg.eigh(_covariance(positions, sides, self._shares))
        # A filled ellipse with semi-axis a has a variance of a²/4 along it.
        minor, major = 2 * np.sqrt(variances) * mesh.EQUATOR_RADIUS_KM
        return Ellipse(
            lat=round(np.degrees(np.arctan(np.sinh(y))), 6),
            lon=round(np.degrees(x), 6),
            semi_major_km=round(major, 3),
            semi_minor_km=round(minor, 3),
            bearing_deg=round(np.degrees(np.arctan2(axes[0, 1], axes[1, 1])), 3) % 180,
        )


class FoundBands(NamedTuple):
    """The bands in one total."""

    bands: list[MeshBand]
    """Those that are large enough, from north to south."""
    km2_by_cell: Floats
    """For each cell of the heavy rain, the area of its band, however small."""


# In a replay, the same total comes again with each later judgement.
@lru_cache(maxsize=32)
def find_bands(rain: HeavyRain, min_area_km2: float) -> FoundBands:
    """Join the cells of heavy rain into bands, and measure those of at least this area."""
    if not rain.cells.size:
        return FoundBands([], np.empty(0))
    labels = cluster_of(rain.cells, mesh.COLS_5KM)
    # `bincount` adds up the cells' areas by label, which gives each band's area.
    bands_km2 = np.asarray(np.bincount(labels, areas_km2(rain.cells)), float).round(1)
    bands = []
    for label in np.flatnonzero(bands_km2 >= min_area_km2):
        members = labels == label
        bands.append(MeshBand(rain.cells[members], float(bands_km2[label]), float(rain.totals_mm[members].max())))
    return FoundBands(bands, bands_km2[labels])


def areas_km2(cells: Cells) -> Floats:
    """Return the true area of each of these 5 km cells."""
    return _area_by_row_km2()[cells // mesh.COLS_5KM]


@cache
def _km_per_degree_by_row() -> Floats:
    """Return the length of a degree northward, and of one eastward, in each row of the 5 km mesh."""
    first_cells = np.arange(mesh.ROWS_5KM) * mesh.COLS_5KM
    lats, _ = mesh.centres_5km(first_cells)
    return np.array(mesh.km_per_degree(lats))


@cache
def _area_by_row_km2() -> Floats:
    """Return the area of one cell in each row of the 5 km mesh. Cells are smaller further north."""
    north_km, east_km = _km_per_degree_by_row()
    return np.asarray(north_km * mesh.LAT_STEP_5KM * east_km * mesh.LON_STEP_5KM)


def _covariance(positions: Floats, sides: Floats, shares: Floats) -> Floats:
    """Return the covariance of the cells as filled rectangles: that of their centres, plus side²/12.

    `positions` has a row of the centres' x and a row of their y, and `sides` a row of widths and a row of heights.
    `shares` are the cells' shares of the whole area. The result is 2 × 2.
    """
    offsets = positions - (positions @ shares)[:, None]
    return np.asarray((offsets * shares) @ offsets.T + np.diag(sides**2 / 12 @ shares))
