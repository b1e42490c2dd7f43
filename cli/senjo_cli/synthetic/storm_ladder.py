"""The made-up storm's indices as it builds up, and made-up tables for two towns under it."""

from collections.abc import Iterator, Mapping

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
    area_map = built_in_map()
    places = [(town, cell) for town in _TOWNS for cell in area_map.cells[area_map.municipalities == int(town)].tolist()]
    curves = {n: [dry - mm / 10 for mm in range(CURVE_MAX_MM + 1)] for n, dry in _SOIL_THRESHOLDS_WHEN_DRY.items()}
    for number, thresholds in {"1_1": _SURFACE_THRESHOLDS, "1_3": (), **curves}.items():
        yield f"{number}_made-up.csv", write_table(number, ((*place, *thresholds) for place in places), is_test=True)


def ladder_indices(rain: Mapping[int, Floats], with_forecast: bool) -> dict[Product, dict[int, Floats]]:
    """`rain` is by the hour's end, in hours from now. The surface holds the last hour's rain, and the soil all."""
    soil = {hour: _SOIL_AT_MIDNIGHT + np.sum([rain[h] for h in rain if h <= hour], axis=0) for hour in range(7)}
    indices = {SURFACE: {0: rain[0]}, SOIL: {0: soil.pop(0)}}
    return indices | ({SOIL_FORECAST: soil} if with_forecast else {})
