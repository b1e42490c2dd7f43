"""Weather readings from any source, in the one form in which they are stored."""

import gzip
from typing import Literal, Self

from senjo.hazards.weather.elements import Minute, Terrain
from senjo.record import Record

Reading = tuple[Terrain, str, Minute, float]
"""A terrain, an element, a time and its value."""


class Readings(Record):
    format: Literal[1] = 1
    source: Literal["table", "amedas", "grid"]
    by_place: dict[str, list[Reading]]
    """By the code of an area of any level, or of an AMeDAS station. A later reading replaces an earlier one."""

    def pack(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), compresslevel=1, mtime=0)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        return cls.model_validate_json(gzip.decompress(data))
