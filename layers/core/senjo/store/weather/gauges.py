"""Gives the readings of named gauges as arrays, whether they are AMeDAS's stations or a user's own."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.hazards.causes import SpotId
from senjo.hazards.weather.elements import (
    DAY_MIN,
    ELEMENTS,
    HISTORY_DAYS,
    Bounds,
    Minute,
    Spot,
    at_least,
    minute_of,
    time_of,
)
from senjo.sites.readings import Extreme, Extremes, GaugeReadings
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.weather.gauge_tables import GaugeTables
from senjo.store.weather.merged_rows import MergedRows
from senjo.store.weather.sources import WeatherSources
from senjo.store.weather.station_digest import STEP_MIN, read_stations
from senjo.times import JST

Arrays = dict[str, NDArray[np.float64]]
"""By element, an array with a row for each 10 minutes, newest first, and a column for each gauge. NaN is missing."""

_STATION_NUMBER = re.compile("[0-9]{5}")
_STEPS_A_DAY = DAY_MIN // STEP_MIN
# An hour may have to be added up from its last 10 minutes and the five before them.
_EARLIER_STEPS_OF_AN_HOUR = 5
_NORMALS = ("normal_max", "normal_min", "normal_mean")
_DERIVED = {name for name, element in ELEMENTS.items() if element.derive}
# AMeDAS's values have one decimal. Rounding undoes the error of the short floats in which the digest keeps them.
_DECIMALS = 2


class _Series(NamedTuple):
    """One gauge's readings of one element, oldest first, with the row of each in that element's array."""

    element: str
    column: int
    rows: NDArray[np.integer]
    values: NDArray[np.floating]


def read_gauges(
    work: Bucket, scope: Scope, gauges: Sequence[str], cycles: Mapping[str, int], base_time: datetime
) -> GaugeReadings:
    """Return what these gauges had measured by a base time. It takes a few requests, however many gauges there are.

    `cycles` says how many rows each element needs, of up to 8 days. `rain_1h` brings `rain_10min` with it.

    A gauge with five digits for its name is an AMeDAS station. A user's table may give its readings too, and then
    counts before AMeDAS's own.
    """
    wanted = dict(cycles)
    if "rain_1h" in cycles:
        wanted["rain_10min"] = max(cycles.get("rain_10min", 0), cycles["rain_1h"] + _EARLIER_STEPS_OF_AN_HOUR)
    if not gauges or not wanted:
        return GaugeReadings(gauges, {})
    last = minute_of(base_time)
    arrays = {name: np.full((rows, len(gauges)), np.nan) for name, rows in _rows_to_read(wanted).items()}
    _fill_from_amedas(arrays, work, scope, gauges, last)
    tables = GaugeTables(work, scope).rows()
    _fill_from_tables(arrays, tables, gauges, last)
    for element in wanted.keys() & _DERIVED:
        _derive(element, wanted[element], arrays, last)
    measured = {element: arrays[element][:rows] for element, rows in wanted.items()}
    return GaugeReadings(
        gauges,
        measured,
        at_least={element: arrays[at_least(element)][:rows] for element, rows in wanted.items()},
        extremes=_extremes(measured, tables, gauges, last),
    )


def station_cells(work: Bucket, scope: Scope, base_time: datetime) -> dict[str, int]:
    """Return the 1 km cell of each AMeDAS station, by its number. Without the table of stations there are none."""
    stations = WeatherSources(work, scope, base_time).stations.by_code
    return {number: station.cell for number, station in stations.items() if station.cell is not None}


def _rows_to_read(wanted: Mapping[str, int]) -> dict[str, int]:
    """Say how many rows to read of each stored element: those wanted, what they are made from, and lower bounds."""
    rows = dict(wanted)
    for element in wanted.keys() & _DERIVED:
        days = HISTORY_DAYS if element == "effective_humidity" else 1
        for source in _sources_of(element):
            rows[source] = max(rows.get(source, 0), wanted[element] + days * _STEPS_A_DAY)
    return rows | {at_least(element): count for element, count in rows.items()}


def _sources_of(element: str) -> tuple[str, ...]:
    """Return the elements from which another is worked out, as `snowfall_12h` is from `snowfall`."""
    made_from = ELEMENTS[element].made_from
    return made_from + _NORMALS if element == "coldest_anomaly" else made_from


def _fill_from_amedas(arrays: Arrays, work: Bucket, scope: Scope, gauges: Sequence[str], last: Minute) -> None:
    """Write AMeDAS's values into the columns of those gauges that are its stations."""
    columns = [column for column, gauge in enumerate(gauges) if _STATION_NUMBER.fullmatch(gauge)]
    if not columns:
        return
    most_rows = max(map(len, arrays.values()))
    first = last - (most_rows - 1) * STEP_MIN
    by_element = read_stations(work, scope, [gauges[column] for column in columns], list(arrays), first, last)
    for array, oldest_first in zip(arrays.values(), by_element, strict=True):
        newest_first = oldest_first[::-1][: len(array)]
        array[:, columns] = newest_first.astype(np.float64).round(_DECIMALS)


