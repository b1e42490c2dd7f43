"""Sends what is in the outbox: the most urgent first, each body once, each lane in order, one publisher at a time."""

import logging
import uuid
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Self

from senjo.bulletins.message import Body, Message, bodies_of
from senjo.delivery.urgency import most_urgent_first, place_in_lane, urgency_of
from senjo.errors import Failures, UndeliverableError
from senjo.store.bucket import Bucket
from senjo.store.ports import Clock, Outbox, Topics, Unsent
from senjo.store.world import World

# No shorter than the function's timeout, so that a claim outlives whoever holds it.
CLAIM = timedelta(seconds=60)
# A publisher starts nothing this long after its function did, so that no timeout falls between sending and recording.
SHIFT = timedelta(seconds=35)
# SNS deactivates an e-mail subscription that gets more than ten messages in a second.
PACE = timedelta(seconds=0.2)
# A message that has waited for longer is stuck, and an alarm sounds.
LONGEST_WAIT = timedelta(minutes=2)
# Long enough to sound that alarm.
_WAIT_OF_THE_UNREADABLE = timedelta(days=1)

logger = logging.getLogger(__name__)


@dataclass
class _Progress:
    """What one call of `send_unsent` has done so far."""

    sent: list[str] = field(default_factory=list)
    """The ids of the messages that it has completed."""
    tried: set[str] = field(default_factory=set)
    """The outbox's names for the messages that it has tried to send, with or without success."""
    held: set[tuple[str, Body]] = field(default_factory=set)
    """Each lane and body in which a send has failed. Later messages must not overtake it there."""
    failures: Failures = field(default_factory=lambda: Failures("Some bulletins are still unsent"))

    @property
    def has_failed(self) -> bool:
        """Whether any send has failed. `fail` notes each failure in `held`."""
        return bool(self.held)

    def bodies_not_held_back(self, message: Message) -> list[Body]:
        """List the bodies of a message, such as its e-mail, that no earlier failure in its lane holds back."""
        return [body for body in bodies_of(message.topic) if (message.lane, body) not in self.held]

    def fail(self, message: Message, bodies: list[Body], error: Exception) -> None:
        """Note that sending these bodies of a message has failed.

        The error is kept, to be raised at the end. The same bodies of the lane's later messages are held back, so that
        they do not overtake this one.
        """
        self.failures.add(error, f"While sending {message.id}")
        self.held.update((message.lane, body) for body in bodies)


