"""One recipient's queue: what waits, what it has had, and how it is faring. Every change here is a pure function.

A queue is one state, and DynamoDB holds 400 KB in one. So it holds no post's text, and each of its lists has a limit.
All the figures are ours.
"""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any, Literal, Self

from senjo.bulletins.channel_notice import CHANNEL
from senjo.bulletins.message import Topic
from senjo.delivery.log import Entry, Result
from senjo.delivery.missed import Missed
from senjo.delivery.post import Post
from senjo.delivery.services import Setback
from senjo.delivery.urgency import most_urgent_first, place_in_lane, urgency_of
from senjo.language import Translatable
from senjo.record import Record
from senjo.times import HOUR
from senjo.worded import NO_TEXT, Text, Worded

GIVE_UP_AFTER = 3 * HOUR
"""A message that is this old is not posted. A rainband's forecast looks no further ahead."""
MOST_WAITING = 500
MOST_REMEMBERED = 5_000
FAILURES_BEFORE_TELLING = 6
"""The operators are told at this many failures in a row, which takes about two minutes."""
_MOST_REFUSALS = 3
_MOST_UNLOGGED = 500
_LONGEST_TITLE = 100


class Waiting(Record):
    """A post in a queue. Its text is in the work bucket, under its digest."""

    digest: str
    id: str
    title: str
    topic: Topic
    lane: str
    issued_at: datetime
    n: int
    kind: str
    level: int
    has_failed: bool = False
    refusals: int = 0
    """How often the service has said that the fault is in this post."""

    @classmethod
    def of(cls, post: Post) -> Self:
        """Make the queue's entry for a post."""
        shared = post.model_dump(include={"id", "topic", "lane", "issued_at", "n", "kind", "level"})
        return cls(digest=post.digest, title=post.title[:_LONGEST_TITLE], **shared)


class Failure(Record, Worded):
    """A run of failed tries, with no success since."""

    since: datetime
    last_at: datetime
    count: int
    reason: Text
    """Why the last one failed."""
    is_reported: bool = False
    """Whether the operators have been told."""


class Claim(Record):
    """A courier's hold on a queue while it makes one post, so that no other makes one."""

    owner: str
    until: datetime


