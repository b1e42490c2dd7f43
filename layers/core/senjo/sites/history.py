"""Brings the readings of cells and of gauges into one form, so that the arithmetic need not tell them apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from senjo.sites.arrays import Columns, in_columns, with_rows
from senjo.sites.cadence import Cadence
from senjo.sites.elements import RAIN_1H, RAIN_10MIN
from senjo.sites.hours import Hours, gauge_hours
from senjo.sites.readings import MISSING, CellReadings, Extremes, Forecast, GaugeReadings, Measured


@dataclass(frozen=True, eq=False)
class History:
    """The readings that a book needs of some points. Each has exactly the rows that `cycles_needed` gives."""

    points: int
    hours: Hours
    """It has no rows if no rule reads hours of rain."""
    measured: Mapping[str, Measured]
    """The readings other than hours of rain, by name."""
    at_least: Mapping[str, Measured]
    """Their lower bounds, if they have any."""
    cadences: Mapping[str, Cadence]
    """For every reading, by name."""
    forecast: Forecast | None
    extremes: Extremes = field(default_factory=dict)

    @classmethod
    def of_cells(cls, readings: CellReadings, needed: Mapping[str, int]) -> Self:
        """Make the cells' history from their readings. `needed` says how many rows of each reading to keep, by name.

        All the cells share one cadence for each reading, since their values come in the same files.
        """
        points = len(readings.cells)
        rows = needed.get(RAIN_1H.name, 0)
        hours = Hours(
            with_rows(readings.rain, rows, MISSING),
            is_partial=np.zeros((rows, 1), bool),
            is_open_rain=with_rows(readings.is_open_rain, rows, missing=False)[:, np.newaxis],
        )
        measured = {}
        cadences = {}
        for name, its_rows in needed.items():
            if name == RAIN_1H.name:
                has_file = with_rows(readings.has_file, rows, missing=False)
            else:
                measured[name] = _readings_of(readings.others, name, its_rows, points)
                has_file = np.logical_not(np.isnan(measured[name]).all(axis=1))
            cadences[name] = Cadence.of(has_file[:, np.newaxis])
        return cls(points, hours, measured, at_least={}, cadences=cadences, forecast=readings.forecast)

    @classmethod
    def of_gauges(cls, readings: GaugeReadings, needed: Mapping[str, int]) -> Self:
        """Make the gauges' history from their readings. `needed` says how many rows of each reading to keep, by name.

        Each gauge has a cadence of its own.
        """
        points = len(readings.gauges)
        rows = needed.get(RAIN_1H.name, 0)
        rain_names = (RAIN_1H.name, RAIN_10MIN.name)
        hours, has_rain_reading = gauge_hours(
            measured={name: _readings_of(readings.measured, name, rows, points) for name in rain_names},
            at_least={name: _readings_of(readings.at_least, name, rows, points) for name in rain_names},
        )
        measured = {}
        at_least = {}
        cadences = {}
        for name, its_rows in needed.items():
            if name == RAIN_1H.name:
                cadences[name] = Cadence.of(has_rain_reading)
                continue
            measured[name] = _readings_of(readings.measured, name, its_rows, points)
            at_least[name] = _readings_of(readings.at_least, name, its_rows, points)
            has_reading = ~np.isnan(measured[name]) | ~np.isnan(at_least[name])
            # A reading of 10 minutes' rain says nothing of the cycles before it, so none of them may be skipped.
            may_skip = name != RAIN_10MIN.name
            cadences[name] = Cadence.of(has_reading, may_skip=may_skip)
        extremes = {
            (name, extreme): with_rows(values, needed[name], missing=np.nan)
            for (name, extreme), values in readings.extremes.items()
            if name in measured
        }
        return cls(points, hours, measured, at_least, cadences, readings.forecast, extremes)

    def at(self, columns: Columns) -> "History":
        """Return the history of only the points in these columns, which must be ascending and have no repeats."""
        if len(columns) == self.points:
            return self
        forecast = self.forecast
        if forecast is not None:
            forecast = replace(forecast, rain=in_columns(forecast.rain, columns))
        return History(
            points=len(columns),
            hours=self.hours.at(columns),
            measured={name: in_columns(values, columns) for name, values in self.measured.items()},
            at_least={name: in_columns(values, columns) for name, values in self.at_least.items()},
            cadences={name: cadence.at(columns) for name, cadence in self.cadences.items()},
            forecast=forecast,
            extremes={which: in_columns(values, columns) for which, values in self.extremes.items()},
        )


def cell_readings_or_missing(readings: CellReadings | None, cells: Sequence[int]) -> CellReadings:
    """Return the readings as they are or, if there are none, readings of these cells in which all is missing."""
    if readings is not None:
        return readings
    # Whatever lies beyond an array's last row counts as missing, so these arrays need no rows.
    return CellReadings(
        cells=np.array(cells),
        rain=np.zeros((0, len(cells)), np.int16),
        has_file=np.zeros(0, bool),
        is_open_rain=np.zeros(0, bool),
    )


def with_column_for_each_gauge(readings: GaugeReadings | None, gauges: Sequence[str]) -> GaugeReadings:
    """Return the readings, with a column of missing values added for each of these gauges that they lack."""
    if readings is None:
        return GaugeReadings(gauges, {})
    absent = sorted(set(gauges) - set(readings.gauges))
    if not absent:
        return readings
    # No rows are added, and the new columns come last.
    padding = ((0, 0), (0, len(absent)))
    forecast = readings.forecast
    if forecast is not None:
        forecast = replace(forecast, rain=np.pad(forecast.rain, padding, constant_values=MISSING))

    def widened(values: Measured) -> Measured:
        """Add a column of NaN for each absent gauge."""
        return np.pad(values, padding, constant_values=np.nan)

    return GaugeReadings(
        gauges=[*readings.gauges, *absent],
        measured={name: widened(values) for name, values in readings.measured.items()},
        at_least={name: widened(values) for name, values in readings.at_least.items()},
        forecast=forecast,
        extremes={which: widened(values) for which, values in readings.extremes.items()},
    )


def _readings_of(by_name: Mapping[str, Measured], name: str, rows: int, points: int) -> Measured:
    """Return this many rows of one reading. What was not given is missing."""
    if name not in by_name:
        return np.full((rows, points), np.nan, np.float32)
    return with_rows(by_name[name], rows, missing=np.nan)
