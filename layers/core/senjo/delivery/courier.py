"""Takes the posts in one recipient's queue to it, one at a time. Each recipient has a courier, in its own thread.

A post is claimed, sent and then recorded. So only a crash between the last two repeats one, and with the same id.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import ValidationError

from senjo.bulletins.channel_notice import ChannelTrouble, write_channel_notice
from senjo.bulletins.message import Message
from senjo.delivery.log import Result
from senjo.delivery.pacing import claimed, is_held_by_another, next_turn
from senjo.delivery.post import Post, post_key
from senjo.delivery.queue import Queue, Waiting
from senjo.delivery.recipients import Recipient, Recipients
from senjo.delivery.services import Setback
from senjo.delivery.wording import word_post
from senjo.errors import Failures
from senjo.language import _
from senjo.store.world import World

SHIFT = timedelta(seconds=55)
"""On AWS, a courier starts no post this long after its function did. The next minute's takes over."""

logger = logging.getLogger(__name__)
# A command keeps no log, and reports a failed post from the queue. With no handler, Python would print it as well.
logger.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Courier:
    """The sender for one recipient."""

    world: World
    recipient: Recipient
    name: str
    """It marks our claims. No other courier that is alive may have it."""
    only: Callable[[Waiting], bool] | None = None
    """If this is given, the courier sends only the posts that it chooses, and leaves all else in the queue."""

    def due_at(self, queue: Queue) -> datetime | None:
        """Return when the next post of a queue may be made, or None if it has none for this courier.

        It has none while another courier holds it, since that one looks again when it has done.
        """
        now = self.world.clock.now()
        if is_held_by_another(queue, self.name, now):
            return None
        # A recipient is told in one further post of those that were given up. A courier with `only` leaves that post.
        must_tell_of_missed = queue.missed is not None and self.only is None
        if self._first_waiting(queue) is None and not must_tell_of_missed:
            return None
        return next_turn(queue, self.recipient.service, now)

    def is_due(self, queue: Queue) -> bool:
        """Say whether a post of a queue may be made now."""
        due_at = self.due_at(queue)
        return due_at is not None and due_at <= self.world.clock.now()

    def post_what_is_due(self, may_go_on: Callable[[], bool]) -> list[str]:
        """Make posts for as long as one is due and `may_go_on` says so, and return the ids of those that were sent.

        It does not wait for a post that is due later. A post that fails is recorded in the queue, and raises nothing.
        A failure to write the log of deliveries is raised only at the end, so that it holds up no post.
        """
        recipients = Recipients(self.world)
        sent: list[str] = []
        failures = Failures("The log of deliveries is behind")
        while may_go_on():
            # The queue is claimed only if a post is due. Even if none is, it may have entries for the log.
            queue, is_claimed = self._claim()
            if is_claimed:
                queue = self._post_one(queue, sent)
            with failures.kept(f"For {self.recipient.label}"):
                recipients.move_to_log(self.recipient, queue)
            if not is_claimed:
                break
        failures.raise_any()
        return sent

    def _first_waiting(self, queue: Queue) -> Waiting | None:
        """Return the post that this courier is to send next, if one waits."""
        return next((entry for entry in queue.waiting if self.only is None or self.only(entry)), None)

    def _claim(self) -> tuple[Queue, bool]:
        """Claim the recipient's queue if a post is due. Return the queue, and whether it was claimed.

        Posts that have become too old to send are given up first.
        """
        is_ours = False

        def claim_if_due(queue: Queue) -> Queue:
            """Return the queue as it is to be stored. After a lost race this is called again."""
            nonlocal is_ours
            now = self.world.clock.now()
            queue = queue.without_expired(now)
            is_ours = self.is_due(queue)
            return claimed(queue, self.name, self.recipient.service, now) if is_ours else queue

        queue = Recipients(self.world).change_queue(self.recipient, claim_if_due)
        return queue, is_ours

    def _post_one(self, queue: Queue, sent: list[str]) -> Queue:
        """Make the next post of a claimed queue, and return the queue afterwards. A success adds its id to `sent`.

        Once nothing else waits, the next post is the one that says what the recipient has missed.
        """
        now = self.world.clock.now()
        waiting = self._first_waiting(queue)
        if waiting:
            try:
                post = Post.model_validate_json(self.world.work.get(post_key(waiting.digest)))
            except (FileNotFoundError, ValidationError):
                return self._settle(lambda old: old.giving_up([waiting], Result.DROPPED, now, _("its text is lost")))
        else:
            assert queue.missed is not None
            post = queue.missed.to_post(now)
        # The post about what was missed has no entry in the queue, so one is made to record its result.
        entry = waiting or Waiting.of(post)

        setback = self._send(post, is_overtaken=queue.is_overtaken(entry))
        ended_at = self.world.clock.now()
        if setback:
            logger.warning("%s is not posted to %s: %s", post.id, self.recipient.label, setback.reason)
            return self._settle(lambda old: old.after_failure(entry, setback, ended_at))
        sent.append(post.id)
        # Only the post about what was missed clears `missed`. For any other post, None leaves it as it is.
        told_of = None if waiting else queue.missed
        return self._settle(lambda old: old.after_success(entry, ended_at).having_told_of(told_of))

    def _send(self, post: Post, *, is_overtaken: bool) -> Setback | None:
        """Post once, and return None if the service has taken it, or else what went wrong.

        `is_overtaken` says that a later message of the post's lane has been sent already.
        """
        # Apprise, the library that does the posting, is slow to import, so that waits until it is needed.
        from senjo.delivery import apprise_client

        url = self.world.secrets.get(self.recipient.id)
        if url is None:
            return Setback(_("its URL is no longer stored, so it must be subscribed again"))
        wording = word_post(post, self.recipient.service, self.world.clock.now(), is_overtaken=is_overtaken)
        return apprise_client.send(url, self.recipient.service, wording)

    def _settle(self, change: Callable[[Queue], Queue]) -> Queue:
        """Store a post's result, which `change` records in the queue, and give up the claim. Return the new queue.

        The operators get a notice if the channel has now come to count as failing, or has recovered.
        """

        def change_and_release(queue: Queue) -> Queue:
            """Return the changed queue, without our claim. If ours has lapsed, another's may be there, and stays."""
            is_still_ours = queue.claim is not None and queue.claim.owner == self.name
            return change(queue).changed(claim=None) if is_still_ours else change(queue)

        return Recipients(self.world).change_queue(self.recipient, change_and_release, self._notices)

    def _notices(self, before: Queue, after: Queue) -> list[Message]:
        """Return a notice for the operators if the channel has just come to count as failing, or has just recovered.

        `before` and `after` are its queue on either side of one change. For any other change the list is empty.
        """
        if after.reported_failure and not before.reported_failure:
            failure = after.reported_failure
        elif before.reported_failure and not after.reported_failure:
            failure = before.reported_failure
        else:
            return []
        trouble = ChannelTrouble(
            recipient_id=self.recipient.id,
            recipient=self.recipient.label,
            since=failure.since,
            reason=failure.reason,
            is_over=after.reported_failure is None,
        )
        now = self.world.clock.now().replace(microsecond=0)
        return [write_channel_notice(trouble, self.world.settings, now)]
