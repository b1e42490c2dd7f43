"""Made-up data written as JMA-format files."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from senjo import products
from senjo.decoding.delimited import TEST_LABEL
from senjo.decoding.grib2 import Header
from senjo.grid.mesh import Floats, Window, mesh_code
from senjo.grid.runs import Runs
from senjo.inputs.threshold_table import AREA, MESH, RIVER, THRESHOLD_COLUMNS, WITH_RIVERS
from senjo.maps.grib2_writer import grid_of, write_message
from senjo.products import Product
from senjo.times import HOUR

_RAIN_LEVELS = np.array([0, 0.4, *range(1, 78), *range(80, 131, 5), *range(140, 201, 10), 255])
# By parameter. The indices have more levels here than in JMA's files, so that a test can set any value.
_LEVELS = {
    products.RAIN.parameter: _RAIN_LEVELS,
    products.SOIL.parameter: np.arange(1000.0),
    products.SURFACE.parameter: np.arange(1000.0) / 10,
    products.SNOW_DEPTH.parameter: np.arange(1000.0) / 10,
    products.SNOWFALL.parameter: np.arange(1000.0) / 10,
    **dict.fromkeys((radar.parameter for radar in products.RADARS), _RAIN_LEVELS),
    products.LANDSLIDE.parameter: np.arange(-2.0, 5),
}
_RISK_LEVELS = np.arange(5.0)

Hour = TypeVar("Hour", int, float)


def write_product(
    product: Product, base_time: datetime, window: Window, hours: Mapping[Hour, Floats], *, is_test: bool
) -> bytes:
    """A file with a field for each hour after the base time. Values go to the nearest level; NaN is missing."""
    table = _LEVELS.get(product.parameter, _RISK_LEVELS)
    is_rain, is_soil = (product.parameter == other.parameter for other in (products.RAIN, products.SOIL))
    fields = []
    for hour, values in hours.items():
        levels = np.where(np.isnan(values), 0, np.searchsorted((table[:-1] + table[1:]) / 2, values) + 1)
        header = Header(
            base_time=base_time,
            valid_time=base_time + hour * HOUR,
            forecast_minutes=round(60 * (hour - 1 if is_rain else hour)),
            template=(50009 if hour else 50008) if is_rain else 0,
            parameter=product.parameter or (0, 0),
            grid=grid_of(window),
            surface=(200 if is_soil else 1, None),
            is_test=is_test,
        )
        fields.append((header, Runs.from_levels(levels, np.append(np.nan, table))))
    return write_message(fields, bits=8 if table.size < 200 else 16)


def write_table(number: str, rows: Iterable[Sequence[Any]], *, is_test: bool = False) -> bytes:
    """Each row is a municipality's code, a cell, a river if the table has rivers, and the thresholds."""
    header = [AREA, MESH, *[RIVER] * (number in WITH_RIVERS), *THRESHOLD_COLUMNS[number]]
    lines = [f"{TEST_LABEL} この表の基準値は架空のものです。"] * is_test + [",".join(header)]
    lines += [",".join([area, mesh_code(cell), *map(str, rest)]) for area, cell, *rest in rows]
    return "\r\n".join([*lines, ""]).encode("cp932")
