"""Which judgements an arrival sets off. Whatever a judgement reads sets it off, so the order of files is no matter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from senjo.hazards.kinds import Family
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.hazards.weather.elements import time_of
from senjo.inputs.names import DocumentName, Name
from senjo.jobs.events import RAINBAND, WEATHER, Cycle
from senjo.jobs.sources.rain import LOOK_BACK
from senjo.products import (
    AMEDAS,
    BASINS,
    FLAT,
    RAIN_ANALYSES,
    RAIN_FORECASTS,
    RISKS,
    SNOWS,
    SOILS,
    SURFACES,
    GridName,
    Product,
    TableName,
)
from senjo.settings import Settings
from senjo.store.grid_listing import GridListing
from senjo.store.ports import Bucket
from senjo.store.scope import Scope
from senjo.store.weather.bookshelf import Books
from senjo.store.weather.dated import has_weather, list_dated
from senjo.times import MINUTE, floor_to_cycle

TABLES = {Family.RAIN: ("1_1", "1_2", "1_3", "1_4"), Family.LANDSLIDE: ("2_1", "2_2", "2_3", FLAT)}
# The kinds of document that say how to read observations, and so bear on those that came before them.
_READ_WITH_GAUGES = ("stations", "criteria")
_READ_WITH_WEATHER = (*_READ_WITH_GAUGES, "local")


@dataclass(frozen=True)
class Job:
    """A judgement that has a cycle at each base time of some grids."""

    name: str
    cycles_of: tuple[Product, ...]
    also_reads: tuple[Product, ...] = ()
    tables: tuple[str, ...] = ()
    reads_earlier_files: bool = True
    """Whether a cycle draws on files from before its base time."""
    revises_for: timedelta = timedelta()
    """A late file has the cycles of this long after it judged again even when they are too old to alert."""

    def reads(self, name: Name) -> bool:
        if isinstance(name, TableName):
            return name.number in self.tables
        return isinstance(name, GridName) and name.product in self.cycles_of + self.also_reads

    def base_times(self, arrivals: Iterable[Name], listing: GridListing, oldest: datetime) -> list[datetime]:
        """Return the stored cycles that draw on these arrivals, oldest first.

        A grid has its own cycle judged, and of the later ones the newest and all that can still alert. A table has no
        base time, so it has every cycle judged that can still alert.
        """
        stored = sorted({grid.base_time for grid in listing.of(self.cycles_of)})
        can_alert = {time for time in stored if time >= oldest}
        due = set()
        for name in filter(self.reads, arrivals):
            if isinstance(name, GridName):
                due |= {time for time in stored if name.base_time <= time <= name.base_time + self.revises_for}
                if self.reads_earlier_files:
                    due |= {time for time in (*can_alert, *stored[-1:]) if time > name.base_time}
            else:
                due |= can_alert
        return sorted(due)


# A corrected file may retract what a cycle past the age limit has named.
RAINBAND_JOB = Job(RAINBAND, RAIN_ANALYSES, RAIN_FORECASTS + RISKS + SOILS, ("2_1",), revises_for=LOOK_BACK)


def oldest_to_alert(settings: Settings, now: datetime) -> datetime:
    """Return the age limit: a cycle before this time is reported, and alerts nobody."""
    return now - settings.rainband.max_age_min * MINUTE


def cycles_to_judge(
    arrivals: Sequence[Name], scope: Scope, work: Bucket, settings: Settings, now: datetime
) -> list[Cycle]:
    """Return every cycle that draws on these newly stored files."""
    oldest = oldest_to_alert(settings, now)
    cycles = list(_grid_cycles(arrivals, scope, work, settings, oldest))
    for time in _record_rain_times(arrivals, scope, work, oldest):
        cycles.append(Cycle(scope=scope, base_time=time, job=RECORD_RAIN))
    if any(map(is_weather, arrivals)):
        for time in _past_weather_times(arrivals, scope, work, oldest, now):
            cycles.append(Cycle(scope=scope, base_time=time, job=WEATHER))
        cycles += weather_cycle(scope, work, now)
    return list(dict.fromkeys(cycles))


def weather_cycle(scope: Scope, work: Bucket, now: datetime) -> list[Cycle]:
    """Return the present cycle of the weather, if any weather is stored. Weather counts by its valid times."""
    if not has_weather(work, scope, now):
        return []
    return [Cycle(scope=scope, base_time=floor_to_cycle(now), job=WEATHER)]


def _grid_cycles(
    arrivals: Sequence[Name], scope: Scope, work: Bucket, settings: Settings, oldest: datetime
) -> Iterator[Cycle]:
    jobs = [job for job in _jobs(settings) if any(map(job.reads, arrivals))]
    if not jobs:
        return
    since = min(name.base_time if isinstance(name, GridName) else oldest for name in arrivals)
    listing = GridListing.read(work, scope, since, with_basin=any(job.name == Family.RAIN for job in jobs))
    for job in jobs:
        for time in job.base_times(arrivals, listing, oldest):
            yield Cycle(scope=scope, base_time=time, job=job.name)


def _jobs(settings: Settings) -> list[Job]:
    soils = SOILS + RAIN_ANALYSES if settings.warnings.model_soil else SOILS
    return [
        RAINBAND_JOB,
        Job(RECORD_RAIN, RAIN_ANALYSES, reads_earlier_files=False),
        Job(Family.RAIN, SURFACES + BASINS, RAIN_FORECASTS, TABLES[Family.RAIN]),
        Job(Family.LANDSLIDE, soils, RAIN_ANALYSES + RAIN_FORECASTS, TABLES[Family.LANDSLIDE]),
    ]


def _record_rain_times(arrivals: Sequence[Name], scope: Scope, work: Bucket, oldest: datetime) -> list[datetime]:
    """Return each AMeDAS map's time and, after new stations or criteria, that of all the rain that can still alert."""
    documents = [name for name in arrivals if isinstance(name, DocumentName)]
    times = {name.time for name in documents if name.kind == AMEDAS and name.time}
    if any(name.kind in _READ_WITH_GAUGES for name in documents):
        times |= {dated.issued_at for dated in list_dated(work, scope, oldest) if dated.kind == AMEDAS}
        times |= {grid.base_time for grid in GridListing.read(work, scope, oldest).of(RAIN_ANALYSES, oldest)}
    return sorted(time for time in times if time == floor_to_cycle(time))


