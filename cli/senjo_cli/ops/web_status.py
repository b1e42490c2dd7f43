"""The lines of `senjo status` on the ways in and out that use the web: the channels, and the fetcher of open data."""

from collections.abc import Iterator
from datetime import datetime

from senjo.delivery.queue import Queue
from senjo.delivery.recipients import Recipients
from senjo.language import Translatable, _, counted, joined
from senjo.opendata.report import last_round
from senjo.store.world import World
from senjo.times import HOUR, MINUTE, jst_text
from senjo_cli.ops.status_line import StatusLine, time_and_age

# A storm's messages may queue for a while at a service's own rate. Both figures are ours.
_LONGEST_WAIT_IN_A_QUEUE = 5 * MINUTE
_FETCHER_SILENCE = 5 * MINUTE
# After this long it is taken as turned off. The lines on the feed still say what is overdue.
_FETCHER_FORGOTTEN = 24 * HOUR


def channels(world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield a line on each channel. One whose last try failed, or whose queue is stuck, is a problem."""
    recipients = Recipients(world)
    for recipient in recipients.all():
        queue = recipients.queue_of(recipient)
        is_problem = queue.failure is not None or queue.longest_wait(now) > _LONGEST_WAIT_IN_A_QUEUE
        yield StatusLine(
            _("Channel"), _("{who}: {facts}", who=recipient.label, facts=joined(_facts(queue, now), "; ")), is_problem
        )


def fetcher(world: World, now: datetime) -> Iterator[StatusLine]:
    """Yield when open data was last fetched, and what went wrong. There is no line if it is not being fetched."""
    last = last_round(world.work)
    if last is None or now - last.started_at > _FETCHER_FORGOTTEN:
        return
    has_stopped = now - last.started_at > _FETCHER_SILENCE
    yield StatusLine(_("Fetcher"), _("ran {time}", time=time_and_age(last.started_at, now)), is_problem=has_stopped)
    for problem in last.problems:
        # A short failure is routine on JMA's site.
        yield StatusLine(_("Fetcher"), problem, is_problem=problem in last.lasting_problems)


def _facts(queue: Queue, now: datetime) -> Iterator[Translatable]:
    """Say of one channel when it last had a post, what waits for it, and why it is failing."""
    if queue.last_sent_at:
        yield _("last post {last_sent_at}", last_sent_at=time_and_age(queue.last_sent_at, now))
    else:
        yield _("no post yet")
    if queue.waiting:
        yield _(
            "{messages} waiting, the oldest for {minutes} min",
            messages=counted("{n} message", "{n:,} messages", len(queue.waiting)),
            minutes=queue.longest_wait(now) // MINUTE,
        )
    if queue.failure:
        yield _("failing since {since}: {reason}", since=jst_text(queue.failure.since), reason=queue.failure.reason)
