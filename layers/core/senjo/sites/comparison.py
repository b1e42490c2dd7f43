"""Holds a rule's `when` against some of a site's points at one time, and picks the point that decides."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from senjo.conditions import Verdict
from senjo.grid.mesh import Floats, Mask
from senjo.sites.arrays import Columns
from senjo.sites.elements import Element
from senjo.sites.figures import DECIMALS, Values
from senjo.sites.findings import Doubt
from senjo.sites.outlook import Outlook
from senjo.sites.points import Points
from senjo.sites.rules import SiteCondition

Shown = tuple[float | None, ...]
"""A value for each condition, rounded for people to read, or None where nothing is known."""

_FAR_SHORT = -1e9
_DOUBTS = list(Doubt)


class Present(NamedTuple):
    """What the readings say of a `when`, and its values at the point that meets it by most or comes nearest."""

    met: Verdict
    margin: float
    column: int
    values: Shown
    doubts: tuple[Doubt, ...]


class Expected(NamedTuple):
    """When the forecast would first meet a `when`, and its values then at the point that would meet it by most."""

    cycles_ahead: int
    margin: float
    column: int
    values: Shown
    present: Shown
    doubts: tuple[Doubt, ...]


class Comparison:
    """Some of a site's points, which are all judged at one row's cycle."""

    def __init__(self, points: Points, columns: Columns, row: int) -> None:
        self.points = points
        self.columns = columns
        self.row = row
        self._values: dict[str, Values] = {}

    def values(self, condition: SiteCondition) -> Values:
        """Return what a condition is about at each point. A mean is a single value, which holds for all of them."""
        subject = condition.subject
        if subject not in self._values:
            figure = self.points.figure(condition.element, self.row, for_mean=condition.is_mean)
            self._values[subject] = self._of_site(figure.values, condition)
        return self._values[subject]

    def now(self, when: Sequence[SiteCondition]) -> Present:
        """Judge conditions on the readings. They are met if one point meets them all, and unmet if each fails one."""
        values = [self.values(condition) for condition in when]
        meets_all = _meets_all(when, values)
        margins = _margins(when, values)
        met: Verdict
        if np.count_nonzero(meets_all):
            met = True
            margins = np.where(meets_all, margins, -np.inf)
        else:
            met = False if _fails_one(when, values).all() else None
        best = int(margins.argmax())
        shown = _shown_at(when, values, best)
        return Present(met, float(margins[best]), int(self.columns[best]), shown, self._doubts(when, best))

    def ahead(self, when: Sequence[SiteCondition], outlook: Outlook) -> Expected | None:
        """Find the first cycle at which the forecast would meet the conditions, if any."""
        if not np.count_nonzero(outlook.has_rain[self.columns]):
            return None
        by_cycle = []
        for condition in when:
            everywhere = outlook.values(condition.element, self.row, for_mean=condition.is_mean)
            by_cycle.append(self._of_site(everywhere, condition))
        meets_all = _meets_all(when, by_cycle)
        if not meets_all.any():
            return None

        first = int(meets_all.any(axis=1).argmax())
        values = [Values(each.least[first], each.is_exact[first]) for each in by_cycle]
        margins = np.where(meets_all[first], _margins(when, values), -np.inf)
        best = int(margins.argmax())
        present = _shown_at(when, [self.values(condition) for condition in when], best)
        doubts = self._doubts(when, best)
        if outlook.is_open_rain and Doubt.OPEN_RAIN not in doubts:
            doubts += (Doubt.OPEN_RAIN,)
        shown = _shown_at(when, values, best)
        return Expected(first + 1, float(margins[best]), int(self.columns[best]), shown, present, doubts)

    def _of_site(self, everywhere: Values, condition: SiteCondition) -> Values:
        """Take these points' values from those of all points, or their mean if the condition is about that."""
        values = everywhere.at(self.columns)
        return values.mean(condition.element) if condition.is_mean else values

    def _doubts(self, when: Sequence[SiteCondition], position: int) -> tuple[Doubt, ...]:
        """List the doubts about the conditions' values at one of the points. A mean has those of every point."""
        found = set()
        for condition in when:
            values = self.values(condition)
            its_position = 0 if condition.is_mean else position
            if math.isnan(values.least[its_position]):
                continue
            if not values.is_exact[its_position]:
                found.add(Doubt.LOWER_BOUND)
            figure = self.points.figure(condition.element, self.row, for_mean=condition.is_mean)
            columns = self.columns if condition.is_mean else self.columns[position : position + 1]
            for doubt, applies in figure.doubts_that_apply.items():
                if np.count_nonzero(applies[columns]):
                    found.add(doubt)
        return tuple(sorted(found, key=_DOUBTS.index))


def for_people(element: Element, value: float) -> float | None:
    """Round a value for people to read. Rain is cut to a tenth, so that 99.96 mm never shows as an unmet 100 mm."""
    if math.isnan(value):
        return None
    if element.unit == "mm":
        return math.floor(round(value * 10, DECIMALS)) / 10
    return round(value, 3)


def _shown_at(when: Sequence[SiteCondition], values: Sequence[Values], position: int) -> Shown:
    """Return each condition's value at one of the points."""
    return tuple(
        for_people(condition.element, float(its.least[0 if condition.is_mean else position]))
        for condition, its in zip(when, values, strict=True)
    )


def _meets_all(when: Sequence[SiteCondition], values: Sequence[Values]) -> Mask:
    """Mark where every condition is known to be met."""
    return reduce(np.logical_and, map(Values.meet, values, when))


def _fails_one(when: Sequence[SiteCondition], values: Sequence[Values]) -> Mask:
    """Mark where some condition is known not to be met."""
    return reduce(np.logical_or, map(Values.fail, values, when))


def _margins(when: Sequence[SiteCondition], values: Sequence[Values]) -> Floats:
    """Return by how much each point meets its weakest condition, as a share of the threshold. Under 0, it falls short.

    A condition with no value counts as far short, so that a point with readings comes before one without.
    """
    margins = []
    for condition, its in zip(when, values, strict=True):
        scale = abs(condition.threshold) or 1
        towards_met = 1 if condition.operator.is_floor else -1
        # `fmax` passes over NaN.
        margins.append(np.fmax((its.least - condition.threshold) * (towards_met / scale), _FAR_SHORT))
    return reduce(np.minimum, margins)
