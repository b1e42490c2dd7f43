"""Applies one cycle, or a withdrawal, to the standings of all sites. The functions are pure."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from senjo.sites import levels
from senjo.sites.findings import Outcome, SiteDecision, SiteFindings, level_met
from senjo.sites.news import News, Step
from senjo.sites.notices import expected_after, sight_after
from senjo.sites.standing import Occasion, SiteStanding
from senjo.times import MINUTE

REMEMBERED_FOR = timedelta(days=8)
"""What has ended is remembered for as long as the readings that could raise it again are stored."""
MOST_NEWS = 1000
"""One call of `issue` takes up no more groups once it has this much to tell, so that one transaction can hold it."""

_UNTOUCHED = SiteStanding()


class StrandedLevel(NamedTuple):
    """A level that only a withdrawal can end, because its rule or its site has been replaced or removed."""

    site: str
    level: int
    label: str


class SiteIssuance(NamedTuple):
    """What comes of a cycle or a withdrawal."""

    standings: dict[str, SiteStanding]
    news: list[News]
    """What subscribers must be told."""
    stranded: list[StrandedLevel]
    """What the operators must be told."""
    decisions: dict[str, SiteDecision]
    """What the cycle report is to say, by site."""
    is_complete: bool = True
    """False if some sites were left for another call, since there was so much to tell."""


def issue(standings: Mapping[str, SiteStanding], findings: SiteFindings, occasion: Occasion) -> SiteIssuance:
    """Apply one cycle's findings to the sites' standings. Return the new standings, and what there is to tell.

    Once there are `MOST_NEWS` things to tell, the remaining groups are left for another call, and the result is marked
    as not complete.
    """
    result = SiteIssuance(standings=dict(standings), news=[], stranded=[], decisions={})
    last_group = ""
    for group, site in _sites_in_order_of_group(standings, findings):
        # A group that has been begun may run on to twice the limit. So it is cut in two only if it is so large that it
        # needs several messages anyway.
        is_within_group = group == last_group
        most_news = 2 * MOST_NEWS if is_within_group else MOST_NEWS
        if len(result.news) >= most_news:
            return result._replace(is_complete=False)
        last_group = group

        step = _apply_cycle(site, standings.get(site, _UNTOUCHED), findings, occasion)
        decision = _decision(step, occasion)
        if decision:
            result.decisions[site] = decision
        if step.after == step.before:
            continue
        result.standings[site] = step.after
        result.news.extend(step.news())
        for level in step.newly_stranded_levels():
            result.stranded.append(StrandedLevel(site, level, step.after.held[level].label))
    return result


def withdraw(standings: Mapping[str, SiteStanding], name: str, now: datetime) -> SiteIssuance:
    """End all the levels of one site, or of every site in one group. `name` is the site's or the group's."""
    result = SiteIssuance(standings=dict(standings), news=[], stranded=[], decisions={})
    for site, before in standings.items():
        # An empty name must not match the sites that have no group.
        is_named = name != "" and name in (site, before.group)
        if is_named and before.held:
            step = Step(site=site, before=before, after=levels.withdrawn(before, now), time=now)
            result.standings[site] = step.after
            result.news.append(step.news_of_withdrawal())
    return result


def with_audience_recorded(
    standings: Mapping[str, SiteStanding], sites: Iterable[str], level: int
) -> dict[str, SiteStanding]:
    """Return the standings of only these `sites`, with `audience` set to the `level` of a message that named them.

    Subscribers filter on a message's level, and whoever got this message must hear of each site's falls too. A site
    that is back at level 0 has no more falls to tell of, so its audience is 0.
    """
    told = {}
    for site in sites:
        standing = standings[site]
        audience = level if standing.level > 0 else 0
        told[site] = standing.model_copy(update={"audience": audience})
    return told


def without_expired(standings: Mapping[str, SiteStanding], now: datetime) -> dict[str, SiteStanding]:
    """Return the standings without what is over and more than `REMEMBERED_FOR` old.

    The old endings are dropped. So is a calm site that has no ending left, and has counted no judgement in that time.
    """
    oldest = now - REMEMBERED_FOR
    kept = {}
    for site, standing in standings.items():
        endings = {rule_id: ending for rule_id, ending in standing.endings.items() if ending.read_at >= oldest}
        is_recent = standing.newest is not None and standing.newest.base_time >= oldest
        if is_recent or endings or not standing.is_calm:
            kept[site] = standing.model_copy(update={"endings": endings})
    return kept


def _sites_in_order_of_group(standings: Mapping[str, SiteStanding], findings: SiteFindings) -> list[tuple[str, str]]:
    """List the group and the name of each site that has a standing or a finding, sorted by group and then by name.

    A site without a group counts as a group of its own, under its own name.
    """
    group_of = {site: standing.group for site, standing in standings.items()}
    group_of |= {site: finding.group for site, finding in findings.by_name.items()}
    return sorted((group or site, site) for site, group in group_of.items())


def _apply_cycle(site: str, before: SiteStanding, findings: SiteFindings, occasion: Occasion) -> Step:
    """Apply a cycle to one site: first to its level, and then to what is expected and whether it can be judged."""
    rows = findings.rows(site)
    finding = findings.by_name.get(site)
    place_id = finding.place_id if finding else ""
    after = levels.after_cycle(before, rows, place_id, occasion)
    is_newest = occasion.is_newest_for(before)
    if finding:
        expected = expected_after(after, rows, occasion)
        sight = sight_after(before, rows, occasion)
        after = after.model_copy(update={"expected": expected, "sight": sight})
    elif is_newest:
        # The site has been removed. Only its levels outlast it.
        after = after.model_copy(update={"expected": {}, "sight": None})

    # A site that stays calm notes nothing, so that a calm cycle needs no write.
    stays_calm = before.is_calm and after.is_calm
    if is_newest and not stays_calm:
        group = finding.group if finding else before.group
        after = after.model_copy(update={"newest": occasion.judgement, "group": group})
    return Step(site=site, before=before, after=after, time=occasion.base_time, rows=rows)


def _decision(step: Step, occasion: Occasion) -> SiteDecision | None:
    """Return what the cycle report is to say of a site, or None if there is nothing to say.

    It is read from the standing, so that judging a cycle again still shows the change that the cycle made.
    """
    standing = step.after
    highest_met = level_met(step.rows)
    has_changed = standing.since == occasion.base_time
    outcome: Outcome
    if highest_met > standing.level:
        # A rule that is met raises its level at once. If it has not, that level was ended on these same readings.
        outcome, reason = "withdrawn", "these readings were counted before the level ended"
    elif has_changed and standing.level > standing.was:
        outcome, reason = "raised", "raising is immediate"
    elif has_changed and standing.level > 0:
        outcome, reason = "lowered", "the level above has been released, and this one is still held"
    elif has_changed:
        outcome, reason = "released", "every rule that was met has released"
    elif standing.level == 0:
        return None
    elif highest_met == standing.level:
        outcome, reason = "continued", "its rule is still met"
    else:
        outcome, reason = "held", _why_held(step, occasion)
    return SiteDecision(
        level=standing.level, label=standing.label, since=standing.since, outcome=outcome, reason=reason
    )


def _why_held(step: Step, occasion: Occasion) -> str:
    """Say why a site's level stays in force, although this cycle meets none of its rules."""
    hold = step.after.held[step.after.level]
    rows = [row for row in step.rows if row.rule.level == step.after.level]
    if hold.replaced_rules:
        return "its rule or its site has been replaced or removed, so only a withdrawal ends it"
    if hold.needs_withdrawal:
        return "its release is manual, so only a withdrawal ends it"
    if not occasion.is_newest_for(step.before):
        return "an older cycle never lowers a level"
    if not all(levels.is_known_unmet(row.found) for row in rows):
        return "missing data never lowers a level"
    if not all(levels.is_fresh(row.found, occasion) for row in rows):
        return "stale data never lowers a level"

    held_rule_ids = {rule.rule_id for rule in hold.rules}
    rows_with_release = [row for row in rows if row.rule.id in held_rule_ids and row.rule.release]
    if any(row.found.released is False for row in rows_with_release):
        return "its release condition is not met"
    if any(row.found.released is None for row in rows_with_release):
        return "missing data leaves its release condition unknown"
    return f"it falls once it is known to be unmet for {occasion.hold // MINUTE} minutes"
