"""Works out when the user's sites must be judged. All of this is ours.

Sites have a cycle every 10 minutes, whether or not a file comes, so that one whose data stops can't go unnoticed.
"""

from collections.abc import Sequence
from datetime import datetime

from senjo.inputs.readings import WeatherKind
from senjo.inputs.typed import ArrivedInput, BookArrival, WeatherArrival
from senjo.jobs.sources.site_products import FORECASTS, products_read_by
from senjo.jobs.table import SITES, job_named
from senjo.products import GridName
from senjo.sites.book import Book
from senjo.store.bucket import Bucket
from senjo.store.grid_listing import GridListing
from senjo.store.scope import Scope
from senjo.store.sites.stored_book import read_book
from senjo.store.weather.dated import list_dated
from senjo.times import CYCLE, floor_to_cycle

_FROM_STATIONS = (WeatherKind.AMEDAS, WeatherKind.STATION_FILE)


def site_times_due(
    arrivals: Sequence[ArrivedInput], scope: Scope, work: Bucket, oldest: datetime, now: datetime
) -> list[datetime]:
    """Return the base times at which the sites must be judged because of these newly stored files, oldest first.

    A reading sets off its own cycle and each later one up to the present, but none that is too old for a site to alert.
    An older reading sets off at most the present cycle, in whose sums it counts.

    `oldest` is the age limit of the settings, and not the sites' longer one. A file since then shows that the feed is
    running, and not just starting.
    """
    book = read_book(work, scope)
    present = floor_to_cycle(now)
    readings = [name for name in arrivals if _is_read_by_a_rule(name, book)]
    has_recent_reading = any(_last_time(name) >= oldest for name in readings)
    if has_recent_reading or _are_past_files_worth_a_cycle(readings, book, scope, work, oldest):
        oldest_for_sites = job_named(SITES).oldest_to_alert(oldest, now)
        return _base_times_affected(readings, oldest_for_sites, present)

    # Even a book that has become empty is judged, since a level may be in force at a site that is gone.
    has_new_book = any(isinstance(name, BookArrival) for name in arrivals)
    return [present] if has_new_book else []


def _base_times_affected(readings: Sequence[ArrivedInput], earliest: datetime, present: datetime) -> list[datetime]:
    """List the base times from the first that these files affect up to the `present` one, which is always listed.

    The list goes back no further than `earliest`, and a file that ends before then is passed over.
    """
    start = present
    for name in readings:
        if _last_time(name) >= earliest:
            affects_from = max(earliest, _first_time(name, present))
            start = min(start, affects_from)
    cycle_count = (present - start) // CYCLE + 1
    return [present - cycles_ago * CYCLE for cycles_ago in reversed(range(cycle_count))]


def _is_read_by_a_rule(name: ArrivedInput, book: Book) -> bool:
    """Say whether an input is a grid, or readings of gauges, of a kind that some rule in the book reads."""
    if isinstance(name, GridName):
        return name.product in products_read_by(book)
    if not isinstance(name, WeatherArrival):
        return False
    if name.kind in _FROM_STATIONS:
        return bool(book.stations)
    return name.kind is WeatherKind.GAUGE_TABLE and bool(book.gauges)


def _last_time(name: ArrivedInput) -> datetime:
    """Return a grid's base time, or the time of the last reading in a file of gauges."""
    if isinstance(name, GridName):
        return name.base_time
    assert isinstance(name, WeatherArrival)
    assert name.observed_at, "readings of gauges have a time"
    return name.observed_at


def _first_time(name: ArrivedInput, present: datetime) -> datetime:
    """Return a grid's base time, or the time of the first reading in a file of gauges.

    A forecast gives `present`, since it matters only to the present cycle.
    """
    if isinstance(name, GridName) and name.product in FORECASTS:
        return present
    if isinstance(name, WeatherArrival) and name.observed_from:
        return name.observed_from
    return _last_time(name)


def _are_past_files_worth_a_cycle(
    past: Sequence[ArrivedInput], book: Book, scope: Scope, work: Bucket, oldest: datetime
) -> bool:
    """Say whether files that are all past the age limit should have the sites judged at once.

    They should if the feed is running, since they then fill a gap or correct a file. It is running if it has stored a
    file of the same sort, stations' readings or grids, from `oldest` on. A feed that is only starting may send a week
    of old files first, and those can wait for the cycle that its first recent file sets off.

    The user's own table of gauges is always worth a cycle.
    """
    weather_kinds = {name.kind for name in past if isinstance(name, WeatherArrival)}
    if WeatherKind.GAUGE_TABLE in weather_kinds:
        return True
    # The only other weather that a site's rule can read is the readings of AMeDAS's stations.
    if weather_kinds:
        recent_weather = list_dated(work, scope, oldest)
        if any(file.kind in _FROM_STATIONS for file in recent_weather):
            return True
    has_past_grid = any(isinstance(name, GridName) and name.product not in FORECASTS for name in past)
    if not has_past_grid:
        return False
    recent_grids = GridListing.read(work, scope, oldest).of(products_read_by(book))
    return bool(recent_grids)
