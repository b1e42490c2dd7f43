"""A site: a user's own place, as the 1 km cells that its shape touches and the gauges that it lists."""

import unicodedata
from bisect import bisect_left
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from senjo.record import Record
from senjo.sites.elements import Source


def name_key(name: str) -> str:
    """Return the form in which the names of sites and groups are compared, so that 国道１７６号 is 国道176号."""
    # Between two stations' names, macOS types 〜 where Windows types ～, which NFKC makes ~.
    folded = unicodedata.normalize("NFKC", name).replace("\N{WAVE DASH}", "~")
    return " ".join(folded.split())


class ShapeKind(StrEnum):
    """What a site was drawn as."""

    POINT = "point"
    LINE = "line"
    AREA = "area"


class Location(Record):
    """Where in a site one of its cells is, for a message to say."""

    town: str
    """The code of its municipality. A cell at sea has one nearby."""
    lat: float
    """Its centre's latitude, to three decimals."""
    lon: float
    along_km: float | None = None
    """For a line in one piece, how far from its start it first enters the cell."""


class CellPlace(NamedTuple):
    """A `Location` in the short form in which a shape's thousands are stored."""

    town: str
    lat: float
    lon: float
    along_km: float | None


# Each cycle names a cell for every rule of every site, and mostly the same ones as the cycle before.
@lru_cache(maxsize=8192)
def _as_location(place: CellPlace) -> Location:
    """Turn a `CellPlace`, the compact form that is stored, into a `Location` with the same fields."""
    return Location(**place._asdict())


class Shape(Record):
    """The 1 km cells that a site's points, lines or polygons touch."""

    kind: ShapeKind
    cells: tuple[int, ...]
    """Flat indices on the 1 km mesh, ascending. There is at least one."""
    places: tuple[CellPlace, ...]
    """Where each of the cells is."""
    length_km: float | None = None
    """For a line, its whole length."""

    def location(self, cell: int) -> Location:
        """Say where one of its cells is."""
        return _as_location(self.places[bisect_left(self.cells, cell)])


class Site(Record):
    """A station, a section of rail or road, or a catchment. It has a shape, gauges, or both."""

    name: str
    group: str = ""
    """Its line or office, if it has one."""
    shape: Shape | None = None
    stations: tuple[str, ...] = ()
    """The five-digit numbers of its AMeDAS stations."""
    own_gauges: tuple[str, ...] = ()
    """The names of the user's own gauges. None is made of five digits."""
    towns: tuple[str, ...] = ()
    """The codes of its municipalities, that with most cells first. Without a shape, they are its stations'. With only
    the user's own gauges there are none."""

    @property
    def cells(self) -> tuple[int, ...]:
        """Its 1 km cells, ascending. Without a shape it has none."""
        return self.shape.cells if self.shape else ()

    @property
    def gauges(self) -> tuple[str, ...]:
        """Its AMeDAS stations' numbers, and then its own gauges' names."""
        return self.stations + self.own_gauges

    @property
    def default_source(self) -> Source:
        """Where a rule that names no source takes its rain from: the site's gauges, if it has any."""
        return Source.GAUGE if self.gauges else Source.GRID


class Places(Record):
    """The sites of one file."""

    sites: tuple[Site, ...]
