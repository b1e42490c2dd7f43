"""Reads the past of one AMeDAS station, in the layout of the "point" files on JMA's web site.

Each of those holds 3 hours, by time. `senjo fetch live` joins a week of them into one file of the same layout.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import StringConstraints, TypeAdapter

from senjo.errors import BadInputError
from senjo.hazards.weather.elements import Minute, minute_of, time_of
from senjo.inputs.amedas import parse_json, site_element, usable_values
from senjo.inputs.readings import GaugeElement, GaugeTable, WeatherKind
from senjo.language import _
from senjo.times import JST, floor_to_cycle

_ByTime = TypeAdapter(dict[Annotated[str, StringConstraints(pattern="^[0-9]{14}$")], dict[str, Any]])
_STATION_IN_NAME = re.compile(r"amedas_([0-9]{5})")
_JMAS_OWN = _("Upload JMA's own file, whole")


def read_station_file(stem: str, data: bytes) -> GaugeTable:
    """Read one station's observations into a table of values by element and time.

    `stem` is the file's name without its ending. Good values are kept, values that lack too many readings are kept as
    lower bounds, and doubtful values are left out.
    """
    by_time = parse_by_time(data)
    values: dict[GaugeElement, dict[Minute, float]] = defaultdict(dict)
    station = _station_of(stem, by_time)
    minutes = set()
    for stamp, observed in by_time.items():
        minute = minute_of(_time_of(stamp))
        for element, value in usable_values(observed):
            values[GaugeElement(station, site_element(element))][minute] = value
            minutes.add(minute)
    if not minutes:
        raise BadInputError(_("it holds no good observation"), _JMAS_OWN)
    earliest = time_of(min(minutes))
    latest = time_of(max(minutes))
    return GaugeTable(dict(values), earliest, latest, issued_at=latest, kind=WeatherKind.STATION_FILE)


def parse_by_time(data: bytes) -> dict[str, dict[str, Any]]:
    """Read a station's file as JMA's observations by time, which is 14 digits in JST."""
    return parse_json(_ByTime, data, _("a station's file of AMeDAS"))


def _station_of(stem: str, by_time: Mapping[str, Mapping[str, Any]]) -> str:
    """Return the five-digit number of the station that a file is about.

    The number may be in the file's name (`stem`), in its observations (`by_time`), or in both. The file is refused if
    it gives no number, or two different numbers.
    """
    stations: set[str] = set(_STATION_IN_NAME.findall(stem))
    for observed in by_time.values():
        match observed:
            # Station 44132 is number 132 of prefecture 44.
            case {"prefNumber": int(prefecture), "observationNumber": int(number)}:
                stations.add(f"{prefecture:02d}{number:03d}")
    remedy = _("Give one station's file, and name it like amedas_44132_20260801_12.json")
    if len(stations) > 1:
        raise BadInputError(
            _(
                "it speaks of both station {one} and station {other}",
                one=min(stations),
                other=max(stations),
            ),
            remedy,
        )
    station = stations.pop() if stations else ""
    if not re.fullmatch("[0-9]{5}", station):
        raise BadInputError(_("it does not say which station it is of"), remedy)
    return station


def _time_of(stamp: str) -> datetime:
    """Read an observation's time, such as `20260801120000` in JST, and return it in UTC.

    It is refused unless it is a real date, in a plausible year, and on a whole 10 minutes.
    """
    # `strptime` raises ValueError for a date that does not exist, which then gets the same refusal as the others.
    with suppress(ValueError):
        time = datetime.strptime(stamp, "%Y%m%d%H%M%S").replace(tzinfo=JST)
        is_plausible_year = 1970 < time.year < 2200
        if is_plausible_year and time == floor_to_cycle(time):
            return time.astimezone(UTC)
    raise BadInputError(_("{stamp} is not the time of an observation", stamp=stamp), _JMAS_OWN)
