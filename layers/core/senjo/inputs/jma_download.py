"""Reads an hourly or 10-minute CSV file from JMA's 過去の気象データ・ダウンロード, as a table of gauges."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

from senjo.decoding import limits
from senjo.decoding.delimited import Row, cell_address, is_test_data, normalise_figure, read_rows
from senjo.errors import BadInputError
from senjo.hazards.weather.elements import HOUR_MIN, Minute, at_least, minute_of, time_of
from senjo.inputs.download_layout import (
    DOWNLOAD_AGAIN,
    TITLE,
    Layout,
    Measure,
    Series,
    is_download_header,
    read_layout,
    two_columns_error,
)
from senjo.inputs.readings import GaugeElement, GaugeTable
from senjo.language import _, verbatim
from senjo.times import floor_to_cycle, jst_text

# 品質情報: 8 is a whole value, and 5 a nearly whole one, which JMA's statistics treat alike. 4 has too few readings.
# 2 is doubtful, 1 is missing, and 0 is not observed at that station.
_WHOLE = "8"
_GOOD = (_WHOLE, "5")
_TOO_FEW = "4"
_NO_VALUE = ("2", "1", "0", "")
# A download without that column marks the value itself, and has this sign where there was no rain or snow.
_NONE_FELL_SIGN = "--"
# In a 10-minute download, what a sum without a period is. No rule asks about 10 minutes' snowfall.
_OVER_TEN_MINUTES = {"rain_1h": "rain_10min"}
_REMEMBERED_CELLS = 4096


class _Figure(NamedTuple):
    """One reading, in senjo's unit."""

    value: float
    is_lower_bound: bool


def read_download(file_stem: str, text: str) -> GaugeTable:
    """Read a CSV file from JMA's 過去の気象データ・ダウンロード, which may have several stations and elements.

    `file_stem` is the file's name without its ending. A number in it may settle which of two stations of one name is
    meant.
    """
    rows = read_rows(text, partial(is_download_header, text=text), verbatim("年月日時"))
    layout, first_row = read_layout(rows, text, file_stem)
    by_minute = _read_figures(layout, chain([first_row], rows))
    elements = _elements_of(layout, is_hourly=_is_hourly(layout, by_minute))

    values: dict[GaugeElement, dict[Minute, float]] = defaultdict(dict)
    for minute, figures in by_minute.items():
        for series, element, figure in zip(layout.series, elements, figures, strict=True):
            if figure is None or element is None:
                continue
            kept_as = at_least(element) if figure.is_lower_bound else element
            values[GaugeElement(series.gauge, kept_as)][minute] = figure.value
    if not values:
        remedy = _("Check that the station observed those elements in that period")
        raise BadInputError(_("it is one of JMA's downloads, but holds no good observation"), remedy)
    earliest = min(min(minutes) for minutes in values.values())
    latest = max(max(minutes) for minutes in values.values())
    return GaugeTable(dict(values), time_of(earliest), time_of(latest), is_test=is_test_data(text), is_download=True)


def _read_figures(layout: Layout, rows: Iterator[Row]) -> dict[Minute, list[_Figure | None]]:
    """Return the figures of each row, by the row's time. Refuse two rows for one time if they differ.

    A row has a figure for each of `layout.series`, each of which is one element at one station. None means unknown.
    """
    by_minute: dict[Minute, list[_Figure | None]] = {}
    values_per_row = len(layout.series)
    for line, cells in rows:
        if len(by_minute) >= limits.GAUGE_ROWS or len(by_minute) * values_per_row >= limits.GAUGE_VALUES:
            cause = _(
                "it has over {rows:,} rows or {values:,} values",
                rows=limits.GAUGE_ROWS,
                values=limits.GAUGE_VALUES,
            )
            raise BadInputError(cause, _("Split it, by station or by year"))
        _require_whole_row(layout, line, cells)
        minute = _read_minute(layout, line, cells)
        figures = [_read_series(series, line, cells) for series in layout.series]
        first_for_this_time = by_minute.setdefault(minute, figures)
        if figures != first_for_this_time:
            cause = _(
                "line {line} gives other values for {time} than an earlier line",
                line=line,
                time=jst_text(time_of(minute)),
            )
            raise BadInputError(cause, _("Keep the one that should count"))
    return by_minute


def _require_whole_row(layout: Layout, line: int, cells: list[str]) -> None:
    """Refuse a row that does not fit the header, and the start of another download, whose stations may differ."""
    if TITLE in cells[0]:
        raise BadInputError(
            _("another download starts at line {line}", line=line), _("Upload each as a file of its own")
        )
    if len(cells) < layout.width or "".join(cells[layout.width :]).strip():
        cause = _(
            "line {line} has {count} columns, but the header has {width}",
            line=line,
            count=len(cells),
            width=layout.width,
        )
        raise BadInputError(cause, DOWNLOAD_AGAIN)


