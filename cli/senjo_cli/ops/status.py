"""`senjo status`: whether senjo's silence can be believed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import get_args

from senjo.bulletins.message import Topic
from senjo.bulletins.rainband_wording import RAINBAND_WORDING
from senjo.bulletins.record_rain_message import NAME as RECORD_RAIN_NAME
from senjo.delivery.publisher import LONGEST_WAIT
from senjo.delivery.recipients import Recipients
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import place_name, region_name, town_name
from senjo.hazards.kinds import KINDS, rank
from senjo.jobs.issuers.vpbs50_state import VPBS50, Vpbs50State
from senjo.jobs.issuers.warnings import load_warnings
from senjo.language import _, counted
from senjo.monitor.feeds import Feeds, base_times
from senjo.monitor.health import HEALTH_KEY, Health
from senjo.monitor.lost_places import RISK
from senjo.monitor.recent_outputs import RecentOutputs
from senjo.monitor.site_status import KnownSites
from senjo.products import RAIN
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.region_state import quiet_period
from senjo.rhythm import REMEMBERED
from senjo.store.grid_listing import GridListing
from senjo.store.rejections import uncorrected_rejections
from senjo.store.scope import LIVE, Scope
from senjo.store.world import World
from senjo.times import HOUR, MINUTE, jst_text
from senjo_cli.ops import web_status
from senjo_cli.ops.installation import Installation
from senjo_cli.ops.site_status import levels_in_force, sites_judged
from senjo_cli.ops.status_line import StatusLine, time_and_age
from senjo_cli.terminal import first_few

_WATCHDOG_SILENCE = 3 * MINUTE
_REJECTIONS_SHOWN = 10


@dataclass(frozen=True)
class _Warning:
    kind: str
    is_unconfirmed: bool


def examine(senjo: Installation) -> Iterator[StatusLine]:
    """Yield a finding on each thing that could keep a message from its readers, and on what is in force."""
    world = senjo.world
    now = world.clock.now()
    health, _version = world.states.load(HEALTH_KEY, Health)
    yield from _feed(world, health, now)
    yield from web_status.fetcher(world, now)
    yield from _judging(world, health, now)
    sites = KnownSites.read(world.work, world.ledger())
    yield from sites_judged(sites, world, now)
    in_force = [*levels_in_force(sites), *_bulletins_in_force(world, now), *_warnings_in_force(world, now)]
    yield from in_force or [StatusLine(_("In force"), _("nothing"))]
    yield from list(_unsent(world, now)) or [StatusLine(_("Unsent"), _("nothing"))]
    yield from list(_rejections(world, now)) or [StatusLine(_("Rejected"), _("nothing in the last 24 hours"))]
    yield from _topics(senjo)
    yield from web_status.channels(world, now)
    yield from senjo.own_status()


def _feed(world: World, health: Health, now: datetime) -> Iterator[StatusLine]:
    """Yield a line on each product's newest file. One that is overdue, or has never come, is a problem."""
    recent_grids = GridListing.read(world.work, Scope(), now - 3 * HOUR, with_basin=True)
    # What the watchdog last knew of each product's rhythm, brought up to date with the grids now stored.
    feeds = Feeds(health.rhythms, world.settings).with_base_times(base_times(recent_grids, reports=[]), now)
    # `started_at` matters only for a product that has never come, and that gets a line of its own below.
    overdue = feeds.overdue(started_at=now, now=now)
    has_had_input = feeds.watched or feeds.rhythms or health.has_had_input
    # Uploaded tables can start a cycle without any grid. Its report then shows input that the watchdog hasn't yet seen.
    if not has_had_input and not RecentOutputs(world.outputs, LIVE, now).reports():
        yield StatusLine(_("Feed"), _("no live file has come"), is_problem=True)
    # Each product once: those that are watched, and then any others that have come.
    for key in dict.fromkeys((*feeds.watched, *feeds.rhythms)):
        newest = feeds.newest(key)
        if newest is None:
            yield StatusLine(_("Feed"), _("{key}: has never come", key=key), is_problem=True)
        elif key in overdue:
            yield StatusLine(
                _("Feed"), _("{product}: {time}, overdue", product=key, time=time_and_age(newest, now)), is_problem=True
            )
        else:
            yield StatusLine(_("Feed"), _("{product}: {time}", product=key, time=time_and_age(newest, now)))


def _judging(world: World, health: Health, now: datetime) -> Iterator[StatusLine]:
    """Yield when the watchdog last ran, the newest judged cycle of each source of data, and the unjudged places."""
    if health.checked_at:
        has_stopped = now - health.checked_at > _WATCHDOG_SILENCE
        yield StatusLine(
            _("Watchdog"), _("ran {time}", time=time_and_age(health.checked_at, now)), is_problem=has_stopped
        )
    else:
        yield StatusLine(_("Watchdog"), _("has never run"), is_problem=True)
    for source in Feeds(health.rhythms, world.settings).sources_in_use:
        progress = health.progress.get(source)
        outage = health.outages.get(source)
        if progress and progress.cycle:
            # An outage counts once people have been told of it, and for as long as the fault is still there.
            is_out = outage is not None and outage.is_told and outage.is_present
            yield StatusLine(
                _("Judged"),
                _("{source}: the cycle of {cycle}", source=source, cycle=time_and_age(progress.cycle, now)),
                is_problem=is_out,
            )
        elif source == RAIN.key:
            yield StatusLine(
                _("Judged"), _("no cycle yet: it takes a forecast and two hours of analyses"), is_problem=True
            )
        else:
            yield StatusLine(_("Judged"), _("{source}: no cycle yet", source=source), is_problem=True)
    yield from _lost_places(health, now)