def _series_of_tables(arrays: Arrays, merged: MergedRows, gauges: Sequence[str], last: Minute) -> Iterator[_Series]:
    """Yield the readings of the users' tables that have a place in the arrays, for each gauge and element.

    A reading between two cycles belongs to the later.
    """
    column_of = {gauge: column for column, gauge in enumerate(gauges)}
    # The rows are in order of series and then of time, so these are where each series starts, and the last one ends.
    edges = np.searchsorted(merged.in_force["series"], np.arange(len(merged.series) + 1))
    for number, (gauge, _terrain, element) in enumerate(merged.series):
        if gauge not in column_of or element not in arrays:
            continue
        readings = merged.in_force[edges[number] : edges[number + 1]]
        rows = (last - readings["minute"]) // STEP_MIN
        has_place = (rows >= 0) & (rows < len(arrays[element]))
        if has_place.any():
            yield _Series(element, column_of[gauge], rows[has_place], readings["value"][has_place])


def _fill_from_tables(arrays: Arrays, merged: MergedRows, gauges: Sequence[str], last: Minute) -> None:
    """Write the values of the users' tables into the arrays. Of several in one cycle, the last is written."""
    for element, column, rows, values in _series_of_tables(arrays, merged, gauges, last):
        is_last_of_its_row = np.append(rows[:-1] != rows[1:], True)
        arrays[element][rows[is_last_of_its_row], column] = values[is_last_of_its_row]


def _extremes(measured: Arrays, merged: MergedRows, gauges: Sequence[str], last: Minute) -> Extremes:
    """Return each cycle's highest and lowest readings, of the elements that some gauge read twice or more in one."""
    extremes = {}
    for element, column, rows, values in _series_of_tables(measured, merged, gauges, last):
        if (rows[:-1] != rows[1:]).all():
            # This gauge has no two readings in one cycle.
            continue
        for extreme, further_of in ((Extreme.HIGHEST, np.fmax), (Extreme.LOWEST, np.fmin)):
            if (element, extreme) not in extremes:
                extremes[element, extreme] = measured[element].copy()
            # `at` takes in every reading, even where several have the same row.
            further_of.at(extremes[element, extreme][:, column], rows, values)
    return extremes


def _derive(element: str, row_count: int, arrays: Arrays, last: Minute) -> None:
    """Work out an element such as `snowfall_12h` as the weather's rules do, where a gauge has not reported it.

    That is done for the newest `row_count` rows, at each time that has a reading of what it is made from.
    """
    names = [name for source in (element, *_sources_of(element)) for name in (source, at_least(source))]
    oldest = last - (row_count - 1) * STEP_MIN
    for column in range(arrays[element].shape[1]):
        # The weather's code works on spots, so the gauge is made into one. Its terrain makes no difference.
        spot = Spot(SpotId("plain"), {name: _by_minute(arrays[name][:, column], last) for name in names})
        for minute, (least, most) in _derived_bounds(spot, element, oldest):
            row = (last - minute) // STEP_MIN
            # A site is judged on what has happened, so the day's lowest temperature is its lowest so far (ours).
            is_lowest_so_far = element == "daily_min_temperature" and math.isfinite(most)
            if least == most or is_lowest_so_far:
                arrays[element][row, column] = most
            elif math.isfinite(least):
                arrays[at_least(element)][row, column] = least


def _derived_bounds(spot: Spot, element: str, oldest: Minute) -> Iterator[tuple[Minute, Bounds]]:
    """Yield an element's bounds at each time from `oldest` on at which it can only be worked out."""
    source = ELEMENTS[element].made_from[0]
    reported = spot.readings[element]
    # All but the sums of snowfall are figures of a whole day, so they are worked out once for each day.
    by_day: dict[date, Bounds] = {}
    for minute in spot.observed(source):
        if minute < oldest or minute in reported:
            continue
        day = time_of(minute).astimezone(JST).date()
        if source == "snowfall" or day not in by_day:
            by_day[day] = spot.bounds(element, minute)
        yield minute, by_day[day]


def _by_minute(newest_first: NDArray[np.float64], last: Minute) -> dict[Minute, float]:
    """Return one gauge's column as its values by time. `last` is the time of the first row."""
    rows = np.flatnonzero(~np.isnan(newest_first))
    return dict(zip((last - rows * STEP_MIN).tolist(), newest_first[rows].tolist(), strict=True))
