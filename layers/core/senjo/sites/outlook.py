"""What each element would come to, every 10 minutes for 3 hours, if JMA's forecast rain fell. All of this is ours.

JMA forecasts whole hours. Each hour's rain is taken to fall evenly, and so is that of a past hour which drops out of a
sum. An element that is not rain has no forecast, and keeps its present value.
"""

from datetime import datetime
from itertools import accumulate

import numpy as np

from senjo.grid.mesh import Floats, Mask
from senjo.sites.arrays import with_rows
from senjo.sites.elements import RAIN_1H, RAIN_10MIN, Element, ElementKind
from senjo.sites.figures import COMPARE, DECIMALS, Values
from senjo.sites.hours import OPEN_RAIN_MEAN_SHARE
from senjo.sites.needs import CYCLES_PER_HOUR, cycles_of
from senjo.sites.points import Points
from senjo.sites.readings import MISSING, OLDEST_FORECAST, Forecast
from senjo.sites.rules import SiteCondition
from senjo.sites.sums import every_hour
from senjo.times import CYCLE

CYCLES_AHEAD = 3 * CYCLES_PER_HOUR


def is_current(forecast: Forecast, base_time: datetime) -> bool:
    """Say whether a forecast is neither later than a cycle nor too old for it."""
    return base_time - OLDEST_FORECAST <= forecast.base_time <= base_time


