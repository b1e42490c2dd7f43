"""Made-up data written as JMA-format files."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from senjo import products
from senjo.decoding.grib2 import Header, LatLonGrid
from senjo.grid.mesh import Floats, Window, mesh_code
from senjo.grid.runs import Runs
from senjo.inputs.threshold_rows import RIVER
from senjo.inputs.threshold_table import AREA, MESH, THRESHOLD_COLUMNS, WITH_RIVERS
from senjo.maps.grib2_writer import write_message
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

# GRIB2's product templates and kinds of surface, as JMA's files have them.
_PLAIN_TEMPLATE = 0
_RAIN_ANALYSIS_TEMPLATE = 50008
_RAIN_FORECAST_TEMPLATE = 50009
_GROUND = 1
_ALL_TANKS = 200
# What a header says for a product that has no GRIB2 parameter.
_NO_PARAMETER = (0, 0)
# Packed numbers above the top level give the lengths of runs, so 8 bits serve only for fewer levels than this.
_TOO_MANY_LEVELS_FOR_8_BITS = 200

Hour = TypeVar("Hour", int, float)


def write_product(
    product: Product, base_time: datetime, window: Window, hours: Mapping[Hour, Floats], *, is_test: bool
) -> bytes:
    """Return the content of a product's GRIB2 file. `hours` has its fields, by their lead in hours.

    GRIB2 stores each value as a level, a number that stands for one of the product's fixed values. Each value goes to
    the nearest of those. Levels count from 1, and level 0 means missing, which is given here as NaN.
    """
    level_values = _LEVELS.get(product.parameter, _RISK_LEVELS)
    midpoints = (level_values[:-1] + level_values[1:]) / 2
    dry_level = np.searchsorted(midpoints, 0) + 1
    fields = []
    for hour, values in hours.items():
        # Most of a field is dry, and only the rest is looked up.
        levels = np.full(values.shape, dry_level)
        is_wet = values != 0
        levels[is_wet] = np.searchsorted(midpoints, values[is_wet]) + 1
        levels[np.isnan(values)] = 0
        runs = Runs.from_levels(levels, np.append(np.nan, level_values))
        fields.append((_header(product, base_time, hour, window, is_test), runs))
    return write_message(fields, bits=8 if level_values.size < _TOO_MANY_LEVELS_FOR_8_BITS else 16)


def write_table(number: str, rows: Iterable[Sequence[Any]], *, is_test: bool = False) -> bytes:
    """Return the content of a threshold table's CSV file. `number` says which of JMA's tables it is, such as `1_1`.

    Each row is a municipality's code, a 1 km cell, and the thresholds. In the tables that are `WITH_RIVERS`, a river's
    number comes before the thresholds.
    """
    header = [AREA, MESH]
    if number in WITH_RIVERS:
        header.append(RIVER)
    header.extend(THRESHOLD_COLUMNS[number])

    lines = []
    if is_test:
        lines.append("#試験 この表の基準値は架空のものです。")
    lines.append(",".join(header))
    for area, cell, *rest in rows:
        lines.append(",".join([area, mesh_code(cell), *map(str, rest)]))
    return "".join(f"{line}\r\n" for line in lines).encode("cp932")


def grid_of(window: Window) -> LatLonGrid:
    """Describe a rectangle of the 1 km mesh as GRIB2 does, to a millionth of a degree."""
    lats, lons = window.centres()
    first_lat = round(float(lats[0]), 6)
    first_lon = round(float(lons[0]), 6)
    last_lat = round(float(lats[-1]), 6)
    last_lon = round(float(lons[-1]), 6)
    return LatLonGrid(window.rows, window.cols, first_lat, first_lon, last_lat, last_lon)


def _header(product: Product, base_time: datetime, hour: float, window: Window, is_test: bool) -> Header:
    """Return the GRIB2 header of a product's field that is valid `hour` hours after the base time."""
    if product.parameter == products.RAIN.parameter:
        template = _RAIN_ANALYSIS_TEMPLATE if hour == 0 else _RAIN_FORECAST_TEMPLATE
        # An hour's rain is dated by the start of that hour.
        forecast_hours = hour - 1
    else:
        template = _PLAIN_TEMPLATE
        forecast_hours = hour
    surface = _ALL_TANKS if product.parameter == products.SOIL.parameter else _GROUND
    return Header(
        base_time=base_time,
        valid_time=base_time + hour * HOUR,
        forecast_minutes=round(60 * forecast_hours),
        template=template,
        parameter=product.parameter or _NO_PARAMETER,
        grid=grid_of(window),
        surface=(surface, None),
        is_test=is_test,
    )
