"""A time as a person or Excel writes it."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone

from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo.times import JST, PLAUSIBLE_YEARS

# Each way to write an era, and the year that is its 元年.
_ERAS = {
    **dict.fromkeys(("令和", "令", "R"), 2019),
    **dict.fromkeys(("平成", "平", "H"), 1989),
    **dict.fromkeys(("昭和", "昭", "S"), 1926),
}
_DATE = re.compile(
    rf"""(?: (?P<year>[0-9]{{4}}) | (?P<era>{"|".join(_ERAS)}) [ .]? (?P<era_year>元|0?[1-9]|[1-9][0-9]) )
    [ ]?[/年.-][ ]? (?P<month>[0-9]{{1,2}})
    [ ]?[/月.-][ ]? (?P<day>[0-9]{{1,2}}) (?![0-9]) (?:[ ]?日)?
    (?: [ ]?\([月火水木金土日](?:曜日?)?\) | [ ]?[月火水木金土日]曜日? )?""",
    re.VERBOSE,
)
_COMPACT_DATE = re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})(?![0-9])")
_CLOCK = re.compile(
    r"""(?P<before>午前|午後)?[ ]?
    (?P<hour>[0-9]{1,2})
    (?: [:時][ ]? (?P<minute>[0-9]{2}|[0-9](?=分))
        (?: [:分] (?P<second>[0-9]{2}(?:[.][0-9]+)?) 秒? | 分 )?
      | 時 )
    [ ]?(?P<after>AM|PM)?""",
    re.VERBOSE,
)
# ISO 8601 may leave out the colons, and the minutes too.
_COMPACT_CLOCK = re.compile(r"(?P<hour>[0-9]{2})(?:(?P<minute>[0-9]{2})(?P<second>[0-9]{2}(?:[.][0-9]+)?)?)?")
_ZONE = re.compile(
    r" ?(?:\(?(?P<name>JST|日本時間|UTC|Z)\)?"
    r"|(?P<sign>[+-])(?P<hours>[0-9]{2})(?::?(?P<minutes>[0-5][0-9]))?(?: ?JST)?)$"
)
_EXCEL_SERIAL = re.compile(r"[2-7][0-9]{4}(?:[.][0-9]+)?")
_DAY = timedelta(days=1)


def parse_time(cell: str) -> datetime:
    """Read a date and a time of day, and return it in UTC. Without a zone it is JST, and 24:00 is the day's end."""
    text = _tidied(cell)
    try:
        day, rest = _split_date(text)
        return _at_time_of_day(day, rest)
    except BadInputError:
        # This error is a ValueError too, so the next clause would replace its message with a vaguer one.
        raise
    except (ValueError, OverflowError) as error:
        raise _refusal(cell, _("a time"), _("Write 2026/8/1 12:00 (JST), or ISO 8601 with the time of day")) from error


def parse_bound(text: str) -> datetime:
    """Read the time at which a period starts or ends, as given to `--since`. A date alone means 0:00 JST on it."""
    is_date_alone = _DATE.fullmatch(_tidied(text)) is not None
    return parse_time(f"{text} 0:00" if is_date_alone else text)


def parse_date_and_time(date_cell: str, time_cell: str) -> datetime:
    """Read a date and a time of day that are in two cells, and return the time in UTC.

    The time's cell may repeat the date, if the two agree.
    """
    day = _parse_date(date_cell)
    clock = _tidied(time_cell)
    try:
        if _DATE.match(clock):
            repeated_day, clock = _split_date(clock)
            if repeated_day != day:
                raise BadInputError(
                    _("{time_cell!r} is not on {date_cell!r}", time_cell=time_cell, date_cell=date_cell),
                    _("Give only the time of day"),
                )
        elif clock.isdecimal() and len(clock) < len("0010"):
            # A spreadsheet drops the zeros of 0010, so a bare 10 could be ten o'clock or ten past midnight.
            raise ValueError(clock)
        return _at_time_of_day(day, clock)
    except BadInputError:
        # This error is a ValueError too, so the next clause would replace its message with a vaguer one.
        raise
    except (ValueError, OverflowError) as error:
        raise BadInputError(
            _("{time_cell!r} is not a time of day", time_cell=time_cell), _("Write 12:00 or 12時, up to 24:00")
        ) from error


