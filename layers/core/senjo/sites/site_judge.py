"""Judges one site by those of its rules that share a source and a break."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from senjo.conditions import any_of
from senjo.sites.arrays import Columns
from senjo.sites.cadence import Timing, row_to_judge, timings_of
from senjo.sites.comparison import Comparison, for_people
from senjo.sites.elements import Source
from senjo.sites.findings import Expectation, RuleFinding
from senjo.sites.needs import reading_of
from senjo.sites.outlook import Outlook, is_forecast
from senjo.sites.places import Location, Site
from senjo.sites.points import Points
from senjo.sites.releases import Release, judge_release
from senjo.sites.rules import Lasting, Rule, SiteCondition
from senjo.times import CYCLE, MINUTE


class SiteJudge:
    """A site's cells or gauges in one cycle. `columns` says where each of them is among `points`."""

    def __init__(
        self, site: Site, columns: Columns, points: Points, outlook: Outlook | None, base_time: datetime
    ) -> None:
        self.site = site
        self.columns = columns
        self.points = points
        self.outlook = outlook
        self.base_time = base_time
        self._timings: dict[str, list[Timing]] = {}
        self._whole_site: dict[int, Comparison] = {}
        self._releases: dict[tuple[Lasting, ...], Release] = {}

    def finding(self, rule: Rule, position: int) -> RuleFinding:
        """Judge one rule, which has this position in the book."""
        comparisons = self._comparisons(rule.when)
        outcomes = [comparison.now(rule.when) for comparison in comparisons]
        met = any_of(outcome.met for outcome in outcomes)
        deciding = max(outcomes, key=lambda outcome: (bool(outcome.met), outcome.margin))
        location, gauge = self._place(rule, deciding.column)

        by_point = self._timings_by_point(rule.when)
        every_timing = [timing for timings in by_point for timing in timings]
        rests_on_one_gauge = met and gauge is not None
        read = by_point[self._position(deciding.column)] if rests_on_one_gauge and len(by_point) > 1 else every_timing
        release = self._release(rule.release)
        return RuleFinding(
            position=position,
            met=met,
            values=deciding.values,
            location=location,
            gauge=gauge,
            doubts=deciding.doubts,
            read_at=self._read_at(read, is_met=bool(met)),
            interval_min=max(timing.interval for timing in every_timing) * CYCLE // MINUTE,
            released=release.holds,
            release_held_min=release.held_min,
            expectation=None if met else self._expectation(rule, comparisons),
        )

    def highest(self, condition: SiteCondition) -> float | None:
        """Return the site's highest value of what a condition is about, or None if nothing is known."""
        # `fmax` passes over NaN.
        highest = [np.fmax.reduce(each.values(condition).least) for each in self._comparisons([condition])]
        return for_people(condition.element, float(np.fmax.reduce(highest)))

    def _timings_by_point(self, conditions: Sequence[SiteCondition]) -> list[tuple[Timing, ...]]:
        """Return the timings of the conditions' feeds at each gauge. Cells all have the same, so they get one entry."""
        by_feed = []
        for condition in conditions:
            name = reading_of(condition.element)
            if name not in self._timings:
                self._timings[name] = timings_of(self.points.cadence(condition.element), self.columns)
            by_feed.append(self._timings[name])
        return list(zip(*by_feed, strict=True))

    def _comparisons(self, conditions: Sequence[SiteCondition]) -> list[Comparison]:
        """Divide the points by the cycle at which they are judged. Each gauge has its own, unless there is a mean."""
        by_point = self._timings_by_point(conditions)
        if any(condition.is_mean for condition in conditions):
            rows = [row_to_judge([timing for timings in by_point for timing in timings])]
        else:
            rows = [row_to_judge(timings) for timings in by_point]

        if len(set(rows)) == 1:
            row = rows[0]
            if row not in self._whole_site:
                self._whole_site[row] = Comparison(self.points, self.columns, row)
            return [self._whole_site[row]]
        columns_by_row = defaultdict(list)
        for column, row in zip(self.columns, rows, strict=True):
            columns_by_row[row].append(column)
        return [Comparison(self.points, np.array(columns), row) for row, columns in columns_by_row.items()]

    def _read_at(self, timings: Sequence[Timing], *, is_met: bool) -> datetime | None:
        """Return the time up to which all these feeds have been read. A mean may be met without those that stopped."""
        newest_rows = [timing.newest for timing in timings if timing.newest is not None]
        if is_met:
            fresh_rows = [timing.fresh_row for timing in timings if timing.fresh_row is not None]
            newest_rows = fresh_rows or sorted(newest_rows)[:1]
        elif len(newest_rows) < len(timings):
            return None
        return self.base_time - max(newest_rows) * CYCLE if newest_rows else None

    def _release(self, release: tuple[Lasting, ...]) -> Release:
        """Judge a release. Several of a site's rules often have the same."""
        if not release:
            return Release(holds=None, held_min=())
        if release not in self._releases:
            self._releases[release] = judge_release(release, self.points, self.columns)
        return self._releases[release]

    def _expectation(self, rule: Rule, comparisons: Sequence[Comparison]) -> Expectation | None:
        """Say when and where the forecast would first meet a rule, if it would."""
        if self.outlook is None or not any(is_forecast(condition.element) for condition in rule.when):
            return None
        found = [expected for each in comparisons if (expected := each.ahead(rule.when, self.outlook))]
        if not found:
            return None
        first = min(found, key=lambda expected: (expected.cycles_ahead, -expected.margin))
        location, gauge = self._place(rule, first.column)
        at = self.base_time + first.cycles_ahead * CYCLE
        return Expectation(
            at=at, values=first.values, present=first.present, location=location, gauge=gauge, doubts=first.doubts
        )

    def _place(self, rule: Rule, column: int) -> tuple[Location | None, str | None]:
        """Return the cell's location or the gauge's name for a column. A rule with only means has neither."""
        if all(condition.is_mean for condition in rule.when):
            return None, None
        if rule.source is Source.GAUGE:
            return None, self.site.gauges[self._position(column)]
        assert self.site.shape, "a site with a rule on grids has a shape"
        return self.site.shape.location(self.site.cells[self._position(column)]), None

    def _position(self, column: int) -> int:
        """Return which of the site's cells or gauges a column is."""
        return int((self.columns == column).argmax())
