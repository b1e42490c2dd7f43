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


class Timing:
    """How up to date some feeds are at each member. Its arrays have a row for each feed.

    A feed is fresh until `LATE_CYCLES` after its next reading is due. From then on it has stopped.
    """

    def __init__(self, cadences: Sequence[Cadence], members: Members) -> None:
        self.members = members
        newest = [np.where(each.newest < len(each.has_reading), each.newest, NEVER) for each in cadences]
        self.newest = np.array([self._at_members(rows) for rows in newest])
        self.interval = np.array([self._at_members(each.interval) for each in cadences])
        self.is_fresh = self.newest <= self.interval + LATE_CYCLES
        # For each member, the newest row that all its fresh feeds have reached.
        self._reached: Rows = np.where(self.is_fresh, self.newest, _NO_ROW).max(axis=0)
        # And the last row at which a reading was due, whether it came or not. Readings are due at whole intervals after
        # the newest, so that row is the remainder. Of several feeds, the oldest such row counts.
        self._due: Rows = np.where(self.newest == NEVER, 0, self.newest % self.interval).max(axis=0)

    def row_by_member(self) -> Rows:
        """Choose the cycle at which to judge each member on its own: the newest that its feeds have all reached.

        A feed that has stopped is not waited for. If all have, it is a cycle that they have missed, at which the sums
        of their earlier hours are still lower bounds.
        """
        rows: Rows = np.where(self._reached == _NO_ROW, self._due, self._reached)
        return rows

    def row_by_site(self) -> Rows:
        """Choose in the same way one cycle for all of a site's members, as a mean and a release need."""
        reached = self.members.highest(self._reached)
        return np.where(reached == _NO_ROW, self.members.highest(self._due), reached)

    def is_all_fresh(self) -> Mask:
        """Mark the sites at which no feed has stopped."""
        return self.members.all(np.asarray(self.is_fresh.all(axis=0)))

    def slowest_interval(self) -> Rows:
        """Return the longest interval, in cycles, of each site's feeds."""
        return self.members.highest(self.interval.max(axis=0))

    def all_read(self) -> Rows:
        """Return the row up to which every feed has been read throughout each site, or `NEVER`."""
        return self.members.highest(self.newest.max(axis=0))

    def last_read(self) -> Rows:
        """Return the row of the readings on which each member is judged, or of its newest if its feeds have stopped."""
        rows: Rows = np.where(self._reached == _NO_ROW, self.newest.min(axis=0), self._reached)
        return rows

    def _at_members(self, by_point: Rows) -> Rows:
        """Return a value for each member, from one for each point or a single one for all."""
        if len(by_point) == 1:
            return np.full(len(self.members.columns), by_point[0], np.int32)
        return by_point[self.members.columns].astype(np.int32)
