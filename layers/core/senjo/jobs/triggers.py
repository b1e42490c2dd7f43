"""Works out which cycles newly stored files set off, from the triggers in the table of jobs."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import partial

from senjo.hazards.weather.elements import time_of
from senjo.inputs.readings import WeatherKind
from senjo.inputs.typed import ArrivedInput, ReferenceKind, WeatherArrival
from senjo.jobs.events import Cycle
from senjo.jobs.site_triggers import site_times_due
from senjo.jobs.table import JOBS, Job, Triggers, job_named
from senjo.products import BASIN, OPEN_RAIN, RAIN_ANALYSES, RAINBAND_ANALYSES, GridName, Product, TableName
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.grid_listing import GridListing
from senjo.store.scope import Scope
from senjo.store.sites.stored_book import read_book
from senjo.store.weather.dated import has_weather, list_dated
from senjo.store.weather.weather_tables import WeatherTables
from senjo.times import CYCLE, floor_to_cycle

# These tables say how to read observations, and so bear on those that came before them.
_READ_WITH_GAUGES = (ReferenceKind.STATIONS, ReferenceKind.CRITERIA)
_READ_WITH_WEATHER = (*_READ_WITH_GAUGES, ReferenceKind.LOCAL_THRESHOLDS)
# These hold readings by gauge alone, which only sites read.
_ONLY_FOR_SITES = (WeatherKind.GAUGE_TABLE, WeatherKind.STATION_FILE)


def cycles_to_judge(
    arrivals: Sequence[ArrivedInput],
    scope: Scope,
    work: Bucket,
    settings: Settings,
    now: datetime,
    jobs: Sequence[Job] = JOBS,
) -> list[Cycle]:
    """List the cycles of these jobs that must be judged, or judged again, now that these files are stored.

    `arrivals` are the files' names, and `work` is the bucket that holds them. Each cycle is listed once.
    """
    oldest = settings.rainband.oldest_to_alert(now)
    # A bulletin may be waiting, so these two, which each read from the bucket, run at the same time.
    grid_cycles, other_cycles = work.both(
        partial(_grid_cycles, jobs, arrivals, scope, work, settings, oldest),
        partial(_other_cycles, jobs, arrivals, scope, work, oldest, now),
    )
    return list(dict.fromkeys(grid_cycles + other_cycles))  # This drops repeats and keeps the order.


def in_order_of_urgency(cycles: Iterable[Cycle], settings: Settings, now: datetime) -> tuple[Cycle, ...]:
    """Sort cycles: first those that can still alert someone, then by their jobs' priority, then the oldest first."""
    oldest = settings.rainband.oldest_to_alert(now)

    def sort_key(cycle: Cycle) -> tuple[bool, int, datetime]:
        """Return a cycle's sort key. False sorts before True, so one that is too old goes last."""
        is_too_old = cycle.base_time < oldest
        return is_too_old, job_named(cycle.job).priority, cycle.base_time

    return tuple(sorted(cycles, key=sort_key))


def present_weather_cycles(scope: Scope, work: Bucket, now: datetime) -> list[Cycle]:
    """Return the weather's cycles of the present 10 minutes, or none if no weather is stored.

    They are due even if no file is new, since a forecast that was stored hours ago may only now call for a warning.
    """
    if not has_weather(work, scope, now):
        return []
    return [Cycle(scope=scope, base_time=floor_to_cycle(now), job=job.name) for job in JOBS if job.triggers.on_weather]


def present_site_cycles(scope: Scope, work: Bucket, now: datetime) -> list[Cycle]:
    """Return the sites' cycles of the present 10 minutes, or none if there is no site to judge.

    They are due even if no file is new, since that is how a site whose data has stopped is found.
    """
    if not read_book(work, scope).judged_sites:
        return []
    return [Cycle(scope=scope, base_time=floor_to_cycle(now), job=job.name) for job in JOBS if job.triggers.on_sites]


