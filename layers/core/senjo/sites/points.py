"""The value of any element at many points at once. Each is worked out once, however many sites and rules ask for it."""

from functools import cached_property

import numpy as np

from senjo.grid.mesh import Floats
from senjo.sites import sums
from senjo.sites.breaks import LastBreak, find_last_break
from senjo.sites.cadence import Cadence
from senjo.sites.elements import RAIN_1H, RAIN_10MIN, Element, ElementKind
from senjo.sites.figures import Figure, Values
from senjo.sites.history import History
from senjo.sites.hours import Hours
from senjo.sites.needs import reading_of
from senjo.sites.readings import Extreme, Measured, in_tenths
from senjo.sites.rules import Lasting

# No instrument gives more. Rounding to these turns a 32-bit 3.5999999 back into the 3.6 that was reported.
_READING_DECIMALS = 3


class Points:
    """The cells or gauges of all the rules that have one source and one break, or none."""

    def __init__(self, history: History, rain_break: Lasting | None) -> None:
        self.history = history
        self.rain_break = rain_break
        self._figures: dict[tuple[str, int, bool, Extreme | None], Figure] = {}
        self._last_breaks: dict[int, LastBreak] = {}
        self._measured_values: dict[tuple[str, Extreme], list[Floats]] = {}

    def cadence(self, element: Element) -> Cadence:
        """Return the cadence of the feed behind an element: which cycles have a reading, and which it skips."""
        return self.history.cadences[reading_of(element)]

    def figure(self, element: Element, row: int, *, for_mean: bool = False, extreme: Extreme | None = None) -> Figure:
        """Return an element's value at every point in a row's cycle, with the doubts about it.

        If it is `for_mean` over a site, open rain is scaled down. Where a gauge took several readings in the cycle,
        `extreme` chooses the highest or the lowest. By default the last counts.
        """
        if (element.name, extreme) not in self.history.extremes:
            # The history has no such extreme, so the last reading serves. All these calls then share one cached figure.
            extreme = None
        key = (element.name, row, for_mean, extreme)
        if key not in self._figures:
            self._figures[key] = self._work_out(element, row, extreme, for_mean=for_mean)
        return self._figures[key]

    def measured_values(self, element: Element, rows: int, extreme: Extreme) -> Floats:
        """Return an element's values in the newest `rows` cycles, with NaN for any that rests on a gap or stand-in."""
        if element == RAIN_1H:
            # This is by far the commonest, and there is nothing to add up.
            hours = self.history.hours
            return np.where(hours.is_whole(slice(rows)), hours.tenths[:rows] / 10, np.nan)
        # The list is kept from one call to the next, so only the rows that it lacks are worked out.
        known = self._measured_values.setdefault((element.name, extreme), [])
        for row in range(len(known), rows):
            figure = self._work_out(element, row, extreme, for_mean=False)
            known.append(np.where(figure.is_measured, figure.values.least, np.nan))
        return np.array(known[:rows])

    def last_break(self, row: int) -> LastBreak:
        """Return each point's last break, at a row's cycle or before it."""
        assert self.rain_break, "a rule with continuous rain has a break"
        if row not in self._last_breaks:
            element = self.rain_break.condition.element
            rain = self._ten_minute_rain if element == RAIN_10MIN else self.history.hours
            is_skipped = self.cadence(element).is_skipped
            self._last_breaks[row] = find_last_break(rain, is_skipped, self.rain_break, row)
        return self._last_breaks[row]

    @cached_property
    def _ten_minute_rain(self) -> Hours:
        """The gauges' rain of each 10 minutes. It is wrapped as `Hours` only because `find_last_break` takes that."""
        tenths = in_tenths(self.history.measured[RAIN_10MIN.name])
        all_false = np.zeros((len(tenths), 1), bool)
        return Hours(tenths, is_partial=all_false, is_open_rain=all_false)

    def _work_out(self, element: Element, row: int, extreme: Extreme | None, *, for_mean: bool) -> Figure:
        """Work an element out from the readings."""
        hours = self.history.hours
        match element.kind:
            case ElementKind.RAIN_SUM:
                return sums.rain_sum(hours, element, row, for_mean=for_mean)
            case ElementKind.EFFECTIVE_RAIN:
                return sums.effective_rain(hours, element, row, for_mean=for_mean)
            case ElementKind.CONTINUOUS_RAIN:
                return sums.continuous_rain(hours, self.last_break(row), row, for_mean=for_mean)
            case ElementKind.GRID_VALUE | ElementKind.GAUGE_VALUE:
                return self._as_read(element, row, extreme)

    def _as_read(self, element: Element, row: int, extreme: Extreme | None) -> Figure:
        """Return an element that needs no arithmetic, such as the wind, as it was read in a row's cycle.

        A point with no exact reading gets its lower bound, if it has one.
        """
        least: Measured = self.history.measured[element.name][row]
        if extreme and (element.name, extreme) in self.history.extremes:
            least = self.history.extremes[element.name, extreme][row]
        is_exact = ~np.isnan(least)
        if element.name in self.history.at_least:
            least = np.where(is_exact, least, self.history.at_least[element.name][row])
        values = Values(least.astype(np.float64).round(_READING_DECIMALS), is_exact)
        return Figure(values, is_measured=is_exact, doubts={})
