"""The past week of the AMeDAS stations that sites use, from the "point" files on JMA's site.

Each of those holds 3 hours of one station. A station's are asked for once, and joined into one file. From then on the
maps bring its readings, unless fetching pauses for so long that some are missed.
"""

import json
from collections.abc import Callable, Collection, Sequence
from datetime import datetime, timedelta

from senjo.inputs.amedas_station import parse_by_time
from senjo.opendata import amedas
from senjo.opendata.report import SourceReport
from senjo.opendata.source import Listing, Offer, Source
from senjo.opendata.turn import RoundContext, Turn
from senjo.store.bucket import Bucket
from senjo.store.scope import LIVE
from senjo.store.sites.stored_book import read_book
from senjo.times import HOUR, JST

StationsInUse = Callable[[], Collection[str]]
"""Gives the numbers of the stations that sites use at present."""

# The longest sum has 168 hours, and the six cycles of an hour each have their own.
_PAST = timedelta(days=7) + HOUR
_BLOCK_H = 3
# An offer has 57 addresses, and is saved with the memory, so only this many wait there at a time.
_MOST_OFFERS = 20
_STATIONS_A_ROUND = 2


def stations_of_sites(work: Bucket) -> Collection[str]:
    """Return the stations that the live feed's sites use, going by what has been uploaded."""
    return read_book(work, LIVE).stations


def join_blocks(_offer: Offer, blocks: Sequence[bytes]) -> bytes:
    """Join a station's blocks, which are JMA's files of 3 hours each, into one file of the same layout."""
    by_time = {}
    for block in blocks:
        if block:  # A block that JMA's site does not have is given as empty.
            by_time.update(parse_by_time(block))
    return json.dumps(by_time, separators=(",", ":")).encode()


HISTORY = Source(
    name="station history",
    # It has no list of its own, and goes by the time of the newest map.
    list_url=amedas.MAPS.list_url,
    read_list=amedas.MAPS.read_list,
    make_file=join_blocks,
)


class HistoryTurn(Turn):
    """Fetches the past of each station that is new, or whose maps have been missed."""

    def __init__(self, stations_in_use: StationsInUse, context: RoundContext, *, is_only_round: bool) -> None:
        super().__init__(HISTORY, context)
        self._stations_in_use = stations_in_use
        self._is_only_round = is_only_round
        self._has_stations = False

    def fetch_rest(self, deadline: float, most_files: int | None) -> None:
        """Fetch fewer files a round than other sources do, since each takes many requests."""
        if most_files is not None:
            most_files = min(most_files, _STATIONS_A_ROUND)
        super().fetch_rest(deadline, most_files)

    def reports(self) -> tuple[SourceReport, ...]:
        """Return this source's report for the round, or no report if no site uses a station and nothing has failed."""
        report = self.report()
        has_failed = self._state.failures > 0
        return (report,) if self._has_stations or has_failed else ()

    def _read_list(self) -> None:
        """Offer, for each station in use, the readings of the past week that have not been fetched.

        JMA has no list of them, so this makes no request. An earlier round's offer stays as it is until it has been
        fetched, or is too old.
        """
        stations = self._stations_in_use()
        self._has_stations = bool(stations)
        memory = self._context.memory
        latest = memory.sources[amedas.MAPS.name].listing.newest
        if latest is None or latest > self._now:
            return
        oldest = latest - _PAST
        offers = [offer for offer in self._outstanding() if offer.time > oldest]
        known_until = _extended_by_maps(memory.stations_known_until, oldest, latest)
        for station in sorted(stations):
            since = known_until.get(station, oldest)
            # The offers are saved with the fetcher's memory. To keep that small, some wait for a later round.
            has_room = self._is_only_round or len(offers) < _MOST_OFFERS
            if since < latest and has_room:
                offers.append(_offer(station, since, latest))
                known_until[station] = latest
        memory.stations_known_until = known_until
        self._state.listing = Listing(offers=tuple(offers))


def _extended_by_maps(known_until: dict[str, datetime], oldest: datetime, latest: datetime) -> dict[str, datetime]:
    """Return the time up to which each station's readings are known, once the newest AMeDAS maps are counted.

    Every map of the hour up to `latest` is fetched anyway. So a station that was known until some time in that hour is
    now known until `latest`. A station with nothing known after `oldest` is left out.
    """
    extended = {}
    for station, until in known_until.items():
        if until <= oldest:
            continue
        if latest - until <= HOUR:
            extended[station] = max(until, latest)
        else:
            extended[station] = until
    return extended


def _offer(station: str, since: datetime, latest: datetime) -> Offer:
    """Offer one station's readings from `since` to `latest`.

    JMA keeps them in blocks of 3 hours, a file for each. A block is named by its first hour in JST: 00, 03 and so on.
    """
    in_japan = since.astimezone(JST)
    hours_into_block = in_japan.hour % _BLOCK_H
    block = in_japan.replace(hour=in_japan.hour - hours_into_block, minute=0)
    urls = []
    while block <= latest:
        urls.append(f"{amedas.ROOT}/data/point/{station}/{block:%Y%m%d_%H}.json")
        block += _BLOCK_H * HOUR
    name = f"amedas_{station}_{latest.astimezone(JST):%Y%m%d%H%M%S}.json"
    return Offer(name=name, time=latest, urls=tuple(urls), is_past=True, is_listed=False, may_lack_parts=True)
