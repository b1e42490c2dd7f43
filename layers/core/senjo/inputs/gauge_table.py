"""Reads a weather table that has `gauge` in place of `area`: what a user's own gauges have measured."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from senjo.decoding import limits
from senjo.decoding.delimited import Table
from senjo.decoding.figures import Scale
from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.hazards.weather.elements import HOUR_MIN, Minute, minute_of, time_of
from senjo.inputs.readings import GaugeElement, GaugeTable
from senjo.inputs.row_values import read_row_values
from senjo.inputs.weather_columns import (
    COLUMNS,
    GAUGE_WATER_LEVEL,
    RAIN_COLUMNS,
    UNTIMED_RAIN,
    OtherUnit,
    column_name,
    columns_in,
)
from senjo.inputs.weather_table import Visibilities
from senjo.language import _
from senjo.text import is_one_line
from senjo.times import jst_text

_COLUMNS = {
    **COLUMNS,
    **RAIN_COLUMNS,
    "water_level_m": replace(
        COLUMNS["water_level_m"],
        scale=GAUGE_WATER_LEVEL,
        other_unit=OtherUnit(Scale("cm", -5000, 200_000), 0.01),
    ),
}
_REQUIRED = ("time", "gauge")
_LONGEST_NAME = 60
# How many different cells each column's reader remembers.
_REMEMBERED_CELLS = 4096


def is_gauge_header(header: list[str]) -> bool:
    """Say whether a table's normalised header has the column `gauge`, in either language."""
    return "gauge" in map(column_name, header)


def read_gauge_table(table: Table, *, is_test: bool) -> GaugeTable:
    """Read a user's table of gauges, which may span years. `is_test` says whether it is marked as test data.

    Of two rows for one gauge and time, the one that was issued later counts.
    """
    readings = _Readings()
    for line, cells in _read_rows(table):
        readings.add(line, cells)
    values = readings.in_force()
    minutes = readings.minutes
    if not minutes:
        raise BadInputError(_("the table has a header but no rows"), _("Upload it again once it is completely written"))
    if UNTIMED_RAIN in map(column_name, table.header):
        _require_on_the_hour(minutes)
    return GaugeTable(values, time_of(min(minutes)), time_of(max(minutes)), readings.last_issue, is_test)


class _Readings:
    """Gathers a table's values a row at a time, so that years of rows need not be held."""

    def __init__(self) -> None:
        self.minutes: set[Minute] = set()
        """The times of all its rows, even the empty ones."""
        # The values by their time of issue (None if a row gives none), then by gauge and element, and then by time.
        self._by_issue: dict[datetime | None, dict[GaugeElement, dict[Minute, float]]]
        self._by_issue = defaultdict(lambda: defaultdict(dict))
        self._value_count = 0

    @property
    def last_issue(self) -> datetime | None:
        """The latest time of issue that any row gives."""
        issues = [issued_at for issued_at in self._by_issue if issued_at is not None]
        return max(issues, default=None)

    def add(self, line: int, cells: dict[str, Any]) -> None:
        """Take in one row, whose `cells` are by column. Refuse a forecast, and a row that contradicts another."""
        issued_at = cells.get("issued")
        if issued_at and cells["time"] > issued_at:
            # Once its time had come, it would pass for a reading, and could meet a release.
            raise BadInputError(
                _("line {line} is for after its time of issue", line=line), _("Give only what a gauge has measured")
            )
        minute = minute_of(cells["time"])
        self.minutes.add(minute)
        of_this_issue = self._by_issue[issued_at]
        for name, measured in cells.items():
            if name not in _COLUMNS:
                continue
            element, value = measured
            by_minute = of_this_issue[GaugeElement(cells["gauge"], element)]
            if by_minute.setdefault(minute, value) != value:
                cause = _(
                    "line {line} gives {gauge} a second value of {column} for {time}",
                    line=line,
                    gauge=cells["gauge"],
                    column=name,
                    time=jst_text(cells["time"]),
                )
                raise BadInputError(cause, _("Keep the one that should count"))
            self._value_count += 1
        if self._value_count > limits.GAUGE_VALUES:
            raise BadInputError(
                _("it has over {limit:,} values", limit=limits.GAUGE_VALUES),
                _("Split it, by gauge or by year"),
            )

    def in_force(self) -> dict[GaugeElement, dict[Minute, float]]:
        """Return the values that count, by gauge and element and then by time.

        A value that was issued later replaces an earlier one. A value with no time of issue replaces any that has
        one.
        """
        values: dict[GaugeElement, dict[Minute, float]] = defaultdict(dict)
        issues = sorted(issued_at for issued_at in self._by_issue if issued_at is not None)
        for issued_at in [*issues, None]:
            for series, by_minute in self._by_issue.get(issued_at, {}).items():
                values[series].update(by_minute)
        return dict(values)


def _read_rows(table: Table) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each row's line number, and what its cells hold by column."""
    names = [column_name(heading) for heading in table.header]
    for name in ("area", "terrain"):
        if name in names:
            raise BadInputError(
                _("the header has both gauge and {name}", name=name),
                _("Remove {name}: a gauge needs only its name", name=name),
            )
    columns = columns_in(table.header, _COLUMNS)
    # Only the whole column shows whether visibilities are in km by mistake, so they are checked at the end.
    visibilities = Visibilities(columns["visibility_m"])
    readers: dict[str, Any] = {
        **{name: column.read_marked for name, column in columns.items()},
        "visibility_m": visibilities.read,
        "time": parse_time,
        "issued": parse_time,
        "gauge": _read_name,
    }
    # The same times and figures come again and again, so each column's reader remembers its results.
    cached_readers = {name: lru_cache(_REMEMBERED_CELLS)(read) for name, read in readers.items()}
    for line, values in read_row_values(table, cached_readers, _REQUIRED):
        if line > limits.GAUGE_ROWS:
            raise BadInputError(
                _("it has over {limit:,} rows", limit=limits.GAUGE_ROWS), _("Split it, by gauge or by year")
            )
        yield line, values
    if _COLUMNS.keys().isdisjoint(names):
        raise BadInputError(
            _("the header has no column of readings"), _("Add one, such as rain_10min_mm or water_level_m")
        )
    visibilities.require_metres()


def _read_name(cell: str) -> str:
    """Read a gauge's name, in the form in which a site's list of gauges has it."""
    name = unicodedata.normalize("NFKC", cell).strip()
    if not name:
        raise BadInputError(_("it is empty"), _("Give each row its gauge"))
    if len(name) > _LONGEST_NAME or not is_one_line(name):
        raise BadInputError(
            _("it is not a gauge's name"),
            _("Use one line of up to {longest_name} characters", longest_name=_LONGEST_NAME),
        )
    if " " in name:
        remedy = _("Take it out, since a site lists its gauges with spaces between")
        raise BadInputError(_("the name {name!r} has a space in it", name=name), remedy)
    # A spreadsheet may write a number as a decimal.
    without_decimal = name.removesuffix(".0")
    return without_decimal if without_decimal.isdecimal() else name


def _require_on_the_hour(minutes: set[Minute]) -> None:
    """Refuse rain under a heading that gives no period, unless every row is on the hour, which shows it to be hourly.

    Ten minutes' rain that was taken for an hour's would make every sum six times too small.
    """
    if any(minute % HOUR_MIN for minute in minutes):
        raise BadInputError(
            _("its column of rain gives no period, and not every row is on the hour"),
            _("Head it 10分間雨量 (rain_10min_mm) or 時間雨量 (rain_1h_mm)"),
        )
