"""What one cycle has found of each site and rule. The judge fills it, Issue decides on it, and the report keeps it."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import Literal, NamedTuple

from pydantic import Field

from senjo.conditions import Verdict
from senjo.record import Record
from senjo.sites.places import Location, Site
from senjo.sites.rules import Rule

SITE = "site"
"""The kind of a message about levels, and the key of the sites' part in a cycle report."""
SITE_FORECAST = "site_forecast"
"""The kind of a message about a level that is expected."""

HOURS_AHEAD = (1, 2, 3)
ValuesAhead = dict[str, tuple[float | None, ...]]
"""By key, a site's highest value after each of `HOURS_AHEAD` if the forecast rain fell. None is unknown."""

Outcome = Literal["raised", "lowered", "released", "continued", "held", "withdrawn", "too_old"]


class Doubt(StrEnum):
    """A way in which values fall short of whole, exact readings."""

    LOWER_BOUND = "lower_bound"
    """A sum or a mean lacks hours or cells, so its true value may be higher."""
    UNCONFIRMED = "unconfirmed"
    """Continuous rain has been carried over missing hours, which may have held a break."""
    STAND_IN = "stand_in"
    """A neighbouring analysis stands in for a lost one among the newest hour's rain."""
    OPEN_RAIN = "open_rain"
    """Some of the rain is an estimate from public data."""


class Measurement(Record):
    """The values of a rule's `when` in one place: where it is met by most, or else where it comes nearest."""

    values: tuple[float | None, ...]
    """One for each condition of `when`, in its order, rounded for people to read. None if nothing is known."""
    location: Location | None = None
    """The cell. A rule on gauges has none, and nor has one with only means."""
    gauge: str | None = None
    """The number of the AMeDAS station, or the name of the user's own gauge."""
    doubts: tuple[Doubt, ...] = ()


class Expectation(Measurement):
    """JMA's forecast rain would meet a rule within 3 hours. The values are those that are expected then."""

    at: datetime
    """The first cycle at which it would."""
    present: tuple[float | None, ...]
    """The values now, in the same place."""


class RuleFinding(Measurement):
    """What a cycle has found of one rule at one site."""

    position: int
    """Where its rule is in `SiteFindings.rules`."""
    met: Verdict
    """Whether its `when` holds, on readings up to now."""
    read_at: datetime | None
    """The time of the readings that `met` rests on, which is before the cycle's if newer ones have not come.

    If it is met, this is the newest real reading of the place that meets it, however old. Otherwise it is the time up
    to which every cell or gauge has been read. It is None only if there is no such time.
    """
    interval_min: int = 10
    """How often its feed has a reading. Of several feeds, the slowest counts."""
    released: Verdict = None
    """Whether its `release` has held in every place and every cycle of its duration, with nothing missing and no
    stand-in. It is None if that is not known, and for a rule without one."""
    release_held_min: tuple[int | None, ...] = ()
    """For each part of `release`, for how long it has held in every place with nothing missing, up to its duration.
    It is None if it does not hold now, or that is not known."""
    expectation: Expectation | None = None
    """Only a rule that is not met has one."""


class SiteFinding(Record):
    """What a cycle has found of one site."""

    group: str = ""
    place_id: str
    """What `place_id` gives for the site."""
    rules: tuple[RuleFinding, ...]
    values: dict[str, float | None]
    """The highest value of each element in its rules, keyed as the rule spells it. None if nothing is known."""


class CalmSites(Record):
    """What a report keeps of some calm sites that differ only in their values. Each is known to meet no rule."""

    group: str
    read_at: datetime | None
    """The time of the oldest readings that any of a site's verdicts rests on."""
    doubts: tuple[Doubt, ...]
    """Those of all a site's rules together."""
    keys: tuple[str, ...]
    """The elements in a site's rules, as the rules spell them."""
    values: dict[str, tuple[float | None, ...]]
    """By site, the highest value of each of `keys`."""

    def values_of(self, site: str) -> dict[str, float | None]:
        """Return one site's highest values by key, as `SiteFinding` has them."""
        return dict(zip(self.keys, self.values[site], strict=True))


class Row(NamedTuple):
    """One of a site's rules, and what has been found of it."""

    rule: Rule
    found: RuleFinding


class SiteDecision(Record):
    """Where a site stands once Issue has dealt with a cycle, and why."""

    level: int
    label: str | None
    since: datetime | None
    """When the level last changed."""
    outcome: Outcome
    reason: str


class SiteFindings(Record):
    """What a cycle has found of every site that has a rule to judge. Any other site counts as removed."""

    rules: tuple[Rule, ...] = ()
    """The book's rules. Many sites share one, so each is here once."""
    by_name: dict[str, SiteFinding] = {}
    calm: tuple[CalmSites, ...] = ()
    """Once Issue has decided, `senjo.sites.abridging` moves here the sites of which there is little to say."""
    decisions: dict[str, SiteDecision] = {}
    """Issue adds one for each site that meets a rule, has a level, or has lost it in this cycle."""
    ahead: dict[str, ValuesAhead] = Field(default={}, exclude=True)
    """For the page's charts, by each site that has a forecast. The judge stores it apart, so no report has it."""

    @cached_property
    def calm_by_name(self) -> dict[str, CalmSites]:
        """An index of `calm`: for each calm site's name, the `CalmSites` record that lists the site."""
        index = {}
        for calm_sites in self.calm:
            for site in calm_sites.values:
                index[site] = calm_sites
        return index

    def groups(self) -> dict[str, str]:
        """Return the group of every site that the cycle had, calm or not, by name."""
        return {name: found.group for name, found in (self.by_name | self.calm_by_name).items()}

    def values_of(self, site: str) -> dict[str, float | None] | None:
        """Return the highest value of each element in a site's rules, or None if the cycle did not have the site."""
        if site in self.calm_by_name:
            return self.calm_by_name[site].values_of(site)
        if site in self.by_name:
            return self.by_name[site].values
        return None

    def is_judged(self, site: str) -> bool:
        """Say whether a site is among the findings, and no missing data could hide a higher level than it meets."""
        if site in self.by_name:
            return not rows_in_doubt(self.rows(site))
        return site in self.calm_by_name

    def rows(self, site: str) -> list[Row]:
        """Return each of a site's rules with its finding. A site that was not judged, or is in `calm`, has none."""
        if site not in self.by_name:
            return []
        return [Row(self.rules[found.position], found) for found in self.by_name[site].rules]


def level_met(rows: Sequence[Row]) -> int:
    """Return the highest level that one of a site's rows meets, or 0."""
    return max((rule.level for rule, found in rows if found.met), default=0)


def rows_in_doubt(rows: Sequence[Row]) -> list[Row]:
    """Return a site's rules whose verdict is unknown, and whose level is above the highest that is met.

    Missing data could be hiding a higher level there, so a site that has such a rule counts as not judged.
    """
    highest = level_met(rows)
    return [row for row in rows if row.found.met is None and row.rule.level > highest]


def place_id(site: Site) -> str:
    """Return eight characters that change when a site's cells or gauges do, and so show that it has been replaced."""
    return hashlib.sha256(repr((site.cells, sorted(site.gauges))).encode()).hexdigest()[:8]
