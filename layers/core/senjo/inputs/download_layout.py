"""The headings of a CSV file from JMA's 過去の気象データ・ダウンロード: which column holds what, of which station.

ダウンロードした時刻：2026/08/02 09:00:00

,福岡県,福岡県,福岡県,福岡県                              only with the option 都道府県名を格納
,福岡,福岡,福岡,福岡
年月日時,降水量(mm),降水量(mm),降水量(mm),降水量(mm)      the header
,,現象なし情報,品質情報,均質番号                          up to two such rows, or none
2026/8/1 1:00:00,0,1,8,1
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, takewhile

from senjo.decoding.delimited import Row, cell_address, normalise
from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from senjo.inputs.download_stations import gauge_of
from senjo.inputs.weather_columns import COLUMNS, RAIN_COLUMNS, UNTIMED_RAIN, Column, column_name
from senjo.language import Translatable, _

TITLE = "ダウンロードした時刻"
DOWNLOAD_AGAIN = _("Download it again, and upload it as it is")
_TITLE_WITHIN_CHARACTERS = 1000
# JMA leaves the heading empty if times are written as 2026年8月1日1時.
_TIME_HEADINGS = {"", "年月日時", "年月日時分", "年月日", "年月", "年", "月", "日", "時", "分", "時分", "時刻"}
_STARTS_WITH_A_YEAR = re.compile(r"[0-9]{4}[年/-]")
_WITH_A_UNIT = re.compile(r".+\(.*([a-z%]|時間).*\)")
_QUALITY = "品質情報"
_NO_PHENOMENON = "現象なし情報"


@dataclass(frozen=True)
class Measure:
    """What the figures under one of JMA's headings are."""

    column: Column
    is_amount: bool = False
    """Whether it is an amount of rain or snow, so that "no such weather" means 0."""
    needs_period: bool = False
    """Whether it is a sum whose heading does not say over how long: that is the time from one row to the next."""


# By the heading as `normalise` gives it. No rule can ask about the other elements, such as 日照時間.
MEASURES = {
    "降水量(mm)": Measure(RAIN_COLUMNS[UNTIMED_RAIN], is_amount=True, needs_period=True),
    "10分間降水量(mm)": Measure(RAIN_COLUMNS["rain_10min_mm"], is_amount=True),
    "1時間降水量(mm)": Measure(RAIN_COLUMNS["rain_1h_mm"], is_amount=True),
    "降雪(cm)": Measure(COLUMNS["snowfall_cm"], is_amount=True, needs_period=True),
    "積雪(cm)": Measure(COLUMNS["snow_depth_cm"], is_amount=True),
    "風速(m/s)": Measure(COLUMNS["wind_ms"]),
    "平均風速(m/s)": Measure(COLUMNS["wind_ms"]),
    "気温(°c)": Measure(COLUMNS["temperature_c"]),
    "相対湿度(%)": Measure(COLUMNS["humidity_pct"]),
    "視程(km)": Measure(COLUMNS["visibility_m"].in_unit("km")),
}


@dataclass
class Series:
    """The columns of one element at one station. A name that ends in `_at` is a column's position, from 0."""

    gauge: str
    """The number or name under which its readings are kept."""
    measure: Measure
    value_at: int
    quality_at: int | None = None
    no_phenomenon_at: int | None = None


@dataclass(frozen=True)
class TimeColumns:
    """The columns that give a row's time, in one cell or in several."""

    headings: list[str]
    first_at: int = 0
    """The position of the first of them, from 0."""

    @property
    def has_minutes(self) -> bool:
        """Whether a heading speaks of minutes, as a 10-minute download's does."""
        return "分" in "".join(self.headings)

    def are_empty(self, cells: list[str]) -> bool:
        """Say whether a row has nothing in these columns."""
        return not "".join(cells[self.first_at : self.first_at + len(self.headings)]).strip()

    def text(self, cells: list[str]) -> str:
        """Return a row's time as one text: the cells `2026,8,1,24` give `2026/8/1 24:00`."""
        parts = {heading: cell.strip() for heading, cell in zip(self.headings, cells[self.first_at :], strict=False)}
        if "年" in parts:
            date = "/".join(parts[heading] for heading in ("年", "月", "日") if heading in parts)
        else:
            # One cell has the whole date, and perhaps the time of day too. It is the first of these that has text.
            untitled = parts.get("", "")
            date = parts.get("年月日時分") or parts.get("年月日時") or parts.get("年月日") or untitled
        if "時" in parts:
            minute = parts.get("分", "0").rjust(2, "0")
            return f"{date} {parts['時']}:{minute}"
        clock = parts.get("時分") or parts.get("時刻") or ""
        return f"{date} {clock}".strip()

    def read(self, cells: list[str]) -> datetime:
        """Read a row's time."""
        return parse_time(self.text(cells))


