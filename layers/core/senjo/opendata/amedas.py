"""AMeDAS on JMA's site: the table of stations, and a map of every station's readings each 10 minutes."""

from datetime import UTC, datetime, timedelta

from senjo.errors import BadInputError
from senjo.language import _
from senjo.opendata.mirror import JMA_SITE
from senjo.opendata.source import Listing, Offer, Source
from senjo.times import CYCLE, HOUR, JST, MINUTE, PLAUSIBLE_YEARS, floor_to_cycle

ROOT = f"{JMA_SITE}/bosai/amedas"
# The effective humidity needs two whole days.
_WHOLE_DAYS = 2


def read_latest_time(data: bytes) -> Listing:
    """Read the time of the newest map, such as `2026-09-11T20:40:00+09:00`, and offer that map and earlier ones.

    The weather's rules read every map of the past hour and, before that, those on the hour, back to the midnight (JST)
    that began the day before yesterday. The `Listing` holds these offers, newest first, for the fetcher.
    """
    latest = _parse_time(data)
    recent = [latest - steps * CYCLE for steps in range(1, HOUR // CYCLE)]
    first_midnight = latest.astimezone(JST).replace(hour=0, minute=0) - timedelta(days=_WHOLE_DAYS)
    newest_hourly = (latest - HOUR).replace(minute=0)
    hourly_count = (newest_hourly - first_midnight) // HOUR + 1  # Both ends are included.
    hourly = [newest_hourly - hours * HOUR for hours in range(hourly_count)]
    earlier = [_offer(time, is_latest=False) for time in [*recent, *hourly]]
    return Listing(offers=(_offer(latest, is_latest=True), *earlier), newest=latest)


def _parse_time(data: bytes) -> datetime:
    """Read a map's time, which must have a zone and be a whole 10 minutes, and return it in UTC."""
    refusal = BadInputError(_("it does not give the time of a map"), _("Try again later"))
    try:
        time = datetime.fromisoformat(data.decode("utf-8-sig").strip())
    except ValueError as error:
        raise refusal from error
    if time.tzinfo is None or time.year not in PLAUSIBLE_YEARS:
        raise refusal
    in_utc = time.astimezone(UTC)
    if in_utc != floor_to_cycle(in_utc):
        raise refusal
    return in_utc


def _offer(time: datetime, *, is_latest: bool) -> Offer:
    """Offer the map of one time, which JMA names by that time in JST.

    JMA lists only the latest map, so it is no fault if an earlier one is missing (`is_listed`). Earlier ones are also
    fetched after the files that the present needs (`is_past`).
    """
    name = f"{time.astimezone(JST):%Y%m%d%H%M%S}.json"
    return Offer(name=name, time=time, urls=(f"{ROOT}/data/map/{name}",), is_past=not is_latest, is_listed=is_latest)


STATIONS = Source(
    name="stations",
    list_url=f"{ROOT}/const/amedastable.json",
    read_list=lambda _table: Listing(),
    list_every=timedelta(days=1),
    list_file_name="amedastable.json",
)
MAPS = Source(
    name="amedas",
    list_url=f"{ROOT}/data/latest_time.txt",
    read_list=read_latest_time,
    stopped_after=40 * MINUTE,
)
