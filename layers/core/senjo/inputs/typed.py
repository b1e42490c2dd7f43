"""The types of input that a reader can yield. What is stored, and which jobs run, goes by these and not by format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from functools import cached_property

from senjo.decoding.bufr import BasinIndex
from senjo.grid.mesh import Values, Window
from senjo.grid.runs import Patch, Runs
from senjo.grid.thresholds import Thresholds
from senjo.grounds import checksum_of
from senjo.inputs.readings import GaugeTable, Reading, WeatherKind
from senjo.products import GridName, TableName
from senjo.rainband.basis import RainSource
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.fine_rain import FineRain
from senjo.record import Record


class ReferenceKind(StrEnum):
    """The kinds of reference table. The values are those in keys, reports and `senjo tables`."""

    CRITERIA = "criteria"
    LOCAL_THRESHOLDS = "local"
    STATIONS = "stations"
    BEST_TRACK = "besttrack"
    SITES = "sites"
    RULES = "rules"


BOOK_KINDS = (ReferenceKind.SITES, ReferenceKind.RULES)
"""The kinds from which the book of sites is made."""
WEATHER_REFERENCE_KINDS = tuple(kind for kind in ReferenceKind if kind not in BOOK_KINDS)


@dataclass(frozen=True)
class WeatherArrival:
    """What the jobs' triggers need to know of an input that the weather's cycle reads."""

    kind: WeatherKind | ReferenceKind
    observed_at: datetime | None = None
    """The time of an AMeDAS map or a snow grid, or the last time of a weather table or of gauges' readings."""
    observed_from: datetime | None = None
    """The first time of gauges' readings."""


@dataclass(frozen=True)
class BookArrival:
    """Tells the jobs' triggers that a file of sites or of their rules has come."""


ArrivedInput = GridName | TableName | WeatherArrival | BookArrival


@dataclass(frozen=True)
class Layer:
    """One rectangle of a grid at one valid time."""

    valid_time: datetime
    window: Window
    """Its place on the 1 km mesh. A snow grid counts its rows and columns in 5 km cells instead."""
    decode: Callable[[], Runs]
    """Gives its values, from north-west to south-east. It is called late, since most steps need few layers."""


@dataclass(frozen=True, eq=False)
class MeshGrid:
    """One product of one base time, placed on JMA's mesh, whatever format it came in."""

    name: GridName
    layers: Sequence[Layer] = ()
    data: bytes = b""
    """The bytes that are stored, and from which its reader can read it again."""
    is_test: bool = False
    source: str = ""
    """The name of its reader in the table of readers. The door fills it in."""

    @cached_property
    def checksum(self) -> str:
        """Return the checksum of its bytes, which tells a corrected file from the first. It is empty without bytes."""
        return checksum_of(self.data) if self.data else ""

    @property
    def valid_times(self) -> list[datetime]:
        """Return its valid times, the earliest first."""
        return sorted({layer.valid_time for layer in self.layers})

    @cached_property
    def windows(self) -> frozenset[Window]:
        """Return the rectangles of the mesh that it holds."""
        return frozenset(layer.window for layer in self.layers)

    def patches(self, valid_time: datetime | None = None) -> list[Patch]:
        """Decode each rectangle of the grid, with its place on the mesh. `valid_time` limits them to one time."""
        layers = [layer for layer in self.layers if valid_time is None or layer.valid_time == valid_time]
        return [Patch(layer.window, layer.decode()) for layer in layers]


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnGrid(MeshGrid):
    """An hour of a user's own rain. It goes straight to the 5 km mesh, so it has no layers."""

    mm: Values
    fine: FineRain | None = None
    """Its rain in its own grid's cells, which is kept only for the setting `cell_rain = max`."""
    window: Window
    """The rectangle of the mesh that its own grid reaches."""
    rain_source: RainSource
    files: tuple[str, ...]
    """The names of the files that its steps are in."""

    @cached_property
    def windows(self) -> frozenset[Window]:
        """Return the one rectangle of the mesh that it holds."""
        return frozenset([self.window])


