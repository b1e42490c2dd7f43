"""How Japanese messages spell times, numbers and lists of places."""

from collections.abc import Sequence
from datetime import date, datetime

from senjo.times import JST

_REIWA_BEGAN = date(2019, 5, 1)
_FULL_WIDTH_DIGITS = str.maketrans("0123456789", "０１２３４５６７８９")


def long_time(time: datetime) -> str:
    """Write a time in JST as JMA's bulletins do: 令和8年7月1日12時00分."""
    local = time.astimezone(JST)
    return f"{_year(local.date())}年{local.month}月{local.day}日{local.hour:02}時{local.minute:02}分"


def short_time(time: datetime) -> str:
    """Write a time in JST as senjo's own notices do: 2026-07-01 12:00."""
    return f"{time.astimezone(JST):%Y-%m-%d %H:%M}"


def clock_from(base_time: datetime, time: datetime) -> str:
    """Write a time of day in JST, with its day if that is not the day of `base_time`: 12:30, or 2日00:30."""
    local = time.astimezone(JST)
    if local.date() == base_time.astimezone(JST).date():
        return f"{local:%H:%M}"
    return f"{local.day}日{local:%H:%M}"


def number(value: float) -> str:
    """Write a number with at most two decimals, and none that it does not need: 152, 2.5."""
    return f"{round(value, 2) + 0:.10g}"  # Adding 0 turns -0 into 0.


def full_width(text: int | str) -> str:
    """Write the digits of a number or a text in full width."""
    return str(text).translate(_FULL_WIDTH_DIGITS)


def at_most(count: int, names: Sequence[str], unit: str) -> str:
    """List up to `count` of the names, and say how many more there are: 福岡地方、筑豊地方ほか2区域.

    `unit` is the word by which the rest are counted, such as 区域 or 市町村.
    """
    listed = "、".join(names[:count])
    if len(names) <= count:
        return listed
    return f"{listed}ほか{len(names) - count}{unit}"


def shortenings(names: Sequence[str], unit: str) -> list[str]:
    """Return ever shorter ways to list some places: all their names, then fewer, then just their number.

    For two names and the unit 区域, they are 福岡地方、筑豊地方, then 福岡地方ほか1区域, then 2区域.
    """
    fewer = [at_most(count, names, unit) for count in reversed(range(1, len(names)))]
    return ["、".join(names), *fewer, f"{len(names)}{unit}"]


def _year(day: date) -> str:
    """Write a day's year without 年: 令和8, 令和元 for the era's first, or 2018 for one before the era."""
    if day < _REIWA_BEGAN:
        return str(day.year)
    if day.year == _REIWA_BEGAN.year:
        return "令和元"
    return f"令和{day.year - _REIWA_BEGAN.year + 1}"
