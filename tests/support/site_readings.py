"""Readings of cells and gauges, made in few words, and what a rule finds in them. Series are given oldest first."""

from datetime import UTC, datetime

import numpy as np

from senjo.sites.judge import judge_sites
from senjo.sites.readings import CellReadings, Forecast, GaugeReadings, in_tenths
from senjo.times import MINUTE
from support.site_books import book_of, rules_csv, site_on

NOW = datetime(2026, 7, 1, 3, tzinfo=UTC)
FIRST_CELL = 1580 * 2560 + 1385
LOST = np.nan


def newest_first(*points):
    """Put some points' series, which all end now, side by side as the arithmetic takes them."""
    array = np.full((max(map(len, points)), len(points)), LOST)
    for column, series in enumerate(points):
        array[: len(series), column] = series[::-1]
    return array


def every(minutes, values):
    """Spread values out to one every so many minutes, of which the last is now."""
    step = minutes // 10
    series = np.full((len(values) - 1) * step + 1, LOST)
    series[::step] = values
    return series


def hourly(*mm):
    return every(60, mm)


def falling(*mm):
    """Return the rain of each 10 minutes, when each of these hours' rain falls evenly."""
    return np.repeat(np.array(mm) / 6, 6)


def hour_sums(ten_minutes):
    """Return the hour's rain that ends at each cycle, taking it to have been dry before."""
    return np.convolve(ten_minutes, np.ones(6))[: len(ten_minutes)]


def steady(*mm):
    """Return a 10-minute feed of hours, when each of these hours' rain falls evenly."""
    return hour_sums(falling(*mm))


def without(series, *minutes_ago):
    series = np.array(series, float)
    for minutes in minutes_ago:
        series[-1 - minutes // 10] = LOST
    return series


def forecast_of(*points, minutes_old=0, is_open_rain=False):
    """Make a forecast from each point's coming hours."""
    return Forecast(NOW - minutes_old * MINUTE, in_tenths(np.array(points, float).T), is_open_rain)


def cells_with(*points, is_open_rain=False, forecast=None, cells=None, **others):
    """Make readings from each cell's hours of rain. A cycle has a file if any cell has a value."""
    mm = newest_first(*points)
    has_file = ~np.isnan(mm).all(axis=1)
    cells = FIRST_CELL + np.arange(len(points)) if cells is None else np.array(cells)
    others = {name: newest_first(*series) for name, series in others.items()}
    return CellReadings(cells, in_tenths(mm), has_file, has_file & is_open_rain, others, forecast)


def gauges_with(names=None, at_least=None, forecast=None, **elements):
    """Make readings from a list of series for each element. The gauges are called a, b and so on."""
    measured = {name: newest_first(*series).astype(np.float32) for name, series in elements.items()}
    bounds = {name: newest_first(*series) for name, series in (at_least or {}).items()}
    count = next(iter(measured.values())).shape[1]
    return GaugeReadings(names or list("abcdef"[:count]), measured, bounds, forecast)


def one_site(readings, *rules):
    """Make the book of a site A that has all these readings' points. A rule is `when,break,release`."""
    is_grid = isinstance(readings, CellReadings)
    site = site_on("A", cells=readings.cells.tolist()) if is_grid else site_on("A", gauges=readings.gauges)
    return book_of(rules_csv(*(f"A,4,止,{rule}" for rule in rules)), site)


def judged(book, readings):
    """Return what is found of site A."""
    if isinstance(readings, CellReadings):
        return judge_sites(book, NOW, readings, None).by_name["A"]
    return judge_sites(book, NOW, None, readings).by_name["A"]


def found(readings, when, rain_break="", release=""):
    """Return what one rule finds at a site that has all these readings' points."""
    [finding] = judged(one_site(readings, f"{when},{rain_break},{release}"), readings).rules
    return finding
