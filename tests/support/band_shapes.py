"""Made-up storms that meet or narrowly miss each of the rainband's criteria."""

import numpy as np

from senjo import api, products
from senjo.grid.area_map import built_in_map
from support.scenes import (
    BAND,
    WINDOW,
    T,
    field,
    grid_file,
    rain,
    risk,
    soil_table,
)
from support.terminal import save

# In 1 km cells of the window: 28 km square; 6 × 17 km; and 14 cells of 5 km in a row, which is 451 km².
ROUND = np.s_[42:72, 30:55]
SMALL = np.s_[54:60, 35:50]
NEARLY_LARGE = np.s_[54:60, 10:80]


def storm(where=BAND, mm=(60, 60, 60), level=3, base_time=T):
    """Return the files of a cycle that is dry so far, and then has these three hours of rain."""
    coming = grid_file(products.RAIN_FORECAST, base_time, {hour: field(each, where) for hour, each in enumerate(mm, 1)})
    return [
        *rain(0, 0, base_time)[:3],
        coming,
        risk(level, base_time=base_time),
        risk(0, product=products.LANDSLIDE, base_time=base_time),
    ]


def on_soil(index):
    """Return a storm with purple landslide risk alone, and this soil index where level 5 is at 300."""
    soil = grid_file(products.SOIL, T, {0: field(index)})
    return [*storm(level=0)[:-1], risk(3, product=products.LANDSLIDE), soil, soil_table([300] * 151)]


def without_risk_in(subdivision):
    """Return a storm whose risk is calm, and is missing in one subdivision."""
    values = field(0)
    cells = built_in_map().cells_of(subdivision)
    values[cells // 2560 - WINDOW.row, cells % 2560 - WINDOW.col] = np.nan
    return [*storm()[:4], *(grid_file(each, T, {0: values}) for each in (products.COMBINED, products.LANDSLIDE))]


def replayed(tmp_path, *files, settings=None):
    """Replay these files with their products, and return the folder of outputs."""
    api.replay(save(tmp_path / "in", *files), tmp_path / "out", settings, products=True)
    return tmp_path / "out"
