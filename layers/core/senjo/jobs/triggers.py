"""Works out which cycles newly stored files set off, from the triggers in the table of jobs."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from senjo.hazards.weather.elements import time_of
from senjo.inputs.names import DocumentName, Name
from senjo.jobs.events import Cycle
from senjo.jobs.table import JOBS, Triggers, job_named
from senjo.products import AMEDAS, BASIN, RAIN_ANALYSES, SNOWS, GridName, Product, TableName
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.grid_listing import GridListing
from senjo.store.scope import Scope
from senjo.store.weather.bookshelf import Books
from senjo.store.weather.dated import has_weather, list_dated
from senjo.times import floor_to_cycle

# The kinds of document that say how to read observations, and so bear on those that came before them.
_READ_WITH_GAUGES = ("stations", "criteria")
_READ_WITH_WEATHER = (*_READ_WITH_GAUGES, "local")


def cycles_to_judge(
    arrivals: Sequence[Name], scope: Scope, work: Bucket, settings: Settings, now: datetime
) -> list[Cycle]:
    """Return every cycle that draws on these newly stored files."""
    oldest = settings.oldest_to_alert(now)
    cycles = list(_grid_cycles(arrivals, scope, work, settings, oldest))
    for time in _gauge_times(arrivals, scope, work, oldest):
        cycles += [Cycle(scope=scope, base_time=time, job=job.name) for job in JOBS if job.triggers.on_gauges]
    if any(map(is_weather, arrivals)):
        for time in _past_weather_times(arrivals, scope, work, oldest, now):
            cycles += _weather_cycles(scope, time)
        cycles += present_weather_cycles(scope, work, now)
    return list(dict.fromkeys(cycles))


def in_order_of_urgency(cycles: Iterable[Cycle], settings: Settings, now: datetime) -> tuple[Cycle, ...]:
    """Sort cycles: first those that can still alert someone, then by their jobs' priority, then the oldest first."""
    oldest = settings.oldest_to_alert(now)

    def place(cycle: Cycle) -> tuple[bool, int, datetime]:
        is_too_old = cycle.base_time < oldest
        return is_too_old, job_named(cycle.job).priority, cycle.base_time

    return tuple(sorted(cycles, key=place))


def present_weather_cycles(scope: Scope, work: Bucket, now: datetime) -> list[Cycle]:
    """Return the weather's cycles of the present 10 minutes, if any is stored. Weather counts by its valid times."""
    if not has_weather(work, scope, now):
        return []
    return _weather_cycles(scope, floor_to_cycle(now))


def is_read_by(triggers: Triggers, name: Name) -> bool:
    """Say whether a job with these triggers reads a grid or a threshold table."""
    if isinstance(name, TableName):
        return name.number in triggers.tables
    return isinstance(name, GridName) and name.product in triggers.cycles_of + triggers.also_reads


def base_times_due(
    triggers: Triggers, arrivals: Iterable[Name], listing: GridListing, settings: Settings, oldest: datetime
) -> list[datetime]:
    """Return the base times of a job's stored cycles that draw on these arrivals, oldest first.

    A grid has its own cycle judged, and of the later ones the newest and all that can still alert. A table has no
    base time, so it has every cycle judged that can still alert.
    """
    stored = sorted({grid.base_time for grid in listing.of(_cycles_of(triggers, settings))})
    can_alert = {time for time in stored if time >= oldest}
    due = set()
    for name in arrivals:
        if not is_read_by(triggers, name):
            continue
        if isinstance(name, GridName):
            due |= {time for time in stored if name.base_time <= time <= name.base_time + triggers.revises_for}
            if triggers.reads_earlier_files:
                due |= {time for time in (*can_alert, *stored[-1:]) if time > name.base_time}
        else:
            due |= can_alert
    return sorted(due)


def is_weather(name: Name) -> bool:
    """Say whether the weather's cycle reads a file."""
    return isinstance(name, DocumentName) or (isinstance(name, GridName) and name.product in SNOWS)


def _cycles_of(triggers: Triggers, settings: Settings) -> tuple[Product, ...]:
    if settings.warnings.model_soil:
        return triggers.cycles_of + triggers.cycles_of_when_modelled
    return triggers.cycles_of


def _grid_cycles(
    arrivals: Sequence[Name], scope: Scope, work: Bucket, settings: Settings, oldest: datetime
) -> Iterator[Cycle]:
    jobs = [job for job in JOBS if any(is_read_by(job.triggers, name) for name in arrivals)]
    if not jobs:
        return
    since = min(name.base_time if isinstance(name, GridName) else oldest for name in arrivals)
    with_basin = any(BASIN in job.triggers.cycles_of for job in jobs)
    listing = GridListing.read(work, scope, since, with_basin=with_basin)
    for job in jobs:
        for time in base_times_due(job.triggers, arrivals, listing, settings, oldest):
            yield Cycle(scope=scope, base_time=time, job=job.name)


def _weather_cycles(scope: Scope, base_time: datetime) -> list[Cycle]:
    return [Cycle(scope=scope, base_time=base_time, job=job.name) for job in JOBS if job.triggers.on_weather]


def _gauge_times(arrivals: Sequence[Name], scope: Scope, work: Bucket, oldest: datetime) -> list[datetime]:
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


def _observed_at(name: Name) -> datetime | None:
    """Return the time of an AMeDAS map or a snow grid, or the last time of a weather table."""
    if isinstance(name, DocumentName):
        return name.time
    if isinstance(name, GridName) and name.product in SNOWS:
        return name.base_time
    return None
