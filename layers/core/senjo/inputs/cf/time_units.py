"""Reads the units of times, such as `hours since 2021-07-01 09:00 JST`.

cftime silently drops any part of them that it does not know, which would put the rain hours from its time.
"""

import re

from senjo.errors import BadInputError
from senjo.language import _

_UNITS = re.compile(
    r"(?P<unit>\w+) since (?P<date>-?\d+-\d+-\d+)"
    r"(?:[ T_](?P<hour>\d{1,2})(?::(?P<minute>\d{1,2})(?::(?P<second>[\d.]+))?)?)?"
    r" ?\(?(?P<zone>.*?)\)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?(?P<sign>[+-]?)(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?(?: UTC)?")
_NAMED_ZONES = {"": "+00:00", "Z": "+00:00", "UTC": "+00:00", "GMT": "+00:00", "JST": "+09:00"}
_NO_OFFSET = ("+00:00", "-00:00")


def spelt_out(units: str) -> str:
    """Write out the units of times in full, with a time of day and an offset. Refuse units that can't be read.

    `hours since 2021-07-01 09:00 JST` gives `hours since 2021-07-01 09:00:0 +09:00`. The library cftime needs this,
    since it silently drops any part that it does not know, such as `JST`.
    """
    parts = _split(units)
    if parts is None:
        raise _unreadable(units)
    time_of_day = ":".join(parts[name] or "0" for name in ("hour", "minute", "second"))
    return f"{parts['unit']} since {parts['date']} {time_of_day} {_offset_of(parts['zone'], units)}"


def refuse_misread_zone(units: str) -> None:
    """Refuse times that xarray has decoded from units which name a zone. It drops `JST`, and takes `UTC+9` as -9."""
    parts = _split(units)
    if parts is None:
        return
    zone = parts["zone"]
    starts_with_a_letter = zone[:1].isalpha()  # `JST` and `UTC+9` do, but `+09:00` and an empty zone do not.
    if starts_with_a_letter and _offset_of(zone, units) not in _NO_OFFSET:
        raise BadInputError(
            _("xarray misreads the zone in {units!r}", units=units), _("Open the file with decode_times=False")
        )


def _split(units: str) -> re.Match[str] | None:
    """Split the units into the unit, the date, the time of day and the zone."""
    return _UNITS.fullmatch(" ".join(units.split()))


def _offset_of(zone: str, units: str) -> str:
    """Write a time zone as its offset: `JST` and `UTC+9` give `+09:00`. `units` is the whole text, for the error."""
    zone = zone.upper()
    offset = _OFFSET.fullmatch(_NAMED_ZONES.get(zone, zone))
    if offset is None:
        raise _unreadable(units)
    sign = offset["sign"] or "+"
    hours = offset["hours"].zfill(2)
    minutes = offset["minutes"] or "00"
    return f"{sign}{hours}:{minutes}"


def _unreadable(units: str) -> BadInputError:
    """Return the error for units that can't be read."""
    return BadInputError(
        _("the units of its times, {units!r}, can't be read", units=units),
        _("Write them like 'hours since 2024-07-01 09:00 +09:00'"),
    )
