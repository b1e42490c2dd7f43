"""A made-up storm over Fukuoka, timed like the case of 2023-07-10 in JMA's 配信資料に関する技術情報第665号.

Only rain is modelled here, and the indices and risk that it causes. What bulletins follow is the stack's affair.
"""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from senjo.grid.mesh import Floats, Window
from senjo.products import COMBINED, RAIN, RAIN_FORECAST, Product
from senjo.times import CYCLE, JST, MINUTE
from senjo_cli.synthetic.jma_files import write_product
from senjo_cli.synthetic.storm_ladder import ladder_indices, ladder_tables
from senjo_cli.synthetic.storm_sites import site_tables

MIDNIGHT = datetime(2023, 7, 10, tzinfo=JST)
LADDER_STARTS = MIDNIGHT + 50 * MINUTE
FIRST_CYCLE = MIDNIGHT + 100 * MINUTE
# The analyses start early, since a cycle's 3-hour totals need the rain of the hours before it.
_FIRST_ANALYSIS = FIRST_CYCLE - 160 * MINUTE
DEMO_END = MIDNIGHT + 210 * MINUTE

WINDOW = Window(row=1620, col=900, rows=240, cols=220)
"""Northern Kyushu: 32.5–34.5°N, 129.25–132°E."""

_CENTRE = (33.54, 130.60)
_BEARING_DEG = 70
_KM_PER_DEGREE = 111
# The rain falls to 1/e of the core's at these distances.
_HALF_LENGTH_KM = 75
_HALF_WIDTH_KM = 17
# The core's rate in mm/h, by minutes from midnight. It all happens again 340 minutes later.
_RATE = {20: 0, 60: 28, 160: 66, 300: 66, 310: 0}
_SECOND_SPELL_MIN = 340

# Four valleys, one in each of Fukuoka's areas, turn purple at this much rain in 3 hours. Other land holds more.
_VALLEYS_MM = {(33.50, 130.50): 92, (33.56, 130.72): 102, (33.43, 130.62): 72, (33.735, 130.93): 110}
_VALLEY_RADIUS_KM = 2
_ELSEWHERE_MM = 260
# The shares of that rain at which the risk rises by a level.
_RISK_STEPS = [0.4, 0.6, 1]


def storm_files(until: datetime = DEMO_END) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each of the made-up storm's files, all marked as test data.

    The tables come first, and then the grids of each base time up to `until`.
    """
    yield from ladder_tables()
    yield from site_tables()
    share_of_core = _share_of_core()
    purple_at_mm = _purple_at_mm()
    base_time = _FIRST_ANALYSIS
    while base_time <= until:
        for product, hours in _grids_at(base_time, share_of_core, purple_at_mm).items():
            yield product.file_name(base_time), write_product(product, base_time, WINDOW, hours, is_test=True)
        base_time += CYCLE


def _grids_at(base_time: datetime, share_of_core: Floats, purple_at_mm: Floats) -> dict[Product, dict[int, Floats]]:
    """Return the storm's grids for one base time, by product and then by lead in hours.

    Every base time has a rain analysis. Those from `LADDER_STARTS` to `FIRST_CYCLE` also have the surface and soil
    indices, and those from `FIRST_CYCLE` on have the rain forecast and the risk. Each cell gets `share_of_core` of the
    rain at the storm's centre, and its risk turns purple at `purple_at_mm` in 3 hours.
    """
    now_min = (base_time - MIDNIGHT) // MINUTE
    # Each hour's rain, by the hours from the base time to that hour's end: from 1 hour ago to 6 hours ahead.
    rain = {hour: share_of_core * _core_mm(now_min + 60 * hour) for hour in range(-1, 7)}
    grids = {RAIN: {0: rain[0]}}
    if LADDER_STARTS <= base_time <= FIRST_CYCLE:
        grids |= ladder_indices(rain, with_forecast=base_time > LADDER_STARTS)
    if base_time >= FIRST_CYCLE:
        grids[RAIN_FORECAST] = {hour: rain[hour] for hour in range(1, 7)}
        # Like JMA's, this risk looks ahead: it follows the 3 hours that end an hour from now.
        share_of_purple = (rain[-1] + rain[0] + rain[1]) / purple_at_mm
        grids[COMBINED] = {0: np.digitize(share_of_purple, _RISK_STEPS).astype(np.float64)}
    return grids


def _core_mm(end_min: int) -> float:
    """Return the rain at the storm's centre in the hour that ends `end_min` minutes after midnight.

    The storm comes in two spells, whose rates in mm/h both follow `_RATE`. The hour's rain is its mean rate.
    """
    # The middle of each of the hour's 60 minutes.
    minutes = end_min - 0.5 - np.arange(60)
    first_spell = np.interp(minutes, list(_RATE), list(_RATE.values()))
    second_spell = np.interp(minutes - _SECOND_SPELL_MIN, list(_RATE), list(_RATE.values()))
    return float(np.maximum(first_spell, second_spell).mean())


def _km_from(lat: float, lon: float) -> tuple[Floats, Floats]:
    """Return how far east and north of a point each cell lies."""
    lats, lons = WINDOW.centres()
    east, north = np.meshgrid((lons - lon) * _KM_PER_DEGREE * np.cos(np.radians(lat)), (lats - lat) * _KM_PER_DEGREE)
    return east, north


def _share_of_core() -> Floats:
    """Return each cell's rain as a share of the rain at the storm's centre, its core.

    The share falls off as a bell curve: slowly along the storm's bearing, and quickly across it.
    """
    east, north = _km_from(*_CENTRE)
    sin = np.sin(np.radians(_BEARING_DEG))
    cos = np.cos(np.radians(_BEARING_DEG))
    along = east * sin + north * cos
    across = east * cos - north * sin
    return np.asarray(np.exp(-((along / _HALF_LENGTH_KM) ** 2) - (across / _HALF_WIDTH_KM) ** 2))


def _purple_at_mm() -> Floats:
    """Return the rain in 3 hours at which each cell's risk turns purple. It is lower in a few valleys."""
    purple_at_mm = np.full((WINDOW.rows, WINDOW.cols), float(_ELSEWHERE_MM))
    for (lat, lon), mm in _VALLEYS_MM.items():
        east_km, north_km = _km_from(lat, lon)
        is_in_valley = np.hypot(east_km, north_km) <= _VALLEY_RADIUS_KM
        purple_at_mm[is_in_valley] = mm
    return purple_at_mm
