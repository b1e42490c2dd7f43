"""Each site's charts for the situation page: its values in the recent reports, its outlook and its thresholds."""

import math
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
        """Take the recent reports, oldest first, and the stored outlook. That counts only if no cycle is newer."""
        step = CYCLE if site_count <= _MOST_SITES_WITH_EVERY_CYCLE else _COARSE_STEP
        self._past = _findings_by_time(reports, step)
        self.past_times = list(self._past)
        self.ahead_times: list[datetime] = []
        self._ahead: Mapping[str, ValuesAhead] = {}
        if outlook and self._past and outlook.base_time >= self.past_times[-1]:
            self.ahead_times = [outlook.base_time + hours * HOUR for hours in HOURS_AHEAD]
            self._ahead = outlook.by_name

    def of(self, site: str, rules: tuple[Rule, ...]) -> list[SiteChart]:
        """Return a site's charts, of which the nearest to its thresholds, or the furthest over them, is the first."""
        by_cycle = [findings.values_of(site) or {} for findings in self._past.values()]
        partial = [_partial_keys(site, findings) for findings in self._past.values()]
        ahead = self._ahead.get(site, {})
        charts = []
        for frame in _frames(rules):
            past = [values.get(frame.key) for values in by_cycle]
            at_least = [at for at, keys in enumerate(partial) if frame.key in keys and past[at] is not None]
            chart = SiteChart(
                element=frame.element,
                thresholds=frame.thresholds,
                past=past,
                at_least=at_least,
                ahead=list(ahead.get(frame.key, ())),
            )
            charts.append(chart)
        return sorted(charts, key=nearness, reverse=True)


def nearness(chart: SiteChart) -> float:
    """Return a chart's highest value from now on, as a share of its lowest threshold. It is 0 if none is known."""
    known = [value for value in (*chart.past[-1:], *chart.ahead) if value is not None]
    lowest = min((each.value for each in chart.thresholds if each.value > 0), default=math.inf)
    return max(known, default=0) / lowest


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


def _partial_keys(site: str, findings: SiteFindings) -> Collection[str]:
    """Return the keys of a site's values that may be only lower bounds in one cycle.

    A report says that of a whole rule, or of a whole calm site. So it is taken to hold for all the values of either.
    """
    if site in findings.calm_by_name:
        calm = findings.calm_by_name[site]
        return calm.keys if Doubt.LOWER_BOUND in calm.doubts else ()
    in_doubt = [rule for rule, found in findings.rows(site) if found.met is None or Doubt.LOWER_BOUND in found.doubts]
    return {condition.key for rule in in_doubt for condition in rule.when}


def _findings_by_time(reports: Sequence[CycleReport], step: timedelta) -> dict[datetime, SiteFindings]:
    """Return what the sites' cycles of the last 3 hours found, oldest first. A long gap gets a cycle with nothing."""
    judged = {each.base_time: each.warnings[SITE].sites for each in reports if SITE in each.warnings}
    by_time = {}
    previous = None
    for base_time in _times_shown(list(judged), step):
        if previous and base_time - previous > _LONGEST_STEP:
            by_time[previous + CYCLE] = SiteFindings()
        by_time[base_time] = judged[base_time] or SiteFindings()
        previous = base_time
    return by_time


def _times_shown(times: Sequence[datetime], step: timedelta) -> list[datetime]:
    """Pick from ascending times the newest, and those of the 3 hours before it that are at least a step apart."""
    picked = list(times[-1:])
    for time in reversed(times):
        if picked[-1] - time >= step and times[-1] - time <= _SHOWN_FOR:
            picked.append(time)
    return sorted(picked)


@lru_cache(maxsize=256)
def _frames(rules: tuple[Rule, ...]) -> list[_Frame]:
    """Return a chart's frame for each thing that these rules hold against a rising threshold.

    The reports keep only a site's highest values. Those say nothing of a ceiling, as for frost, so it has no chart.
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
    return [frame._replace(thresholds=_legible(frame.thresholds)) for frame in frames.values()]


def _legible(thresholds: list[SiteThreshold]) -> list[SiteThreshold]:
    """Return no more thresholds than a small chart can show. Of too many, each level keeps the one that says most.

    That is its lowest that is enough alone or, failing that, its lowest.
    """
    if len(thresholds) <= _MOST_THRESHOLDS:
        return thresholds
    by_level: dict[int, SiteThreshold] = {}
    for threshold in sorted(thresholds, key=lambda each: (each.level, not each.is_alone, each.value)):
        by_level.setdefault(threshold.level, threshold)
    return list(by_level.values())