@dataclass(frozen=True)
class Layout:
    """What the headings say of a download's columns."""

    times: TimeColumns
    series: list[Series]
    width: int
    """The number of columns, without empty ones at the right."""
    joined_times: list[TimeColumns]
    """The times of any other downloads that have been pasted beside the first."""


def is_download_header(row: list[str], text: str) -> bool:
    """Say whether a normalised row is a download's header: times, and then elements. `text` is the whole file."""
    times = _time_headings(row)
    others = [heading for heading in row[len(times) :] if heading]
    # With the wrong delimiter, a whole row is one cell.
    if len(row) == 1 or not any(map(_WITH_A_UNIT.fullmatch, others)):
        return False
    if TITLE in text[:_TITLE_WITHIN_CHARACTERS]:
        # A user may have made a table of their own from it, with a column for the place.
        return {"gauge", "area"}.isdisjoint(map(column_name, others))
    # Without JMA's title, the headings must be just like JMA's: a year, and a unit in brackets for all but 天気.
    has_year = any("年" in heading for heading in times)
    return has_year and all(heading.endswith(")") or heading == "天気" for heading in others)


def read_layout(rows: Iterator[Row], text: str, file_stem: str) -> tuple[Layout, Row]:
    """Read a download's rows of headings. Return what they say, and the first row of readings, which follows them."""
    above: list[Row] = []
    for line, cells in rows:
        header = [normalise(cell) for cell in cells]
        if is_download_header(header, text):
            break
        if TITLE not in "".join(cells):
            above.append((line, cells))
    times = TimeColumns(_time_headings(header))
    if not times.headings:
        raise BadInputError(
            _("it seems to be one of JMA's downloads, but does not start with 年月日時"), DOWNLOAD_AGAIN
        )

    below: list[list[str]] = []
    for line, cells in rows:
        if _has_readings(cells, times):
            _require_hours(times, cells)
            series = _find_series(times, above, header, below, file_stem)
            joined_times = _joined_times(header[: series[-1].value_at], cells)
            return Layout(times, series, _width([header, *below]), joined_times), (line, cells)
        below.append([normalise(cell) for cell in cells])
    raise BadInputError(_("it is one of JMA's downloads, but has no rows"), DOWNLOAD_AGAIN)


def _time_headings(header: list[str]) -> list[str]:
    """Return the headings at the left of a header, up to that of the first element."""
    return list(takewhile(lambda heading: heading in _TIME_HEADINGS, header))


def _has_readings(cells: list[str], times: TimeColumns) -> bool:
    """Tell a row of readings from one of headings: it has a digit in its time, or a cell that starts with one."""
    time_cells = "".join(cells[: len(times.headings)])
    return any(map(str.isdigit, time_cells)) or any(cell[:1].isdigit() for cell in cells)


def _require_hours(times: TimeColumns, first_row: list[str]) -> None:
    """Refuse a download by day, month or year, which shows by having no hour in its headings or its first row."""
    first_time = times.text(first_row)
    if first_time and not re.search("[時:：]", "".join(times.headings) + first_time):
        raise BadInputError(
            _("it seems to be one of JMA's downloads by day, month or year, and senjo judges by the hour"),
            _("Download it again, with 時別値 or 10分値 as データの種類"),
        )


def _joined_times(header: list[str], first_row: list[str]) -> list[TimeColumns]:
    """Find the times of each download that has been pasted to the right of the first.

    They are neighbouring columns with a time's headings. As those may be empty, either they or the first row of
    readings must show a year. `header` ends before the last value that is used, since no later time can matter.
    """
    found = []
    for is_time, group in groupby(range(len(header)), key=lambda at: header[at] in _TIME_HEADINGS):
        positions = list(group)
        if not is_time or positions[0] == 0:
            continue
        times = TimeColumns([header[at] for at in positions], first_at=positions[0])
        if "年" in "".join(times.headings) or _STARTS_WITH_A_YEAR.match(times.text(first_row)):
            found.append(times)
    return found


