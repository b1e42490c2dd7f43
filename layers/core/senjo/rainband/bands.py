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
        lat, lon = np.array(mesh.centres_5km(self.cells)) @ self._weights
        return float(lat), float(lon)

    @cached_property
    def _weights(self) -> Floats:
        """Each cell's fraction of the band's area, by which means over the band are weighted. They add up to 1."""
        each_km2 = areas_km2(self.cells)
        return np.asarray(each_km2 / each_km2.sum())

    @cached_property
    def axis_ratio(self) -> float:
        """The band's length over its width. This way of measuring it is senjo's own, and not JMA's.

        It compares how widely the cells are spread along the band and across it. Those two variances are the
        eigenvalues λ1 and λ2 of the cells' covariance in km, and √(λ1/λ2) is exactly L/W for an L × W rectangle.
        """
        lat, lon = mesh.centres_5km(self.cells)
        rows = self.cells // mesh.COLS_5KM
        km_per_lat, km_per_lon = _km_per_degree_by_row()[:, rows]
        centre_lat, centre_lon = self.centre
        # These are how far each cell lies east and north of the band's centre, and then each cell's width and height.
        positions_km = np.array([(lon - centre_lon) * km_per_lon, (lat - centre_lat) * km_per_lat])
        sides_km = np.array([mesh.LON_STEP_5KM * km_per_lon, mesh.LAT_STEP_5KM * km_per_lat])
        covariance = _covariance(positions_km, sides_km, self._weights)
        east_variance, north_variance = covariance.diagonal().tolist()
        # By the formula for a 2 × 2 matrix, the eigenvalues lie this far either side of the mean of the variances.
        mean = (east_variance + north_variance) / 2
        spread = math.hypot((east_variance - north_variance) / 2, covariance[0, 1])
        variance_along = mean + spread
        variance_across = mean - spread
        return round(math.sqrt(variance_along / variance_across), 3)

    def footprint(self) -> Footprint:
        """Return its cells as plain (row, column) pairs, from which code that has no numpy can draw its outline."""
        cells = [divmod(cell, mesh.COLS_5KM) for cell in self.cells.tolist()]
        return Footprint(north_west=(mesh.NORTH, mesh.WEST), steps=(mesh.LAT_STEP_5KM, mesh.LON_STEP_5KM), cells=cells)

    def ellipse(self) -> Ellipse:
        """Return the ellipse that stands for the band on a Web Mercator map.

        It has the band's centre, and along any direction it is spread as widely as the band (equal second moments).
        """
        lat, lon = np.radians(mesh.centres_5km(self.cells))
        # These are the cells' centres, and then their widths and heights, as Mercator's x and y in Earth radii.
        # Mercator's x is the longitude, and its y is asinh(tan(latitude)), which stretches heights by 1/cos(latitude).
        positions = np.array([lon, np.arcsinh(np.tan(lat))])
        sides = np.radians([np.full(lat.shape, mesh.LON_STEP_5KM), mesh.LAT_STEP_5KM / np.cos(lat)])
        centre_x, centre_y = positions @ self._weights  # The means, weighted by area.
        # `eigh` gives the variances along the ellipse's two axes, the smaller first, and a column with each direction.
        variances, directions = np.linalg.eigh(_covariance(positions, sides, self._weights))
        major_east, major_north = directions[:, 1]
        # A filled ellipse with semi-axis a has a variance of a²/4 along it.
        semi_minor_km, semi_major_km = 2 * np.sqrt(variances) * mesh.EQUATOR_RADIUS_KM
        return Ellipse(
            lat=round(np.degrees(np.arctan(np.sinh(centre_y))), 6),
            lon=round(np.degrees(centre_x), 6),
            semi_major_km=round(semi_major_km, 3),
            semi_minor_km=round(semi_minor_km, 3),
            # An axis points both ways, so its bearing is given from 0° to under 180°.
            bearing_deg=round(np.degrees(np.arctan2(major_east, major_north)), 3) % 180,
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
    """Join the cells whose totals reach the threshold (`rain`) into bands.

    The result has the bands of at least `min_area_km2`, and for every cell the area of its band, however small.
    """
    if not rain.cells.size:
        return FoundBands([], np.empty(0))
    band_of_each_cell = cluster_of(rain.cells, mesh.COLS_5KM)
    # `bincount` adds up the cells' areas by their band's number, which gives each band's area.
    bands_km2 = np.asarray(np.bincount(band_of_each_cell, areas_km2(rain.cells)), float).round(1)
    large_band_numbers = np.flatnonzero(bands_km2 >= min_area_km2)
    bands = []
    for number in large_band_numbers:
        is_in_band = band_of_each_cell == number
        peak_mm = float(rain.totals_mm[is_in_band].max())
        bands.append(MeshBand(cells=rain.cells[is_in_band], area_km2=float(bands_km2[number]), peak_mm=peak_mm))
    return FoundBands(bands=bands, km2_by_cell=bands_km2[band_of_each_cell])


def areas_km2(cells: Cells) -> Floats:
    """Return the area on the ground of each of these 5 km cells. It depends only on the cell's row."""
    rows = cells // mesh.COLS_5KM
    return _area_by_row_km2()[rows]


@cache
def _km_per_degree_by_row() -> Floats:
    """Return how many km a degree spans in each row of the 5 km mesh.

    The result is two arrays in one, each with a value for every row: km per degree of latitude, and then of longitude.
    """
    first_cell_of_each_row = np.arange(mesh.ROWS_5KM) * mesh.COLS_5KM
    lats, _ = mesh.centres_5km(first_cell_of_each_row)
    return np.array(mesh.km_per_degree(lats))


@cache
def _area_by_row_km2() -> Floats:
    """Return the area of one cell in each row of the 5 km mesh. Cells are smaller further north."""
    km_per_lat, km_per_lon = _km_per_degree_by_row()
    heights_km = km_per_lat * mesh.LAT_STEP_5KM
    return np.asarray(heights_km * km_per_lon * mesh.LON_STEP_5KM)


def _covariance(positions: Floats, sides: Floats, weights: Floats) -> Floats:
    """Return the 2 × 2 covariance of x and y over a band's area, which says how widely it is spread in each direction.

    `positions` has a row of the centres' x and a row of their y, and `sides` a row of widths and a row of heights.
    `weights` are the cells' fractions of the whole area.
    """
    # `@ weights` takes a mean over the cells, weighted by area.
    centre = positions @ weights
    offsets = positions - centre[:, None]
    between_centres = (offsets * weights) @ offsets.T
    # A cell is a filled rectangle and not a point, which adds side²/12 to the variance of x and to that of y.
    within_cells = np.diag(sides**2 / 12 @ weights)
    return np.asarray(between_centres + within_cells)