def is_read_by(triggers: Triggers, name: ArrivedInput) -> bool:
    """Say whether a job with these triggers reads the file of this name.

    Only a grid or a threshold table can give True. Files of weather set cycles off in another way.
    """
    if isinstance(name, TableName):
        return name.number in triggers.tables  # The number is JMA's, such as `2_1` for 別紙2-1.
    # The grids that give the job a cycle, always or only if senjo models the soil, and the others that it reads.
    products = triggers.cycles_of + triggers.cycles_of_when_modelled + triggers.also_reads
    return isinstance(name, GridName) and name.product in products


def earliest_cycle_of(name: GridName) -> datetime:
    """Return the earliest base time whose cycle a grid can set off, which is usually its own.

    An analysis of open rain can also set off the cycle 10 minutes earlier. If that cycle has a forecast and no
    analysis, this one stands in.
    """
    return name.base_time - CYCLE if name.product is OPEN_RAIN else name.base_time


def base_times_due(
    triggers: Triggers, arrivals: Iterable[ArrivedInput], listing: GridListing, settings: Settings, oldest: datetime
) -> list[datetime]:
    """Return the base times at which a job must be judged because of these newly stored files, oldest first.

    `triggers` are the job's, `arrivals` are the files' names, and `listing` has the stored grids. `oldest` is the
    earliest base time that can still alert someone.
    """
    # The base times at which the job has a cycle at all.
    cycle_times = sorted({grid.base_time for grid in listing.of(_cycles_of(triggers, settings))})
    can_alert = {time for time in cycle_times if time >= oldest}
    # Besides those, the newest cycle is judged again however old it is, so that the latest report takes account of a
    # late grid.
    worth_judging_again = set(can_alert)
    if cycle_times:
        worth_judging_again.add(max(cycle_times))

    due = set()
    for name in arrivals:
        if not is_read_by(triggers, name):
            continue
        if isinstance(name, GridName):
            # The grid's own cycle and, for the rainband, those of the next 3 hours, whose totals it may change.
            due |= {time for time in cycle_times if name.base_time <= time <= name.base_time + triggers.revises_for}
            # Open rain also serves the cycle just before it, if that has no analysis of its own.
            earliest = earliest_cycle_of(name)
            if earliest in cycle_times and not listing.first(RAINBAND_ANALYSES, earliest):
                due.add(earliest)
            if triggers.reads_earlier_files:
                # Later cycles may read this grid too.
                due |= {time for time in worth_judging_again if time > name.base_time}
        else:
            # A table has no base time, so it concerns every cycle that can still alert.
            due |= can_alert
    return sorted(due)


def _cycles_of(triggers: Triggers, settings: Settings) -> tuple[Product, ...]:
    """Return the products at whose base times a job has a cycle, under these settings.

    With `model_soil`, senjo can work out the soil water index from rain, so a rain analysis gives the landslide job a
    cycle too.
    """
    if settings.warnings.model_soil:
        return triggers.cycles_of + triggers.cycles_of_when_modelled
    return triggers.cycles_of


def _grid_cycles(
    jobs: Sequence[Job],
    arrivals: Sequence[ArrivedInput],
    scope: Scope,
    work: Bucket,
    settings: Settings,
    oldest: datetime,
) -> list[Cycle]:
    """List the cycles that new grids and threshold tables set off. `oldest` is the earliest that can still alert."""
    paced_by_grids = [job for job in jobs if job.triggers.cycles_of]
    affected_jobs = [job for job in paced_by_grids if any(is_read_by(job.triggers, name) for name in arrivals)]
    if not affected_jobs:
        return []
    # List the grids from the earliest cycle that could be due: a grid's own, or `oldest` for any other file.
    since = min(earliest_cycle_of(name) if isinstance(name, GridName) else oldest for name in arrivals)
    # The basin index has 39 files a cycle, so they are included only if one of these jobs takes its cycles from them.
    with_basin = any(BASIN in job.triggers.cycles_of for job in affected_jobs)
    listing = GridListing.read(work, scope, since, with_basin=with_basin)
    return [
        Cycle(scope=scope, base_time=time, job=job.name)
        for job in affected_jobs
        for time in base_times_due(job.triggers, arrivals, listing, settings, oldest)
    ]