class Outlook:
    """The forecast at some points. Arrays of the future have a row for each cycle, the soonest first."""

    def __init__(self, points: Points, forecast: Forecast, base_time: datetime) -> None:
        """Lay the forecast's hours out by cycle, up to 3 hours after `base_time`, the cycle that is judged."""
        self.points = points
        self.is_open_rain = forecast.is_open_rain
        self._forecast_age_cycles = (base_time - forecast.base_time) // CYCLE
        by_cycle = np.repeat(forecast.rain, CYCLES_PER_HOUR, axis=0)
        # For each cycle from the forecast's base time on, the rain of the hour that it is in.
        self._hourly_tenths = with_rows(by_cycle, self._forecast_age_cycles + CYCLES_AHEAD, MISSING)
        self.has_rain: Mask = self._hourly_tenths.max(axis=0) > 0
        # A cycle ahead is covered if the forecast has a value for it, and for every cycle ahead that comes before it.
        has_value = self._hourly_tenths[self._forecast_age_cycles :] != MISSING
        has_every_value_so_far = accumulate(has_value, np.logical_and)
        self.is_covered: Mask = np.array(list(has_every_value_so_far))
        self._values: dict[tuple[str, int], Values] = {}
        self._sums: dict[tuple[str, int, bool], Floats] = {}

    def values(self, condition: SiteCondition, row: int) -> Values:
        """Return what a condition's element would come to in each cycle of the next 3 hours, if the forecast rain fell.

        It starts from the readings of `row`, which is an earlier cycle than the present if a feed is behind.
        """
        key = (condition.subject, row)
        if key not in self._values:
            self._values[key] = self._project(condition.element, row, for_mean=condition.is_mean)
        return self._values[key]

    def _project(self, element: Element, row: int, *, for_mean: bool) -> Values:
        """Project an element over the next 3 hours, from its value in a row's cycle. Only rain changes.

        The result is a lower bound if that value is one, and also from the first cycle that the forecast lacks.
        """
        present = self.points.figure(element, row, for_mean=for_mean).values
        shape = (CYCLES_AHEAD, len(present.least))
        if not is_forecast(element):
            return Values(np.broadcast_to(present.least, shape), np.broadcast_to(present.is_exact, shape))
        # The projection starts `row` cycles ago, so its first `row` cycles are not ahead.
        least = self._project_rain(element, row, for_mean=for_mean)[row:]
        return Values(least, self.is_covered & present.is_exact)

    def _project_rain(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Return an element of rain in each cycle after a row's, up to 3 hours after the cycle that is judged."""
        if element == RAIN_10MIN:
            mm = self._ten_minute_mm(row, for_mean=for_mean)
        elif element.kind is ElementKind.RAIN_SUM:
            mm = self._cached_sum(element, row, for_mean=for_mean)
        elif element.kind is ElementKind.EFFECTIVE_RAIN:
            mm = self._project_effective_rain(element, row, for_mean=for_mean)
        else:
            mm = self._project_continuous_rain(element, row, for_mean=for_mean)
        return mm.round(DECIMALS)

    def _ten_minute_mm(self, row: int, *, for_mean: bool) -> Floats:
        """Return the forecast mm of each 10 minutes after a row's cycle. Where there is no forecast, it is 0."""
        # The row's cycle may be after the forecast's base time or before it, so one of these two is 0.
        cycles_to_skip = max(self._forecast_age_cycles - row, 0)
        cycles_before_forecast = max(row - self._forecast_age_cycles, 0)
        # `MISSING` is negative, so it becomes 0.
        hourly_tenths = np.maximum(self._hourly_tenths[cycles_to_skip:], 0)
        # Put a row of 0 in front for each cycle before the forecast. `pad` takes (before, after) for rows and columns.
        hourly_tenths = np.pad(hourly_tenths, ((cycles_before_forecast, 0), (0, 0)))
        # Open rain is each 5 km cell's highest value, so it is scaled down for a mean.
        share = OPEN_RAIN_MEAN_SHARE if for_mean and self.is_open_rain else 1
        # From tenths in an hour to millimetres in a cycle.
        mm: Floats = hourly_tenths * (share / 10 / CYCLES_PER_HOUR)
        return mm

    def _present_mm(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Return an element of rain in a row's cycle: its value, or else its lower bound, or 0 if nothing is known."""
        return np.nan_to_num(self.points.figure(element, row, for_mean=for_mean).values.least)

    def _cached_sum(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Return what `_project_sum` gives, working it out only once. Several elements need the same `rain_1h`."""
        key = (element.name, row, for_mean)
        if key not in self._sums:
            self._sums[key] = self._project_sum(element, row, for_mean=for_mean)
        return self._sums[key]

    def _project_sum(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Project a sum of hours: in each cycle it gains the newest 10 minutes' rain, and loses the oldest."""
        gained_mm = self._ten_minute_mm(row, for_mean=for_mean)
        cycles = len(gained_mm)

        # The oldest hours of the sum drop out first, a sixth of an hour in each cycle.
        chain = self.points.history.hours.chain(row, every_hour(element.hours))
        hours_dropping_out = cycles // CYCLES_PER_HOUR + 1
        tenths_oldest_first = np.flipud(chain.amounts(for_mean=for_mean))
        oldest_hours_mm = tenths_oldest_first[:hours_dropping_out] / 10
        past_mm = np.repeat(oldest_hours_mm / CYCLES_PER_HOUR, CYCLES_PER_HOUR, axis=0)
        # A short sum runs out of past hours, and goes on to lose what it has gained.
        dropped_mm = np.concatenate([past_mm, gained_mm])[:cycles]

        # `accumulate` gives the running total. numpy's `cumsum` is several times slower down a wide array's columns.
        change_mm = np.array(list(accumulate(gained_mm - dropped_mm)))
        mm: Floats = self._present_mm(element, row, for_mean=for_mean) + change_mm
        return np.maximum(mm, 0)

    def _project_effective_rain(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Project effective rain by its formula: R(T) = the hour that ends at T + R(T-60) × the decay.

        The first hour ahead needs R in each cycle of the past hour. R is taken to have changed evenly over that hour,
        from the value that the formula gives for an hour ago.
        """
        decay = 0.5 ** (1 / element.half_life_h)
        now = self._present_mm(element, row, for_mean=for_mean)
        # This is the formula, solved for R(T-60).
        hour_ago = (now - self._present_mm(RAIN_1H, row, for_mean=for_mean)) / decay
        from_hour_ago_to_now = np.linspace(hour_ago, now, CYCLES_PER_HOUR + 1)
        # The list starts with the six cycles from 50 minutes ago to now. The cycles ahead are added after those.
        by_cycle = list(from_hour_ago_to_now[1:])
        for hour_mm in self._cached_sum(RAIN_1H, row, for_mean=for_mean):
            an_hour_earlier = by_cycle[-CYCLES_PER_HOUR]
            by_cycle.append(hour_mm + an_hour_earlier * decay)
        return np.array(by_cycle[CYCLES_PER_HOUR:])

    def _project_continuous_rain(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Project continuous rain. It grows by the forecast rain, and returns to 0 where that would complete a break.

        A cycle is quiet if the break's condition holds in it. Enough quiet cycles in a row make a break.
        """
        rain_break = self.points.rain_break
        assert rain_break, "a rule with continuous rain has a break"
        condition = rain_break.condition
        break_mm = self._project_rain(condition.element, row, for_mean=False)
        is_quiet_by_cycle = COMPARE[condition.operator](break_mm, condition.threshold)

        quiet_cycles = self.points.last_break(row).quiet_cycles
        total_mm = self._present_mm(element, row, for_mean=for_mean)
        by_cycle = []
        for falling_mm, is_quiet in zip(self._ten_minute_mm(row, for_mean=for_mean), is_quiet_by_cycle, strict=True):
            quiet_cycles = np.where(is_quiet, quiet_cycles + 1, 0)
            total_mm = np.where(quiet_cycles >= cycles_of(rain_break), 0, total_mm + falling_mm)
            by_cycle.append(total_mm)
        return np.array(by_cycle)


def is_forecast(element: Element) -> bool:
    """Say whether the forecast of rain bears on an element."""
    return element.is_from_hourly_rain or element == RAIN_10MIN
