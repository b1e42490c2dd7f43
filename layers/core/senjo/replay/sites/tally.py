"""Turns a replay's cycles of sites into episodes and totals.

Nobody withdraws a level in a replay, so its first `manual` level would last for ever, and hide every later one. So the
tally keeps standings of its own. The issuer's rules decide them, with `manual` taken as no release at all (ours).
"""

from collections.abc import Mapping
from datetime import datetime
from functools import cached_property

from senjo.replay.sites.history import SiteHistory
from senjo.replay.sites.results import Episode, Gap, Period, SitesSummary
from senjo.replay.sites.sheets import Sheets
from senjo.sites import issuance
from senjo.sites.book import Book
from senjo.sites.findings import Doubt, SiteFindings
from senjo.sites.rules import Rule
from senjo.sites.standing import Occasion, SiteStanding


class Tally:
    """Counts what every site's rules do within a period."""

    def __init__(self, period: Period, sheets: Sheets, unsure_until: datetime | None) -> None:
        """Start with no level in force. Each episode and gap goes to `sheets` once it is over.

        `unsure_until` is given if the archive goes back further than is judged. An episode that starts by then may
        really have begun sooner.
        """
        self._period = period
        self._sheets = sheets
        self._unsure_until = unsure_until
        self._histories: dict[str, SiteHistory] = {}
        self._summary = SitesSummary(period)
        self.standings: Mapping[str, SiteStanding] = {}

    def take(self, findings: SiteFindings, occasion: Occasion) -> None:
        """Update the sites' standings from one cycle's findings, and add the result to each site's history."""
        # Nobody withdraws a level in a replay, so a `manual` one would last for ever and hide every later episode.
        without_manual = findings.model_copy(update={"rules": tuple(map(_without_manual_release, findings.rules))})
        self.standings = issuance.issue(self.standings, without_manual, occasion).standings
        calm = SiteStanding()
        for site in findings.by_name:
            rows = findings.rows(site)
            self._history_of(site).take(occasion.base_time, rows, self.standings.get(site, calm))
            if any(Doubt.OPEN_RAIN in row.found.doubts for row in rows):
                self._summary.rests_on_open_rain = True

    def finish(self, book: Book) -> SitesSummary:
        """Close every site's history, and return the summary. A rule of `book` that no cycle judged is listed too."""
        for site in book.judged_sites:
            for rule in book.rules_of(site.name):
                self._history_of(site.name).add_rule(rule)
        for name in sorted(self._histories):
            self._summary.rules += self._histories[name].finish()
        self._summary.waiting = book.waiting
        return self._summary

    def _history_of(self, site: str) -> SiteHistory:
        """Return a site's history, which starts empty."""
        if site not in self._histories:
            self._histories[site] = SiteHistory(site, self._period, self._write)
        return self._histories[site]

    def _write(self, episode_or_gap: Episode | Gap) -> None:
        """Add an episode or a gap to its table. An episode is counted in the summary too."""
        self._sheets.add(episode_or_gap)
        if isinstance(episode_or_gap, Episode):
            self._count(episode_or_gap)

    def _count(self, episode: Episode) -> None:
        """Count an episode in the summary, and note its site if it may really have begun sooner."""
        self._summary.episodes += 1
        if episode.end is None:
            self._summary.open_episodes += 1
        if self._unsure_until and episode.start <= self._unsure_until:
            self._summary.unsure_sites.add(episode.site)


def _without_manual_release(rule: Rule) -> Rule:
    """Return a copy of a `manual` rule whose level falls by itself, as if it had no release. Others are unchanged."""
    if not rule.is_manual:
        return rule
    fields = dict(rule) | {"is_manual": False, "stands_for": rule.id}
    return _FallingRule(**fields)


class _FallingRule(Rule):
    """A `manual` rule as the tally has it decided."""

    stands_for: str

    @cached_property
    def id(self) -> str:
        """The id of the original `manual` rule, so that the standings refer to the rule as the user wrote it."""
        return self.stands_for
