"""Weather readings from any source, and the form in which those of one time of issue are stored."""

import gzip
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal, NamedTuple, Self

from senjo.hazards.causes import Terrain
from senjo.hazards.weather.elements import Minute
from senjo.record import Record

Reading = tuple[Terrain, str, Minute, float]
"""A terrain, an element, a time and its value. It is a bare tuple since a week of maps holds a million of them."""


class WeatherKind(StrEnum):
    """The kinds of weather that have a time. The values are those in keys and reports."""

    TABLE = "table"
    AMEDAS = "amedas"
    SNOW_GRID = "grid"
    TYPHOON = "typhoon"
    GAUGE_TABLE = "gauges"
    STATION_FILE = "station"
    """One AMeDAS station's readings over some hours or days. Like a table of gauges, it serves only sites."""


class GaugeElement(NamedTuple):
    """One element at one gauge."""

    gauge: str
    """The name of a user's own gauge, or the number of an AMeDAS station."""
    element: str
    """As a site's rules spell it, such as `rain_1h`. Lower bounds have a name of their own, from `at_least`."""


@dataclass(frozen=True)
class GaugeTable:
    """What some gauges measured, from a user's table, a download of JMA's or a station's file. It may span years."""

    values: Mapping[GaugeElement, Mapping[Minute, float]]
    earliest: datetime
    latest: datetime
    issued_at: datetime | None = None
    is_test: bool = False
    kind: WeatherKind = WeatherKind.GAUGE_TABLE
    """`GAUGE_TABLE` or `STATION_FILE`."""
    is_download: bool = False
    """Whether it is one of JMA's downloads. All are called data.csv, so a shared path makes none a correction."""

    @property
    def gauges(self) -> frozenset[str]:
        """The gauges of which it has a reading."""
        return frozenset(series.gauge for series in self.values)


class Readings(Record):
    """The readings of an AMeDAS map, a station's file or a snow grid."""

    format: Literal[1] = 1
    source: WeatherKind
    by_place: dict[str, list[Reading]]
    """By the code of an AMeDAS station or an area. A later reading replaces an earlier one."""
    uploaded_at: datetime | None = None
    """It is filled in as they are stored. Where a map and a station's file overlap, the later upload counts."""

    def pack(self) -> bytes:
        """Return the readings as gzipped JSON, to store. With `mtime=0`, the same readings give the same bytes."""
        return gzip.compress(self.model_dump_json().encode(), compresslevel=1, mtime=0)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Read the bytes that `pack` made."""
        return cls.model_validate_json(gzip.decompress(data))
