"""Picks the values that decided each level out of the cycle reports. It copies figures, and compares none."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from senjo.bulletins.rainband_wording import RAINBAND_LEVEL
from senjo.checks import Check, Clause, Result
from senjo.conditions import Operator, Verdict
from senjo.hazards.evidence import Evidence
from senjo.hazards.kinds import KINDS
from senjo.hazards.weather.elements import ELEMENTS
from senjo.rainband.evidence import RainbandKind
from senjo.reports.assessment import Assessment
from senjo.reports.cases import rainband_cases
from senjo.reports.cycle_report import CycleReport
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.warning_checks import evidence_checks
from senjo.sites.findings import SITE, Doubt, Row, SiteFindings
from senjo.sites.rules import SiteCondition
from senjo_cli.outputs.names import UNITS
from senjo_cli.outputs.spells import Track
from senjo_cli.report.subject import Subject

Measure = str | SiteCondition
"""What is measured: the name of a check, such as `surface`, or the condition of a site's rule that is about it."""


class Comparison(NamedTuple):
    """One value beside its threshold."""

    measure: Measure
    value: float | None
    threshold: float
    operator: Operator | None = Operator.AT_LEAST
    """None if the report does not say which way the threshold is crossed."""
    is_lower_bound: bool = False
    falls_short: bool = False
    """The report's own check of it is not met."""


class Showing(NamedTuple):
    """What one cycle showed of one way to reach a level."""

    track: Track
    level: int
    base_time: datetime
    valid_time: datetime
    """When the values hold. After the base time, they are forecast."""
    met: Verdict
    grounds: Evidence | Sequence[Comparison]
    """A nationwide storm has a million pieces of evidence, so only those that are shown are made into comparisons."""

    @property
    def comparisons(self) -> Sequence[Comparison]:
        """Each value beside its threshold, the main one first."""
        return _comparisons_of_evidence(self.grounds) if isinstance(self.grounds, Evidence) else self.grounds


@dataclass
class Series:
    """One measure in one place, cycle by cycle."""

    measure: Measure
    values: dict[datetime, float] = field(default_factory=dict)
    """By base time, the highest in the report."""
    thresholds: dict[int, dict[datetime, float]] = field(default_factory=lambda: defaultdict(dict))
    """By level and then base time. An index's threshold is that of the leading cell, and so may move."""

    def add(self, base_time: datetime, value: float | None, level: int, threshold: float) -> None:
        """Note a value and one level's threshold for it. Of several values at one base time, the highest is kept."""
        if value is None:
            return
        highest_so_far = self.values.get(base_time, value)
        if value >= highest_so_far:
            self.values[base_time] = value
        self.thresholds[level][base_time] = threshold


