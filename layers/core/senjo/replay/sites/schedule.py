"""The 10-minute schedule of sites in a replay, less the cycles that could change nothing.

Between the readings of an hourly gauge, five of six cycles only repeat the one before. So does every cycle of a winter
in which the gauge is shut.
"""

from collections.abc import Iterable
from datetime import datetime

from senjo.inputs.typed import ArrivedInput, WeatherArrival
from senjo.products import GridName
from senjo.replay.archive_index import BEFORE_ALL
from senjo.sites.findings import SiteFindings
from senjo.sites.readings import OLDEST_FORECAST
from senjo.sites.standing import SiteStanding
from senjo.times import CYCLE, HOUR, MINUTE, floor_to_cycle


def cycle_of(reading_at: datetime) -> datetime:
    """Return the cycle in which a reading first counts. For one between two cycles, that is the later."""
    return floor_to_cycle(reading_at + CYCLE - MINUTE)


class Schedule:
    """Says when the next cycle is due. A file that arrives sets off its own cycles, apart from these."""

    def __init__(self, start: datetime) -> None:
        """Have the first cycle after `start` be due."""
        self._next_change: datetime | None = start
        """Unless something arrives, no cycle before this can differ from the last one. With None, none ever can."""
        self._busy_until = BEFORE_ALL
        """Up to this time, no cycle is left out."""
        self._last_reading_at = BEFORE_ALL
        self._step = HOUR
        """The time between the last two readings of any gauges. A site may read a faster gauge beside a slow one."""

    def next_cycle(self, after: datetime, next_reading_at: datetime | None) -> datetime | None:
        """Return the first cycle later than `after` that must be judged, given when a gauge next has a reading."""
        following = floor_to_cycle(after) + CYCLE
        if following <= self._busy_until:
            return following
        changes = [time for time in (self._next_change, next_reading_at) if time]
        if not changes:
            return None
        return max(following, cycle_of(min(changes)))

    def note_reading(self, time: datetime) -> None:
        """Note that some gauge has had a reading at this time."""
        if time > self._last_reading_at:
            self._step = time - self._last_reading_at
            self._last_reading_at = time

    def note_arrival(self, name: ArrivedInput) -> None:
        """Note an input that has been stored, since cycles may go on changing for a while because of it."""
        if isinstance(name, GridName):
            # Each cycle looks further into a forecast, for as long as that counts.
            self._busy_until = max(self._busy_until, name.base_time + OLDEST_FORECAST + CYCLE)
        elif isinstance(name, WeatherArrival) and name.observed_at:
            # A table that arrives whole may have rows whose times are still to come.
            self._busy_until = max(self._busy_until, name.observed_at + CYCLE)
            self.note_reading(name.observed_at)

    def note_cycle(self, base_time: datetime, findings: SiteFindings, standings: Iterable[SiteStanding]) -> None:
        """Work out from the latest cycle when another could first differ from it.

        Until something arrives, an unknown rule stays unknown. A known one stays so until its next reading is due.
        """
        if any(standing.sight and standing.sight.turning_since for standing in standings):
            # Cycles in a row are being counted, before subscribers hear that a site can't be judged, or can again.
            self._next_change = base_time
            return
        readings_due = [
            (found.read_at or base_time) + min(found.interval_min * MINUTE, self._step)
            for site in findings.by_name.values()
            for found in site.rules
            if found.met is not None
        ]
        self._next_change = min(readings_due, default=None)
