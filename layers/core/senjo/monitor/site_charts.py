"""Each site's charts for the situation page: its values in the recent reports, its outlook and its thresholds."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from senjo.maps.page_sites import SiteChart, SiteElement, SiteThreshold
from senjo.reports.cycle_report import CycleReport
from senjo.sites.findings import HOURS_AHEAD, SITE, Doubt, SiteFindings, ValuesAhead
from senjo.sites.rules import Rule, SiteCondition
from senjo.store.sites.stored_outlook import StoredOutlook
from senjo.times import CYCLE, HOUR

_SHOWN_FOR = 3 * HOUR
_LONGEST_STEP = HOUR
"""A chart's line is broken between cycles that are further apart than those of the slowest feed."""
_MOST_THRESHOLDS = 8
_MOST_SITES_WITH_EVERY_CYCLE = 500
_COARSE_STEP = 3 * CYCLE
"""With more sites than that, the past has a value this often, which keeps the page under 1 MB."""


class _Frame(NamedTuple):
    """A chart without its values. Sites that share their rules share these."""

    key: str
    """The key of its values in a report."""
    element: SiteElement
    thresholds: list[SiteThreshold]


class SiteCharts:
    """The times and the values from which every site's charts are made."""

    def __init__(self, reports: Sequence[CycleReport], outlook: StoredOutlook | None, site_count: int) -> None:
        """Take the past values from the recent reports (oldest first), and the forecast values from `outlook`.

        An outlook older than the newest cycle is ignored. With very many sites, only some cycles are shown, to keep the
        page small.
        """
        step = CYCLE if site_count <= _MOST_SITES_WITH_EVERY_CYCLE else _COARSE_STEP
        self._past = _findings_by_time(reports, step)
        self.past_times = list(self._past)
        self.ahead_times: list[datetime] = []
        self._ahead: Mapping[str, ValuesAhead] = {}
        if outlook and self._past and outlook.base_time >= self.past_times[-1]:
            self.ahead_times = [outlook.base_time + hours * HOUR for hours in HOURS_AHEAD]
            self._ahead = outlook.by_name

    def of(self, site: str, rules: tuple[Rule, ...]) -> list[SiteChart]:
        """Return a chart for each quantity in a site's rules, sorted by `nearness` to its thresholds, highest first.

        A chart is a frame, which the rules give, filled with the site's past and forecast values.
        """
        values_by_cycle = [findings.values_of(site) or {} for findings in self._past.values()]
        lower_bounds_by_cycle = [_lower_bound_keys(site, findings) for findings in self._past.values()]
        ahead = self._ahead.get(site, {})
        charts = []
        for frame in _frames(rules):
            past = [values.get(frame.key) for values in values_by_cycle]
            # The page marks each past value that may be too low, because some of its readings were missing.
            lower_bound_positions = []
            for position, lower_bound_keys in enumerate(lower_bounds_by_cycle):
                if frame.key in lower_bound_keys and past[position] is not None:
                    lower_bound_positions.append(position)
            chart = SiteChart(
                element=frame.element,
                thresholds=frame.thresholds,
                past=past,
                at_least=lower_bound_positions,
                ahead=list(ahead.get(frame.key, ())),
            )
            charts.append(chart)
        return sorted(charts, key=nearness, reverse=True)


def nearness(chart: SiteChart) -> float:
    """Return a chart's highest value from now on, as a share of its lowest threshold. It is 0 if none is known."""
    present = chart.past[-1] if chart.past else None
    known = [value for value in (present, *chart.ahead) if value is not None]
    positive_thresholds = [each.value for each in chart.thresholds if each.value > 0]
    if not known or not positive_thresholds:
        return 0.0
    return max(known) / min(positive_thresholds)


def element_of(condition: SiteCondition) -> SiteElement:
    """Return what a condition is about, in the page's form."""
    element = condition.element
    return SiteElement(
        name=element.name,
        hours=element.hours,
        half_life_h=element.half_life_h,
        is_mean=condition.is_mean,
        unit=element.unit,
    )


