"""Scores forecasts against occurrences. JMA publishes its rates, but not how it counts, so the counting is ours."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from senjo.errors import BadInputError
from senjo.grid.areas import built_in_areas
from senjo.language import _
from senjo.rainband.criteria import passing_areas, with_other_thresholds
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import issue
from senjo.rainband.region_state import RegionState
from senjo.rainband.settings import RainbandSettings
from senjo.replay.scorable import Cover, CycleCover, Doubt
from senjo.reports.rainband_report import RainbandReport
from senjo.times import CYCLE, MINUTE

WINDOW = timedelta(hours=3)
# The reports hold each band's measures, so these can be judged again without the grids.
SWEEPABLE = (
    "area_km2",
    "axis_ratio",
    "forecast_peak_mm",
    "occurrence_peak_mm",
    "first_lead_min",
    "forecast_times",
    "occurrence_lead_min",
    "forecast_quiet_min",
)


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


class Rejudging:
    """The forecasts that other settings would have given, from the bands in each cycle's last report."""

    def __init__(self, settings: RainbandSettings, cover: CycleCover) -> None:
        """Start with no cycles. `settings` are those to try, and `cover` will record where each cycle lacked data."""
        self._settings = settings
        self._cover = cover
        self._states: dict[str, RegionState] = defaultdict(RegionState)
        self._made: list[ScoredNaming] = []

    @property
    def forecasts(self) -> Namings:
        """The forecasts that these settings give in the cycles taken so far, with what those cycles could see."""
        return Namings(self._made, self._cover)

    def take(self, report: RainbandReport) -> None:
        """Judge the next cycle's bands by these settings, and note the forecasts that they would have issued.

        The rules of issue apply as usual, so an area that is still quiet is not named again.
        """
        settings = self._settings
        # A report leaves out the bands too small for its own settings (`report.rules`), so they can't be judged again.
        if settings.area_km2 < report.rules.area_km2:
            raise BadInputError(
                _("the reports hold no band under their own area_km2"), _("Replay with the smallest value")
            )
        bands = with_other_thresholds(report.bands, settings)
        # The cover notes which areas this cycle could not judge, from a copy of the report with the rejudged bands.
        self._cover.take(report.model_copy(update={"bands": bands}), settings)
        # The areas that meet the criteria, by region and then by kind: forecast or occurrence.
        areas_met: dict[str, dict[RainbandKind, list[str]]] = defaultdict(lambda: defaultdict(list))
        for passing in passing_areas(bands, settings):
            for kind in passing.meets:
                region = built_in_areas().region_of(passing.area)
                areas_met[region][kind].append(passing.area)
        for region, by_kind in areas_met.items():
            # Each cycle is taken as judged at its own base time, so none is too old.
            result = issue(
                self._states[region], region, by_kind, report.base_time, now=report.base_time, settings=settings
            )
            self._states[region] = result.state
            # The origin of a newly named area is this cycle's base time.
            self._made += [ScoredNaming(area.origin, area.code) for area in result.new_areas(RainbandKind.FORECAST)]
