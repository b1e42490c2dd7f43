"""Units and spellings of time. Times are aware and UTC; JST appears only where text is written."""

from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

JST = timezone(timedelta(hours=9), "JST")
MINUTE = timedelta(minutes=1)
CYCLE = timedelta(minutes=10)
HOUR = timedelta(hours=1)
PLAUSIBLE_YEARS = range(1970, 2200)
"""A time in any other year is taken for a mistake."""


def floor_to_cycle(time: datetime) -> datetime:
    """Round a time down to a whole 10 minutes, which is the base time of its cycle."""
    return time.replace(minute=time.minute // 10 * 10, second=0, microsecond=0)


def ceil_to_cycle(time: datetime) -> datetime:
    """Round a time up to a whole 10 minutes: 09:00 gives 09:00, and 09:01 gives 09:10.

    For a reading, that is the base time of the first cycle that can see it.
    """
    cycle = floor_to_cycle(time)
    return cycle if cycle == time else cycle + CYCLE


def jst_iso(time: datetime) -> str:
    """Write a time in ISO 8601, in Japan's zone: `2026-07-01T12:00:00+09:00`."""
    return time.astimezone(JST).isoformat(timespec="seconds")


def floor_to_hour(time: datetime) -> datetime:
    """Round a time down to a whole hour."""
    return time.replace(minute=0, second=0, microsecond=0)


def minute_stamp(time: datetime, zone: timezone = UTC) -> str:
    """Write a time as twelve digits, for a key or an id: `202307091800`."""
    return time.astimezone(zone).strftime("%Y%m%d%H%M")


def second_stamp(time: datetime) -> str:
    """Write a time as fourteen digits in UTC, as JMA's file names do: `20230709180000`."""
    return time.astimezone(UTC).strftime("%Y%m%d%H%M%S")


# Every listing reads the same stamps again, up to 8 days of them, and `strptime` is slow.
@lru_cache(maxsize=2048)
def parse_stamp(stamp: str) -> datetime:
    """Read a UTC time that `minute_stamp` or `second_stamp` wrote."""
    with_seconds = stamp.ljust(14, "0")
    return datetime.strptime(with_seconds, "%Y%m%d%H%M%S").replace(tzinfo=UTC)


def iso(time: datetime) -> str:
    """Write a time for a program to read: `2023-07-09T18:00:00Z`."""
    return time.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")


def jst_text(time: datetime) -> str:
    """Write a time for a person to read: `2023-07-10 03:00 JST`."""
    return f"{time.astimezone(JST):%Y-%m-%d %H:%M} JST"


def jst_clock(time: datetime) -> str:
    """Write the time of day in Japan, without the date or the zone: `03:00`."""
    return f"{time.astimezone(JST):%H:%M}"
