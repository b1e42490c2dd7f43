"""Writes a spreadsheet's value as a person would type it. A date or a percentage is a number with a format."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from openpyxl.styles.numbers import STRIP_RE, is_date_format

JAPANESE_FORMATS = {
    **dict.fromkeys([*range(27, 32), *range(34, 37), *range(50, 59)], "yyyy/m/d"),
    **dict.fromkeys([32, 33], "h:mm"),
}
"""Japanese Excel's own formats, such as 和暦 and 12時00分, by number, each with a plain one of its kind.

A workbook gives only the number, and openpyxl does not know these.
"""

_SECONDS_A_DAY = 86_400
# A time of day is a fraction of a day, and 24:00 is 1. Any date since 1900 is more.
_FIRST_DATE = 2
_HAS_TIME_OF_DAY = re.compile(r"[hs]", re.IGNORECASE)
_PADDED_WITH_ZEROS = re.compile(r"00+")


# A large table has the same few figures over and over.
@lru_cache(maxsize=8192)
def number_text(number: float, number_format: str, epoch: datetime) -> str:
    """Write a spreadsheet cell's number as a date, a time, a percentage, a code with leading zeros, or plain digits.

    The cell's `number_format`, such as `h:mm` or `0%`, says which: `2026/08/01 12:00`, `24:00`, `85%`, `0720400` or
    `12.5`. The number is not rounded to the format's decimals. `epoch` is the day from which the workbook counts dates.
    """
    # After a semicolon, a format may go on with variants for negative numbers, zero and text.
    main_format = number_format.partition(";")[0]
    # Remove what is in quotes or brackets, such as a unit or a colour.
    pattern = STRIP_RE.sub("", main_format)
    if is_date_format(number_format) and number >= 0:
        return _date_or_time(number, epoch, shows_time=bool(_HAS_TIME_OF_DAY.search(pattern)))
    if "%" in pattern.replace("\\%", ""):  # A % after a backslash is only printed, and does not scale the number.
        return f"{_digits(number * 100)}%"
    if _PADDED_WITH_ZEROS.fullmatch(pattern):
        return _digits(number).zfill(len(pattern))
    return _digits(number)


def moment_text(moment: datetime) -> str:
    """Write a date and its time of day, with the seconds only if there are any."""
    return f"{moment:%Y/%m/%d %H:%M:%S}".removesuffix(":00")


def _digits(number: float) -> str:
    """Write a number to the 15 digits that Excel keeps, so that 0.1 + 0.2 is 0.3."""
    return f"{number:.15g}"


def _date_or_time(days: float, epoch: datetime, *, shows_time: bool) -> str:
    """Write a spreadsheet's count of days since `epoch` as a time of day, a date, or both.

    A count under 2 is a time alone: 0.5 is 12:00, and 1 is 24:00. A date at midnight gets its 00:00 only if the cell's
    format `shows_time`. The count is rounded to the second, since a column that is filled by adding 10 minutes drifts
    to 11:59:59.995.
    """
    whole_days, seconds = divmod(round(days * _SECONDS_A_DAY), _SECONDS_A_DAY)
    if whole_days < _FIRST_DATE:
        minutes, second = divmod(whole_days * _SECONDS_A_DAY + seconds, 60)
        hour, minute = divmod(minutes, 60)
        return f"{hour:02}:{minute:02}:{second:02}".removesuffix(":00")
    try:
        moment = epoch + timedelta(days=whole_days, seconds=seconds)
    except OverflowError:
        # No date is so late. It is a number, such as 20260801, in a cell that was meant for a date.
        return _digits(days)
    if seconds or shows_time:
        return moment_text(moment)
    return f"{moment:%Y/%m/%d}"