class Values:
    """Collects the deciding values of a subject from its reports, which must come oldest first."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self.reached: list[Showing] = []
        """Each showing that met a level which the same hazard's previous cycle had not met."""
        self.series: dict[Track, dict[str, Series]] = defaultdict(dict)
        """By track, and then by the key of what is measured."""
        self.disproved: set[tuple[Track, datetime]] = set()
        """The track and base time of each warning that was raised, but not met when its cycle was judged again."""
        self._nearest: dict[tuple[Track, int], Showing] = {}
        """By track and level, the showing that came nearest to that level without meeting it."""
        self._nearest_ranks: dict[tuple[Track, int], tuple[int, float]] = {}
        """By track and level, the rank that the function `_nearness` gives that nearest miss."""
        self._met_last: dict[str, set[tuple[Track, int]]] = defaultdict(set)
        """By hazard, each track and level that its latest cycle met."""

    def add(self, report: CycleReport) -> None:
        """Note one cycle's values."""
        if report.rainband:
            self._add_rainband(report.rainband)
        for hazard, assessment in report.warnings.items():
            if assessment.sites:
                self._add_sites(assessment.sites, report.base_time)
            else:
                self._add_warnings(hazard, assessment, report.base_time)

    def deciding(self) -> list[Showing]:
        """List each time that a level was reached and, for each track, the nearest miss of the next level up."""
        highest: dict[Track, int] = defaultdict(int)
        for showing in self.reached:
            highest[showing.track] = max(highest[showing.track], showing.level)
        misses: dict[Track, Showing] = {}
        # Each track's levels come lowest first, so the first that is above its highest is the next level up.
        for (track, level), showing in sorted(self._nearest.items()):
            if level > highest[track] and track not in misses:
                misses[track] = showing
        return [*self.reached, *misses.values()]

    def _add_rainband(self, report: RainbandReport) -> None:
        """Note each subdivision's highest total, and the checks of the band that comes nearest there."""
        rules = report.rules
        for area, highest_mm in report.highest_mm_by_area.items():
            if self._subject.has_area(area):
                series = self._series(Track(area, RainbandKind.FORECAST), Clause.RAIN.value)
                series.add(report.base_time, highest_mm, RAINBAND_LEVEL, rules.forecast_peak_mm)
        meets = {(each.area, kind) for each in report.areas for kind in each.meets}
        showings = []
        for area, cases in rainband_cases(report).items():
            for kind, case in cases.items():
                # A case without a band has only the area's rain to show. A report on every area leaves that out.
                has_a_band = case.valid_time is not None
                is_shown = has_a_band or (case.checks and not self._subject.is_everything)
                if not (is_shown and self._subject.has_area(area)):
                    continue
                met: Verdict
                if (area, kind) in meets:
                    met = True
                elif any(check.result is Result.UNMET for check in case.checks):
                    met = False
                else:
                    met = None  # No check has failed, so the verdict is unknown.
                valid_time = case.valid_time or report.base_time
                comparisons = [_comparison_of_check(check) for check in case.checks]
                showings.append(
                    Showing(Track(area, kind), RAINBAND_LEVEL, report.base_time, valid_time, met, comparisons)
                )
        self._note_showings("rainband", showings)

    def _add_warnings(self, hazard: str, assessment: Assessment, base_time: datetime) -> None:
        """Note one cycle's evidence for a family of warnings or for record rain, and any warning that it disproves."""
        showings = []
        for town, finding in assessment.areas.items():
            if not (finding.evidence and self._subject.has_area(town)):
                continue
            track = Track(town, hazard)
            for evidence in finding.evidence:
                self._series(track, evidence.index).add(base_time, evidence.value, evidence.level, evidence.threshold)
                showings.append(Showing(track, evidence.level, base_time, evidence.valid_time, evidence.met, evidence))
        self._note_showings(hazard, showings)
        self._note_disproved(hazard, assessment, base_time)

    def _note_disproved(self, hazard: str, assessment: Assessment, base_time: datetime) -> None:
        """Note each warning that a cycle raised, but whose level it does not meet.

        This happens when a cycle is judged again with newer files: its report gets the new evidence, and keeps the
        earlier decision. Call `_note_showings` for the cycle first.
        """
        for decision in assessment.decisions or ():
            if decision.outcome == "raised" and decision.kind in KINDS and self._subject.has_area(decision.area):
                track = Track(decision.area, hazard)
                if (track, KINDS[decision.kind].level) not in self._met_last[hazard]:
                    self.disproved.add((track, base_time))

    def _add_sites(self, findings: SiteFindings, base_time: datetime) -> None:
        """Note each rule's values. Of a calm site, a report may keep only the highest of each element."""
        showings = []
        for name in filter(self._subject.has_site, findings.by_name):
            track = Track(name, SITE)
            for row in findings.rows(name):
                comparisons = list(_comparisons_of_site_rule(row))
                for each in comparisons:
                    self._series(track, each.measure).add(base_time, each.value, row.rule.level, each.threshold)
                read_at = row.found.read_at or base_time
                showings.append(Showing(track, row.rule.level, base_time, read_at, row.found.met, comparisons))
        for name in filter(self._subject.has_site, findings.calm_by_name):
            track = Track(name, SITE)
            for key, value in findings.calm_by_name[name].values_of(name).items():
                if value is not None:
                    self._series(track, key).values[base_time] = value
        self._note_showings(SITE, showings)

    def _series(self, track: Track, measure: Measure) -> Series:
        """Return the series of a measure in a track. Start an empty one if there is none yet."""
        key = measure if isinstance(measure, str) else measure.key
        series = self.series[track].get(key)
        if series is None:
            series = self.series[track][key] = Series(measure)
        elif not isinstance(measure, str):
            # The series may have been started with just a key. A site's condition also gives the name and the unit.
            series.measure = measure
        return series

    def _note_showings(self, hazard: str, showings: Sequence[Showing]) -> None:
        """Keep those of a cycle's showings that newly meet a level, or come nearer to it than any before."""
        met_now = set()
        for showing in showings:
            track_and_level = (showing.track, showing.level)
            if showing.met:
                met_now.add(track_and_level)
                if track_and_level not in self._met_last[hazard]:
                    self.reached.append(showing)
                continue
            nearness = _nearness(showing)
            if track_and_level not in self._nearest or nearness > self._nearest_ranks[track_and_level]:
                self._nearest[track_and_level] = showing
                self._nearest_ranks[track_and_level] = nearness
        self._met_last[hazard] = met_now


