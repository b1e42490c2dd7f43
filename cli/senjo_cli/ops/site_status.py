"""The lines of `senjo status` on the user's own sites."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from senjo.language import Translatable, _, counted
from senjo.monitor.recent_outputs import RecentOutputs
from senjo.monitor.site_status import KnownSites, newest_sites_cycle
from senjo.monitor.situation import kinds_judged
from senjo.sites.book import Book, Lack
from senjo.sites.findings import SITE
from senjo.sites.standing import SiteStanding
from senjo.sites.words import waiting_en
from senjo.store.scope import LIVE
from senjo.store.world import World
from senjo.times import jst_text
from senjo_cli.ops.status_line import StatusLine, time_and_age
from senjo_cli.terminal import first_few

_WAITING_SHOWN = 10


class _InForce(NamedTuple):
    """What sites must have in common to share a line."""

    level: int
    text: Translatable
    is_problem: bool


def sites_judged(sites: KnownSites, world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield how many sites the newest cycle judged, those that it could not, and what waits for another file."""
    if sites.book.judged_sites:
        yield from _newest_cycle(sites, world, now)
    yield from _waiting(sites.book)


def levels_in_force(sites: KnownSites) -> Iterator[StatusLine]:
    """Yield a line on each level in force at a site, the highest first. Sites with the same text share a line."""
    sites_with = defaultdict(list)
    for name, standing in sorted(sites.in_force.items()):
        sites_with[_describe(standing)].append(name)
    for in_force in sorted(sites_with, key=lambda each: -each.level):
        text = _("{names}: {text}", names="、".join(sites_with[in_force]), text=in_force.text)
        yield StatusLine(_("In force"), text, is_problem=in_force.is_problem)


def _describe(standing: SiteStanding) -> _InForce:
    """Put a site's level into words. It is a problem if no reading can end it: its rule is gone, or its data is."""
    held = standing.held[standing.level]
    text = _("level {level} {label}", level=standing.level, label=held.label)
    if standing.since:
        text = _("{level} since {time}", level=text, time=jst_text(standing.since))
    if held.needs_withdrawal:
        text = _("{level}, until `senjo withdraw`", level=text)
    is_replaced = any(rule.is_replaced for rule in held.rules)
    if is_replaced:
        text = _("{level}, as its rule or its site has been replaced or removed", level=text)
    lacks_data = standing.not_judged_since is not None
    if lacks_data:
        text = _("{what}, unconfirmed", what=text)
    return _InForce(standing.level, text, is_problem=is_replaced or lacks_data)


def _newest_cycle(sites: KnownSites, world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield a line on the sites' newest cycle, and one on the sites of which it could not tell the level."""
    reports = RecentOutputs(world.outputs, LIVE, now).reports()
    cycle = newest_sites_cycle(reports)
    names = [site.name for site in sites.book.judged_sites]
    if cycle is None:
        yield StatusLine(
            _("Sites"),
            _("{sites}, and no recent cycle", sites=counted("{n} site", "{n:,} sites", len(names))),
            is_problem=True,
        )
        return
    when = _("the cycle of {time}", time=time_and_age(cycle.base_time, now))
    if SITE not in kinds_judged(reports, world.settings.warnings, now):
        yield StatusLine(
            _("Sites"),
            _("{sites}, not judged since {when}", sites=counted("{n} site", "{n:,} sites", len(names)), when=when),
            is_problem=True,
        )
        return

    unjudged = [name for name in names if not cycle.findings.is_judged(name)]
    text = counted(
        "{judged:,} of {n} site judged in {when}",
        "{judged:,} of {n:,} sites judged in {when}",
        len(names),
        judged=len(names) - len(unjudged),
        when=when,
    )
    yield StatusLine(_("Sites"), text)
    if unjudged:
        text = _(
            "can't be judged, for want of data: {unjudged}. See `senjo explain SITE`", unjudged=first_few(unjudged)
        )
        yield StatusLine(_("Sites"), text, is_problem=True)


def _waiting(book: Book) -> Iterator[StatusLine]:
    """Yield a line on each site or rule that waits for another file, the problems first, up to `_WAITING_SHOWN`.

    A site that only lacks rules is not marked as a problem. Anything else that waits is.
    """
    problems = [each for each in book.waiting if each.lacks is not Lack.RULES]
    sites_without_rules = [each for each in book.waiting if each.lacks is Lack.RULES]
    problems_first = problems + sites_without_rules
    for each in problems_first[:_WAITING_SHOWN]:
        yield StatusLine(_("Waiting"), waiting_en(each), is_problem=each.lacks is not Lack.RULES)
    left_out = len(problems_first) - _WAITING_SHOWN
    if left_out > 0:
        yield StatusLine(_("Waiting"), _("and {left_out:,} more. See `senjo sites show`", left_out=left_out))
