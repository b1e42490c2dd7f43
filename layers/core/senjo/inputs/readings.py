"""Weather readings from any source, and the form in which those of one time of issue are stored."""

import gzip
from enum import StrEnum
from typing import Literal, Self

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


class Readings(Record):
    """The readings of an AMeDAS map or a snow grid."""

    format: Literal[1] = 1
    source: WeatherKind
    by_place: dict[str, list[Reading]]
    """By the code of an AMeDAS station or an area. A later reading replaces an earlier one."""

    def pack(self) -> bytes:
        """Return the readings as gzipped JSON, to store. With `mtime=0`, the same readings give the same bytes."""
        return gzip.compress(self.model_dump_json().encode(), compresslevel=1, mtime=0)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Read the bytes that `pack` made."""
        return cls.model_validate_json(gzip.decompress(data))
