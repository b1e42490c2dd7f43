"""Which cycles a feed has, and so whether a cycle without a reading is lost or was never due.

A feed may have a reading every 10, 20, 30 or 60 minutes. Its interval is found as in `senjo.rhythm`: it is the
shortest that has come twice running in the past day. So lost files can't make a feed pass for a slower one. Here that
is worked out for every cycle of the history, and for each gauge. All of this is ours.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from senjo.grid.mesh import Mask
from senjo.sites.arrays import Columns, Rows, all_through, first_row, in_columns, with_rows
from senjo.sites.needs import CYCLES_PER_HOUR, RHYTHM_CYCLES

# In cycles, the slowest first. Each divides an hour, so that a feed's hours follow on from each other.
_INTERVALS = (6, 3, 2, 1)
_NOT_KNOWN = 0


@dataclass(frozen=True, eq=False)
class Cadence:
    """When one reading, such as the hour's rain, has come for each point."""

    has_reading: Mask
    is_skipped: Mask
    """The cycles that the feed leaves out by its rhythm. The reading that follows speaks for them."""
    interval: Rows
    """The cycles from one reading to the next, at present. It is an hour's until the readings show it."""
    newest: Rows
    """The row of the newest reading, or the number of rows if there is none."""

    @classmethod
    def of(cls, has_reading: Mask, *, may_skip: bool = True) -> Self:
        """Work out a feed's rhythm from the cycles in which it has a reading.

        In an hourly feed, the five cycles before each reading are skipped, and not lost. With `may_skip=False` no cycle
        is skipped. That suits 10 minutes' rain, where a reading says nothing of earlier cycles.
        """
        intervals = _intervals(has_reading)
        is_skipped = np.zeros_like(has_reading)
        if may_skip:
            for cycles_before in range(1, int(intervals.max())):
                # A reading covers the cycle this long before it if its interval is longer than that. Older cycles are
                # further down the array, so the slices move each mark down by `cycles_before` rows.
                reaches_back = has_reading & (intervals > cycles_before)
                is_skipped[cycles_before:] |= reaches_back[:-cycles_before]
        # Row 0 is the newest cycle. Until its readings show an interval, a feed is taken to be hourly.
        newest_interval = intervals[0]
        return cls(
            has_reading=has_reading,
            is_skipped=is_skipped & ~has_reading,
            interval=np.where(newest_interval == _NOT_KNOWN, CYCLES_PER_HOUR, newest_interval),
            newest=first_row(has_reading),
        )

    def at(self, columns: Columns) -> "Cadence":
        """Return the cadence of some of the points."""
        return Cadence(
            in_columns(self.has_reading, columns),
            in_columns(self.is_skipped, columns),
            in_columns(self.interval, columns),
            in_columns(self.newest, columns),
        )


def _intervals(has_reading: Mask) -> Rows:
    """Return how many cycles apart the feed's readings are, at each cycle and point, or `_NOT_KNOWN`.

    An interval is steady at a reading if there are readings one and two intervals before it too. Each cycle gets the
    shortest that has been steady in the day up to it: the shorter ones are tried later, and overwrite the longer.
    """
    rows = len(has_reading)
    # These are two answers for each cycle and point. The second is used only where the first is not known.
    from_past_day = np.full(has_reading.shape, _NOT_KNOWN, np.int8)
    from_later_readings = from_past_day.copy()
    for interval in _INTERVALS:
        # Older cycles are further down the array, so dropping its first rows lines each cycle up with an earlier one.
        one_before = with_rows(has_reading[interval:], rows, missing=False)
        two_before = with_rows(has_reading[2 * interval :], rows, missing=False)
        is_steady = has_reading & one_before & two_before
        from_past_day[_any_in_past_day(is_steady)] = interval
        # A feed's first two readings have no past, and take the interval that the third shows.
        for cycles_before in (interval, 2 * interval):
            earlier_rows = from_later_readings[cycles_before:]  # This is a view, so writing to it changes the array.
            earlier_rows[is_steady[:-cycles_before]] = interval
    return np.where(from_past_day == _NOT_KNOWN, from_later_readings, from_past_day)


def _any_in_past_day(marked: Mask) -> Mask:
    """Mark each cycle that has a marked cycle in the day up to it, itself included."""
    rows = len(marked)
    # The cycles beyond the history are filled in as unmarked.
    is_unmarked = with_rows(~marked, rows + RHYTHM_CYCLES, missing=True)
    is_unmarked_all_day = all_through(is_unmarked, RHYTHM_CYCLES)[:rows]
    return ~is_unmarked_all_day
