"""How often a feed's files come. Feeds differ: some have every 10-minute file, and some one an hour."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import pairwise

from senjo.record import Record
from senjo.times import HOUR, MINUTE

REMEMBERED = 24 * HOUR
"""A feed is held to its rhythm for this long after it has slowed down."""


def usual_interval(base_times: Iterable[datetime], *, if_unknown: timedelta = HOUR) -> timedelta:
    """Return how often files come, judging by their base times. The answer is an hour at most (ours).

    It is the shortest steady interval, which is one that has come twice running. If none has, it is the shortest of
    all. Fewer than two times show no interval, and give `if_unknown`.
    """
    times = sorted(set(base_times))
    intervals = list(steady_intervals(times))
    if not intervals:
        intervals = [later - earlier for earlier, later in pairwise(times)]
    if not intervals:
        return if_unknown
    return min(*intervals, HOUR)


def steady_intervals(base_times: Iterable[datetime]) -> dict[timedelta, datetime]:
    """Return each interval of up to an hour that comes twice running, with the last time at which it did.

    For 09:00, 09:10, 09:20 and 09:50, that is {10 minutes: 09:20}.
    """
    times = sorted(set(base_times))
    steady_at = {}
    previous = None
    for earlier, later in pairwise(times):
        interval = later - earlier
        if interval == previous and interval <= HOUR:
            steady_at[interval] = later
        previous = interval
    return steady_at


class Rhythm(Record):
    """What has been seen of one product's base times: enough to know its shortest steady interval of the past day."""

    recent: tuple[datetime, ...]
    """The last three base times, oldest first."""
    steady_at: dict[int, datetime] = {}
    """By interval in minutes, the last base time at which it was steady."""

    @property
    def newest(self) -> datetime:
        """The newest base time."""
        return self.recent[-1]

    @property
    def steady_interval(self) -> timedelta | None:
        """The shortest interval that has come twice running in the past day, or None if none has."""
        if not self.steady_at:
            return None
        shortest_min = min(self.steady_at.keys())
        return shortest_min * MINUTE

    @property
    def interval(self) -> timedelta:
        """How often the product comes: its steady interval or, until it has one, a guess from its last base times."""
        return self.steady_interval or usual_interval(self.recent)

    def with_base_times(self, base_times: Iterable[datetime]) -> "Rhythm":
        """Return the rhythm with these base times added. Some of them may have been seen before.

        An interval is steady when it comes twice running. One that was last steady more than a day before the newest
        base time is forgotten.
        """
        times = sorted({*self.recent, *base_times})
        steady_at = dict(self.steady_at)
        for interval, time in steady_intervals(times).items():
            minutes = interval // MINUTE
            # Keep the later of this time and the one already noted, if there is one.
            steady_at[minutes] = max(time, steady_at.get(minutes, time))
        remembered = {minutes: time for minutes, time in steady_at.items() if times[-1] - time <= REMEMBERED}
        # Three times are the fewest that can show an interval twice running.
        return Rhythm(recent=tuple(times[-3:]), steady_at=remembered)
