"""Answers "who was told what, and when?" from the log and the queues."""

from datetime import datetime

from senjo.delivery.log import Entry, Page, Result, read_log
from senjo.delivery.queue import Queue
from senjo.delivery.recipients import Recipients
from senjo.store.world import World
from senjo.worded import NO_TEXT


class Delivery(Entry):
    """What has happened to one message, for one recipient or on its topic."""

    recipient: str
    """The recipient's label, or the topic's name."""
    recipient_id: str | None
    """None for a topic."""


def deliveries(world: World, since: datetime) -> list[Delivery]:
    """List what has happened to messages from a time on, the oldest first, and all that still waits, however old."""
    recipients = Recipients(world)
    # The queues are read before the log, so that an entry which moves from one to the other meanwhile is not missed.
    # Each queue is put in the form of a page of the log: one recipient's entries.
    pages = []
    for recipient in recipients.all():
        queue = recipients.queue_of(recipient)
        entries = (*queue.unlogged, *_still_waiting(queue))
        pages.append(Page(recipient_id=recipient.id, recipient=recipient.label, entries=entries))
    pages += read_log(world.work, since)

    found = {}  # By recipient and entry, so that one which was read in both places is listed once.
    for page in pages:
        for entry in page.entries:
            if entry.at >= since or entry.result == Result.WAITING:
                delivery = Delivery(**dict(entry), recipient=page.recipient, recipient_id=page.recipient_id)
                found[page.recipient_id, entry] = delivery
    # Of those at one moment, a topic's comes first.
    return sorted(found.values(), key=lambda each: (each.at, each.recipient_id is not None))


def _still_waiting(queue: Queue) -> list[Entry]:
    """Make an entry for each post that waits. Its detail is why the recipient's last try failed, if it did.

    Its time is when it joined the queue, which `queue.seen` holds for recent posts, or else when it was issued.
    """
    detail = queue.failure.reason if queue.failure else NO_TEXT
    return [
        Entry(
            id=each.id,
            title=each.title,
            at=queue.seen.get(each.digest, each.issued_at),
            result=Result.WAITING,
            detail=detail,
        )
        for each in queue.waiting
    ]
