"""The points of many sites side by side, so that one operation of numpy serves them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Floats, Mask
from senjo.sites.arrays import Columns, Item


class Members:
    """The first site's points, then the second's, and so on. A point that is in two sites is a member twice.

    Each method takes an array whose last axis has the members, and returns one whose last axis has the sites. Only
    `each` goes the other way.
    """

    def __init__(self, columns_by_site: Sequence[Columns]) -> None:
        """Line up the sites' points. Sites of 2, 3 and 1 points have the `sizes` 2, 3, 1 and the `starts` 0, 2, 5."""
        self.columns = np.concatenate(columns_by_site)
        self.sizes = np.array([len(columns) for columns in columns_by_site])
        self.starts = np.cumsum(self.sizes) - self.sizes

    def each(self, by_site: NDArray[Item]) -> NDArray[Item]:
        """Give each member its site's value. For sites of 2 and 3 members, the values 7, 9 become 7, 7, 9, 9, 9."""
        return by_site.repeat(self.sizes, axis=-1)

    def any(self, marked: Mask) -> Mask:
        """Mark the sites with a marked member."""
        return self._reduce(np.logical_or, marked)

    def all(self, marked: Mask) -> Mask:
        """Mark the sites whose members are all marked."""
        return self._reduce(np.logical_and, marked)

    def sum(self, values: Floats) -> Floats:
        """Return each site's total."""
        return self._reduce(np.add, values)

    def highest(self, values: NDArray[Item]) -> NDArray[Item]:
        """Return each site's highest value, passing over NaN."""
        return self._reduce(np.fmax, values)

    def lowest(self, values: NDArray[Item]) -> NDArray[Item]:
        """Return each site's lowest value, passing over NaN."""
        return self._reduce(np.fmin, values)

    def best(self, scores: Floats) -> Columns:
        """Find each site's member with the highest score, and return its position among all the sites' members.

        For sites of 2 and 3 members, the scores 1, 4 and 8, 8, 5 give the positions 1 and 2. In a tie, the first wins.
        """
        count = len(self.columns)
        is_highest = scores == self.each(self.highest(scores))
        # The other members get a position past the end, so a site's lowest is that of its first highest scorer.
        positions = np.where(is_highest, np.arange(count), count)
        return self.lowest(positions)

    def _reduce(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Apply an operation, such as adding, over each site's members."""
        return operation.reduceat(values, self.starts, axis=-1)
