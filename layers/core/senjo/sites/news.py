"""What there is to tell of a site, found by comparing its standing before a cycle with that after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from senjo.sites.findings import Row, rows_in_doubt
from senjo.sites.standing import SiteStanding


class Change(StrEnum):
    """What has happened to a site."""

    RAISED = "raised"
    LOWERED = "lowered"
    """Its level has been released, and a lower one is still held."""
    RELEASED = "released"
    WITHDRAWN = "withdrawn"
    EXPECTED = "expected"
    NOT_JUDGED = "not_judged"
    JUDGED_AGAIN = "judged_again"


@dataclass(frozen=True, kw_only=True)
class News:
    """One thing to tell the subscribers of one site."""

    site: str
    group: str
    change: Change
    time: datetime
    """When it happened. For an expectation, when it is expected to."""
    level: int
    """The level now in force, or that which is expected."""
    label: str | None
    previous_level: int
    """The level that was in force."""
    previous_label: str | None
    audience: int
    """Those who ask for this level or a lower one must hear of it."""
    rows: tuple[Row, ...] = ()
    """The rules behind it: those that are met, have released, are expected or can't be judged."""
    is_partly_judged: bool = False
    """Missing data could hide a higher level."""


@dataclass(frozen=True, kw_only=True)
class Step:
    """One site's passage from a standing to the next."""

    site: str
    before: SiteStanding
    after: SiteStanding
    time: datetime
    """The cycle's base time, or the time of a withdrawal."""
    rows: Sequence[Row] = ()

    def news(self) -> list[News]:
        """List all that the site's subscribers must be told of a cycle."""
        return [*self._news_of_level(), *self._news_of_expectations(), *self._news_of_sight()]

    def news_of_withdrawal(self) -> News:
        """Return what the site's subscribers must be told when a person has ended its levels."""
        return self._make_news(Change.WITHDRAWN, self.time, [])

    def newly_stranded_levels(self) -> list[int]:
        """List the levels that only a withdrawal can now end, because a rule or the site has just been replaced."""
        replaced_before: set[tuple[str, str]] = set()
        for hold in self.before.held.values():
            replaced_before |= hold.replaced_rules
        stranded = []
        for level, hold in self.after.held.items():
            just_replaced = hold.replaced_rules - replaced_before
            if just_replaced:
                stranded.append(level)
        return stranded

    def _news_of_level(self) -> list[News]:
        """Return the news of a rise or a fall, if there has been one."""
        if self.after.level > self.before.level:
            met = [row for row in self.rows if row.rule.level == self.after.level and row.found.met]
            return [self._make_news(Change.RAISED, self._time_of(met), met)]
        if self.after.level < self.before.level:
            rule_ids = {rule.rule_id for rule in self.before.held[self.before.level].rules}
            released = [row for row in self.rows if row.rule.id in rule_ids]
            change = Change.LOWERED if self.after.level else Change.RELEASED
            return [self._make_news(change, self._time_of(released), released)]
        return []

    def _news_of_expectations(self) -> list[News]:
        """Return the news of each level that is newly expected."""
        news = []
        for level, expected in self.after.expected.items():
            earlier = self.before.expected.get(level)
            # An expectation that has lapsed and begun anew was told in a different cycle.
            is_new = earlier is None or earlier.told_in != expected.told_in
            if is_new:
                rows = [row for row in self.rows if row.rule.id == expected.rule_id]
                told = self._make_news(Change.EXPECTED, expected.at, rows)
                news.append(replace(told, level=level, label=expected.label, audience=level))
        return news

    def _news_of_sight(self) -> list[News]:
        """Return the news that the site can no longer be judged, or can be judged again, if either has happened."""
        was_lost = self.before.not_judged_since is not None
        lost_since = self.after.not_judged_since
        if lost_since is not None and not was_lost:
            return [self._make_news(Change.NOT_JUDGED, lost_since, rows_in_doubt(self.rows))]
        # A site that is removed stops being lost too, but it is not judged again.
        is_removed = not self.rows
        if was_lost and lost_since is None and not is_removed:
            return [self._make_news(Change.JUDGED_AGAIN, self.time, [])]
        return []

    def _time_of(self, rows: Sequence[Row]) -> datetime:
        """Return the time of the newest reading behind some rows."""
        return max((row.found.read_at for row in rows if row.found.read_at), default=self.time)

    def _make_news(self, change: Change, time: datetime, rows: Sequence[Row]) -> News:
        """Make the news of one change.

        Its audience takes in the subscribers who were told of the site's old level, and those who ask for its new one.
        """
        return News(
            site=self.site,
            group=self.after.group,
            change=change,
            time=time,
            level=self.after.level,
            label=self.after.label,
            previous_level=self.before.level,
            previous_label=self.before.label,
            audience=max(self.before.audience, self.before.level, self.after.level),
            rows=tuple(rows),
            is_partly_judged=bool(rows_in_doubt(self.rows)),
        )
