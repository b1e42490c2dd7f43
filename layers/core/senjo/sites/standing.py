"""What is remembered of each site from one cycle to the next. `senjo.sites.levels` says how it changes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from senjo.numbering import Stamp
from senjo.record import Record


class Judgement(NamedTuple):
    """One judgement of a cycle. Of two, that of the later cycle is the newer, and then that which was made later."""

    base_time: datetime
    judged_at: datetime


@dataclass(frozen=True, kw_only=True)
class Occasion:
    """The judgement that is being decided on, the present moment, and the settings that bear on it."""

    judgement: Judgement
    now: datetime
    hold: timedelta
    """For how long a rule with no release must be known to be unmet: the setting `warnings.hold_min`."""
    stale_after: timedelta
    """A cycle or a reading that is later than this no longer speaks for the present: the setting `warnings.gap_min`."""

    @property
    def base_time(self) -> datetime:
        """The cycle's base time."""
        return self.judgement.base_time

    @property
    def is_stale(self) -> bool:
        """Whether the cycle is too old to speak for the present. It can still raise a level."""
        return self.now - self.base_time > self.stale_after

    def is_newest_for(self, standing: "SiteStanding") -> bool:
        """Say whether this judgement is at least as new as the newest that a site's standing has recorded."""
        return standing.newest is None or self.judgement >= standing.newest


class MetRule(Record):
    """A rule that has been met since its level was reached, and so must release before the level ends."""

    rule_id: str
    place_id: str
    """The site's cells and gauges when it was met."""
    is_manual: bool = False
    read_at: datetime
    """The newest reading that has met it."""
    unmet_at: tuple[datetime, ...] = ()
    """For a rule with no release, the latest readings since then that are known not to meet it, oldest first."""
    is_replaced: bool = False
    """The rule or its site has been replaced or removed, so nothing can release it. The operators have been told."""


class HeldLevel(Record):
    """A level that is in force, or will be when those above it end."""

    label: str
    rules: tuple[MetRule, ...]

    @property
    def replaced_rules(self) -> set[tuple[str, str]]:
        """The rule id and the place id of each of its rules that has been replaced."""
        return {(rule.rule_id, rule.place_id) for rule in self.rules if rule.is_replaced}

    @property
    def needs_withdrawal(self) -> bool:
        """Whether only a person can end it, as one of its rules is manual or has been replaced."""
        return any(rule.is_manual or rule.is_replaced for rule in self.rules)


class Ending(Record):
    """When a rule's level last ended. It keeps what is already over from raising the level anew."""

    read_at: datetime
    """The newest reading that had been counted."""
    released_by: Judgement | None = None
    """None after a withdrawal."""


class Expected(Record):
    """A level that subscribers have been told to expect."""

    label: str
    rule_id: str
    at: datetime
    """When they were told that it would be reached."""
    told_in: datetime
    """The cycle that told them."""
    last_in: datetime
    """The newest cycle that has expected it."""


class Sight(Record):
    """Whether a site can be judged. It is kept only from a cycle that can't, until all is well again."""

    lost_since: datetime | None = None
    """The first cycle that could not judge it, once subscribers have been told so."""
    turning_since: datetime | None = None
    """The first of the latest cycles in a row that say otherwise than subscribers were last told."""
    relapse_in: datetime | None = None
    """While it is coming back, a cycle that could not judge it. That cycle's files may still be arriving."""


class SiteStanding(Record):
    """Where one site stands. `SiteStanding()` is that of a site to which nothing has happened."""

    group: str = ""
    held: dict[int, HeldLevel] = {}
    """By level. The highest is in force."""
    since: datetime | None = None
    """When the level in force last changed: that cycle's base time, or the time of a withdrawal."""
    was: int = 0
    """The level before that change."""
    audience: int = 0
    """The highest `level` attribute of any message that has named it since it left level 0. Its falls carry this."""
    endings: dict[str, Ending] = {}
    """By the id of each rule."""
    expected: dict[int, Expected] = {}
    """By level."""
    sight: Sight | None = None
    newest: Judgement | None = None
    """The newest judgement that has been counted. An older one can't end a level. A calm site does not update it."""

    @property
    def is_calm(self) -> bool:
        """Whether it has no level, expects none and lacks no data."""
        # `sight` is set only from a cycle that can't judge the site, until all is well again.
        return not self.held and not self.expected and self.sight is None

    @property
    def level(self) -> int:
        """The level in force, or 0."""
        return max(self.held, default=0)

    @property
    def in_force(self) -> HeldLevel | None:
        """What holds the level in force, if there is one."""
        return self.held.get(self.level)

    @property
    def label(self) -> str | None:
        """The operator's own word for the level in force, if there is one."""
        return self.in_force.label if self.in_force else None

    @property
    def not_judged_since(self) -> datetime | None:
        """The first cycle that could not judge the site. It is None while subscribers take the site to be judged."""
        return self.sight.lost_since if self.sight else None


class SitesState(Record):
    """The standings of all a scope's sites. They are one state, so a cycle's changes are stored together."""

    format: Literal[1] = 1
    sites: dict[str, SiteStanding] = {}
    """By name. A site to which nothing has lately happened is left out."""
    last_stamp: Stamp | None = None