@dataclass(frozen=True)
class BasinGrid:
    """The basin index of one part of Japan. It has a value for each river in a cell, so it is no `MeshGrid`."""

    name: GridName
    index: BasinIndex
    is_test: bool = False


@dataclass(frozen=True)
class ThresholdTable:
    """A standing table of thresholds for each mesh."""

    name: TableName
    thresholds: Thresholds
    is_test: bool
    updated_on: date | None
    """Its 更新日, if it states one."""


@dataclass(frozen=True)
class ReferenceTable:
    """A standing table that a cycle refers to: criteria, local thresholds, stations, a best track, sites or rules."""

    kind: ReferenceKind
    content: Record
    """A `Criteria`, `LocalThresholds`, `Stations`, `BestTrack`, `Places` or `RuleTable`, as its kind says."""
    title: str = ""
    """What tells it from others of its kind: a region, or its file's stem."""
    is_test: bool = False
    updated_on: date | None = None
    """Its 更新日, if it states one."""
    gaps: tuple[str, ...] = ()
    """What it leaves unjudged, in words for its uploader."""

    @property
    def arrival(self) -> WeatherArrival | BookArrival:
        """Describe this table's arrival, from which senjo chooses the cycles to judge.

        The description has no time, since the table holds until it is replaced. The book is the sites and their rules.
        """
        if self.kind in BOOK_KINDS:
            return BookArrival()
        return WeatherArrival(self.kind)


@dataclass(frozen=True)
class DatedWeather:
    """Weather that belongs to one time of issue: an AMeDAS map, a snow grid's readings or a typhoon's track."""

    kind: WeatherKind
    issued_at: datetime
    content: Record
    """A `Track` for a typhoon, and otherwise `Readings`."""
    title: str = ""
    """What tells it from others of its kind and time: a storm or a product."""
    is_test: bool = False

    @property
    def arrival(self) -> WeatherArrival:
        """Describe this weather's arrival, from which senjo chooses the cycles to judge.

        An observation gives its time, since one that comes late needs a cycle at that time. A typhoon's track is a
        forecast, so it gives no time, and only the present cycle is judged.
        """
        if self.kind is WeatherKind.TYPHOON:
            return WeatherArrival(self.kind)
        return WeatherArrival(self.kind, self.issued_at)


@dataclass(frozen=True)
class WeatherTable:
    """A user's own observations or forecast. It is merged with the other weather tables, row by row."""

    by_area: dict[str, list[Reading]]
    """By the code of an area of any level. Of two readings for one place and time, the later here counts."""
    earliest: datetime
    latest: datetime
    issued_at: datetime | None = None
    is_test: bool = False

    @property
    def arrival(self) -> WeatherArrival:
        """Describe this table's arrival, from which senjo chooses the cycles to judge.

        The description has the time of the table's latest row. If even that is past, the table counts as a late
        observation, which may need a cycle at that time.
        """
        return WeatherArrival(WeatherKind.TABLE, self.latest)


class RainbandTelegram(Record):
    """One rainband bulletin, as its VPBS50 telegram gives it. JMA's own are shown beside senjo's, and judge nothing."""

    kind: RainbandKind
    issued_at: datetime
    is_test: bool
    publisher: str
    title: str
    headline: str
    origins: dict[str, datetime]
    """By subdivision, the base time at which each listed one was named."""
    is_withdrawal: bool
    """Whether it is a retraction (取消)."""
    withdrawn: tuple[str, ...]
    """The subdivisions of a retraction."""

    @property
    def areas(self) -> tuple[str, ...]:
        """Return the subdivisions that it names or withdraws."""
        return (*self.origins, *self.withdrawn)


StandingTable = ThresholdTable | ReferenceTable
"""A table that holds until it is replaced."""

TypedInput = MeshGrid | BasinGrid | StandingTable | DatedWeather | WeatherTable | GaugeTable | RainbandTelegram
