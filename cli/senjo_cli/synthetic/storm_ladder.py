"""The made-up storm's indices as it builds up, and made-up tables for two towns under it.

Together they take the towns' warnings up level by level, which is the "ladder".
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import Floats
from senjo.grid.thresholds import CURVE_MAX_MM
from senjo.products import SOIL, SOIL_FORECAST, SURFACE, Product
from senjo_cli.synthetic.jma_files import write_table

_TOWNS = ("4021700", "4022100")
"""筑紫野市 and 太宰府市."""
_SURFACE_THRESHOLDS = (28, 22, 16, 8)
_SOIL_THRESHOLDS_WHEN_DRY = {"2_1": 280, "2_2": 225, "2_3": 104}
_SOIL_AT_MIDNIGHT = 100


def ladder_tables() -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each made-up threshold table for the two towns under the demo's storm."""
    area_map = built_in_map()
    places = []
    for town in _TOWNS:
        cells = area_map.cells[area_map.municipalities == int(town)]
        places += [(town, cell) for cell in cells.tolist()]

    # Table 1_1 has the surface index's thresholds. Table 1_3 only lists the cells that can reach level 4.
    by_table: dict[str, Sequence[float]] = {"1_1": _SURFACE_THRESHOLDS, "1_3": ()}
    for number, when_dry in _SOIL_THRESHOLDS_WHEN_DRY.items():
        # A landslide threshold is a curve, with a value for each mm of the hour's rain. These fall by 0.1 a mm.
        by_table[number] = [when_dry - mm / 10 for mm in range(CURVE_MAX_MM + 1)]
    for number, thresholds in by_table.items():
        rows = [(town, cell, *thresholds) for town, cell in places]
        yield f"{number}_made-up.csv", write_table(number, rows, is_test=True)


def ladder_indices(rain: Mapping[int, Floats], with_forecast: bool) -> dict[Product, dict[int, Floats]]:
    """Return made-up surface and soil indices for one base time, by product and then by lead in hours.

    `rain` has each hour's rain, by the hours from the base time to that hour's end. The surface index is simply the
    last hour's rain. With `with_forecast`, the soil index of the next 6 hours is given too.
    """
    indices = {SURFACE: {0: rain[0]}, SOIL: {0: _soil(rain, 0)}}
    if with_forecast:
        indices[SOIL_FORECAST] = {hour: _soil(rain, hour) for hour in range(1, 7)}
    return indices


def _soil(rain: Mapping[int, Floats], hour: int) -> Floats:
    """Return the made-up soil water index at a lead of `hour` hours: a fixed start, plus all of `rain` up to then."""
    fallen = [mm for end, mm in rain.items() if end <= hour]
    return np.asarray(_SOIL_AT_MIDNIGHT + np.sum(fallen, axis=0))
