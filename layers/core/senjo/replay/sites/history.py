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
class _Expectation:
    """A level that subscribers have been told to expect, because the forecast would meet one of its rules."""

    rule_history: _RuleHistory
    told_in: datetime
    """The base time of the cycle that told them."""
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
        """Each rule's history, by the rule's id."""
        self._episodes: dict[int, Episode] = {}
        """The episodes that have not ended, by level."""
        self._open_expectations: list[_Expectation] = []
        """The expectations that have neither come true nor passed their deadline."""
        self._latest_expectations: dict[int, _Expectation] = {}
        """The newest expectation of each level, whether it is open or not."""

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
        ended_levels = self._episodes.keys() - standing.held.keys()
        for level in ended_levels:
            self._end_episode(self._episodes.pop(level), base_time)
        for row in rows:
            if row.rule.level in standing.held:
                self._note_in_episode(row, base_time)
        # An expectation has come true once its level, or a higher one, is reached.
        self._open_expectations = [
            expectation
            for expectation in self._open_expectations
            if expectation.rule_history.rule.level > standing.level
        ]
        self._note_expectations(standing)

    def finish(self) -> list[RuleSummary]:
        """Write what is still open at the end of the period, and return each rule's totals, in order of level."""
        for history in self._rules.values():
            self._note_gap(history, until=self._period.end)
        for episode in self._episodes.values():
            self._end_episode(episode, end=None)
        for expectation in self._open_expectations:
            if self._is_counted(expectation.told_in):
                expectation.rule_history.summary.unscored_expectations += 1
        return sorted((history.summary for history in self._rules.values()), key=lambda summary: summary.level)

    def _is_counted(self, time: datetime) -> bool:
        """Say whether something that began at this time counts. What began in the run-up to the period does not."""
        return time >= self._period.start

    def _note_verdict(self, row: Row) -> None:
        """Note how long a rule's verdict holds good, and count any gap between its last verdict and this one.

        A finding that is unknown, or that rests on older readings than the last verdict did, is ignored.
        """
        found = row.found
        history = self._rules[row.rule.id]
        if found.met is None or found.read_at is None or found.read_at < history.last_read_at:
            return
        self._note_gap(history, until=found.read_at)
        history.last_read_at = found.read_at
        history.known_until = found.read_at + found.interval_min * MINUTE

    def _note_gap(self, history: _RuleHistory, until: datetime) -> None:
        """Record a gap if a rule's last verdict ran out before `until`.

        An open episode that the rule started is charged with the whole gap. The rule's totals and the table of gaps
        get only the part within the period.
        """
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
            notice = self._advance_notice(rule.level, base_time)
            self._episodes[rule.level] = Episode(self._site, rule, base_time, notice)
        episode = self._episodes.get(rule.level)
        if episode is None:
            return
        if found.met:
            episode.met_at.setdefault(rule, base_time)
        # An episode's peak is that of the first condition of the rule that started it.
        value = found.values[0]
        if rule.id != episode.rule.id or value is None:
            return
        if episode.peak is None:
            episode.peak = value
        elif rule.when[0].operator.is_floor:
            episode.peak = max(episode.peak, value)
        else:
            episode.peak = min(episode.peak, value)

    def _advance_notice(self, level: int, base_time: datetime) -> timedelta | None:
        """Return how long subscribers have been expecting this level or a higher one, or None if they have not."""
        told_in = [
            expectation.told_in
            for expectation in self._open_expectations
            if expectation.rule_history.rule.level >= level
        ]
        if not told_in:
            return None
        return Period(min(told_in), base_time).length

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
            if self._is_counted(met_at):
                summary.episodes += 1
            summary.hours += Period(met_at, end or self._period.end).within(self._period).length / HOUR
        self._write(episode)

    def _note_expectations(self, standing: SiteStanding) -> None:
        """Note the levels that a site's subscribers have been told to expect, as its standing lists them.

        An expectation is new if it was told in another cycle (`told_in`) than the last one of its level, and is then
        counted. Each one's deadline is put off for as long as the forecast keeps it up.
        """
        for level, expected in standing.expected.items():
            expectation = self._latest_expectations.get(level)
            if expectation is None or expectation.told_in != expected.told_in:
                history = self._rules[expected.rule_id]
                expectation = _Expectation(history, expected.told_in, deadline=expected.told_in + _EXPECTED_WITHIN)
                self._latest_expectations[level] = expectation
                self._open_expectations.append(expectation)
                if self._is_counted(expectation.told_in):
                    history.summary.expectations += 1
            expectation.deadline = max(expectation.deadline, expected.last_in + EXPECTATION_LASTS)

    def _score_lapsed_expectations(self, base_time: datetime) -> None:
        """Score and close each expectation whose deadline has passed without its level being reached.

        It is false only if its rule was judged throughout. Otherwise the level may have been reached unseen.
        """
        for expectation in self._open_expectations:
            if base_time <= expectation.deadline or not self._is_counted(expectation.told_in):
                continue
            history = expectation.rule_history
            has_no_gap_since_told = history.last_gap_end <= expectation.told_in
            is_judged_past_deadline = history.known_until > expectation.deadline
            if has_no_gap_since_told and is_judged_past_deadline:
                history.summary.false_expectations += 1
            else:
                history.summary.unscored_expectations += 1
        self._open_expectations = [
            expectation for expectation in self._open_expectations if base_time <= expectation.deadline
        ]
