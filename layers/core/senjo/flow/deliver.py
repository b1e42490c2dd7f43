"""Deliver: queue published messages for the recipients that want them, and post whatever is due.

It runs whenever the topics have new messages, and each minute with none, which is what retries a failed post.
"""

import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from senjo.delivery.courier import SHIFT, Courier
from senjo.delivery.intake import log_as_published, queue_posts
from senjo.delivery.post import Post
from senjo.delivery.recipients import MOST_RECIPIENTS, Recipients
from senjo.errors import Failures
from senjo.record import Record
from senjo.store.world import World

# A Lambda function is billed while it waits, so a post that is due later than this is left to the next minute's run.
_LONGEST_PAUSE = timedelta(seconds=20)


class NewPosts(Record):
    """The messages that the topics have published. They may come in any order, and more than once."""

    posts: tuple[Post, ...] = ()


class Delivered(Record):
    """What came of one run."""

    sent: list[str]
    """The id of each message that it posted, once for each recipient."""
    failing: int
    """How many recipients keep failing. The operators have been told of each."""
    longest_wait: timedelta
    """How long ago the oldest message that still waits was issued. It is zero if there is none."""


def deliver(event: NewPosts, world: World) -> Delivered:
    """Queue the event's posts, and then serve all the recipients side by side, so that none waits for another.

    A post that a recipient fails to take raises nothing. A failure to read or write storage is kept until the other
    tasks have ended, and then raised. It is safe to call this again with the same event.
    """
    stop_at = world.clock.now() + SHIFT  # A shift is just under a minute, after which the next run takes over.
    recipients = Recipients(world)
    everyone = recipients.all()
    # A courier claims its recipient's queue under this name, so that no other run posts from it at the same time.
    run_name = uuid.uuid4().hex
    failures = Failures("Some posts are not dealt with")
    with failures.kept("While queueing"):
        queue_posts(event.posts, everyone, world)
    sent: list[str] = []
    with ThreadPoolExecutor(MOST_RECIPIENTS) as threads:
        shifts = [threads.submit(_work_a_shift, Courier(world, each, run_name), stop_at) for each in everyone]
        # While the couriers post, note in the log of deliveries that these messages have reached their topics.
        with failures.kept("While writing the log"):
            log_as_published(event.posts, world)
    for recipient, shift in zip(everyone, shifts, strict=True):
        with failures.kept(f"While posting to {recipient.label}"):
            sent += shift.result()
    failures.raise_any()

    queues = [recipients.queue_of(each) for each in everyone]
    return Delivered(
        sent=sent,
        failing=sum(queue.reported_failure is not None for queue in queues),
        longest_wait=max((queue.longest_wait(world.clock.now()) for queue in queues), default=timedelta(0)),
    )


def _work_a_shift(courier: Courier, stop_at: datetime) -> list[str]:
    """Have a courier post until `stop_at` at the latest, and return the ids of the messages that it sent.

    A rate limit, or the pause after a failure, can hold the next post back. The courier waits up to `_LONGEST_PAUSE`
    for that post, and otherwise leaves it to the next run.
    """
    clock = courier.world.clock
    sent: list[str] = []
    while True:
        sent += courier.post_what_is_due(may_go_on=lambda: clock.now() < stop_at)
        due_at = courier.due_at(Recipients(courier.world).queue_of(courier.recipient))
        if due_at is None or due_at >= stop_at:
            return sent
        pause = max(due_at - clock.now(), timedelta(0))
        if pause > _LONGEST_PAUSE:
            return sent
        clock.sleep(pause)
