"""An element's value at each of some points, with how far it can be trusted, and how it compares with a threshold."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.conditions import Operator
from senjo.grid.mesh import Floats, Mask
from senjo.sites.arrays import Columns
from senjo.sites.elements import RAIN_10MIN, Element, ElementKind
from senjo.sites.findings import Doubt
from senjo.sites.rules import SiteCondition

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

    def mean(self, element: Element) -> "Values":
        """Return the mean over the points, as the value of a single point.

        A point with nothing known adds nothing, which gives a lower bound. It gives none if the element can be under 0.
        """
        is_known = ~np.isnan(self.least)
        total = self.least.sum(axis=-1, keepdims=True, where=is_known)
        mean = (total / self.least.shape[-1]).round(DECIMALS)
        if element.kind is ElementKind.GAUGE_VALUE and element != RAIN_10MIN:
            has_mean = is_known.all(axis=-1, keepdims=True)
        else:
            has_mean = is_known.any(axis=-1, keepdims=True)
        return Values(np.where(has_mean, mean, np.nan), np.asarray(self.is_exact.all(axis=-1, keepdims=True)))

    def meet(self, condition: SiteCondition) -> Mask:
        """Mark the values that are known to meet a condition. A lower bound can meet only `>=` and `>`."""
        holds: Mask = COMPARE[condition.operator](self.least, condition.threshold)
        return holds if condition.operator.is_floor else holds & self.is_exact

    def fail(self, condition: SiteCondition) -> Mask:
        """Mark the values that are known not to meet a condition. A lower bound can fail only `<=` and `<`."""
        holds: NDArray[np.bool_] = COMPARE[condition.operator](self.least, condition.threshold)
        if condition.operator.is_floor:
            return ~holds & self.is_exact
        return ~holds & ~np.isnan(self.least)


@dataclass(frozen=True, eq=False)
class Figure:
    """An element at every point in one cycle."""

    values: Values
    is_measured: Mask
    """Whether it is exact and rests on no stand-in and no gap. Only such a value counts towards a release."""
    doubts: dict[Doubt, Mask]
    """The points to which each doubt applies. A lower bound shows in `values` instead."""

    @cached_property
    def doubts_that_apply(self) -> dict[Doubt, Mask]:
        """Those of `doubts` that apply to some point. Usually none does."""
        return {doubt: applies for doubt, applies in self.doubts.items() if applies.any()}