def _read_minute(layout: Layout, line: int, cells: list[str]) -> Minute:
    """Read a row's time, which must be a whole 10 minutes, and the same wherever the row gives it."""
    try:
        time = layout.times.read(cells)
        # A download that is pasted beside the first may end sooner.
        differing = [times for times in layout.joined_times if not times.are_empty(cells) and times.read(cells) != time]
    except BadInputError as error:
        raise error.about(_("line {line}", line=line)) from error
    if differing:
        cause = _(
            "line {line} has two times, {first} and {second}, as if two downloads were joined side by side",
            line=line,
            first=layout.times.text(cells),
            second=differing[0].text(cells),
        )
        raise BadInputError(cause, _("Upload each as a file of its own"))
    if time != floor_to_cycle(time):
        cause = _("line {line}: {text!r} is not the time of an observation", line=line, text=layout.times.text(cells))
        raise BadInputError(cause, DOWNLOAD_AGAIN)
    return minute_of(time)


def _read_series(series: Series, line: int, cells: list[str]) -> _Figure | None:
    """Read one element of one station from a row, or return None if it is unknown.

    Without a column of 品質情報, a value counts as good unless it bears a mark of its own, such as `]`.
    """
    quality = _WHOLE if series.quality_at is None else cells[series.quality_at]
    no_phenomenon = "" if series.no_phenomenon_at is None else cells[series.no_phenomenon_at]
    try:
        return _read_figure(series.measure, cells[series.value_at], quality, no_phenomenon)
    except BadInputError as error:
        raise error.about(cell_address(line, series.value_at)) from error


@lru_cache(_REMEMBERED_CELLS)
def _read_figure(measure: Measure, value_cell: str, quality_cell: str, no_phenomenon_cell: str) -> _Figure | None:
    """Read a value with its 品質情報 and 現象なし情報, or return None if it is unknown."""
    written = normalise_figure(value_cell)
    quality = _flag(quality_cell)
    if quality not in (*_GOOD, _TOO_FEW, *_NO_VALUE):
        raise BadInputError(
            _("its 品質情報 is {quality_cell!r}, and not 8, 5, 4, 2, 1 or 0", quality_cell=quality_cell), DOWNLOAD_AGAIN
        )
    if written and not quality:
        raise BadInputError(_("it has a value, but its 品質情報 is empty"), _("Give it 8 if the value is good"))

    none_fell = written == _NONE_FELL_SIGN or (not written and _flag(no_phenomenon_cell) == "1")
    if none_fell and measure.is_amount:
        written = "0"
    if not written or quality in _NO_VALUE:
        return None
    # 品質情報 4 means what the mark ] does.
    if quality == _TOO_FEW and written[-1].isdecimal():
        written += "]"
    measured = measure.column.read_marked(written)
    if measured is None:
        return None
    # A lower bound comes back under an element of its own, such as `snowfall_at_least`.
    return _Figure(measured.value, is_lower_bound=measured.element != measure.column.element)


def _flag(cell: str) -> str:
    """Return the digit in a cell of flags, without the `.0` that a spreadsheet may have added."""
    return normalise_figure(cell).removesuffix(".0")


def _is_hourly(layout: Layout, minutes: Iterable[Minute]) -> bool:
    """Say whether a download is by the hour, or else by 10 minutes. Its rain has the same heading in both.

    Refuse a 10-minute download of rain or snowfall that has only its rows on the hour. The user may have dropped
    the other rows or added them up, so each value could be of 10 minutes or of an hour.
    """
    if any(minute % HOUR_MIN for minute in minutes):
        return False
    if layout.times.has_minutes and any(series.measure.needs_period for series in layout.series):
        raise BadInputError(
            _(
                "its times have minutes, but all are on the hour, so its rain or snow could be of 10 minutes or of "
                "an hour"
            ),
            _("Keep all the rows of a 10-minute download, or download 時別値"),
        )
    return True


def _elements_of(layout: Layout, *, is_hourly: bool) -> list[str | None]:
    """Return the element in each of `layout.series`, and refuse a download that gives one twice for a station.

    Two headings can mean the same element: 降水量(mm) and 1時間降水量(mm) do in an hourly download.
    """
    elements = []
    seen = set()
    for series in layout.series:
        element = _element_of(series.measure, is_hourly=is_hourly)
        if element is not None and (series.gauge, element) in seen:
            raise two_columns_error(series.gauge, element, _("Keep one"))
        seen.add((series.gauge, element))
        elements.append(element)
    return elements


def _element_of(measure: Measure, *, is_hourly: bool) -> str | None:
    """Return the element that a column holds, as a site's rules name it, or None if no rule can ask about it.

    降水量(mm) is `rain_1h` in an hourly download, and `rain_10min` in a 10-minute one.
    """
    if measure.needs_period and not is_hourly:
        return _OVER_TEN_MINUTES.get(measure.column.element)
    return measure.column.element
