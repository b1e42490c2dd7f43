"""Each site's entry in `state.json`: its level, if that is known, and its values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

from senjo.jobs.issuers.sites import load_sites
from senjo.reports.cycle_report import CycleReport
from senjo.reports.state_file import SiteState
from senjo.sites.book import Book
from senjo.sites.findings import SITE, SiteFindings, level_met
from senjo.sites.standing import SiteStanding
from senjo.store.bucket import Bucket
from senjo.store.ledger import Ledger
from senjo.store.sites.stored_book import read_book


class SitesCycle(NamedTuple):
    """What one cycle has found of the sites."""

    base_time: datetime
    findings: SiteFindings


@dataclass(frozen=True)
class KnownSites:
    """A scope's sites, and what has been issued of them. `KnownSites()` is that of a feed without any."""

    book: Book = field(default_factory=Book)
    standings: Mapping[str, SiteStanding] = field(default_factory=dict)
    """By name. A site to which nothing has lately happened has none."""

    @classmethod
    def read(cls, work: Bucket, ledger: Ledger) -> Self:
        """Read the book from the work bucket, and the standings from the ledger."""
        return cls(read_book(work, ledger.scope), load_sites(ledger))

    @property
    def in_force(self) -> dict[str, SiteStanding]:
        """The standing of each site that has a level, even one that has been removed from the book."""
        return {name: standing for name, standing in self.standings.items() if standing.level}

    @property
    def names(self) -> list[str]:
        """The names of the book's sites, and of any removed one that still has a level, in order."""
        return sorted({*self.book.sites, *self.in_force})

    def states(self, fresh: SiteFindings) -> dict[str, SiteState]:
        """Return every site's entry in `state.json`, by name.

        A site with a level in force always shows that level, since missing data never ends one. Any other site has
        level 0 if it is known to meet no rule, and otherwise None, which means unknown.

        `fresh` is what the newest cycle has found. It must be empty if that cycle has gone stale.
        """
        waiting = {each.name for each in self.book.waiting}
        states = {}
        for name in self.names:
            values = self._values(name, fresh)
            standing = self.standings.get(name)
            if standing and standing.level:
                states[name] = SiteState(
                    level=standing.level, label=standing.label, since=standing.since, values=values
                )
            elif name not in waiting and _is_known_to_meet_nothing(name, fresh):
                states[name] = SiteState(level=0, values=values)
            else:
                states[name] = SiteState(level=None, values=values)
        return states

    def _values(self, name: str, fresh: SiteFindings) -> dict[str, float | None]:
        """Return the highest value of each element in a site's rules. If it was not judged, each is None."""
        values = fresh.values_of(name)
        if values is not None:
            return values
        return {condition.key: None for rule in self.book.rules_of(name) for condition in rule.conditions}


def newest_sites_cycle(reports: Iterable[CycleReport]) -> SitesCycle | None:
    """Return the newest cycle in which the sites were judged, if there is one. The reports must come oldest first."""
    newest = None
    for report in reports:
        assessment = report.warnings.get(SITE)
        if assessment and assessment.sites:
            newest = SitesCycle(report.base_time, assessment.sites)
    return newest


def _is_known_to_meet_nothing(name: str, fresh: SiteFindings) -> bool:
    """Say whether a site was judged in full, and meets none of its rules.

    Having no level in force does not prove this. Just after a withdrawal, or if the Issue step has failed, a site can
    meet a rule and have no level. It must not then be shown as level 0.
    """
    return fresh.is_judged(name) and not level_met(fresh.rows(name))
