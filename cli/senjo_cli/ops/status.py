"""`senjo status`: whether the stack's silence can be believed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import get_args

from botocore.exceptions import ClientError

from senjo.bulletins.message import Topic
from senjo.bulletins.rainband_wording import RAINBAND_WORDING
from senjo.bulletins.record_rain_message import NAME
from senjo.delivery.publisher import LONGEST_WAIT
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import place_name, region_name, town_name
from senjo.hazards.kinds import KINDS, rank
from senjo.jobs.issuers.vpbs50_state import VPBS50, Vpbs50State
from senjo.jobs.issuers.warnings import load_warnings
from senjo.monitor.feeds import Feeds, base_times
from senjo.monitor.health import HEALTH_KEY, Health
from senjo.monitor.lost_places import RISK
from senjo.products import RAIN
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import quiet_period
from senjo.reports.rejection import Rejection
from senjo.rhythm import REMEMBERED
from senjo.store.grid_listing import GridListing
from senjo.store.scope import Scope
from senjo.times import HOUR, MINUTE
from senjo_cli.ops.deployment import Deployment
from senjo_cli.ops.subscriptions import list_subscriptions
from senjo_cli.terminal import count, jst

_WATCHDOG_SILENCE = 3 * MINUTE
_REJECTIONS_SHOWN = 10
_PLACES_SHOWN = 10


@dataclass(frozen=True)
class Finding:
    subject: str
    text: str
    is_problem: bool = False


def examine(stack: Deployment) -> Iterator[Finding]:
    now = stack.clock.now()
    health, _ = stack.world.states.load(HEALTH_KEY, Health)
    yield from _feed(stack, health, now)
    yield from _judging(stack, health, now)
    yield from list(_in_force(stack, now)) or [Finding("In force", "nothing")]
    yield from list(_unsent(stack, now)) or [Finding("Unsent", "nothing")]
    yield from list(_rejections(stack, now)) or [Finding("Rejected", "nothing in the last 24 hours")]
    yield _dead_letters(stack)
    yield from _subscribers(stack)


def _age(time: datetime, now: datetime) -> str:
    return f"{jst(time)}, {(now - time) // MINUTE:,} min ago"


def _feed(stack: Deployment, health: Health, now: datetime) -> Iterator[Finding]:
    listing = GridListing.read(stack.bucket("WorkBucket"), Scope(), now - 3 * HOUR, with_basin=True)
    feeds = Feeds(health.rhythms, stack.settings).seeing(base_times(listing, []), now)
    overdue = feeds.overdue(now, now)
    if not (feeds.watched or feeds.rhythms or health.has_had_input):
        yield Finding("Feed", "no live file has come", True)
    for key in dict.fromkeys((*feeds.watched, *feeds.rhythms)):
        if not (newest := feeds.newest(key)):
            yield Finding("Feed", f"{key}: has never come", True)
        elif key in overdue:
            yield Finding("Feed", f"{key}: {_age(newest, now)}, overdue", True)
        else:
            yield Finding("Feed", f"{key}: {_age(newest, now)}")


def _judging(stack: Deployment, health: Health, now: datetime) -> Iterator[Finding]:
    if health.checked_at:
        yield Finding("Watchdog", f"ran {_age(health.checked_at, now)}", now - health.checked_at > _WATCHDOG_SILENCE)
    else:
        yield Finding("Watchdog", "has never run", True)
    for source in Feeds(health.rhythms, stack.settings).sources_in_use:
        progress, outage = health.progress.get(source), health.outages.get(source)
        if progress and progress.cycle:
            is_out = outage is not None and outage.is_told and outage.well_since is None
            yield Finding("Judged", f"{source}: the cycle of {_age(progress.cycle, now)}", is_out)
        elif source == RAIN.key:
            yield Finding("Judged", "no cycle yet: it takes a forecast and two hours of analyses", True)
        else:
            yield Finding("Judged", f"{source}: no cycle yet", True)
    yield from _lost_places(health, now)


def _lost_places(health: Health, now: datetime) -> Iterator[Finding]:
    """A place that has been lost for a day is listed, but is no problem: the feed may have been cut on purpose."""
    groups = defaultdict(list)
    for troubles in health.lost.values():
        for place, trouble in troubles.items():
            if trouble.is_told and trouble.well_since is None:
                groups[trouble.cause, trouble.since].append(place_name(place))
    for (cause, since), names in groups.items():
        what = "risk is unknown under a band" if cause == RISK else f"{cause} is missing"
        shown = ", ".join(names[:_PLACES_SHOWN])
        if len(names) > _PLACES_SHOWN:
            shown += f" and {len(names) - _PLACES_SHOWN:,} more"
        yield Finding("Judged", f"{what} since {jst(since)}: {shown}", now - since < REMEMBERED)


def _in_force(stack: Deployment, now: datetime) -> Iterator[Finding]:
    rules = stack.settings.rainband
    for state in stack.world.ledger().load_all(VPBS50, Vpbs50State).values():
        for kind in RainbandKind:
            for area, naming in sorted(state.quiet(kind, now, rules).items()):
                what = f"{built_in_areas().full_name(area)} {RAINBAND_WORDING[kind].name} 第{naming.number}号"
                yield Finding("In force", f"{what}, until {jst(naming.origin + quiet_period(kind, rules))}")
        for area, named in state.record_rain.quiet(now, stack.settings.warnings.record_rain_quiet_min * MINUTE).items():
            yield Finding("In force", f"{town_name(area)} {NAME}, {named.stated_mm} mm at {jst(named.base_time)}")
    for (_, region), warnings in load_warnings(stack.world.ledger()).items():
        groups = defaultdict(list)
        for area, standing in (pair for standings in warnings.standings.values() for pair in standings.items()):
            if standing.kind:
                groups[standing.kind, standing.is_unconfirmed(now, stack.settings.warnings)].append(town_name(area))
        for code, is_unconfirmed in sorted(groups, key=lambda group: -rank(group[0])):
            what = f"{region_name(region)} {KINDS[code].name}"
            if is_unconfirmed:
                what += ", unconfirmed"
            yield Finding("In force", f"{what}: {'、'.join(groups[code, is_unconfirmed])}", is_unconfirmed)


def _unsent(stack: Deployment, now: datetime) -> Iterator[Finding]:
    backlog = stack.world.outbox.backlog()
    for unsent in backlog.unsent:
        issued_at = unsent.message.issued_at
        text = f"{unsent.message.id}, issued {_age(issued_at, now)}, in item {unsent.place}"
        yield Finding("Unsent", text, now - issued_at > LONGEST_WAIT)
    for place in backlog.unreadable:
        yield Finding("Unsent", f"item {place} can't be read", True)


def _rejections(stack: Deployment, now: datetime) -> Iterator[Finding]:
    bucket = stack.bucket("OutputBucket")
    for entry in bucket.newest("rejected/", _REJECTIONS_SHOWN):
        note = Rejection.model_validate_json(bucket.get(entry.key))
        if now - note.rejected_at <= 24 * HOUR:
            yield Finding("Rejected", f"{jst(note.rejected_at)}: {note}", now - note.rejected_at <= HOUR)


def _dead_letters(stack: Deployment) -> Finding:
    queue, sqs = stack.output("DeadLetters"), stack.session.client("sqs")
    attributes = sqs.get_queue_attributes(QueueUrl=queue, AttributeNames=["ApproximateNumberOfMessages"])["Attributes"]
    letters = int(attributes["ApproximateNumberOfMessages"])
    where = f" in {queue}" if letters else ""
    return Finding("Failures", count(letters, "dead letter") + where, bool(letters))


def _subscribers(stack: Deployment) -> Iterator[Finding]:
    confirmed = [each for each in list_subscriptions(stack) if each.is_confirmed]
    for topic in get_args(Topic):
        number = len({each.endpoint for each in confirmed if each.topic == topic})
        yield Finding(
            "Topics", f"{topic}: {count(number, 'subscriber')}", not number and topic in ("bulletins", "operators")
        )
    for each in confirmed:
        if each.is_misplaced:
            where = f"{each.endpoint} is on {each.sns_topic}, and belongs on {each.right_sns_topic}"
            yield Finding("Topics", f"{where}. Run `senjo subscriptions --move`", True)
    try:
        in_sandbox = stack.session.client("sns").get_sms_sandbox_account_status()["IsInSandbox"]
    except ClientError as error:
        yield Finding("SMS", f"unknown: {error.response['Error']['Code']}")
        return
    text = "in its sandbox: it reaches only verified numbers" if in_sandbox else "out of its sandbox"
    yield Finding("SMS", text, in_sandbox and any(each.protocol == "sms" for each in confirmed))