@dataclass(frozen=True)
class Publisher:
    """One sender, for one shift."""

    outbox: Outbox
    outputs: Bucket
    topics: Topics
    clock: Clock
    name: str
    """Unique to this call. It marks our claims."""
    stop_at: datetime
    """It starts nothing from then on. The watchdog sends what is left."""

    @classmethod
    def starting(cls, world: World, at: datetime) -> Self:
        """Make a publisher that may send for one `SHIFT` from `at`, the moment at which its Lambda function started."""
        return cls(world.outbox, world.outputs, world.topics, world.clock, name=uuid.uuid4().hex, stop_at=at + SHIFT)

    def send_unsent(self) -> list[str]:
        """Send all that can be sent, and return the ids of the messages that this call completed.

        A failure holds up only its own body in its own lane, and is raised at the end.
        """
        progress = _Progress()
        # Look again after sending: another publisher may have left a bulletin that was queued behind ours.
        while self._has_time():
            tried_before = len(progress.tried)
            self._go_through_outbox(progress)
            found_nothing_to_try = len(progress.tried) == tried_before
            if found_nothing_to_try:
                break
        progress.failures.raise_any()
        return progress.sent

    def _has_time(self) -> bool:
        """Say whether this publisher may still start to send something."""
        return self.clock.now() < self.stop_at

    def _go_through_outbox(self, progress: _Progress) -> None:
        """Try once, in order, each message that has not been tried, and note in `progress` what comes of it.

        Once another publisher is found to be sending a message, the rest of that lane is left, to keep its order.
        This publisher's first failure ends the pass, because `_in_order` sorts differently once a send has failed.
        `send_unsent` then starts another pass, in the new order.
        """
        busy_lanes = set()
        had_failed = progress.has_failed
        for unsent in _in_order(self.outbox.backlog().unsent, self.clock.now(), has_failed=had_failed):
            message = unsent.message
            if unsent.name in progress.tried or message.lane in busy_lanes:
                continue
            if not progress.bodies_not_held_back(message):
                # Each of its bodies must wait behind a failure in its lane.
                continue
            if not self._has_time():
                return
            try:
                is_ours = self._send(unsent, progress)
                if not is_ours:
                    busy_lanes.add(message.lane)
                    continue
            except Exception as error:  # noqa: BLE001 - `send_unsent` raises it.
                progress.fail(message, progress.bodies_not_held_back(message), error)
            progress.tried.add(unsent.name)
            if progress.has_failed and not had_failed:
                return

    def _send(self, unsent: Unsent, progress: _Progress) -> bool:
        """Claim one message, send those of its bodies that are still unsent, and note the result in `progress`.

        Return False if another publisher has claimed it. Otherwise return True, even if some bodies are left unsent.
        """
        try:
            now = self.clock.now()
            sent_before = self.outbox.claim(unsent, self.name, now, now + CLAIM)
            if sent_before is None:
                return False
            sent = sent_before | self._send_bodies(unsent, sent_before, progress)
            is_complete = sent.issuperset(bodies_of(unsent.message.topic))
            if is_complete:
                self.outbox.remove(unsent)
                progress.sent.append(unsent.message.id)
                return True
        except Exception:
            self.outbox.release(unsent, self.name)
            raise
        # Some bodies are left, so give up the claim and let a later publisher try them.
        self.outbox.release(unsent, self.name)
        return True

    def _send_bodies(self, unsent: Unsent, sent_before: set[str], progress: _Progress) -> set[str]:
        """Send a claimed message's bodies, such as its e-mail and its SMS, and return those that this call sent.

        It first writes the files that the message refers to. It skips the bodies in `sent_before`, and any that must
        wait behind an earlier failure in the lane. `progress` holds those failures, and a new one is added to it.
        """
        message = unsent.message
        due = [body for body in progress.bodies_not_held_back(message) if body not in sent_before]
        # If any body has been sent, the files were written before it.
        files = {} if sent_before else message.files_to_keep
        if due:
            self._write_files_and_take_turn(message, files)
        else:
            self._write(files)
        sent: set[str] = set()
        for body in due:
            if not self._has_time():
                break
            try:
                self.topics.publish(message, body)
                self.outbox.mark_sent(unsent, body)
                sent.add(body)
            except UndeliverableError as error:
                # It stays in the outbox, where the alarm finds it. To wait for it would silence its lane for good.
                logger.error("The %s body of %s is refused: %s", body, message.id, error)
            except Exception as error:  # noqa: BLE001 - `send_unsent` raises it.
                progress.fail(message, [body], error)
        return sent

    def _write_files_and_take_turn(self, message: Message, files: dict[str, str]) -> None:
        """Write `files` (texts by key) to the output bucket, and meanwhile wait for the message's turn to be sent.

        Publishers take turns, so that a topic's messages leave at least `PACE` apart. The files must be there before
        the message leaves, because it refers to them. Writing them twice does no harm.
        """
        _written, turn_at = self.outputs.both(lambda: self._write(files), lambda: self._wait_for_a_turn(message))
        if self.clock.now() - turn_at > PACE:
            # The turn passed while the files were written. Take a new one, or several publishers could send at once.
            self._wait_for_a_turn(message)

    def _write(self, files: dict[str, str]) -> None:
        """Write these texts to the output bucket, each at its key."""
        # `side_by_side` is a generator, so nothing is written until `list` runs through it.
        list(self.outputs.side_by_side(lambda key: self.outputs.put(key, files[key].encode()), files))

    def _wait_for_a_turn(self, message: Message) -> datetime:
        """Wait until this message may be sent, or until time is up, and return that moment.

        SNS cuts off an e-mail address that gets a flood. So all publishers take turns, `PACE` apart, on each topic
        (audience), such as `bulletins` or `operators`.
        """
        while self._has_time() and not self.outbox.take_turn(message.topic, self.clock.now(), PACE):
            self.clock.sleep(PACE / 2)
        return self.clock.now()


def longest_wait(outbox: Outbox, now: datetime) -> timedelta:
    """Return how long the oldest unsent message has waited, or zero if there is none."""
    backlog = outbox.backlog()
    if backlog.unreadable:
        # An unreadable item has no age, and must sound the alarm for stuck messages.
        return _WAIT_OF_THE_UNREADABLE
    times_of_issue = [each.message.issued_at for each in backlog.unsent]
    # With `now` among them, the wait is never negative, and is zero for an empty outbox.
    return now - min([now, *times_of_issue])


def _in_order(backlog: list[Unsent], now: datetime, *, has_failed: bool) -> list[Unsent]:
    """Sort messages for sending: the most urgent first, with each lane in order.

    A lane is stuck if all its messages have waited over `LONGEST_WAIT`. Once any send has failed (`has_failed`), stuck
    lanes go after the others, since they may well fail too and use up the publisher's time. Until then they keep their
    place, since after an outage the most urgent may be among the oldest.
    """
    by_urgency = most_urgent_first(each.message for each in backlog)
    # A message is identified by its lane and its place in that lane. Rank 0 is the most urgent.
    rank = {(message.lane, place_in_lane(message)): number for number, message in enumerate(by_urgency)}
    recent_lanes = {message.lane for message in by_urgency if now - message.issued_at <= LONGEST_WAIT}

    def sort_key(unsent: Unsent) -> tuple[bool, bool, int]:
        """Return what a message is sorted by, the weightiest consideration first."""
        message = unsent.message
        is_drill_or_early_watch = not urgency_of(message).is_real
        is_stuck = message.lane not in recent_lanes
        is_put_back = has_failed and is_stuck
        # False sorts before True, so drills, the early watch and what is put back go later.
        return is_drill_or_early_watch, is_put_back, rank[message.lane, place_in_lane(message)]

    return sorted(backlog, key=sort_key)