def _past_weather_times(
    arrivals: Sequence[Name], scope: Scope, work: Bucket, oldest: datetime, now: datetime
) -> list[datetime]:
    """Return the times of observations that the present cycle could pass over for newer ones.

    A weather table whose rows are all past counts as an observation at its last time.
    """
    arrived = {time for time in map(_observed_at, arrivals) if time and oldest <= time < floor_to_cycle(now)}
    concerns_all = any(isinstance(name, DocumentName) and name.kind in _READ_WITH_WEATHER for name in arrivals)
    if not (arrived or concerns_all):
        return []
    maps = sorted({dated.issued_at for dated in list_dated(work, scope, oldest) if dated.kind in (AMEDAS, "grid")})
    tables = [time_of(table.last) for table in Books(work, scope).contents().since(oldest)]
    passed_over = {*maps[:-1], *(time for time in tables if oldest <= time <= now)}
    return sorted({floor_to_cycle(time) for time in passed_over if concerns_all or time in arrived})


def is_weather(name: Name) -> bool:
    return isinstance(name, DocumentName) or (isinstance(name, GridName) and name.product in SNOWS)


def _observed_at(name: Name) -> datetime | None:
    """Return the time of an AMeDAS map or a snow grid, or the last time of a weather table."""
    if isinstance(name, DocumentName):
        return name.time
    if isinstance(name, GridName) and name.product in SNOWS:
        return name.base_time
    return None
