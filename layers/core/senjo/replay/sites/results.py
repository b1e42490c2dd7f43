"""What a backtest finds: episodes, time that could not be judged, and each rule's totals."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from senjo.language import Translatable, bilingual
from senjo.sites.book import Waiting
from senjo.sites.rules import Rule
from senjo.sites.words import conditions_ja


class Period(NamedTuple):
    """The time from `start` up to `end`."""

    start: datetime
    end: datetime

    @property
    def length(self) -> timedelta:
        """How long it lasts. One that ends before it starts has no length."""
        return max(self.end - self.start, timedelta())

    def within(self, other: "Period") -> "Period":
        """Return the part of this period that lies within `other`. If they do not overlap, its `length` is zero."""
        return Period(max(self.start, other.start), min(self.end, other.end))


class Ending(StrEnum):
    """How an episode ended."""

    RELEASE = "release"
    """Its release condition was met."""
    HOLD = "hold"
    """It has no release, and had been known to be unmet for `warnings.hold_min`."""
    MANUAL = "manual"
    """Only a person could have ended it. A replay has none, and so ends it as if it had no release."""
    OPEN = "open"
    """It was still in force when the replay ended."""


@dataclass
class Episode:
    """The time for which one site held one level."""

    site: str
    rule: Rule
    """The rule that reached the level. If several did at once, it is the first in its table."""
    start: datetime
    notice: timedelta | None
    """How long before the start subscribers had been told to expect it, if they had."""
    met_at: dict[Rule, datetime] = field(default_factory=dict)
    """When each of the level's rules was first met."""
    peak: float | None = None
    """How far the first condition of `rule` went: its highest value or, for `<=` and `<`, its lowest."""
    not_judged: timedelta = timedelta()
    """For how much of it `rule` could not be judged. Missing data never ends a level, so it may have been shorter."""
    end: datetime | None = None

    @property
    def ending(self) -> Ending:
        """How the episode ended.

        A level falls only when every rule that was met lets it. So the rule that is hardest to release names the
        ending: a `manual` one first, and then one with a release condition.
        """
        if self.end is None:
            return Ending.OPEN
        if any(rule.is_manual for rule in self.met_at):
            return Ending.MANUAL
        if any(rule.release for rule in self.met_at):
            return Ending.RELEASE
        return Ending.HOLD


class Gap(NamedTuple):
    """A time for which it is not known whether one of a site's rules was met."""

    site: str
    rule: Rule
    period: Period


@dataclass
class RuleSummary:
    """What one rule would have done at one site."""

    site: str
    level: int
    label: str
    when: Translatable
    rain_break: str
    release: str
    source: str
    episodes: int = 0
    """The episodes of its level in which it was met."""
    hours: float = 0
    """The time from its being met to the end of each of those."""
    expectations: int = 0
    """How often subscribers were told to expect it."""
    false_expectations: int = 0
    """Those of them that the level did not follow."""
    unscored_expectations: int = 0
    """Those of them that can't be called true or false, because data are missing or end too soon."""
    hours_not_judged: float = 0

    @classmethod
    def of(cls, site: str, rule: Rule) -> "RuleSummary":
        """Start a rule's summary, with the rule in the words of a table of rules and nothing counted."""
        release = " and ".join(lasting.text for lasting in rule.release)
        return cls(
            site=site,
            level=rule.level,
            label=rule.label,
            when=bilingual(when_text(rule), conditions_ja(rule.when)),
            rain_break=rule.rain_break.text if rule.rain_break else "",
            release="manual" if rule.is_manual else release,
            source=rule.source.value,
        )


@dataclass
class SitesSummary:
    """What came of a replay's sites."""

    period: Period | None = None
    """The base times that the figures cover. It is None if nothing could be judged."""
    rules: list[RuleSummary] = field(default_factory=list)
    """By site, and then by level."""
    episodes: int = 0
    """The rows of `sites.csv`."""
    open_episodes: int = 0
    messages: int = 0
    waiting: tuple[Waiting, ...] = ()
    """What was not judged in full, for want of a site, of rules or of a gauge."""
    unsure_sites: set[str] = field(default_factory=set)
    """With `since`: the sites with an episode that may have begun before the overlap did."""
    rests_on_open_rain: bool = False


def when_text(rule: Rule) -> str:
    """Write a rule's `when` as a table of rules would have it in English."""
    return " and ".join(condition.text for condition in rule.when)