def _find_series(
    times: TimeColumns, above: list[Row], header: list[str], below: list[list[str]], file_stem: str
) -> list[Series]:
    """Find the columns of each element that senjo uses, from the header and the rows of headings around it.

    The rows `above` it name the stations. The rows `below` it label the columns that go with a value, as 品質情報
    does. `at` is a column's position, from 0. A `Series` is one element at one station: a column of values, and the
    labelled columns that follow it.
    """
    first_element_at = len(times.headings)
    width = _width([header, *below])
    station_row, prefectures = _station_rows(above, first_element_at)
    station_line, stations = station_row

    def gauge_over(at: int) -> str:
        """Return the gauge of the station that is named over a column. An error gives that cell's address."""
        station = _name_over(stations, at, first_element_at)
        prefecture = _name_over(prefectures, at, first_element_at)
        try:
            return gauge_of(station, prefecture, file_stem)
        except BadInputError as error:
            raise error.about(cell_address(station_line, at)) from error

    def flags_at(earlier_at: int | None, at: int, label: str) -> int:
        """Return which column has a value's flags of this `label`, given that at `at` and any earlier one.

        Two under the same heading and station are refused. Otherwise the later belongs to a value that was deleted.
        """
        if earlier_at is None:
            return at
        if header[at] == header[earlier_at] and gauge_over(at) == gauge_over(earlier_at):
            raise two_columns_error(gauge_over(at), label, _("Keep one"))
        return earlier_at

    # A row may stop short of the empty cells at its end.
    header = header + [""] * (width - len(header))
    found: list[Series] = []
    series = None  # The series that the next labelled column belongs to. It is None under an element that is not used.
    for at in range(first_element_at, width):
        heading = header[at]
        # A merged cell repeats the heading in the rows below it.
        labels = [row[at] for row in below if at < len(row) and row[at] not in ("", heading)]
        # A heading without a label starts an element. A column with neither, which a user has put in, is passed over.
        if heading and not labels:
            series = None
            if heading in MEASURES:
                series = Series(gauge_over(at), MEASURES[heading], value_at=at)
                found.append(series)
        # This must be the only label: a column under both 風向 and 品質情報 has the quality of the wind's direction.
        elif series and labels == [_QUALITY]:
            series.quality_at = flags_at(series.quality_at, at, _QUALITY)
        elif series and labels == [_NO_PHENOMENON]:
            series.no_phenomenon_at = flags_at(series.no_phenomenon_at, at, _NO_PHENOMENON)
    _require_each_once(found)
    return found


def _width(rows: list[list[str]]) -> int:
    """Return the number of columns up to the last one in which any of these rows has text."""
    width = 0
    for row in rows:
        for count, cell in enumerate(row, 1):
            if cell:
                width = max(width, count)
    return width


def _station_rows(above: list[Row], first_element_at: int) -> tuple[Row, list[str]]:
    """Return the row that names the stations, and the cells of the row of prefectures over it, which may be lacking."""
    # A title is in the first column, and the stations and their prefectures are over the elements.
    naming_rows = [(line, cells) for line, cells in above if "".join(cells[first_element_at:]).strip()]
    if not naming_rows:
        remedy = _("Keep the row of stations above the header, or add a column 観測所")
        raise BadInputError(_("it seems to be one of JMA's downloads, but no row names its station"), remedy)
    station_row = naming_rows.pop()
    if not naming_rows:
        return station_row, []
    _line, prefectures = naming_rows.pop()
    return station_row, prefectures


def _name_over(row: list[str], column: int, first_element_at: int) -> str:
    """Return the name that a row of stations or prefectures has over a column, or an empty text if it has none.

    An empty cell continues the name to its left, but the columns of the time don't count.
    """
    written = [cell for cell in row[first_element_at : column + 1] if cell.strip()]
    return written[-1] if written else ""


def _require_each_once(found: list[Series]) -> None:
    """Refuse a download that has no element that senjo uses, or has one measure twice for the same station."""
    if not found:
        raise BadInputError(
            _("it is one of JMA's downloads, but has no element that senjo judges"),
            _("Download it again, with 降水量, 降雪の深さ, 積雪の深さ, 風向・風速, 気温, 相対湿度 or 視程"),
        )
    seen = set()
    for series in found:
        if (series.gauge, series.measure) in seen:
            remedy = _("Keep the rows of {quality} and 風向 under the header, and each station once", quality=_QUALITY)
            raise two_columns_error(series.gauge, series.measure.column.element, remedy)
        seen.add((series.gauge, series.measure))


def two_columns_error(gauge: str, element: str, remedy: Translatable) -> BadInputError:
    """Make the error for a download in which two columns give the same element of the same station."""
    cause = _("two columns seem to hold the {element} of station {gauge}", element=element, gauge=gauge)
    return BadInputError(cause, remedy)