def _parse_date(cell: str) -> date:
    """Read a cell that holds a date. A spreadsheet may write 0:00 after the date, but any other time is refused."""
    try:
        day, after_date = _split_date(_tidied(cell))
        if after_date and _since_midnight(after_date) != timedelta(0):
            raise ValueError(after_date)
    except ValueError as error:
        raise _refusal(cell, _("a date"), _("Write 2026/8/1 or R8.8.1 in every row")) from error
    return day


def _tidied(cell: str) -> str:
    """Make full-width signs plain, letters capital and spaces single. ㋿ becomes 令和."""
    return " ".join(unicodedata.normalize("NFKC", cell).replace("−", "-").upper().split())


def _refusal(cell: str, what: Translatable, remedy: Translatable) -> BadInputError:
    """Make the error for a cell that is not `what`, such as "a date"."""
    if _EXCEL_SERIAL.fullmatch(_tidied(cell)):
        remedy = _("It looks like a spreadsheet's count of days. Give the column a date format, and save it again")
    return BadInputError(_("{cell!r} is not {what}", cell=cell, what=what), remedy)


def _split_date(text: str) -> tuple[date, str]:
    """Read the date with which a text starts, and return it with the rest. Raise ValueError if there is none."""
    match = _DATE.match(text) or _COMPACT_DATE.match(text)
    if not match:
        raise ValueError(text)
    if match["year"]:
        year = int(match["year"])
    else:
        years_into_era = 0 if match["era_year"] == "元" else int(match["era_year"]) - 1
        year = _ERAS[match["era"]] + years_into_era
    rest = text[match.end() :].lstrip(" T_")
    return date(year, int(match["month"]), int(match["day"])), rest


def _at_time_of_day(day: date, text: str) -> datetime:
    """Return, in UTC, a time on this day. `text` is the time of day, and may end in a zone.

    Raise ValueError for other text, or an implausible year.
    """
    zone = _ZONE.search(text)
    clock = text[: zone.start()] if zone else text
    midnight = datetime.combine(day, time(), _read_zone(zone) if zone else JST)
    moment = (midnight + _since_midnight(clock)).astimezone(UTC)
    if moment.year not in PLAUSIBLE_YEARS:
        raise ValueError(text)
    return moment


def _read_zone(zone: re.Match[str]) -> timezone:
    """Return the zone that `_ZONE` has matched."""
    if zone["name"]:
        return UTC if zone["name"] in ("UTC", "Z") else JST
    offset = timedelta(hours=int(zone["hours"]), minutes=int(zone["minutes"] or 0))
    return timezone(-offset if zone["sign"] == "-" else offset)


def _since_midnight(clock: str) -> timedelta:
    """Read a time of day, from 0:00 to 24:00. Raise ValueError for any other text."""
    match = _CLOCK.fullmatch(clock) or _COMPACT_CLOCK.fullmatch(clock)
    if not match:
        raise ValueError(clock)
    parts = match.groupdict()
    hour = int(parts["hour"])
    minute = int(parts["minute"] or 0)
    second = float(parts["second"] or 0)
    half_of_day = parts.get("before") or parts.get("after")
    if half_of_day:
        hour = _hour_of_day(hour, half_of_day)
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute >= 60 or second >= 60 or elapsed > _DAY:
        raise ValueError(clock)
    return elapsed


def _hour_of_day(hour: int, half_of_day: str) -> int:
    """Turn an hour that has 午前, 午後, AM or PM into one from 0 to 23. Raise ValueError if it is over 12."""
    if hour > 12:
        raise ValueError(hour)
    if hour == 12 and half_of_day in ("午前", "午後"):
        raise BadInputError(
            _("{half_of_day}12時 could be in the day or in the night", half_of_day=half_of_day),
            _("Use the 24-hour clock"),
        )
    is_afternoon = half_of_day in ("午後", "PM")
    return hour % 12 + (12 if is_afternoon else 0)
