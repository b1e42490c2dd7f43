"""Scores forecasts against occurrences. JMA publishes its rates, but not how it counts, so the counting is ours."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from senjo.replay.scorable import Cover, Doubt
from senjo.times import CYCLE, MINUTE

WINDOW = timedelta(hours=3)


class ScoredNaming(NamedTuple):
    """An area that a bulletin named anew, and the base time at which it did."""

    time: datetime
    area: str


@dataclass(frozen=True)
class Namings:
    """The forecasts or the occurrences of one source, and what that source could see."""

    made: list[ScoredNaming]
    cover: Cover
    """Its `doubt(area, first, last)` gives a reason why the source could have missed a rainband then, or None."""


@dataclass(frozen=True)
class Outcomes:
    """How the forecasts fared, or the occurrences.

    A forecast succeeds if an occurrence follows it, and an occurrence if a forecast came before it.
    """

    successes: int
    failures: list[ScoredNaming]
    unscored: dict[ScoredNaming, Doubt]
    """Those that did not succeed but can't be called failures, each with the reason, such as missing data."""

    @property
    def scored(self) -> int:
        """How many namings are known to have succeeded or failed."""
        return self.successes + len(self.failures)

    @property
    def rate(self) -> float | None:
        """The fraction of the scored namings that succeeded, or None if none was scored."""
        return self.successes / self.scored if self.scored else None

    def rate_range(self) -> tuple[float, float]:
        """Return the lowest and highest that the rate could be: if all the unscored had failed, or all succeeded.

        There must be at least one naming, scored or not.
        """
        total = self.scored + len(self.unscored)
        return self.successes / total, (self.successes + len(self.unscored)) / total


@dataclass(frozen=True)
class Scores:
    """How well a set of forecasts and a set of occurrences match."""

    forecasts: Outcomes
    """Its rate is the hit rate (適中率), and its failures are the false alarms."""
    occurrences: Outcomes
    """Its rate is the capture rate (捕捉率), and its failures are the misses."""
    lead_times_min: list[int]
    """For each captured occurrence, from the earliest forecast that foretold it."""

    @property
    def median_lead_min(self) -> float | None:
        """The median lead time, or None if no occurrence was captured."""
        return statistics.median(self.lead_times_min) if self.lead_times_min else None


def onsets(occurrences: Iterable[ScoredNaming]) -> list[ScoredNaming]:
    """List the occurrences that start an event, in order of time.

    One that comes under 3 hours after the last listed one in its area is part of that event, and is left out.
    """
    latest: dict[str, datetime] = {}
    found = []
    for each in sorted(occurrences):
        if each.area not in latest or each.time - latest[each.area] >= WINDOW:
            latest[each.area] = each.time
            found.append(each)
    return found


def score(forecasts: Namings, occurrences: Namings) -> Scores:
    """Score forecasts and occurrences against each other.

    A forecast is a hit if an occurrence follows it in its area by 10 minutes to 3 hours, and that occurrence is then
    captured. Any other forecast is a false alarm, and any other occurrence a miss, unless there is a reason not to
    score it, such as missing data.
    """
    issued = set(forecasts.made)
    occurred = set(occurrences.made)
    by_area: dict[str, list[ScoredNaming]] = defaultdict(list)
    for forecast in issued:
        by_area[forecast.area].append(forecast)

    hits: set[ScoredNaming] = set()
    leads_min: dict[ScoredNaming, int] = {}
    for occurrence in occurred:
        # These are its area's forecasts of the 3 hours before it. One from its own cycle is too late to count.
        foretelling = [each for each in by_area[occurrence.area] if each.time < occurrence.time <= each.time + WINDOW]
        if foretelling:
            hits.update(foretelling)
            first_forecast_at = min(each.time for each in foretelling)
            leads_min[occurrence] = (occurrence.time - first_forecast_at) // MINUTE

    def doubt_of_false_alarm(forecast: ScoredNaming) -> Doubt | None:
        """Return why a forecast that no occurrence followed can't be called a false alarm, or None if it can."""
        # An occurrence with the same base time and area was not foreseen, but nor was the forecast wrong.
        if forecast in occurred:
            return Doubt.SAME_CYCLE
        return occurrences.cover.doubt(forecast.area, forecast.time + CYCLE, forecast.time + WINDOW)

    def doubt_of_miss(occurrence: ScoredNaming) -> Doubt | None:
        """Return why an occurrence that no forecast came before can't be called a miss, or None if it can."""
        return forecasts.cover.doubt(occurrence.area, occurrence.time - WINDOW, occurrence.time - CYCLE)

    captured = set(leads_min)
    return Scores(
        forecasts=_tally(issued, hits, doubt_of_false_alarm),
        occurrences=_tally(occurred, captured, doubt_of_miss),
        lead_times_min=sorted(leads_min.values()),
    )


def _tally(
    namings: set[ScoredNaming], successes: set[ScoredNaming], doubt_of: Callable[[ScoredNaming], Doubt | None]
) -> Outcomes:
    """Sort namings into successes, failures and the unscored.

    Each one that is not among `successes` is a failure, unless `doubt_of` gives a reason not to score it.
    """
    failures = []
    unscored = {}
    for naming in sorted(namings - successes):
        doubt = doubt_of(naming)
        if doubt:
            unscored[naming] = doubt
        else:
            failures.append(naming)
    return Outcomes(len(successes), failures, unscored)
