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
from senjo.times import CYCLE, HOUR, MINUTE, ceil_to_cycle, floor_to_cycle


class Schedule:
    """Says when the next cycle is due. A file that arrives sets off its own cycles, apart from these."""

    def __init__(self, start: datetime) -> None:
        """Start a schedule in which the first cycle after `start` is due."""
        self._next_change: datetime | None = start
        """The earliest time at which the findings could change without new input, or None if they never could."""
        self._busy_until = BEFORE_ALL
        """Every cycle up to this time is judged, because of a file that has arrived."""
        self._last_reading_at = BEFORE_ALL
        self._reading_interval = HOUR
        """The time between the last two readings, whichever gauges they came from."""

    def next_cycle(self, after: datetime, next_reading_at: datetime | None) -> datetime | None:
        """Return the first cycle later than `after` that must be judged, or None if none must until a file arrives.

        For a while after a file has arrived, every cycle is judged. Otherwise the next is the first that can differ
        from the last: a verdict runs out, or a gauge has its next reading (`next_reading_at`).
        """
        following = floor_to_cycle(after) + CYCLE
        if following <= self._busy_until:
            return following
        changes = [time for time in (self._next_change, next_reading_at) if time]
        if not changes:
            return None
        return max(following, ceil_to_cycle(min(changes)))

    def note_reading(self, time: datetime) -> None:
        """Note the time of some gauge's reading, to keep track of how often readings come."""
        if time > self._last_reading_at:
            self._reading_interval = time - self._last_reading_at
            self._last_reading_at = time

    def note_arrival(self, name: ArrivedInput) -> None:
        """Note an input that has been stored, since cycles may go on changing for a while because of it."""
        if isinstance(name, GridName):
            # A forecast is used until it is `OLDEST_FORECAST` old, and until then each cycle reads further into it.
            self._busy_until = max(self._busy_until, name.base_time + OLDEST_FORECAST + CYCLE)
        elif isinstance(name, WeatherArrival) and name.observed_at:
            # A table that arrives whole may have rows whose times are still to come.
            self._busy_until = max(self._busy_until, name.observed_at + CYCLE)
            self.note_reading(name.observed_at)

    def note_cycle(self, base_time: datetime, findings: SiteFindings, standings: Iterable[SiteStanding]) -> None:
        """Note a cycle that has just been judged, and work out when its findings could next change.

        Without new input, an unknown verdict stays unknown. A known one holds until its next reading is due.
        """
        if any(standing.sight and standing.sight.turning_since for standing in standings):
            # Subscribers hear that a site can't be judged, or can again, only after several such cycles in a row. Some
            # site is part of the way through those, so the next cycle must not be left out.
            self._next_change = base_time
            return
        readings_due = []
        for site in findings.by_name.values():
            for found in site.rules:
                if found.met is not None:
                    # `interval_min` is that of the rule's slowest feed, and its site may read a faster gauge too.
                    interval = min(found.interval_min * MINUTE, self._reading_interval)
                    read_at = found.read_at or base_time
                    readings_due.append(read_at + interval)
        self._next_change = min(readings_due, default=None)
