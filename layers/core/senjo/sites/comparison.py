"""Holds conditions against the points of many sites at once, and picks the point that decides for each site."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from senjo.grid.mesh import Floats, Mask
from senjo.sites.arrays import Columns, Rows, first_row
from senjo.sites.elements import Element
from senjo.sites.figures import DECIMALS, Figure, Values
from senjo.sites.findings import HOURS_AHEAD, Doubt
from senjo.sites.members import Members
from senjo.sites.needs import CYCLES_PER_HOUR
from senjo.sites.outlook import CYCLES_AHEAD, Outlook
from senjo.sites.points import Points
from senjo.sites.readings import Extreme
from senjo.sites.rules import SiteCondition
from senjo.sites.timing import Timing

Shown = tuple[float | None, ...]
"""A value for each condition, rounded for people to read, or None where nothing is known."""

_FAR_SHORT = -1e9


class Deciding(NamedTuple):
    """The member that decides for each site, with its values and the doubts about them."""

    members: Columns
    values: list[Shown]
    doubts: list[tuple[Doubt, ...]]


class Present(NamedTuple):
    """What the readings say at each site. The member that meets the conditions by most decides, or the nearest."""

    is_met: Mask
    is_unmet: Mask
    deciding: Deciding


class Expected(NamedTuple):
    """When the forecast would first meet the conditions at each site. The member that would by most decides."""

    is_expected: Mask
    cycles_ahead: Rows
    deciding: Deciding
    present: list[Shown]
    """The values now, at the member that decides."""


class Comparison:
    """One `when` for each of some sites. These `when`s differ only in their thresholds."""

    def __init__(self, points: Points, members: Members, when_by_site: Sequence[Sequence[SiteCondition]]) -> None:
        self.points = points
        self.members = members
        self.when = when_by_site[0]
        by_site = np.array([[condition.threshold for condition in when] for when in when_by_site])
        # A row for each condition, and a column for each member.
        self.thresholds = members.each(by_site.T)
        self.timing = Timing([points.cadence(condition.element) for condition in self.when], members)
        # `rows` has the cycle at which each member is judged. A mean needs the same one for all of a site's members.
        if any(condition.is_mean for condition in self.when):
            self.rows = members.each(self.timing.row_by_site())
        else:
            self.rows = self.timing.row_by_member()
        self._distinct_rows: list[int] = np.flatnonzero(np.bincount(self.rows)).tolist()
        self.values = [self._at_members(each, partial(self._present_values, each)) for each in self.when]

    def now(self) -> Present:
        """Judge the conditions on the readings: met if one point meets them all, and unmet if each point fails one."""
        meets_all = self._meets_all(self.values)
        is_met = self.members.any(meets_all)
        fails = [its.fail(each.operator, threshold) for each, its, threshold in self._beside(self.values)]
        is_unmet = self.members.all(reduce(np.logical_or, fails))
        # Where the rule is met, only a member that meets it may decide. Elsewhere any may.
        may_decide = meets_all | ~self.members.each(is_met)
        best = self.members.best(np.where(may_decide, self._margins(self.values), -np.inf))
        return Present(is_met, is_unmet, Deciding(best, self._shown(self.values, best), self._doubts(best)))

    def ahead(self, outlook: Outlook) -> Expected | None:
        """Find the first cycle at which the forecast would meet the conditions at each site. None means nowhere."""
        # Nothing is expected at a site for which no rain is forecast.
        has_rain = self.members.any(outlook.has_rain[self.members.columns])
        if not has_rain.any():
            return None
        by_cycle = [self._at_members(each, partial(outlook.values, each)) for each in self.when]
        meets_all = self._meets_all(by_cycle)
        first = self.members.lowest(first_row(meets_all))
        is_expected = has_rain & (first < CYCLES_AHEAD)
        if not is_expected.any():
            return None

        # This picks each member's value in its site's first cycle. A site that has none gets the last.
        then = (self.members.each(np.minimum(first, CYCLES_AHEAD - 1)), np.arange(len(self.rows)))
        values = [Values(its.least[then], its.is_exact[then]) for its in by_cycle]
        best = self.members.best(np.where(meets_all[then], self._margins(values), -np.inf))
        doubts = self._doubts(best, has_open_forecast=outlook.is_open_rain)
        deciding = Deciding(best, self._shown(values, best), doubts)
        return Expected(is_expected, first + 1, deciding, self._shown(self.values, best))

    def highest(self) -> list[float | None]:
        """Return each site's highest value of what the first condition is about."""
        return _for_people(self.when[0].element, self.members.highest(self.values[0].least))

    def highest_ahead(self, outlook: Outlook) -> list[Shown]:
        """Return each site's highest value after each of `HOURS_AHEAD`, of what the first condition is about.

        A point counts only if it has a value now, and a forecast up to then.
        """
        condition = self.when[0]
        cycles = [hours * CYCLES_PER_HOUR - 1 for hours in HOURS_AHEAD]

        def values_at_row(row: int) -> Values:
            """Return every point's value in those cycles, carried on from a row's readings."""
            ahead = outlook.values(condition, row)
            is_known = outlook.is_covered[cycles] & ~np.isnan(self._present_values(condition, row).least)
            return Values(np.where(is_known, ahead.least[cycles], np.nan), ahead.is_exact[cycles])

        by_hour = self.members.highest(self._at_members(condition, values_at_row).least)
        return list(zip(*(_for_people(condition.element, values) for values in by_hour), strict=True))

    def _figure(self, condition: SiteCondition, row: int) -> Figure:
        """Return a condition's element at every point in a row's cycle. Any one reading of the cycle may meet it."""
        extreme = Extreme.HIGHEST if condition.operator.is_floor else Extreme.LOWEST
        return self.points.figure(condition.element, row, for_mean=condition.is_mean, extreme=extreme)

    def _present_values(self, condition: SiteCondition, row: int) -> Values:
        """Return a condition's values at every point in a row's cycle, without the doubts about them."""
        return self._figure(condition, row).values

    def _at_members(self, condition: SiteCondition, values_at_row: Callable[[int], Values]) -> Values:
        """Give each member its value in the cycle at which it is judged, or its site's mean if the condition asks that.

        `values_at_row` gives the values of every point in one row's cycle.
        """
        first, *others = self._distinct_rows
        values = values_at_row(first).at(self.members.columns)
        for row in others:
            its_values = values_at_row(row).at(self.members.columns)
            np.copyto(values.least, its_values.least, where=self.rows == row)
            np.copyto(values.is_exact, its_values.is_exact, where=self.rows == row)
        if not condition.is_mean:
            return values
        means = values.mean(condition.element, self.members)
        return Values(self.members.each(means.least), self.members.each(means.is_exact))

    def _beside(self, values: Sequence[Values]) -> list[tuple[SiteCondition, Values, Floats]]:
        """Put each condition beside its values and its thresholds."""
        return list(zip(self.when, values, self.thresholds, strict=True))

    def _meets_all(self, values: Sequence[Values]) -> Mask:
        """Mark where every condition is known to be met."""
        meets = [its.meet(condition.operator, threshold) for condition, its, threshold in self._beside(values)]
        return reduce(np.logical_and, meets)

    def _margins(self, values: Sequence[Values]) -> Floats:
        """Return by how much each member meets its weakest condition, as a share of the threshold. Under 0 is short.

        A condition with no value counts as far short, so that a point with readings comes before one without.
        """
        margins = []
        for condition, its, threshold in self._beside(values):
            excess = its.least - threshold if condition.operator.is_floor else threshold - its.least
            scale = np.where(threshold == 0, 1, np.abs(threshold))
            # `fmax` passes over NaN.
            margins.append(np.fmax(excess / scale, _FAR_SHORT))
        return reduce(np.minimum, margins)

    def _shown(self, values: Sequence[Values], best: Columns) -> list[Shown]:
        """Return the conditions' values at each site's best member."""
        by_condition = [_for_people(condition.element, its.least[best]) for condition, its, _ in self._beside(values)]
        return list(zip(*by_condition, strict=True))

    def _doubts(self, best: Columns, *, has_open_forecast: bool = False) -> list[tuple[Doubt, ...]]:
        """List the doubts about the present values at each site's best member. A mean has those of every member."""
        by_site = {doubt: np.zeros(len(best), bool) for doubt in Doubt}
        by_site[Doubt.OPEN_RAIN] |= has_open_forecast
        for condition, values, _ in self._beside(self.values):
            is_known = ~np.isnan(values.least[best])
            by_site[Doubt.LOWER_BOUND] |= is_known & ~values.is_exact[best]
            for row in self._distinct_rows:
                for doubt, by_point in self._figure(condition, row).doubts.items():
                    applies = by_point[self.members.columns] & (self.rows == row)
                    by_site[doubt] |= is_known & (self.members.any(applies) if condition.is_mean else applies[best])

        doubts: list[tuple[Doubt, ...]] = [()] * len(best)
        for doubt, applies in by_site.items():
            for site in np.flatnonzero(applies).tolist():
                doubts[site] += (doubt,)
        return doubts


def _for_people(element: Element, values: Floats) -> list[float | None]:
    """Round values for people to read. Rain is cut to a tenth, so that 99.96 mm never shows as an unmet 100 mm."""
    rounded = np.floor((values * 10).round(DECIMALS)) / 10 if element.unit == "mm" else values.round(3)
    return [None if math.isnan(value) else value for value in rounded.tolist()]
