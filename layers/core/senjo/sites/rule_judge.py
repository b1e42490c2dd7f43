"""Judges the rules that share a source and a break, and writes down what it finds of each at each of its sites.

Rules that differ only in their thresholds are judged together, so a thousand sites take few more steps than one.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from senjo.conditions import Verdict
from senjo.sites.arrays import Columns
from senjo.sites.comparison import Comparison, Deciding, Present, Shown
from senjo.sites.elements import Source
from senjo.sites.findings import Expectation, RuleFinding
from senjo.sites.members import Members
from senjo.sites.needs import CYCLE_MIN
from senjo.sites.outlook import Outlook, is_forecast
from senjo.sites.places import Site
from senjo.sites.points import Points
from senjo.sites.releases import Release, judge_release
from senjo.sites.rules import Lasting, Rule, SiteCondition
from senjo.sites.timing import NEVER
from senjo.times import CYCLE


class Case(NamedTuple):
    """One rule at one site."""

    site: Site
    rule: Rule
    position: int
    """Where the rule is in the book."""


class Highest(NamedTuple):
    """One site's highest value of one thing that its rules are about."""

    site: str
    key: str
    value: float | None
    ahead: Shown
    """After each of `HOURS_AHEAD`. It is empty if no forecast bears on it."""


def by_rule(cases: Iterable[Case]) -> list[tuple[Rule, list[Case]]]:
    """Put each rule beside its cases, so that a rule which many sites share need be looked at only once."""
    by_position = defaultdict(list)
    for case in cases:
        by_position[case.position].append(case)
    return [(its_cases[0].rule, its_cases) for its_cases in by_position.values()]


