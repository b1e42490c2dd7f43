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


def may_count(forecast: Forecast, base_time: datetime) -> bool:
    """Say whether a forecast is neither later than a cycle nor too old for it."""
    return base_time - OLDEST_FORECAST <= forecast.base_time <= base_time


class Outlook:
    """The forecast at some points. Arrays of the future have a row for each cycle, the soonest first."""

    def __init__(self, points: Points, forecast: Forecast, base_time: datetime) -> None:
        self.points = points
        self.is_open_rain = forecast.is_open_rain
        elapsed = (base_time - forecast.base_time) // CYCLE
        by_cycle = np.repeat(forecast.rain, CYCLES_PER_HOUR, axis=0)
        # For each cycle from the forecast's base time on, the rain of the hour that it is in.
        self._hourly_tenths = with_rows(by_cycle, elapsed + CYCLES_AHEAD, MISSING)
        self._elapsed = elapsed
        self.has_rain: Mask = self._hourly_tenths.max(axis=0) > 0
        self._values: dict[tuple[str, int], Values] = {}
        self._sums: dict[tuple[str, int, bool], Floats] = {}
        # Whether the forecast has every cycle up to this one.
        self.is_covered: Mask = np.array(list(accumulate(self._hourly_tenths[elapsed:] != MISSING, np.logical_and)))

    def values(self, condition: SiteCondition, row: int) -> Values:
        """Return a condition's element in each of the `CYCLES_AHEAD`, carried on from the readings of a row's cycle."""
        key = (condition.subject, row)
        if key not in self._values:
            self._values[key] = self._work_out(condition.element, row, for_mean=condition.is_mean)
        return self._values[key]

    def _work_out(self, element: Element, row: int, *, for_mean: bool) -> Values:
        """Carry an element on. It is a lower bound if it is one now, and from any cycle that lacks a forecast."""
        present = self.points.figure(element, row, for_mean=for_mean).values
        shape = (CYCLES_AHEAD, len(present.least))
        if not is_forecast(element):
            return Values(np.broadcast_to(present.least, shape), np.broadcast_to(present.is_exact, shape))
        least = self._from_row(element, row, for_mean=for_mean)[row:]
        return Values(least, self.is_covered & present.is_exact)

    def _from_row(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Return an element of rain in each cycle after a row's, up to 3 hours after the cycle that is judged."""
        if element == RAIN_10MIN:
            mm = self._falling(row, for_mean=for_mean)
        elif element.kind is ElementKind.RAIN_SUM:
            mm = self._sum(element, row, for_mean=for_mean)
        elif element.kind is ElementKind.EFFECTIVE_RAIN:
            mm = self._effective(element, row, for_mean=for_mean)
        else:
            mm = self._continuous(element, row, for_mean=for_mean)
        return mm.round(DECIMALS)

    def _falling(self, row: int, *, for_mean: bool) -> Floats:
        """Return the mm that fall in each 10 minutes after a row's cycle. Before the forecast starts, none is known."""
        # If the row's cycle is before the forecast's base time, dry cycles fill the time between. If it is after,
        # the forecast's first cycles are skipped.
        unforecast = max(row - self._elapsed, 0)
        first = max(self._elapsed - row, 0)
        hourly_tenths = np.pad(np.maximum(self._hourly_tenths[first:], 0), ((unforecast, 0), (0, 0)))
        share = OPEN_RAIN_MEAN_SHARE if for_mean and self.is_open_rain else 1
        mm: Floats = hourly_tenths * (share / 10 / CYCLES_PER_HOUR)
        return mm

    def _present(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Return the least that an element of rain is in a row's cycle, which is 0 if nothing is known."""
        return np.nan_to_num(self.points.figure(element, row, for_mean=for_mean).values.least)

    def _sum(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Return a sum of hours, carried on. Several elements rest on the hour's, so each is worked out once."""
        key = (element.name, row, for_mean)
        if key not in self._sums:
            self._sums[key] = self._carry_sum(element, row, for_mean=for_mean)
        return self._sums[key]

    def _carry_sum(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Carry on a sum of hours: in each cycle it gains the newest 10 minutes' rain, and loses the oldest."""
        gained = self._falling(row, for_mean=for_mean)
        chain = self.points.history.hours.chain(row, every_hour(element.hours))
        hours_ahead = len(gained) // CYCLES_PER_HOUR + 1
        oldest_hours_mm = chain.amounts(for_mean=for_mean)[::-1][:hours_ahead] / 10
        past = np.repeat(oldest_hours_mm / CYCLES_PER_HOUR, CYCLES_PER_HOUR, axis=0)
        # A short sum runs out of past hours, and goes on to lose what it has gained.
        lost = np.concatenate([past, gained])[: len(gained)]
        # This is `cumsum`, which is several times slower down the columns of a wide array.
        change = np.array(list(accumulate(gained - lost)))
        mm: Floats = self._present(element, row, for_mean=for_mean) + change
        return np.maximum(mm, 0)

    def _effective(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Carry on effective rain: R(T) = the hour that ends at T + R(T-60) × the decay.

        The first hour ahead needs R in each cycle of the past hour. It is taken to have changed evenly, from the value
        that the formula gives for an hour ago.
        """
        decay = 0.5 ** (1 / element.half_life_h)
        now = self._present(element, row, for_mean=for_mean)
        hour_ago = (now - self._present(RAIN_1H, row, for_mean=for_mean)) / decay
        by_cycle = list(np.linspace(hour_ago, now, CYCLES_PER_HOUR + 1)[1:])
        for hour_mm in self._sum(RAIN_1H, row, for_mean=for_mean):
            by_cycle.append(hour_mm + by_cycle[-CYCLES_PER_HOUR] * decay)
        return np.array(by_cycle[CYCLES_PER_HOUR:])

    def _continuous(self, element: Element, row: int, *, for_mean: bool) -> Floats:
        """Carry on continuous rain. It returns to 0 where the forecast would complete a break."""
        rain_break = self.points.rain_break
        assert rain_break, "a rule with continuous rain has a break"
        condition = rain_break.condition
        break_mm = self._from_row(condition.element, row, for_mean=False)
        is_quiet_by_cycle = COMPARE[condition.operator](break_mm, condition.threshold)

        quiet_cycles = self.points.last_break(row).quiet_cycles
        total_mm = self._present(element, row, for_mean=for_mean)
        by_cycle = []
        for falling_mm, is_quiet in zip(self._falling(row, for_mean=for_mean), is_quiet_by_cycle, strict=True):
            quiet_cycles = np.where(is_quiet, quiet_cycles + 1, 0)
            total_mm = np.where(quiet_cycles >= cycles_of(rain_break), 0, total_mm + falling_mm)
            by_cycle.append(total_mm)
        return np.array(by_cycle)


def is_forecast(element: Element) -> bool:
    """Say whether the forecast of rain bears on an element."""
    return element.is_from_hourly_rain or element == RAIN_10MIN
