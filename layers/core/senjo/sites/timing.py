"""At which cycle each point is judged, when its feeds may not all have come up to now. All of this is ours."""

from collections.abc import Sequence

import numpy as np

from senjo.grid.mesh import Mask
from senjo.sites.arrays import Rows
from senjo.sites.cadence import Cadence
from senjo.sites.members import Members
from senjo.sites.needs import LATE_CYCLES

NEVER = 10_000
"""The row of the newest reading of a feed that has none. It is beyond any history."""
_NO_ROW = -1
_OVER_FEEDS = 0
"""The axis of `Timing`'s arrays that has the feeds."""


class Timing:
    """How up to date some feeds are at each member. Its arrays have a row for each feed.

    A feed is fresh until `LATE_CYCLES` after its next reading is due. From then on it has stopped.
    """

    def __init__(self, cadences: Sequence[Cadence], members: Members) -> None:
        """Work out how far each feed has come at each member. Rows count back in time, so the higher is the older."""
        self.members = members
        # By feed and member: the row of the newest reading, and the cycles from one reading to the next.
        self.newest = np.array([self._at_members(_newest_row(each)) for each in cadences])
        self.interval = np.array([self._at_members(each.interval) for each in cadences])
        self.is_fresh = self.newest <= self.interval + LATE_CYCLES
        # For each member, the newest row that all its fresh feeds have reached.
        self._reached: Rows = np.where(self.is_fresh, self.newest, _NO_ROW).max(axis=_OVER_FEEDS)
        # And the last row at which a reading was due, whether it came or not. If an hourly feed's newest is in row 14,
        # others were due in rows 8 and 2, and 14 % 6 is 2. Of several feeds, the oldest such row counts.
        due_by_feed = np.where(self.newest == NEVER, 0, self.newest % self.interval)
        self._due: Rows = due_by_feed.max(axis=_OVER_FEEDS)

    def row_by_member(self) -> Rows:
        """Choose the cycle at which to judge each member on its own: the newest that its feeds have all reached.

        A feed that has stopped is not waited for. If all have stopped, the member is judged at the last cycle at which
        a reading was due. The earlier hours' rain still gives lower bounds there.
        """
        rows: Rows = np.where(self._reached == _NO_ROW, self._due, self._reached)
        return rows

    def row_by_site(self) -> Rows:
        """Choose one cycle at which to judge all of a site's members together, as a mean and a release need.

        It is the newest that the fresh feeds have reached at every member. If all the feeds have stopped, it is the
        last cycle at which a reading was due.
        """
        # Rows count back in time, so the highest is that of the member which is furthest behind.
        reached = self.members.highest(self._reached)
        return np.where(reached == _NO_ROW, self.members.highest(self._due), reached)

    def is_all_fresh(self) -> Mask:
        """Mark the sites at which no feed has stopped."""
        return self.members.all(np.asarray(self.is_fresh.all(axis=_OVER_FEEDS)))

    def slowest_interval(self) -> Rows:
        """Return the longest interval, in cycles, of each site's feeds."""
        return self.members.highest(self.interval.max(axis=_OVER_FEEDS))

    def all_read(self) -> Rows:
        """Return, for each site, the row of the newest reading of the feed and member that are furthest behind.

        So the whole site has been read up to that cycle. It is `NEVER` if some feed has no reading at some member.
        """
        return self.members.highest(self.newest.max(axis=_OVER_FEEDS))

    def last_read(self) -> Rows:
        """Return, for each member, the row of the last real readings that its verdict rests on.

        It is the newest row that all its fresh feeds have reached. If all have stopped, it is the row of the member's
        newest reading, or `NEVER`.
        """
        rows: Rows = np.where(self._reached == _NO_ROW, self.newest.min(axis=_OVER_FEEDS), self._reached)
        return rows

    def _at_members(self, by_point: Rows) -> Rows:
        """Give each member its point's value. If `by_point` has a single value, that stands for every point."""
        if len(by_point) == 1:
            return np.full(len(self.members.columns), by_point[0], np.int32)
        return by_point[self.members.columns].astype(np.int32)


def _newest_row(cadence: Cadence) -> Rows:
    """Return the row of a feed's newest reading at each point, or `NEVER` where it has none."""
    rows = len(cadence.has_reading)
    return np.where(cadence.newest < rows, cadence.newest, NEVER)
