"""The base times of an archive's cycles, and where they break their own rhythm."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import pairwise

from senjo.rhythm import REMEMBERED, usual_interval
from senjo.times import CYCLE


class Timeline:
    """A series of base times. Their interval may change over the years, so a gap is judged by that day's interval."""

    def __init__(self, base_times: Iterable[datetime]) -> None:
        self._times = sorted(base_times)

    def between(self, first: datetime, last: datetime) -> list[datetime]:
        """List the base times from `first` to `last`, both included."""
        return self._times[bisect_left(self._times, first) : bisect_right(self._times, last)]

    def gaps(self) -> list[tuple[datetime, datetime]]:
        """List the base times on either side of each step that is longer than the usual interval."""
        return [(earlier, later) for earlier, later in pairwise(self._times) if self._is_gap(earlier, later)]

    def is_whole(self, first: datetime, last: datetime) -> bool:
        """Say whether every base time that was due from `first` to `last` is there."""
        times = self.between(first, last)
        if not times:
            return False
        # If a whole interval fits before the first of them, or after the last, a base time is missing there.
        starts_late = times[0] - first >= self._interval_at(times[0])
        ends_early = last - times[-1] >= self._interval_at(times[-1])
        has_gap = any(self._is_gap(earlier, later) for earlier, later in pairwise(times))
        return not (starts_late or ends_early or has_gap)

    def _is_gap(self, earlier: datetime, later: datetime) -> bool:
        """Say whether two successive base times are further apart than both one cycle and that day's usual interval."""
        step = later - earlier
        return step > CYCLE and step > self._interval_at(earlier)

    def _interval_at(self, time: datetime) -> timedelta:
        """Return the usual interval between base times around `time`, which is itself one of them.

        It is normally judged from the 24 hours (`REMEMBERED`) up to `time`. At the archive's start, or after a long
        gap, that span has few base times. So it is moved to start at the first of them, and may run on past `time`.
        """
        # `bisect_left` gives the position of the first base time that is not before a given time.
        start = self._times[bisect_left(self._times, time - REMEMBERED)]
        return usual_interval(self.between(start, start + REMEMBERED))