def unit_of(measure: Measure) -> str:
    """Return the unit of a measure, such as `mm`. It is empty for one that has none, such as the surface index."""
    if not isinstance(measure, str):
        # It is the condition of a site's rule.
        return measure.element.unit
    if measure in ("rain", "gauge"):
        return "mm"
    if measure in ELEMENTS:
        return ELEMENTS[measure].unit
    return UNITS.get(measure, "")


def _comparison_of_check(check: Check, operator: Operator | None = Operator.AT_LEAST) -> Comparison:
    """Return a check as a comparison. `operator` is how a value meets the threshold, or None if that is unknown."""
    return Comparison(
        check.name, check.shown_value, check.threshold, operator, falls_short=check.result is Result.UNMET
    )


def _comparisons_of_evidence(evidence: Evidence) -> list[Comparison]:
    """List each value that a warning's evidence compares with a threshold, the main one first."""
    # The evidence of a weather rule that is met has a measurement, with its operator, for each condition.
    conditions = [
        Comparison(each.element, each.value, each.threshold, each.operator, each.is_lower_bound)
        for each in evidence.measurements or ()
        if each.threshold is not None
    ]
    if conditions:
        return conditions
    # The weather's operator is then unknown, since its threshold may be an upper limit, as visibility's is.
    is_weather = bool(evidence.kind)
    operator = None if is_weather else Operator.AT_LEAST
    return [_comparison_of_check(check, operator) for check in evidence_checks(evidence)]


def _comparisons_of_site_rule(row: Row) -> Iterator[Comparison]:
    """Yield a comparison for each condition of a site's rule."""
    is_lower_bound = Doubt.LOWER_BOUND in row.found.doubts
    for condition, value in zip(row.rule.when, row.found.values, strict=True):
        yield Comparison(condition, value, condition.threshold, condition.operator, is_lower_bound)


def _nearness(showing: Showing) -> tuple[int, float]:
    """Rank a showing that missed its level, so that a nearer miss has a greater rank.

    The rank is the number of comparisons, and then minus the worst shortfall as a share of its threshold. The number
    comes first so that a rainband's cycle with a band, which has several checks, outranks a cycle with rain alone.
    """
    grounds = showing.grounds
    if isinstance(grounds, Evidence):
        is_weather = grounds.kind is not None
        # If the weather misses with a value over its threshold, that threshold must be an upper limit.
        is_upper_limit = is_weather and grounds.value > grounds.threshold
        shortfall = grounds.value - grounds.threshold if is_upper_limit else grounds.threshold - grounds.value
        # A warning's evidence counts as one comparison.
        return 1, -_as_share(shortfall, grounds.threshold)
    worst_shortfall = max(map(_shortfall_of_comparison, grounds), default=0)
    return len(grounds), -worst_shortfall


def _shortfall_of_comparison(comparison: Comparison) -> float:
    """Return how far a value is from its threshold, as a share of that threshold.

    It is 0 if the value must be at least the threshold and is so, and infinite if the value is missing.
    """
    if comparison.value is None:
        return float("inf")
    if comparison.operator is Operator.AT_LEAST and comparison.value >= comparison.threshold:
        return 0
    return _as_share(abs(comparison.value - comparison.threshold), comparison.threshold)


def _as_share(shortfall: float, threshold: float) -> float:
    """Divide a shortfall by the size of its threshold. With a threshold of 0, return the shortfall as it is."""
    return shortfall if threshold == 0 else shortfall / abs(threshold)
