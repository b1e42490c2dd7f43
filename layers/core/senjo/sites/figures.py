"""An element's value at each of some points, with how far it can be trusted, and how it compares with a threshold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from senjo.conditions import Operator
from senjo.grid.mesh import Floats, Mask
from senjo.sites.arrays import Columns
from senjo.sites.elements import WEATHER, Element
from senjo.sites.findings import Doubt
from senjo.sites.members import Members

DECIMALS = 6
"""Whatever is worked out is rounded to this many, so that a value that is on a threshold meets it."""

COMPARE = {
    Operator.AT_LEAST: np.greater_equal,
    Operator.AT_MOST: np.less_equal,
    Operator.OVER: np.greater,
    Operator.UNDER: np.less,
}


class Values(NamedTuple):
    """Values, each of which is exact or a lower bound. The last axis has the points."""

    least: Floats
    """The value, or the least that it can be. It is NaN if nothing is known."""
    is_exact: Mask

    def at(self, columns: Columns) -> "Values":
        """Return the values of some of the points."""
        return Values(self.least.take(columns, axis=-1), self.is_exact.take(columns, axis=-1))

    def mean(self, element: Element, members: Members) -> "Values":
        """Return each site's mean, from the values of its members.

        A point with nothing known counts as 0, which makes the mean a lower bound. That fails for the weather's
        elements, which may be under 0, so they have a mean only if every point is known.
        """
        is_known = ~np.isnan(self.least)
        total = members.sum(np.where(is_known, self.least, 0))
        mean = (total / members.sizes).round(DECIMALS)
        has_mean = members.all(is_known) if element in WEATHER else members.any(is_known)
        return Values(np.where(has_mean, mean, np.nan), is_exact=members.all(self.is_exact))

    def meet(self, operator: Operator, threshold: float | Floats) -> Mask:
        """Mark the values that are known to meet a threshold.

        A lower bound can meet only `>=` and `>`. "At least 50 mm" meets `>= 40`, but is not known to meet `<= 60`.
        """
        holds: Mask = COMPARE[operator](self.least, threshold)
        if operator.is_floor:
            return holds
        return holds & self.is_exact

    def fail(self, operator: Operator, threshold: float | Floats) -> Mask:
        """Mark the values that are known not to meet a threshold.

        A lower bound can fail only `<=` and `<`. "At least 50 mm" fails `<= 40`, but is not known to fail `>= 60`.
        """
        holds: Mask = COMPARE[operator](self.least, threshold)
        if operator.is_floor:
            return ~holds & self.is_exact
        # No comparison holds for NaN, but an unknown value has not failed.
        return ~holds & ~np.isnan(self.least)


@dataclass(frozen=True, eq=False)
class Figure:
    """An element at every point in one cycle."""

    values: Values
    is_measured: Mask
    """Whether it is exact and rests on no stand-in and no gap. Only such a value counts towards a release."""
    doubts: dict[Doubt, Mask]
    """The points to which each doubt applies. A lower bound shows in `values` instead."""
