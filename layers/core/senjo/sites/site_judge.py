"""Judges one site by those of its rules that share a source and a break."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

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


class _Feeds(NamedTuple):
    """How up to date the readings behind some conditions are at a site, and so how its points are compared."""

    by_point: list[tuple[Timing, ...]]
    """The timing of each feed at each gauge. Cells all have the same, so they get one entry."""
    every: list[Timing]
    comparisons: list[Comparison]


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
        self._known_feeds: dict[tuple[tuple[str, ...], bool], _Feeds] = {}
        self._releases: dict[tuple[Lasting, ...], Release] = {}

    def finding(self, rule: Rule, position: int) -> RuleFinding:
        """Judge one rule, which has this position in the book."""
        feeds = self._feeds(rule.when)
        outcomes = [comparison.now(rule.when) for comparison in feeds.comparisons]
        met = any_of(outcome.met for outcome in outcomes)
        deciding = max(outcomes, key=lambda outcome: (bool(outcome.met), outcome.margin))
        location, gauge = self._place(rule, deciding.column)

        timings = feeds.by_point[self._position(deciding.column)] if met and gauge else feeds.every
        release = self._release(rule.release)
        return RuleFinding(
            position=position,
            met=met,
            values=deciding.values,
            location=location,
            gauge=gauge,
            doubts=deciding.doubts,
            read_at=self._read_at(timings, is_met=bool(met)),
            interval_min=max(timing.interval for timing in feeds.every) * CYCLE // MINUTE,
            released=release.holds,
            release_held_min=release.held_min,
            expectation=None if met else self._expectation(rule, feeds.comparisons),
        )

    def highest(self, condition: SiteCondition) -> float | None:
        """Return the site's highest value of what a condition is about, or None if nothing is known."""
        # `fmax` passes over NaN.
        values = np.concatenate([each.values(condition).least for each in self._feeds([condition]).comparisons])
        return for_people(condition.element, float(np.fmax.reduce(values)))

    def _feeds(self, conditions: Sequence[SiteCondition]) -> _Feeds:
        """Return how the readings behind some conditions stand. Most of a site's rules read the same."""
        elements = {reading_of(condition.element): condition.element for condition in conditions}
        has_mean = any(condition.is_mean for condition in conditions)
        key = (tuple(elements), has_mean)
        if key not in self._known_feeds:
            by_feed = [timings_of(self.points.cadence(element), self.columns) for element in elements.values()]
            by_point = list(zip(*by_feed, strict=True))
            every = [timing for timings in by_feed for timing in timings]
            # Each gauge is judged at its own cycle, unless there is a mean.
            rows = [row_to_judge(every)] if has_mean else [row_to_judge(timings) for timings in by_point]
            self._known_feeds[key] = _Feeds(by_point, every, self._comparisons(rows))
        return self._known_feeds[key]

    def _comparisons(self, rows: Sequence[int]) -> list[Comparison]:
        """Divide the points by the row at which each is judged. A single row is that of them all."""
        if len(set(rows)) == 1:
            return [Comparison(self.points, self.columns, rows[0])]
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