def _lower_bound_keys(site: str, findings: SiteFindings) -> Collection[str]:
    """Return the keys of a site's values that may be only lower bounds in one cycle, since readings were missing.

    A report does not mark single values. It marks a whole rule or, for a calm site, the whole site. So every value of a
    marked rule or site is taken to be a lower bound, as is every value of a rule that could not be judged.
    """
    if site in findings.calm_by_name:
        calm = findings.calm_by_name[site]
        return calm.keys if Doubt.LOWER_BOUND in calm.doubts else ()
    keys: set[str] = set()
    for rule, found in findings.rows(site):
        is_unjudged = found.met is None
        if is_unjudged or Doubt.LOWER_BOUND in found.doubts:
            keys.update(condition.key for condition in rule.when)
    return keys


def _findings_by_time(reports: Sequence[CycleReport], step: timedelta) -> dict[datetime, SiteFindings]:
    """Return the sites' findings of the last 3 hours by base time, oldest first and at least `step` apart.

    Where two cycles are over an hour apart, empty findings are put between them, which breaks the chart's line.
    """
    judged = {each.base_time: each.warnings[SITE].sites for each in reports if SITE in each.warnings}
    by_time = {}
    previous = None
    for base_time in _times_shown(list(judged), step):
        if previous and base_time - previous > _LONGEST_STEP:
            by_time[previous + CYCLE] = SiteFindings()
        findings = judged[base_time]
        by_time[base_time] = SiteFindings() if findings is None else findings
        previous = base_time
    return by_time


def _times_shown(times: Sequence[datetime], step: timedelta) -> list[datetime]:
    """Pick from ascending times the newest, and those of the 3 hours before it that are at least a step apart."""
    if not times:
        return []
    newest = times[-1]
    picked = [newest]
    for time in reversed(times):
        is_recent = newest - time <= _SHOWN_FOR
        is_a_step_earlier = picked[-1] - time >= step
        if is_recent and is_a_step_earlier:
            picked.append(time)
    return sorted(picked)


@lru_cache(maxsize=256)
def _frames(rules: tuple[Rule, ...]) -> list[_Frame]:
    """Return a frame, which is a chart without its values, for each quantity that these rules test with `>=` or `>`.

    A test with `<=` or `<`, as for frost, gets no chart, because the reports keep only a site's highest values. Nor
    does a flag, which is only true or false.
    """
    frames: dict[str, _Frame] = {}
    for rule in rules:  # The lowest level comes first.
        for condition in rule.when:
            if condition.element.is_flag or not condition.operator.is_floor:
                continue
            frame = frames.setdefault(condition.subject, _Frame(condition.key, element_of(condition), []))
            threshold = SiteThreshold(
                level=rule.level,
                label=rule.label,
                operator=condition.operator,
                value=condition.threshold,
                is_alone=len(rule.when) == 1,
            )
            if threshold not in frame.thresholds:
                frame.thresholds.append(threshold)
    return [frame._replace(thresholds=_thin_out(frame.thresholds)) for frame in frames.values()]


def _thin_out(thresholds: list[SiteThreshold]) -> list[SiteThreshold]:
    """Return the thresholds to draw: all of them or, if they would crowd a small chart, one for each level.

    A level keeps its lowest threshold among those that are the only condition of their rule (`is_alone`). If it has no
    such threshold, it keeps its lowest.
    """
    if len(thresholds) <= _MOST_THRESHOLDS:
        return thresholds
    by_level: dict[int, SiteThreshold] = {}
    # False sorts before True, so within a level those that are alone come first.
    best_first = sorted(thresholds, key=lambda each: (each.level, not each.is_alone, each.value))
    for threshold in best_first:
        if threshold.level not in by_level:
            by_level[threshold.level] = threshold
    return list(by_level.values())
