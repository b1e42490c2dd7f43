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

        Without `may_skip`, a reading speaks only for its own cycle, as one of 10 minutes' rain does.
        """
        intervals = _intervals(has_reading)
        is_skipped = np.zeros_like(has_reading)
        if may_skip:
            for cycles_before in range(1, int(intervals.max())):
                # A reading speaks for the cycle this long before it if its interval is longer than that.
                reaches_back = has_reading & (intervals > cycles_before)
                is_skipped[cycles_before:] |= reaches_back[:-cycles_before]
        present_interval = np.where(intervals[0] == _NOT_KNOWN, CYCLES_PER_HOUR, intervals[0])
        return cls(has_reading, is_skipped & ~has_reading, present_interval, first_row(has_reading))

    def at(self, columns: Columns) -> "Cadence":
        """Return the cadence of some of the points."""
        return Cadence(
            in_columns(self.has_reading, columns),
            in_columns(self.is_skipped, columns),
            in_columns(self.interval, columns),
            in_columns(self.newest, columns),
        )


def _intervals(has_reading: Mask) -> Rows:
    """Return the feed's interval at each cycle and point, or `_NOT_KNOWN`.

    An interval is steady at a reading if there are readings one and two intervals before it too. Each cycle gets the
    shortest that has been steady in the day up to it: the shorter ones are tried later, and overwrite the longer.
    """
    rows = len(has_reading)
    of_past_day = np.full(has_reading.shape, _NOT_KNOWN, np.int8)
    of_first_readings = of_past_day.copy()
    for interval in _INTERVALS:
        one_before = with_rows(has_reading[interval:], rows, missing=False)
        two_before = with_rows(has_reading[2 * interval :], rows, missing=False)
        is_steady = has_reading & one_before & two_before
        # Filling up with True keeps what lies beyond the history from counting as steady.
        is_unsteady = with_rows(~is_steady, rows + RHYTHM_CYCLES, missing=True)
        was_steady_in_past_day = ~all_through(is_unsteady, RHYTHM_CYCLES)[:rows]
        of_past_day[was_steady_in_past_day] = interval
        # A feed's first two readings have no past, and take the interval that the third shows.
        for later in (interval, 2 * interval):
            of_first_readings[later:][is_steady[:-later]] = interval
    return np.where(of_past_day == _NOT_KNOWN, of_first_readings, of_past_day)