def _other_cycles(
    jobs: Sequence[Job], arrivals: Sequence[ArrivedInput], scope: Scope, work: Bucket, oldest: datetime, now: datetime
) -> list[Cycle]:
    """List the cycles that these files set off for the jobs that read rain gauges, the weather or the user's sites.

    Unlike those of `_grid_cycles`, such a cycle needs no grid of its base time. `oldest` is the settings' age limit.
    """
    cycles = []
    weather = [name for name in arrivals if isinstance(name, WeatherArrival) and name.kind not in _ONLY_FOR_SITES]
    for job in jobs:
        times = []
        if job.triggers.on_gauges:
            times += _gauge_times(weather, scope, work, oldest)
        if job.triggers.on_weather and weather:
            times += _past_weather_times(weather, scope, work, oldest, now)
            times += [cycle.base_time for cycle in present_weather_cycles(scope, work, now)]
        if job.triggers.on_sites:
            # The book of sites is not fetched for a grid that no rule can read, such as the surface index.
            readable = [name for name in arrivals if not isinstance(name, GridName) or is_read_by(job.triggers, name)]
            if readable:
                times += site_times_due(readable, scope, work, oldest, now)
        cycles += [Cycle(scope=scope, base_time=time, job=job.name) for time in times]
    return cycles


def _gauge_times(arrivals: Sequence[WeatherArrival], scope: Scope, work: Bucket, oldest: datetime) -> list[datetime]:
    """Return the base times at which the jobs that read rain gauges must be judged, because of these arrivals.

    Those are the times of the new AMeDAS maps, each of which has every station's readings at one time. New stations or
    criteria can change what was found earlier, so they add the time of every stored map and rain analysis that can
    still alert, which is from `oldest` on. A time between two cycles is left out.
    """
    times = {name.observed_at for name in arrivals if name.kind is WeatherKind.AMEDAS and name.observed_at}
    if any(name.kind in _READ_WITH_GAUGES for name in arrivals):
        times |= {dated.issued_at for dated in list_dated(work, scope, oldest) if dated.kind is WeatherKind.AMEDAS}
        times |= {grid.base_time for grid in GridListing.read(work, scope, oldest).of(RAIN_ANALYSES, oldest)}
    # `floor_to_cycle` rounds down to 10 minutes, so this keeps 12:10 and drops 12:15.
    return sorted(time for time in times if time == floor_to_cycle(time))


def _past_weather_times(
    arrivals: Sequence[WeatherArrival], scope: Scope, work: Bucket, oldest: datetime, now: datetime
) -> list[datetime]:
    """Return the past base times at which the weather must be judged because of these newly stored files.

    The present cycle reads only the newest observations, and passes over the rest. So if AMeDAS's readings of 12:00
    come after those of 12:10, a gale in them would be missed without a cycle of their own, at 12:00. New stations,
    criteria or local thresholds can change any verdict, so they have every passed-over time judged again.

    `oldest` is the earliest base time that can still alert someone.
    """
    observed = [name.observed_at for name in arrivals if name.observed_at]
    arrived_late = {time for time in observed if oldest <= time < floor_to_cycle(now)}
    has_new_reference = any(name.kind in _READ_WITH_WEATHER for name in arrivals)
    if not (arrived_late or has_new_reference):
        return []

    # A map is one time's observations for all Japan: AMeDAS's readings, or a grid of snow.
    map_kinds = (WeatherKind.AMEDAS, WeatherKind.SNOW_GRID)
    map_times = {dated.issued_at for dated in list_dated(work, scope, oldest) if dated.kind in map_kinds}
    passed_over = set(map_times)
    if map_times:
        # The present cycle reads the newest map itself.
        passed_over.remove(max(map_times))
    # A user's weather table whose rows are all past counts as an observation at the time of its last row.
    for table in WeatherTables(work, scope).register().since(oldest):
        last_row_at = time_of(table.last)
        if oldest <= last_row_at <= now:
            passed_over.add(last_row_at)
    to_judge = passed_over if has_new_reference else passed_over & arrived_late
    return sorted({floor_to_cycle(time) for time in to_judge})
