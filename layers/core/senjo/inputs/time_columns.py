"""Reads a time that a table spreads over several columns: 日付 and 時刻, or 年, 月, 日, 時 and 分."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from senjo.decoding.delimited import normalise
from senjo.decoding.typed_time import parse_date_and_time, parse_time
from senjo.errors import BadInputError
from senjo.language import _, joined

TIME_PARTS = ("date", "year", "month", "day", "hour", "minute", "issued_date")
"""The columns that hold part of a time."""
_DATE_LAYOUTS = (("date",), ("year", "month", "day"))
_CLOCK_LAYOUTS = (("time",), ("hour",), ("hour", "minute"))
# The same times come again for every place.
_parse_date_and_time = lru_cache(4096)(parse_date_and_time)


@dataclass(frozen=True)
class SplitTime:
    """The columns that together give one time."""

    column: str
    """What they give: `time` or `issued`."""
    positions: dict[str, int]
    """Where each part is in a row. The parts are named as those of `time` are."""

    def read(self, cells: list[str], *, is_required: bool) -> datetime | None:
        """Read the time from a row's cells. If it is not required, it is None where all its parts are empty."""
        parts = {part: cells[position].strip() for part, position in self.positions.items()}
        if not is_required and all(normalise(text) in ("", "-") for text in parts.values()):
            return None
        if parts.keys() == {"date"}:
            # A lone column 日付 must hold the time of day too.
            return parse_time(parts["date"])
        return _parse_date_and_time(_date_text(parts), _clock_text(parts))


def split_times(names: list[str]) -> list[SplitTime]:
    """List the times that a header spreads over several columns: a row's own time, its time of issue, or both.

    `names` has the English name of each of the header's columns.
    """
    positions = {name: position for position, name in enumerate(names)}
    times = [_split_row_time(positions), _split_issue_time(positions)]
    return [time for time in times if time is not None]


def _split_row_time(positions: dict[str, int]) -> SplitTime | None:
    """Find the columns that give a row's own time in parts, or return None if the header has no such parts.

    `positions` has the place of each of the header's columns. Refuse parts that do not make one date and time.
    """
    date_parts = tuple(part for part in ("date", "year", "month", "day") if part in positions)
    clock_parts = tuple(part for part in ("time", "hour", "minute") if part in positions)
    parts = date_parts + clock_parts
    # A lone column `time` holds the date too, and is read as any other column is.
    if not parts or parts == ("time",):
        return None
    is_whole = parts == ("date",) or (date_parts in _DATE_LAYOUTS and clock_parts in _CLOCK_LAYOUTS)
    if not is_whole:
        remedy = _("Give 日時 alone, or 日付 and 時刻, or 年, 月, 日 and 時, with 分 if need be")
        raise BadInputError(_("the header's {parts} do not make one date and time", parts=joined(parts)), remedy)
    return SplitTime("time", {part: positions[part] for part in parts})


def _split_issue_time(positions: dict[str, int]) -> SplitTime | None:
    """Find the columns 発表日 and, if there is one, 発表時刻. Return None if the header has no 発表日."""
    if "issued_date" not in positions:
        return None
    part_positions = {"date": positions["issued_date"]}
    if "issued" in positions:
        part_positions["time"] = positions["issued"]
    return SplitTime("issued", part_positions)


def _date_text(parts: dict[str, str]) -> str:
    """Return a row's date as one text."""
    if "date" in parts:
        return parts["date"]
    return f"{_digits(parts['year'], '年')}/{_digits(parts['month'], '月')}/{_digits(parts['day'], '日')}"


def _clock_text(parts: dict[str, str]) -> str:
    """Return a row's time of day as one text."""
    if "time" in parts:
        return parts["time"]
    hour = _digits(parts["hour"], "時")
    if "minute" in parts:
        return f"{hour}時{_digits(parts['minute'], '分')}分"
    # A column 時 may hold 12:00 as well as 12.
    return f"{hour}時" if hour.isdecimal() else parts["hour"]


def _digits(text: str, ending: str) -> str:
    """Strip a number of its ending and of a spreadsheet's `.0`. With the ending 月, both `8月` and `8.0` give `8`."""
    return text.removesuffix(ending).removesuffix(".0")
