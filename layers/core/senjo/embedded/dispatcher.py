"""The twin of Deliver and its queue, for one machine. A process that lives on can keep a thread for each recipient."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Self

from senjo.delivery.courier import Courier
from senjo.delivery.intake import log_as_published, queue_posts
from senjo.delivery.queue import Waiting
from senjo.delivery.recipients import Recipient, Recipients
from senjo.embedded.topics import SqliteTopics
from senjo.embedded.world import EmbeddedWorld
from senjo.errors import Failures, describe_failure

# Only the holder of the folder's lock posts. All holders go by one name, so a killed one's claims hold up nothing.
_COURIER = "this machine"
_REST_AFTER_AN_ERROR_S = 5
_WAIT_AT_THE_END_S = 5
_LOOK_AGAIN_S = 0.05

logger = logging.getLogger(__name__)


class Dispatcher:
    """Takes what an embedded world's topics have published to its recipients. Use it in a `with` block.

    Only one may work on a folder at a time, and only one thread may call it.
    """

    def __init__(self, world: EmbeddedWorld, only: Callable[[Waiting], bool] | None = None) -> None:
        """Prepare to post to a world's recipients.

        If `only` is given, just the posts for which it returns True are sent, such as a drill's. The rest wait.
        """
        self._world = world
        self._only = only
        self._recipients = Recipients(world)
        self._threads: dict[str, threading.Thread] = {}
        self._is_closing = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Start no more posts, and give those that are under way a few seconds to be recorded."""
        self._is_closing.set()
        self._wait_for_threads(_WAIT_AT_THE_END_S)

    def dispatch(self) -> None:
        """Queue what has been published, and set off each post that is due, without waiting for any recipient.

        Call it several times a second, since it also sets off the retries. A store's failure is raised at the end.
        """
        topics = SqliteTopics(self._world.database, self._world.clock)
        # The posts are read first, so that whoever subscribed before one was published is among the recipients.
        posts_by_number = topics.new_posts()
        posts = list(posts_by_number.values())
        everyone = self._recipients.all()
        failures = Failures("Some posts are not dealt with")
        is_queued = False
        with failures.kept("While queueing"):
            queue_posts(posts, everyone, self._world)
            is_queued = True
        for recipient in everyone:
            with failures.kept(f"For {recipient.label}"):
                self._set_off(recipient)
        # The topics keep the posts until they are both queued and logged, so after a failure the next call has them.
        if posts and is_queued:
            with failures.kept("While writing the log"):
                log_as_published(posts, self._world)
                topics.forget_posts(up_to=max(posts_by_number))
        failures.raise_any()

    def drain(self, timeout: timedelta) -> None:
        """Dispatch until each recipient has had all its posts or has failed a try, or until the time is up."""
        clock = self._world.clock
        started_at = clock.now()
        # The world's clock may be a simulated one, which stands still while threads work. So real time is limited too.
        real_end = time.monotonic() + timeout.total_seconds()
        while time.monotonic() < real_end:
            self.dispatch()
            self._wait_for_threads(_LOOK_AGAIN_S)
            if any(thread.is_alive() for thread in self._threads.values()):
                continue
            due_times = self._due_times(started_at, timeout)
            if not due_times:
                return
            clock.sleep(max(min(due_times) - clock.now(), timedelta(0)))

    def _due_times(self, started_at: datetime, timeout: timedelta) -> list[datetime]:
        """Return when the next post is due, for each recipient that a drain should still wait for.

        Those are the ones that have not failed a try since the drain started, and have a post due before it ends.
        """
        due_times = []
        for recipient in self._recipients.all():
            queue = self._recipients.queue_of(recipient)
            has_just_failed = queue.failure is not None and queue.failure.last_at >= started_at
            due_at = self._courier(recipient).due_at(queue)
            if due_at and not has_just_failed and due_at <= started_at + timeout:
                due_times.append(due_at)
        return due_times

    def _courier(self, recipient: Recipient) -> Courier:
        """Make a recipient's courier."""
        return Courier(self._world, recipient, _COURIER, self._only)

    def _set_off(self, recipient: Recipient) -> None:
        """Start a thread for a recipient, if it has none and there is something to post or to log."""
        self._threads = {key: thread for key, thread in self._threads.items() if thread.is_alive()}
        if recipient.id in self._threads:
            return
        courier = self._courier(recipient)
        queue = self._recipients.queue_of(recipient)
        if courier.is_due(queue) or queue.unlogged:
            thread = threading.Thread(
                target=self._run_courier, args=(courier,), name=f"courier {recipient.id}", daemon=True
            )
            self._threads[recipient.id] = thread
            thread.start()

    def _run_courier(self, courier: Courier) -> None:
        """Have a courier post what is due. If a store fails, as on a full disk, log that and rest for a moment."""
        try:
            courier.post_what_is_due(may_go_on=lambda: not self._is_closing.is_set())
        except Exception as error:  # noqa: BLE001 - A later `dispatch` tries again.
            logger.error("While posting to %s: %s", courier.recipient.label, describe_failure(error))
            # This is a sleep that ends early if the dispatcher is closed.
            self._is_closing.wait(_REST_AFTER_AN_ERROR_S)

    def _wait_for_threads(self, seconds: float) -> None:
        """Wait until every thread has ended, but no longer than this in all."""
        end = time.monotonic() + seconds
        for thread in self._threads.values():
            thread.join(max(end - time.monotonic(), 0))
