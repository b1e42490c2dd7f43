"""Puts published messages in the queues of the recipients that want them."""

from collections.abc import Sequence
from functools import partial

from senjo.delivery.log import Entry, Page, Result, write_log
from senjo.delivery.post import Post, post_key
from senjo.delivery.queue import Queue
from senjo.delivery.recipients import Recipient, Recipients
from senjo.errors import Failures
from senjo.store.world import World


def queue_posts(posts: Sequence[Post], recipients: Sequence[Recipient], world: World) -> None:
    """Queue each post for those of the recipients that want it. To do it again changes nothing.

    A failure holds up only its own recipient, and is raised at the end.
    """
    now = world.clock.now()
    # A queue holds no post's text, so that is stored first, once for all the recipients.
    for post in posts:
        if any(recipient.wants(post, now) for recipient in recipients):
            world.work.put(post_key(post.digest), post.model_dump_json().encode())
    failures = Failures("Some posts are not queued")
    for recipient in recipients:
        if wanted := [post for post in posts if recipient.wants(post, now)]:
            # `change_queue` calls this with the recipient's stored queue.
            add_wanted = partial(Queue.with_posts, posts=wanted, now=now)
            with failures.kept(f"For {recipient.label}"):
                Recipients(world).change_queue(recipient, add_wanted)
    failures.raise_any()


def log_as_published(posts: Sequence[Post], world: World) -> None:
    """Record each post as "published" in the log of deliveries, under its topic and not under any recipient."""
    for topic in sorted({post.topic for post in posts}):
        entries = [
            Entry(id=post.id, title=post.title, at=post.published_at, result=Result.PUBLISHED)
            for post in posts
            if post.topic == topic
        ]
        write_log(world.work, Page(recipient_id=None, recipient=topic, entries=tuple(entries)))