class Queue(Record):
    """One recipient's sent state."""

    format: Literal[1] = 1
    waiting: tuple[Waiting, ...] = ()
    """In the order of sending."""
    seen: dict[str, datetime] = {}
    """When each recent post joined the queue, by its digest, so that a repeat of it does not join again."""
    newest_sent: dict[str, tuple[datetime, int]] = {}
    """By lane, the stamp of the newest message that was sent, so that one which comes out of order is known."""
    missed: Missed | None = None
    """What was given up, if the recipient has yet to be told so."""

    claim: Claim | None = None
    recent_tries: tuple[datetime, ...] = ()
    """When the latest posts were started, oldest first, to keep within the service's rates."""
    last_sent_at: datetime | None = None
    failure: Failure | None = None
    unlogged: tuple[Entry, ...] = ()
    """What has happened and is not yet in the log. It is stored with the change itself, so that a crash loses none."""

    @property
    def reported_failure(self) -> Failure | None:
        """The present run of failures, if it has gone on for so long that the operators have been told."""
        return self.failure if self.failure and self.failure.is_reported else None

    def changed(self, **fields: Any) -> Self:
        """Return the queue with these fields replaced."""
        return self.model_copy(update=fields)

    def is_overtaken(self, entry: Waiting) -> bool:
        """Say whether a later message of an entry's lane has been sent already.

        That can happen on AWS, where posts may reach the queue in any order.
        """
        place_of_newest_sent = self.newest_sent.get(entry.lane)
        return place_of_newest_sent is not None and place_of_newest_sent > place_in_lane(entry)

    def with_posts(self, posts: Iterable[Post], now: datetime) -> Self:
        """Return the queue with these posts added, in the order of sending. A post that it has had before is ignored.

        If any post is added, those that have expired or that no longer fit are given up.
        """
        new = {post.digest: Waiting.of(post) for post in posts if post.digest not in self.seen}
        if not new:
            return self
        # Old digests can be forgotten, since a repeat of such a post would be too old to send anyway.
        seen = [(digest, at) for digest, at in self.seen.items() if now - at <= GIVE_UP_AFTER]
        seen += [(digest, now) for digest in new]
        queue = self.changed(waiting=(*self.waiting, *new.values()), seen=dict(seen[-MOST_REMEMBERED:]))
        queue = queue.without_expired(now)._without_overflow(now)
        return queue.changed(waiting=tuple(most_urgent_first(queue.waiting)))

    def _without_overflow(self, now: datetime) -> Self:
        """Give up posts until at most `MOST_WAITING` wait: the least urgent first, and the oldest among equals."""
        least_needed_first = sorted(self.waiting, key=lambda entry: (urgency_of(entry), place_in_lane(entry)))
        excess = max(len(self.waiting) - MOST_WAITING, 0)
        return self.giving_up(least_needed_first[:excess], Result.DROPPED, now)

    def without_expired(self, now: datetime) -> Self:
        """Give up the posts that have become too old."""
        expired = [entry for entry in self.waiting if now - entry.issued_at > GIVE_UP_AFTER]
        return self.giving_up(expired, Result.EXPIRED, now)

    def without_topics(self, is_unsubscribed: Callable[[Topic], bool], now: datetime) -> Self:
        """Cancel the posts of the topics from which the recipient has been unsubscribed."""
        cancelled = [entry for entry in self.waiting if is_unsubscribed(entry.topic)]
        return self._without(cancelled)._with_log_entries(cancelled, Result.CANCELLED, now)

    def giving_up(self, entries: list[Waiting], result: Result, now: datetime, detail: Translatable = NO_TEXT) -> Self:
        """Return the queue without these posts, which will never be sent.

        Except for drills and notices about channels, they are counted in `missed`, so that the recipient is told.
        `result` and `detail` say why they are given up, for the log.
        """
        missed = self.missed
        for entry in entries:
            if entry.topic == "drills" or entry.kind == CHANNEL:
                # Nobody is the worse for missing a drill, or a notice that a channel is failing or works again.
                continue
            if missed:
                missed = missed.with_one_more(entry.issued_at)
            else:
                missed = Missed(count=1, first=entry.issued_at, last=entry.issued_at)
        return self._without(entries)._with_log_entries(entries, result, now, detail).changed(missed=missed)

    def after_success(self, entry: Waiting, now: datetime) -> Self:
        """Return the queue after a post is sent: the post is taken out and logged, and any run of failures is over."""
        # `newest_sent` serves to spot a message that comes after a newer one of its lane. A lane is forgotten once its
        # newest is too old to post, since any earlier message would be too old as well.
        newest_sent = {
            lane: (issued_at, n)
            for lane, (issued_at, n) in self.newest_sent.items()
            if now - issued_at <= GIVE_UP_AFTER
        }
        if not self.is_overtaken(entry):
            newest_sent[entry.lane] = place_in_lane(entry)
        queue = self._without([entry])._with_log_entries([entry], Result.SENT, now)
        return queue.changed(newest_sent=newest_sent, last_sent_at=now, failure=None)

    def having_told_of(self, missed: Missed | None) -> Self:
        """Return the queue with its count of missed posts cleared, now that the recipient has been told of `missed`.

        The count stays if `missed` is None (nothing was told), or if more posts have been given up in the meantime.
        """
        return self.changed(missed=None) if missed == self.missed else self

    def after_failure(self, entry: Waiting, setback: Setback, now: datetime) -> Self:
        """Return the queue after a try to post `entry` has failed.

        A post that the service keeps refusing is given up, or it would block all the posts behind it.
        """
        queue = self.changed(failure=self._one_more_failure(setback, now))
        if entry not in self.waiting:
            # It is the post about what was missed, or it has been cancelled meanwhile.
            return queue
        refusals = entry.refusals + 1 if setback.is_refusal else entry.refusals
        if refusals >= _MOST_REFUSALS:
            return queue.giving_up([entry], Result.REFUSED, now, setback.reason)
        if not entry.has_failed:  # Only a post's first failure is logged.
            queue = queue._with_log_entries([entry], Result.FAILED, now, setback.reason)
        tried = entry.model_copy(update={"has_failed": True, "refusals": refusals})
        return queue.changed(waiting=tuple(tried if each == entry else each for each in self.waiting))

    def longest_wait(self, now: datetime) -> timedelta:
        """Return how long ago the oldest waiting message was issued, or zero if there is none."""
        oldest = min((entry.issued_at for entry in self.waiting), default=now)
        return max(now - oldest, timedelta(0))

    def _one_more_failure(self, setback: Setback, now: datetime) -> Failure:
        """Return the run of failures with this one added, marked as reported once the operators are to be told.

        The operators are told once `FAILURES_BEFORE_TELLING` tries in a row have failed.
        """
        before = self.failure or Failure(since=now, last_at=now, count=0, reason=NO_TEXT)
        count = before.count + 1
        # A held-up notice about a channel does not count. Reporting it would make another such notice, and two failing
        # channels could go on making them for each other.
        misses_something = self.missed is not None or any(entry.kind != CHANNEL for entry in self.waiting)
        is_reported = before.is_reported or (count >= FAILURES_BEFORE_TELLING and misses_something)
        return Failure(since=before.since, last_at=now, count=count, reason=setback.reason, is_reported=is_reported)

    def _without(self, entries: list[Waiting]) -> Self:
        """Take these posts out of those that wait."""
        digests = {entry.digest for entry in entries}
        return self.changed(waiting=tuple(entry for entry in self.waiting if entry.digest not in digests))

    def _with_log_entries(
        self, entries: list[Waiting], result: Result, now: datetime, detail: Translatable = NO_TEXT
    ) -> Self:
        """Return the queue with a log entry for each of these posts, saying that its result is `result`.

        The entries wait in `unlogged` to be written to the log of deliveries. If too many wait, the oldest are lost.
        """
        noted = [Entry(id=entry.id, title=entry.title, at=now, result=result, detail=detail) for entry in entries]
        return self.changed(unlogged=(*self.unlogged, *noted)[-_MOST_UNLOGGED:])
