"""How near the soil water index is to its level-5 threshold (大雨特別警報の基準値への到達割合)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Cells, Floats, positions_also_in
from senjo.grid.thresholds import CURVE_MAX_MM, Thresholds, curve_column


def thresholds_at(tables: Iterable[Thresholds], cells: Cells) -> NDArray[np.float32]:
    """Return each cell's landslide curve: its soil index threshold at each millimetre of an hour's rain.

    The result is indexed `[position in cells, millimetres]`, and `cells` must be ascending. Each row of a table gives
    one cell a curve. A cell that is given several gets their lowest at each millimetre, and one given none gets NaN.
    """
    curves = np.full((cells.size, CURVE_MAX_MM + 1), np.nan, np.float32)
    for table in tables:
        # These are the table's rows that are about any of the cells.
        table_rows = positions_also_in(table.cells, cells)
        if table_rows.size:
            positions_in_cells = np.searchsorted(cells, table.cells[table_rows])
            table_curves = table.rows(table_rows)
            # `fmin.at` keeps the lower of the curve so far and the table's, even if a cell comes twice. It ignores NaN.
            np.fmin.at(curves, positions_in_cells, table_curves)
    return curves


def soil_ratio(index: Floats, rain_mm: Floats, curves: NDArray[np.float32], needed: float) -> Floats:
    """Return each cell's soil water index divided by its threshold at that hour's rain, or NaN if that is unknown.

    `index` and `rain_mm` have a value for each cell, and `curves` a row for each, as `thresholds_at` gives them.
    `needed` is the ratio from which landslide risk counts towards a rainband, 0.8 by default. Where the rain is
    unknown, the curve's highest threshold is used, and the ratio is given only if it reaches `needed` even so: it would
    then do so with any rain.
    """
    rain_is_known = ~np.isnan(rain_mm)
    # From each cell's row of `curves`, this picks the column of that cell's rain.
    threshold_at_its_rain = curves[np.arange(len(curves)), curve_column(rain_mm)]
    threshold = np.where(rain_is_known, threshold_at_its_rain, curves.max(axis=1))
    # A threshold may be 0, which can't be divided by. Any known index has reached it, so the ratio there is taken as 1.
    ratio_if_threshold_is_0 = np.where(np.isnan(index), np.nan, 1.0)
    ratio = np.divide(index, threshold, out=ratio_if_threshold_is_0, where=threshold != 0)
    # Rounding removes floating-point error, so that a ratio of exactly `needed` counts.
    ratio = ratio.round(6)
    return np.where(rain_is_known | (ratio >= needed), ratio, np.nan)
