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
# AMeDAS's values have one decimal, so rounding to this many loses nothing.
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

    `cycles` says, for each element, how many 10-minute cycles to read back from the base time, up to 8 days' worth. If
    it has `rain_1h`, then `rain_10min` is read too, since a missing hour can be added up from its six parts.

    A gauge with five digits for its name is an AMeDAS station. Where a user's table gives that station's readings too,
    they take the place of AMeDAS's own.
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
    """Say how many 10-minute rows to read of each stored element, given how many are `wanted` of some.

    An element such as `snowfall_12h` may have to be worked out, so the elements that it is made from are read too, and
    further back. Each element's lower bounds ("at least so much") are read as far back as its values.
    """
    rows = dict(wanted)
    for element in wanted.keys() & _DERIVED:
        # Effective humidity draws on a week of readings, and each of the others on a day at most.
        days = HISTORY_DAYS if element == "effective_humidity" else 1
        rows_needed = wanted[element] + days * _STEPS_A_DAY
        for source in _sources_of(element):
            rows[source] = max(rows.get(source, 0), rows_needed)
    rows_of_lower_bounds = {at_least(element): count for element, count in rows.items()}
    return rows | rows_of_lower_bounds


def _sources_of(element: str) -> tuple[str, ...]:
    """Return the elements from which another is worked out, as `snowfall_12h` is from `snowfall`."""
    made_from = ELEMENTS[element].made_from
    if element == "coldest_anomaly":
        # It compares the day's temperatures with their normals, which `made_from` does not list.
        return made_from + _NORMALS
    return made_from


def _fill_from_amedas(arrays: Arrays, work: Bucket, scope: Scope, gauges: Sequence[str], last: Minute) -> None:
    """Write AMeDAS's values into the columns of the gauges that are AMeDAS stations. Row 0 is of the time `last`."""
    columns = [column for column, gauge in enumerate(gauges) if _STATION_NUMBER.fullmatch(gauge)]
    if not columns:
        return
    most_rows = max(map(len, arrays.values()))
    first = last - (most_rows - 1) * STEP_MIN
    stations = [gauges[column] for column in columns]
    by_element = read_stations(work, scope, stations, elements=list(arrays), first=first, last=last)
    for array, oldest_first in zip(arrays.values(), by_element, strict=True):
        newest_first = oldest_first[::-1]
        wanted_rows = newest_first[: len(array)]
        # Rounding undoes the error of the digest's 32-bit floats, in which 0.7 is 0.69999999.
        array[:, columns] = wanted_rows.astype(np.float64).round(_DECIMALS)


def _series_of_tables(arrays: Arrays, merged: MergedRows, gauges: Sequence[str], last: Minute) -> Iterator[_Series]:
    """Yield each gauge's readings of each element from the users' tables, with their column and rows in `arrays`.

    Row 0 is the cycle of the time `last`, and a reading between two cycles belongs to the later. Readings of other
    gauges, elements or times than the arrays cover are left out.
    """
    column_of = {gauge: column for column, gauge in enumerate(gauges)}
    # `in_force` is sorted by series and then by time. Series number n runs from `edges[n]` up to `edges[n + 1]`.
    edges = np.searchsorted(merged.in_force["series"], np.arange(len(merged.series) + 1))
    for number, (gauge, _terrain, element) in enumerate(merged.series):
        if gauge not in column_of or element not in arrays:
            continue
        readings = merged.in_force[edges[number] : edges[number + 1]]
        rows = (last - readings["minute"]) // STEP_MIN
        is_in_array = (rows >= 0) & (rows < len(arrays[element]))
        if is_in_array.any():
            yield _Series(element, column_of[gauge], rows[is_in_array], readings["value"][is_in_array])


def _fill_from_tables(arrays: Arrays, merged: MergedRows, gauges: Sequence[str], last: Minute) -> None:
    """Write the values of the users' tables into the arrays. Of several in one cycle, the last is written."""
    for element, column, rows, values in _series_of_tables(arrays, merged, gauges, last):
        next_is_in_another_row = rows[:-1] != rows[1:]
        # The very last reading has no next one to be compared with.
        is_last_of_its_row = np.append(next_is_in_another_row, True)
        arrays[element][rows[is_last_of_its_row], column] = values[is_last_of_its_row]


