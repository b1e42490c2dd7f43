"""Turns JMA's 5 km grids of snow depth and hourly snowfall into readings for each municipality."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.cover import LARGE_SHARE
from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, COLS, Cells, Floats
from senjo.grid.runs import highest_at
from senjo.hazards.weather.elements import at_least, minute_of
from senjo.inputs.readings import Reading, Readings, WeatherKind
from senjo.inputs.typed import DatedWeather, MeshGrid
from senjo.products import SNOW_DEPTH


def snow_readings(grid: MeshGrid, cm_per_unit: float) -> DatedWeather:
    """Turn a 5 km grid of snow depth or snowfall into readings for each municipality and valid time.

    A grid does not tell plains from mountains, so the median of a municipality's land stands for its plain, and the
    highest value for its mountains. Where a fifth or more of its land has no value, the missing cells count as 0, and
    both readings are only lower bounds. This method is senjo's own, not JMA's.

    `cm_per_unit` turns the grid's values into centimetres: it is 100 for a grid in metres.
    """
    product = grid.name.product
    measured = "snow_depth" if product.parameter == SNOW_DEPTH.parameter else "snowfall"
    area_map = built_in_map()
    snow_cells = _snow_cells_over(area_map.cells)

    by_place: dict[str, list[Reading]] = defaultdict(list)
    for time in grid.valid_times:
        # The value over each 1 km land cell. If the file's rectangles overlap there, it is the highest of them.
        values_cm = highest_at(grid.patches(time), snow_cells) * cm_per_unit
        for town, known in _ascending_by_town(values_cm):
            element = measured
            lowest_first = known
            lacking = area_map.land_cells[town] - known.size
            if lacking >= LARGE_SHARE * area_map.land_cells[town]:
                element = at_least(measured)  # Lower bounds have a name of their own, such as `snowfall_at_least`.
                lowest_first = np.append(np.zeros(lacking), known)
            median = lowest_first[lowest_first.size // 2]
            highest = lowest_first[-1]
            by_place[town].append(("plain", element, minute_of(time), median))
            by_place[town].append(("mountain", element, minute_of(time), highest))
    readings = Readings(source=WeatherKind.SNOW_GRID, by_place=by_place)
    return DatedWeather(WeatherKind.SNOW_GRID, grid.name.base_time, readings, product.key, grid.is_test)


def _snow_cells_over(cells_1km: Cells) -> Cells:
    """Return the number of the snow grid's 5 km cell over each of some 1 km cells, as `highest_at` needs it."""
    rows, cols = np.divmod(cells_1km, COLS)
    # A snow grid's rows and columns are those of the 5 km mesh, but `highest_at` always takes a cell's number to be
    # row × COLS + column. So this uses COLS, and not COLS_5KM.
    snow_cells: Cells = (rows // BLOCK_ROWS) * COLS + (cols // BLOCK_COLS)
    return snow_cells


def _ascending_by_town(values_cm: Floats) -> Iterator[tuple[str, Floats]]:
    """Yield each municipality's code with its known values, lowest first. One without any is left out.

    `values_cm` has a value for each land cell of the built-in map, in the map's order.
    """
    is_known = values_cm >= 0  # False for NaN too.
    towns = built_in_map().municipalities[is_known]
    known = values_cm[is_known]
    # Sort by municipality and then by value: `lexsort` goes by its last key first.
    ordered = known[np.lexsort((known, towns))].round(2)
    codes, counts = np.unique(towns, return_counts=True)
    # Cut wherever one municipality's values end. That leaves an empty last piece, which `zip` drops.
    ends = np.cumsum(counts)
    for code, values in zip(codes, np.split(ordered, ends), strict=False):
        yield f"{code:07d}", values
