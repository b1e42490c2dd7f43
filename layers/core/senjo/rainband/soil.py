"""How near the soil water index is to its level-5 threshold (大雨特別警報の基準値への到達割合)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Cells, Floats, places_among
from senjo.grid.thresholds import CURVE_MAX_MM, Thresholds, curve_column


def thresholds_at(tables: Iterable[Thresholds], cells: Cells) -> NDArray[np.float32]:
    """Return each cell's landslide curve: its soil index threshold at each millimetre of an hour's rain.

    `cells` must be ascending. A cell with several rows in the tables gets the lowest threshold at each millimetre, and
    one with no row gets NaN.
    """
    curves = np.full((cells.size, CURVE_MAX_MM + 1), np.nan, np.float32)
    for table in tables:
        rows = places_among(table.cells, cells)
        if rows.size:
            np.fmin.at(curves, np.searchsorted(cells, table.cells[rows]), table.rows(rows))
    return curves


def soil_ratio(index: Floats, rain_mm: Floats, curves: NDArray[np.float32], needed: float) -> Floats:
    """Return each cell's soil water index divided by its threshold at that hour's rain, or NaN if that is unknown.

    Without the rain, the ratio is known only if it reaches the `needed` one even at the curve's highest point.
    """
    rain_is_known = ~np.isnan(rain_mm)
    at_its_rain = curves[np.arange(len(curves)), curve_column(rain_mm)]
    threshold = np.where(rain_is_known, at_its_rain, curves.max(axis=1))
    # A curve may fall to 0, and any index has then reached it.
    reached = np.where(np.isnan(index), np.nan, 1.0)
    ratio = np.divide(index, threshold, out=reached, where=threshold != 0).round(6)
    return np.where(rain_is_known | (ratio >= needed), ratio, np.nan)