def _extremes(measured: Arrays, merged: MergedRows, gauges: Sequence[str], last: Minute) -> Extremes:
    """Return the highest and the lowest reading in each cycle, as arrays like those of `measured`.

    `measured` has only each cycle's last reading, which can miss a peak if a gauge reads more often than every 10
    minutes. An element is left out if no gauge has two readings of it in one cycle.
    """
    extremes = {}
    for element, column, rows, values in _series_of_tables(measured, merged, gauges, last):
        next_is_in_same_cycle = rows[:-1] == rows[1:]
        if not next_is_in_same_cycle.any():
            continue
        for extreme, max_or_min in ((Extreme.HIGHEST, np.fmax), (Extreme.LOWEST, np.fmin)):
            if (element, extreme) not in extremes:
                extremes[element, extreme] = measured[element].copy()
            of_this_gauge = extremes[element, extreme][:, column]
            # `np.fmax.at` raises each row, in place, to the highest of the values for that row. `np.fmin.at` lowers it.
            max_or_min.at(of_this_gauge, rows, values)
    return extremes


def _derive(element: str, row_count: int, arrays: Arrays, last: Minute) -> None:
    """Work out an element such as `snowfall_12h` as the weather's rules do, where a gauge has not reported it.

    The results go into the newest `row_count` rows of `arrays`, at each time that has a reading of what the element is
    made from. If gaps leave only the least that it can be, that goes into the array of its lower bounds.
    """
    names: list[str] = []
    for needed in (element, *_sources_of(element)):
        names += [needed, at_least(needed)]
    oldest = last - (row_count - 1) * STEP_MIN
    _, gauge_count = arrays[element].shape
    for column in range(gauge_count):
        # The weather's code works on spots, so the gauge is made into one. Its terrain makes no difference.
        spot = Spot(SpotId("plain"), {name: _by_minute(arrays[name][:, column], last) for name in names})
        for minute, (least, most) in _derived_bounds(spot, element, oldest):
            row = (last - minute) // STEP_MIN
            # A site is judged on what has happened, so the day's lowest temperature is its lowest so far (ours). That
            # is `most`, since the rest of the day can only lower it.
            is_lowest_so_far = element == "daily_min_temperature" and math.isfinite(most)
            is_exact = least == most
            if is_exact or is_lowest_so_far:
                arrays[element][row, column] = most
            elif math.isfinite(least):
                arrays[at_least(element)][row, column] = least


def _derived_bounds(spot: Spot, element: str, oldest: Minute) -> Iterator[tuple[Minute, Bounds]]:
    """Work out the least and the most that an element such as `snowfall_12h` can be, and yield them with each time.

    The times are those from `oldest` on at which the spot has no reading of the element itself, but has one of the
    element's source, such as `snowfall`.
    """
    source = ELEMENTS[element].made_from[0]
    reported = spot.readings[element]
    # All but the sums of snowfall are figures of a whole day, so they are worked out once for each day.
    by_day: dict[date, Bounds] = {}
    for minute in spot.times_with_readings(source):
        if minute < oldest or minute in reported:
            continue
        if source == "snowfall":
            yield minute, spot.bounds(element, minute)
            continue
        day = time_of(minute).astimezone(JST).date()
        if day not in by_day:
            by_day[day] = spot.bounds(element, minute)
        yield minute, by_day[day]


def _by_minute(newest_first: NDArray[np.float64], last: Minute) -> dict[Minute, float]:
    """Return one gauge's column as its values by time. `last` is the time of the first row."""
    rows_with_values = np.flatnonzero(~np.isnan(newest_first))
    minutes = last - rows_with_values * STEP_MIN
    values = newest_first[rows_with_values]
    return dict(zip(minutes.tolist(), values.tolist(), strict=True))
