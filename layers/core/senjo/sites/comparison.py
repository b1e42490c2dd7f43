"""Holds conditions against the points of many sites at once, and picks the point that decides for each site."""

import math
from collections.abc import Callable, Mapping, Sequence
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
        """Look up the present value of each condition at each member. `when_by_site` has each site's conditions."""
        self.points = points
        self.members = members
        # The sites' conditions differ only in their thresholds, so the elements and operators are the first site's.
        self.when = when_by_site[0]
        thresholds_by_site = []
        for when in when_by_site:
            thresholds_by_site.append([condition.threshold for condition in when])
        # This has a row for each condition, and a column for each member.
        self.thresholds = members.each(np.array(thresholds_by_site).T)
        self.timing = Timing([points.cadence(condition.element) for condition in self.when], members)
        # `rows` has the cycle at which each member is judged. A mean needs the same one for all of a site's members.
        if any(condition.is_mean for condition in self.when):
            self.rows = members.each(self.timing.row_by_site())
        else:
            self.rows = self.timing.row_by_member()
        # These are the values that occur in `rows`, each once and ascending.
        self._distinct_rows: list[int] = np.flatnonzero(np.bincount(self.rows)).tolist()
        self.values = [self._at_members(condition, partial(self._present_values, condition)) for condition in self.when]

    def now(self) -> Present:
        """Judge the conditions on the readings: met if one point meets them all, and unmet if each point fails one."""
        meets_all = self._meets_all(self.values)
        is_met = self.members.any(meets_all)
        is_unmet = self.members.all(self._fails_any(self.values))
        # Each site is reported by its member with the highest margin, which is said to decide. Where the rule is met,
        # that must be a member that meets it, so the others score -∞.
        may_decide = meets_all | ~self.members.each(is_met)
        best = self.members.best(np.where(may_decide, self._margins(self.values), -np.inf))
        deciding = Deciding(best, self._shown_values(self.values, best), self._doubts(best))
        return Present(is_met, is_unmet, deciding)

    def ahead(self, outlook: Outlook) -> Expected | None:
        """Find when the forecast would first meet each site's conditions. Return None if it would at no site."""
        # Nothing is expected at a site for which no rain is forecast.
        has_rain = self.members.any(outlook.has_rain[self.members.columns])
        if not has_rain.any():
            return None
        # The forecast's arrays have a row for each cycle ahead. Row 0 is one cycle ahead.
        by_cycle = [self._at_members(condition, partial(outlook.values, condition)) for condition in self.when]
        meets_all = self._meets_all(by_cycle)
        # A site at which no member ever meets the conditions gets the number of rows, which is `CYCLES_AHEAD`.
        first_met_row = self.members.lowest(first_row(meets_all))
        is_expected = has_rain & (first_met_row < CYCLES_AHEAD)
        if not is_expected.any():
            return None

        # Each member is read in its site's first such cycle, or in the last cycle if its site has none.
        row_by_member = self.members.each(np.minimum(first_met_row, CYCLES_AHEAD - 1))
        # Indexing with rows and columns together picks one value from each member's column.
        at_first = (row_by_member, np.arange(len(self.rows)))
        values = [Values(forecast.least[at_first], forecast.is_exact[at_first]) for forecast in by_cycle]
        best = self.members.best(np.where(meets_all[at_first], self._margins(values), -np.inf))
        doubts = self._doubts(best, has_open_forecast=outlook.is_open_rain)
        deciding = Deciding(best, self._shown_values(values, best), doubts)
        present = self._shown_values(self.values, best)
        return Expected(is_expected, cycles_ahead=first_met_row + 1, deciding=deciding, present=present)

    def highest(self) -> list[float | None]:
        """Return each site's highest present value of the first condition's element, such as the hour's rain."""
        return _rounded_for_people(self.when[0].element, self.members.highest(self.values[0].least))

    def highest_ahead(self, outlook: Outlook) -> list[Shown]:
        """Return each site's highest forecast values of the first condition's element, one for each of `HOURS_AHEAD`.

        A point counts only if it has a value now, and its forecast reaches the hour in question.
        """
        condition = self.when[0]
        # The forecast's row 0 is one cycle ahead, so an hour ahead is its row 5.
        forecast_rows = [hours * CYCLES_PER_HOUR - 1 for hours in HOURS_AHEAD]

        def values_at_row(row: int) -> Values:
            """Return every point's forecast value at each of those hours, carried on from the readings in `row`."""
            ahead = outlook.values(condition, row)
            is_known = outlook.is_covered[forecast_rows] & ~np.isnan(self._present_values(condition, row).least)
            return Values(np.where(is_known, ahead.least[forecast_rows], np.nan), ahead.is_exact[forecast_rows])

        by_hour = self.members.highest(self._at_members(condition, values_at_row).least)
        return _by_site([_rounded_for_people(condition.element, values) for values in by_hour])

    def _figure(self, condition: SiteCondition, row: int) -> Figure:
        """Return a condition's element at every point in a row's cycle.

        A gauge may take several readings in a cycle, and one is enough to meet the condition. So the highest is used
        for `>=` and `>`, and the lowest for `<=` and `<`.
        """
        extreme = Extreme.HIGHEST if condition.operator.is_floor else Extreme.LOWEST
        return self.points.figure(condition.element, row, for_mean=condition.is_mean, extreme=extreme)

    def _present_values(self, condition: SiteCondition, row: int) -> Values:
        """Return a condition's values at every point in a row's cycle, without the doubts about them."""
        return self._figure(condition, row).values

    def _at_members(self, condition: SiteCondition, values_at_row: Callable[[int], Values]) -> Values:
        """Return a condition's value at each member. If the condition is on a mean, each gets its site's mean.

        Members may be judged in different cycles, as `self.rows` says, and each gets the value of its own cycle.
        `values_at_row` gives the values of every point in one row's cycle.
        """
        # All members start with the newest row's values. Those that are judged in an older row are then overwritten.
        newest_row, *older_rows = self._distinct_rows
        values = values_at_row(newest_row).at(self.members.columns)
        for row in older_rows:
            older = values_at_row(row).at(self.members.columns)
            is_judged_here = self.rows == row
            np.copyto(values.least, older.least, where=is_judged_here)
            np.copyto(values.is_exact, older.is_exact, where=is_judged_here)
        if not condition.is_mean:
            return values
        means = values.mean(condition.element, self.members)
        return Values(self.members.each(means.least), self.members.each(means.is_exact))

    def _by_condition(self, all_values: Sequence[Values]) -> list[tuple[SiteCondition, Values, Floats]]:
        """List each condition with its members' values and thresholds. `all_values` is in the conditions' order."""
        return list(zip(self.when, all_values, self.thresholds, strict=True))

    def _meets_all(self, all_values: Sequence[Values]) -> Mask:
        """Mark the members at which every condition is known to be met."""
        meets = [
            values.meet(condition.operator, threshold)
            for condition, values, threshold in self._by_condition(all_values)
        ]
        return reduce(np.logical_and, meets)

    def _fails_any(self, all_values: Sequence[Values]) -> Mask:
        """Mark the members at which some condition is known to be unmet."""
        fails = [
            values.fail(condition.operator, threshold)
            for condition, values, threshold in self._by_condition(all_values)
        ]
        return reduce(np.logical_or, fails)

    def _margins(self, all_values: Sequence[Values]) -> Floats:
        """Return by how much each member passes its weakest condition, as a share of the threshold.

        Against `>= 100 mm`, 120 mm gives 0.2 and 80 mm gives -0.2. A condition with no value counts as far short, so
        that a point with readings comes before one without.
        """
        margins = []
        for condition, values, threshold in self._by_condition(all_values):
            excess = values.least - threshold if condition.operator.is_floor else threshold - values.least
            scale = np.where(threshold == 0, 1, np.abs(threshold))
            # `fmax` turns NaN, an unknown value, into `_FAR_SHORT`.
            margins.append(np.fmax(excess / scale, _FAR_SHORT))
        return reduce(np.minimum, margins)

    def _shown_values(self, all_values: Sequence[Values], best: Columns) -> list[Shown]:
        """Return, for each site, the rounded value of each condition at the member that decides (`best`)."""
        rounded = [
            _rounded_for_people(condition.element, values.least[best])
            for condition, values, _ in self._by_condition(all_values)
        ]
        return _by_site(rounded)

    def _doubts(self, best: Columns, *, has_open_forecast: bool = False) -> list[tuple[Doubt, ...]]:
        """List, for each site, the doubts about the present values at the member that decides (`best`).

        A mean has the doubts of all its site's members. `has_open_forecast` says that the forecast is open rain, which
        gives every site the doubt `OPEN_RAIN`.
        """
        # For each doubt, this marks the sites that have it.
        by_site = {doubt: np.zeros(len(best), bool) for doubt in Doubt}
        by_site[Doubt.OPEN_RAIN] |= has_open_forecast
        for condition, values, _ in self._by_condition(self.values):
            is_known = ~np.isnan(values.least[best])
            by_site[Doubt.LOWER_BOUND] |= is_known & ~values.is_exact[best]
            for row in self._distinct_rows:
                for doubt, by_point in self._figure(condition, row).doubts.items():
                    # A member has only the doubts of the cycle in which it is judged.
                    by_member = by_point[self.members.columns] & (self.rows == row)
                    applies = self.members.any(by_member) if condition.is_mean else by_member[best]
                    by_site[doubt] |= is_known & applies
        return _list_doubts(by_site, sites=len(best))


def _list_doubts(marked_sites: Mapping[Doubt, Mask], sites: int) -> list[tuple[Doubt, ...]]:
    """Turn a mask of the sites for each doubt into a tuple of doubts for each site."""
    doubts: list[tuple[Doubt, ...]] = [()] * sites
    for doubt, applies in marked_sites.items():
        for site in np.flatnonzero(applies).tolist():
            doubts[site] += (doubt,)
    return doubts


def _by_site(lists: Sequence[Sequence[float | None]]) -> list[Shown]:
    """Gather each site's values from several lists. For sites a and b, [a1, b1], [a2, b2] give (a1, a2), (b1, b2)."""
    return list(zip(*lists, strict=True))


def _rounded_for_people(element: Element, values: Floats) -> list[float | None]:
    """Round values for people to read. Rain is cut to a tenth, so that 99.96 mm never shows as an unmet 100 mm."""
    if element.unit == "mm":
        # Rounding first keeps a value that binary arithmetic has left just under a tenth from losing that tenth.
        tenths = (values * 10).round(DECIMALS)
        rounded = np.floor(tenths) / 10
    else:
        rounded = values.round(3)
    return [None if math.isnan(value) else value for value in rounded.tolist()]
