"""Shortens a cycle's findings for its report, once Issue has decided on them. All of this is ours.

In most cycles nearly every site is calm, and the findings of its rules would be nearly all of the report.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from senjo.sites.findings import CalmSites, Doubt, Row, SiteFinding, SiteFindings
from senjo.sites.rules import SiteCondition

KEPT_WHOLE = 20
"""The findings of up to this many sites take so little room that none is abridged."""
NEAR_SHARE = 0.2
"""A value is near its threshold if it falls short by at most this share of it, so 80 mm is near 100 mm."""


class _Shared(NamedTuple):
    """What calm sites must have in common to be written together, as `CalmSites` has it."""

    group: str
    read_at: datetime | None
    doubts: tuple[Doubt, ...]
    keys: tuple[str, ...]


def abridged(findings: SiteFindings) -> SiteFindings:
    """Move the calm sites from `by_name` to `calm`, and leave out the rules that only they have.

    A site is calm if Issue has nothing to say of it, and each of its rules is known to be unmet, is not near to being
    met, and is not expected to be.
    """
    if len(findings.by_name) <= KEPT_WHOLE:
        return findings
    calm = {}
    notable = {}
    for name, site in findings.by_name.items():
        if name not in findings.decisions and all(_is_calm(row) for row in findings.rows(name)):
            calm[name] = site
        else:
            notable[name] = site

    # A finding refers to its rule by position in `findings.rules`, so dropping rules means renumbering the rest.
    kept_positions = sorted({found.position for site in notable.values() for found in site.rules})
    new_positions = {old: new for new, old in enumerate(kept_positions)}
    rules = tuple(findings.rules[position] for position in kept_positions)
    if len(rules) < len(findings.rules):
        notable = {name: _renumbered(site, new_positions) for name, site in notable.items()}
    calm_groups = findings.calm + _group_calm_sites(calm)
    return findings.model_copy(update={"rules": rules, "by_name": notable, "calm": calm_groups})


def _is_calm(row: Row) -> bool:
    """Say whether a rule is known to be unmet, is not expected to be met, and has a value far from its threshold."""
    rule, found = row
    # `met` is None if the verdict is unknown.
    is_known_unmet = found.met is False
    if not is_known_unmet or found.expectation:
        return False
    return any(_is_far(condition, value) for condition, value in zip(rule.when, found.values, strict=True))


def _is_far(condition: SiteCondition, value: float | None) -> bool:
    """Say whether a value is known, and falls short of a condition by more than `NEAR_SHARE` of its threshold."""
    if value is None:
        return False
    shortfall = condition.threshold - value if condition.operator.is_floor else value - condition.threshold
    return shortfall > NEAR_SHARE * abs(condition.threshold)


def _renumbered(site: SiteFinding, new_positions: Mapping[int, int]) -> SiteFinding:
    """Return a site's finding with each of its rules at its new position."""
    rules = tuple(found.model_copy(update={"position": new_positions[found.position]}) for found in site.rules)
    return site.model_copy(update={"rules": rules})


def _group_calm_sites(sites: Mapping[str, SiteFinding]) -> tuple[CalmSites, ...]:
    """Put together the calm sites that differ only in their values, so that all else is written once."""
    # For each group of like sites, the values of each site by its name.
    alike: dict[_Shared, dict[str, tuple[float | None, ...]]] = defaultdict(dict)
    for name, site in sites.items():
        oldest_read_at = min((found.read_at for found in site.rules if found.read_at), default=None)
        doubts = {doubt for found in site.rules for doubt in found.doubts}
        shared = _Shared(site.group, oldest_read_at, tuple(sorted(doubts)), keys=tuple(site.values.keys()))
        alike[shared][name] = tuple(site.values.values())
    return tuple(CalmSites(**shared._asdict(), values=by_site) for shared, by_site in alike.items())