def _lost_places(health: Health, now: datetime) -> Iterator[StatusLine]:
    """Yield the places that can't be judged, with one line for each cause and starting time.

    A line is marked as a problem only for its first 24 hours, since the user may have stopped that input on purpose.
    """
    groups = defaultdict(list)
    for troubles in health.lost.values():
        for place, trouble in troubles.items():
            if trouble.is_told and trouble.is_present:
                groups[trouble.cause, trouble.since].append(place_name(place))
    for (cause, since), names in groups.items():
        what = _("risk is unknown under a band") if cause == RISK else _("{product} is missing", product=cause)
        text = _("{what} since {since}: {names}", what=what, since=jst_text(since), names=first_few(names))
        yield StatusLine(_("Judged"), text, is_problem=now - since < REMEMBERED)


def _bulletins_in_force(world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield a line on each area that is still in its quiet period after a rainband or record rain bulletin."""
    rules = world.settings.rainband
    for state in world.ledger().load_all(VPBS50, Vpbs50State).values():
        for kind in RainbandKind:
            for area, naming in sorted(state.quiet(kind, now, rules).items()):
                what = f"{built_in_areas().full_name(area)} {RAINBAND_WORDING[kind].name} 第{naming.number}号"
                until = jst_text(naming.origin + quiet_period(kind, rules))
                yield StatusLine(_("In force"), _("{what}, until {until}", what=what, until=until))
        for area, named in state.record_rain.quiet(now, world.settings.warnings.record_rain_quiet_min * MINUTE).items():
            what = f"{town_name(area)} {RECORD_RAIN_NAME}"
            yield StatusLine(
                _("In force"),
                _(
                    "{what}, {stated_mm} mm at {base_time}",
                    what=what,
                    stated_mm=named.stated_mm,
                    base_time=jst_text(named.base_time),
                ),
            )


def _warnings_in_force(world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield each region's warnings, the highest first. One that is unconfirmed is a problem."""
    for (_telegram, region), state in load_warnings(world.ledger()).items():
        towns = defaultdict(list)
        for standings in state.standings.values():
            for area, standing in standings.items():
                if standing.kind:
                    is_unconfirmed = standing.is_unconfirmed(now, world.settings.warnings)
                    towns[_Warning(standing.kind, is_unconfirmed)].append(town_name(area))
        for warning in sorted(towns, key=lambda warning: -rank(warning.kind)):
            what = _("{region} {name}", region=region_name(region), name=KINDS[warning.kind].name)
            if warning.is_unconfirmed:
                what = _("{what}, unconfirmed", what=what)
            yield StatusLine(
                _("In force"),
                _("{what}: {towns}", what=what, towns="、".join(towns[warning])),
                is_problem=warning.is_unconfirmed,
            )


def _unsent(world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield a line on each message still in the outbox. One that is unreadable or has waited too long is a problem."""
    backlog = world.outbox.backlog()
    for unsent in backlog.unsent:
        issued_at = unsent.message.issued_at
        text = _(
            "{id}, issued {issued_at}, in item {item_key}",
            id=unsent.message.id,
            issued_at=time_and_age(issued_at, now),
            item_key=unsent.item_key,
        )
        yield StatusLine(_("Unsent"), text, is_problem=now - issued_at > LONGEST_WAIT)
    for place in backlog.unreadable:
        yield StatusLine(_("Unsent"), _("item {place} can't be read", place=place), is_problem=True)


def _rejections(world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield the newest files rejected in the past day, and not corrected. One of the past hour is a problem."""
    for note in islice(uncorrected_rejections(world, since=now - 24 * HOUR), _REJECTIONS_SHOWN):
        text = _("{time}: {note}", time=jst_text(note.rejected_at), note=note.message)
        yield StatusLine(_("Rejected"), text, is_problem=now - note.rejected_at <= HOUR)


def _topics(senjo: Installation) -> Iterator[StatusLine]:
    """Yield each topic's number of subscribers. Somebody must get the bulletins, and somebody the alarms."""
    subscribers = [each for each in senjo.sns_subscriptions() if each.is_confirmed]
    channels = Recipients(senjo.world).all()
    for topic in get_args(Topic):
        addresses = {each.endpoint for each in subscribers if each.topic == topic}
        number = len(addresses) + len([each for each in channels if topic in each.topics])
        lacks_readers = number == 0 and topic in ("bulletins", "operators")
        yield StatusLine(
            _("Topics"),
            _(
                "{topic}: {subscribers}",
                topic=topic,
                subscribers=counted("{n} subscriber", "{n:,} subscribers", number),
            ),
            is_problem=lacks_readers,
        )
