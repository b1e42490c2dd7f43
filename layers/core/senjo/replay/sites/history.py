"""Follows one site through a replay, and notes its episodes, its gaps and what became of its expectations.

It decides nothing about levels. It only reads the findings and the standings that each cycle has left.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from senjo.replay.archive_index import BEFORE_ALL
from senjo.replay.sites.results import Episode, Gap, Period, RuleSummary
from senjo.sites.findings import Row
from senjo.sites.notices import EXPECTATION_LASTS
from senjo.sites.rules import Rule
from senjo.sites.standing import SiteStanding
from senjo.times import HOUR, MINUTE

# An expectation says that a level will be reached within this time, so it is not false any sooner.
_EXPECTED_WITHIN = 3 * HOUR


@dataclass
class _RuleHistory:
    """One rule's totals so far, and how far it has been judged."""

    rule: Rule
    summary: RuleSummary
    last_read_at: datetime = BEFORE_ALL
    """The newest reading that has given a verdict."""
    known_until: datetime = BEFORE_ALL
    """When the reading after that one is due."""
    last_gap_end: datetime = BEFORE_ALL


@dataclass
class _Told:
    """An expectation that is neither true nor false yet."""

    of: _RuleHistory
    told_in: datetime
    deadline: datetime
    """It comes true if its level is reached by then: within its 3 hours, or for as long as it stands."""


class SiteHistory:
    """One site's account of a replay."""

    def __init__(self, site: str, period: Period, write: Callable[[Episode | Gap], None]) -> None:
        """Start with nothing judged. Only `period` is counted, and `write` gets each finished episode or gap."""
        self._site = site
        self._period = period
        self._write = write
        self._rules: dict[str, _RuleHistory] = {}
        """By the id of each rule."""
        self._episodes: dict[int, Episode] = {}
        """Those that have not ended, by level."""
        self._told: list[_Told] = []
        self._latest_told: dict[int, _Told] = {}
        """By level."""

    def add_rule(self, rule: Rule) -> None:
        """Give a rule its place in the summary, unless it has one. Until it has a verdict, it counts as not judged."""
        if rule.id not in self._rules:
            self._rules[rule.id] = _RuleHistory(rule, RuleSummary.of(self._site, rule))

    def take(self, base_time: datetime, rows: Sequence[Row], standing: SiteStanding) -> None:
        """Note one judgement of a cycle: the site's rules with their findings, and its standing afterwards."""
        for row in rows:
            self.add_rule(row.rule)
            self._note_verdict(row)
        self._score_lapsed_expectations(base_time)
        for level in self._episodes.keys() - standing.held.keys():
            self._end_episode(self._episodes.pop(level), base_time)
        for row in rows:
            if row.rule.level in standing.held:
                self._note_in_episode(row, base_time)
        # An expectation has come true once its level, or a higher one, is reached.
        self._told = [told for told in self._told if told.of.rule.level > standing.level]
        self._note_expectations(standing)

    def finish(self) -> list[RuleSummary]:
        """Write what is still open at the end of the period, and return each rule's totals, in order of level."""
        for history in self._rules.values():
            self._note_gap(history, until=self._period.end)
        for episode in self._episodes.values():
            self._end_episode(episode, end=None)
        for told in self._told:
            if self._counts(told.told_in):
                told.of.summary.unscored_expectations += 1
        return sorted((history.summary for history in self._rules.values()), key=lambda summary: summary.level)

    def _counts(self, time: datetime) -> bool:
        """Say whether what began at this time is counted. It is not in the overlap, the run-up to the period."""
        return time >= self._period.start

    def _note_verdict(self, row: Row) -> None:
        """If a rule is known to be met or unmet, note up to when, and any gap since it last was."""
        found = row.found
        history = self._rules[row.rule.id]
        if found.met is None or found.read_at is None or found.read_at < history.last_read_at:
            return
        self._note_gap(history, until=found.read_at)
        history.last_read_at = found.read_at
        history.known_until = found.read_at + found.interval_min * MINUTE

    def _note_gap(self, history: _RuleHistory, until: datetime) -> None:
        """Count the time for which a rule has had no verdict, if there is any before `until`."""
        if until <= history.known_until:
            return
        history.last_gap_end = until
        gap = Period(history.known_until, until)
        episode = self._episodes.get(history.rule.level)
        if episode and episode.rule.id == history.rule.id:
            episode.not_judged += gap.length
        counted = gap.within(self._period)
        if counted.length:
            history.summary.hours_not_judged += counted.length / HOUR
            self._write(Gap(self._site, history.rule, counted))

    def _note_in_episode(self, row: Row, base_time: datetime) -> None:
        """Note a rule whose level is held: it may start an episode, join one, or give it a new peak."""
        rule, found = row
        if found.met and rule.level not in self._episodes:
            self._episodes[rule.level] = Episode(self._site, rule, base_time, self._notice_of(rule.level, base_time))
        episode = self._episodes.get(rule.level)
        if episode is None:
            return
        if found.met:
            episode.met_at.setdefault(rule, base_time)
        value = found.values[0]
        if rule.id == episode.rule.id and value is not None:
            furthest = max if rule.when[0].operator.is_floor else min
            episode.peak = value if episode.peak is None else furthest(episode.peak, value)

    def _notice_of(self, level: int, base_time: datetime) -> timedelta | None:
        """Return how long subscribers have been expecting this level or a higher one, or None if they have not."""
        told_in = [told.told_in for told in self._told if told.of.rule.level >= level]
        return max(base_time - min(told_in), timedelta()) if told_in else None

    def _end_episode(self, episode: Episode, end: datetime | None) -> None:
        """Count an episode and write it, unless it was over before the period. With an `end` of None, it is open.

        One that began in the overlap adds its hours within the period, but not to the count. So the figures of
        adjoining periods add up.
        """
        if end is not None and end < self._period.start:
            return
        episode.end = end
        for rule, met_at in episode.met_at.items():
            summary = self._rules[rule.id].summary
            if self._counts(met_at):
                summary.episodes += 1
            summary.hours += Period(met_at, end or self._period.end).within(self._period).length / HOUR
        self._write(episode)

    def _note_expectations(self, standing: SiteStanding) -> None:
        """Note each expectation that this cycle has told, and give more time to those that it has kept up."""
        for level, expected in standing.expected.items():
            told = self._latest_told.get(level)
            if told is None or told.told_in != expected.told_in:
                told = _Told(self._rules[expected.rule_id], expected.told_in, expected.told_in + _EXPECTED_WITHIN)
                self._latest_told[level] = told
                self._told.append(told)
                if self._counts(told.told_in):
                    told.of.summary.expectations += 1
            told.deadline = max(told.deadline, expected.last_in + EXPECTATION_LASTS)

    def _score_lapsed_expectations(self, base_time: datetime) -> None:
        """Score each expectation whose time has passed without its level.

        It is false only if its rule was judged throughout. Otherwise the level may have been reached unseen.
        """
        for told in self._told:
            if base_time <= told.deadline or not self._counts(told.told_in):
                continue
            history = told.of
            was_judged_throughout = history.last_gap_end <= told.told_in and history.known_until > told.deadline
            if was_judged_throughout:
                history.summary.false_expectations += 1
            else:
                history.summary.unscored_expectations += 1
        self._told = [told for told in self._told if base_time <= told.deadline]
