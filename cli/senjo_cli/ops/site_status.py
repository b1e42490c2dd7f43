"""The lines of `senjo status` on the user's own sites."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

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
from senjo_cli.terminal import count, first_few

_WAITING_SHOWN = 10


class _InForce(NamedTuple):
    """What sites must have in common to share a line."""

    level: int
    text: str
    is_problem: bool


def sites_judged(sites: KnownSites, world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield how many sites the newest cycle judged, those that it could not, and what waits for another file."""
    if sites.book.judged_sites:
        yield from _newest_cycle(sites, world, now)
    yield from _waiting(sites.book)


def levels_in_force(sites: KnownSites) -> Iterator[StatusLine]:
    """Yield the sites' levels, the highest first. Sites that reached the same one together share a line."""
    names = defaultdict(list)
    for name, standing in sorted(sites.in_force.items()):
        names[_describe(standing)].append(name)
    for level in sorted(names, key=lambda each: -each.level):
        yield StatusLine("In force", f"{'、'.join(names[level])}: {level.text}", level.is_problem)


def _describe(standing: SiteStanding) -> _InForce:
    """Put a site's level into words. It is a problem if no reading can end it: its rule is gone, or its data is."""
    held = standing.held[standing.level]
    text = f"level {standing.level} {held.label}"
    if standing.since:
        text += f" since {jst_text(standing.since)}"
    if held.needs_withdrawal:
        text += ", until `senjo withdraw`"
    is_replaced = any(rule.is_replaced for rule in held.rules)
    if is_replaced:
        text += ", as its rule or its site has been replaced or removed"
    lacks_data = standing.not_judged_since is not None
    if lacks_data:
        text += ", unconfirmed"
    return _InForce(standing.level, text, is_problem=is_replaced or lacks_data)


def _newest_cycle(sites: KnownSites, world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield a line on the sites' newest cycle, and one on the sites of which it could not tell the level."""
    reports = RecentOutputs(world.outputs, LIVE, now).reports()
    cycle = newest_sites_cycle(reports)
    names = [site.name for site in sites.book.judged_sites]
    if cycle is None:
        yield StatusLine("Sites", f"{count(len(names), 'site')}, and no recent cycle", is_problem=True)
        return
    when = f"the cycle of {time_and_age(cycle.base_time, now)}"
    if SITE not in kinds_judged(reports, world.settings.warnings, now):
        yield StatusLine("Sites", f"{count(len(names), 'site')}, not judged since {when}", is_problem=True)
        return

    unjudged = [name for name in names if not cycle.findings.is_judged(name)]
    yield StatusLine("Sites", f"{len(names) - len(unjudged):,} of {count(len(names), 'site')} judged in {when}")
    if unjudged:
        text = f"can't be judged, for want of data: {first_few(unjudged)}. See `senjo explain SITE`"
        yield StatusLine("Sites", text, is_problem=True)


def _waiting(book: Book) -> Iterator[StatusLine]:
    """Yield what waits for another file. A rule that waits is a problem, and a site that has no rule is not."""
    problems_first = sorted(book.waiting, key=lambda each: each.lacks is Lack.RULES)
    for each in problems_first[:_WAITING_SHOWN]:
        yield StatusLine("Waiting", waiting_en(each), is_problem=each.lacks is not Lack.RULES)
    left_out = len(problems_first) - _WAITING_SHOWN
    if left_out > 0:
        yield StatusLine("Waiting", f"and {left_out:,} more. See `senjo sites show`")