@dataclass(frozen=True)
class RuleJudge:
    """Some points in one cycle, and which of them each site has."""

    points: Points
    columns: Mapping[str, Columns]
    outlook: Outlook | None
    base_time: datetime

    def findings(self, cases: Sequence[Case]) -> Iterator[tuple[Site, RuleFinding]]:
        """Yield what is found in each case, in no particular order."""
        releases = self._releases(cases)
        by_form: dict[object, list[Case]] = defaultdict(list)
        for rule, its_cases in by_rule(cases):
            # A rule's form is its `when` without the thresholds.
            form = tuple((condition.subject, condition.operator) for condition in rule.when)
            by_form[form] += its_cases
        for alike in by_form.values():
            yield from self._judge_together(alike, releases)

    def highest_values(self, cases: Sequence[Case]) -> Iterator[Highest]:
        """Yield each site's highest value of each thing that its rules are about, now and by the forecast."""
        # A condition's key names what it is about, such as `rain_24h`.
        conditions: dict[str, SiteCondition] = {}
        sites_by_key: dict[str, dict[str, Site]] = defaultdict(dict)
        for rule, its_cases in by_rule(cases):
            its_sites = {case.site.name: case.site for case in its_cases}
            for condition in rule.conditions:
                conditions[condition.key] = condition
                sites_by_key[condition.key] |= its_sites
        for key, sites in sites_by_key.items():
            # Only the comparison's values are used, so any condition with this key will do, whatever its threshold.
            condition = conditions[key]
            when_by_site = [[condition]] * len(sites)
            comparison = Comparison(self.points, self._members(list(sites.values())), when_by_site)
            # Without a forecast, each site's values ahead are empty.
            ahead: list[Shown] = [()] * len(sites)
            if self.outlook and is_forecast(condition.element):
                ahead = comparison.highest_ahead(self.outlook)
            for name, value, its_ahead in zip(sites, comparison.highest(), ahead, strict=True):
                yield Highest(name, key, value, its_ahead)

    def _members(self, sites: Sequence[Site]) -> Members:
        """Put some sites' points side by side."""
        return Members([self.columns[site.name] for site in sites])

    def _releases(self, cases: Sequence[Case]) -> dict[tuple[str, int], Release]:
        """Judge whether each case's release holds. Return the results by site name and rule's position in the book.

        A case whose rule has no release is left out. Cases with the same release are judged together.
        """
        by_release: dict[tuple[Lasting, ...], list[Case]] = defaultdict(list)
        for rule, its_cases in by_rule(cases):
            if rule.release:
                by_release[rule.release] += its_cases
        releases = {}
        for release, its_cases in by_release.items():
            members = self._members([case.site for case in its_cases])
            results = judge_release(release, self.points, members)
            for case, result in zip(its_cases, results, strict=True):
                releases[case.site.name, case.position] = result
        return releases

    def _judge_together(
        self, cases: Sequence[Case], releases: Mapping[tuple[str, int], Release]
    ) -> Iterator[tuple[Site, RuleFinding]]:
        """Yield the finding of each case. Their `when`s must differ only in thresholds, so one comparison does all."""
        members = self._members([case.site for case in cases])
        comparison = Comparison(self.points, members, [case.rule.when for case in cases])
        present = comparison.now()
        measurements = _measurements(cases, members, present.deciding)
        read_at = self._reading_times(comparison, present)
        intervals = comparison.timing.slowest_interval().tolist()
        expectations = self._expectations(cases, comparison, present)
        for number, case in enumerate(cases):
            release = releases.get((case.site.name, case.position), Release())
            finding = RuleFinding(
                **measurements[number],
                position=case.position,
                met=_verdict(present, number),
                read_at=read_at[number],
                interval_min=intervals[number] * CYCLE_MIN,
                released=release.holds,
                release_held_min=release.held_min,
                expectation=expectations.get(number),
            )
            yield case.site, finding

    def _reading_times(self, comparison: Comparison, present: Present) -> list[datetime | None]:
        """Return, for each site, the time of the readings that its verdict rests on, or None if there are none.

        Where the rule is met, it is that of the cell or gauge that meets it. Elsewhere it is the time up to which all
        the site's cells or gauges have been read.
        """
        timing = comparison.timing
        if any(condition.is_mean for condition in comparison.when):
            # A mean is judged at one row for the whole site. If every feed has stopped, the newest real reading is
            # older than that row, and counts instead. Rows count back in time, so `maximum` takes the older.
            newest_real_row = comparison.members.lowest(timing.last_read())
            row_if_met = np.maximum(timing.row_by_site(), newest_real_row)
        else:
            row_if_met = timing.last_read()[present.deciding.members]
        rows = np.where(present.is_met, row_if_met, timing.all_read()).tolist()
        # Many sites have the same row, so each time is worked out once.
        time_of_row = {row: self._time_of(row) for row in set(rows)}
        return [time_of_row[row] for row in rows]

    def _time_of(self, row: int) -> datetime | None:
        """Return the base time of a row's cycle, or None for `NEVER`."""
        if row == NEVER:
            return None
        return self.base_time - row * CYCLE

    def _expectations(self, cases: Sequence[Case], comparison: Comparison, present: Present) -> dict[int, Expectation]:
        """Say when and where the forecast rain would first meet each case's rule, by the case's index in `cases`.

        A case is left out if its rule is met already, or if the forecast would not meet it.
        """
        if self.outlook is None or not any(is_forecast(condition.element) for condition in comparison.when):
            return {}
        expected = comparison.ahead(self.outlook)
        if expected is None:
            return {}
        measurements = _measurements(cases, comparison.members, expected.deciding)
        expectations = {}
        is_only_expected = expected.is_expected & ~present.is_met
        for number in np.flatnonzero(is_only_expected).tolist():
            at = self.base_time + int(expected.cycles_ahead[number]) * CYCLE
            expectations[number] = Expectation(**measurements[number], at=at, present=expected.present[number])
        return expectations


def _verdict(present: Present, number: int) -> Verdict:
    """Say whether one site's conditions are met, or None if that is not known."""
    if present.is_met[number]:
        return True
    return False if present.is_unmet[number] else None


def _measurements(cases: Sequence[Case], members: Members, deciding: Deciding) -> list[dict[str, Any]]:
    """Return the fields of each case's `Measurement`: its values, its doubts, and the cell or gauge that decides.

    A rule whose conditions are all on means is about the whole site, so it names no cell or gauge.
    """
    has_place = not all(condition.is_mean for condition in cases[0].rule.when)
    # Members are numbered through all the sites. Taking off a site's start gives the number within that site.
    positions_in_site = (deciding.members - members.starts).tolist()
    measurements = []
    for case, position, values, doubts in zip(cases, positions_in_site, deciding.values, deciding.doubts, strict=True):
        fields: dict[str, Any] = {"values": values, "doubts": doubts}
        if has_place and case.rule.source is Source.GAUGE:
            fields["gauge"] = case.site.gauges[position]
        elif has_place and case.site.shape:
            fields["location"] = case.site.shape.location(case.site.cells[position])
        measurements.append(fields)
    return measurements
