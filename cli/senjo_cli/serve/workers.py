"""A server's work is shared among workers, each with a thread of its own, so that none waits for another."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from senjo.embedded.database import is_disk_full
from senjo.errors import describe_failure
from senjo.language import Translatable, _
from senjo.store.ports import Clock
from senjo.times import MINUTE

_PAUSE_AFTER_FAILURE = timedelta(seconds=5)
# A failure that mends itself sooner is worth a line in the log, and no alarm.
_LASTING_FAILURE = MINUTE
_LONGEST_TASK_S = 300
_LONGEST_STOP_S = 10
# A longer gap between two readings of the clock means that the machine has slept, or the clock has jumped.
_LONGEST_GAP = 2 * MINUTE

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    """A run of failures of one worker's task."""

    since: datetime
    last_at: datetime
    text: str
    is_disk_full: bool


@dataclass
class Worker:
    """Does one task again and again. A failure is noted, and the task is tried again after a pause."""

    name: str
    """What it does, such as `judging`."""
    task: Callable[[], object]
    """It returns something true if it should be called again without a rest."""
    clock: Clock
    every: timedelta | None = None
    """With this, the task is done once in each such period of the clock. Missed periods are skipped."""
    is_ready: Callable[[], bool] | None = None
    """With this, the task waits until it says yes."""
    rest_s: float = 0.5
    """How long the thread rests between two turns."""
    failure: Failure | None = field(default=None, init=False)
    _period_done: int | None = field(default=None, init=False)
    _busy_since_s: float | None = field(default=None, init=False)

    def take_turn(self) -> bool:
        """Do the task once, if it is due and ready. Return True if it has more to do at once.

        The task is not due for a few seconds after a failure or, with `every`, if it has been done in the present
        period. A failure is recorded, and not raised.
        """
        now = self.clock.now()
        # The periods are numbered from the start of 1970.
        period = int(now.timestamp() // self.every.total_seconds()) if self.every else None
        is_pausing = self.failure is not None and abs(now - self.failure.last_at) < _PAUSE_AFTER_FAILURE
        is_done_for_period = period is not None and period == self._period_done
        if is_pausing or is_done_for_period:
            return False
        self._busy_since_s = time.monotonic()
        try:
            if self.is_ready and not self.is_ready():
                return False
            has_more = bool(self.task())
        except Exception as error:  # noqa: BLE001 - It is logged, and sounds an alarm if it lasts.
            self._note_failure(error, now)
            return False
        finally:
            self._busy_since_s = None
        self._period_done = period
        self.failure = None
        return has_more

    def keep_working(self, stop: threading.Event) -> None:
        """Do the task whenever it is due, until `stop` is set. Rest between tries, unless it has more to do."""
        while not stop.is_set():
            if not self.take_turn():
                stop.wait(self.rest_s)

    def trouble(self) -> Translatable | None:
        """Return a sentence for an alarm if the task hangs or keeps failing, and otherwise None.

        Failures for a full disk are left out, since a full disk has an alarm of its own.
        """
        # The worker's own thread may change its fields meanwhile, so each is read only once.
        busy_since_s = self._busy_since_s
        if busy_since_s is not None and time.monotonic() - busy_since_s > _LONGEST_TASK_S:
            return _("{work} has hung for over {minutes} minutes", work=self.name, minutes=_LONGEST_TASK_S // 60)
        failure = self.failure
        if failure and not failure.is_disk_full and failure.last_at - failure.since >= _LASTING_FAILURE:
            return _("{work} keeps failing: {failure}", work=self.name, failure=failure.text)
        return None

    def _note_failure(self, error: Exception, now: datetime) -> None:
        """Record that the task has failed. Of several failures in a row, only the first is logged."""
        text = describe_failure(error)
        if self.failure is None:
            logger.error(_("A failure in {work}, which will be tried again: {failure}", work=self.name, failure=text))
        since = self.failure.since if self.failure else now
        self.failure = Failure(since, last_at=now, text=text, is_disk_full=is_disk_full(error))


class Uptime:
    """Tells how long the server has run since it started, woke from sleep, or had its clock set."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._since = clock.now()
        self._measured_at = self._since

    def measure(self) -> timedelta:
        """Return how long the server has run without a break.

        Call this often. A gap of over `_LONGEST_GAP` between two calls is taken to mean that the machine has slept or
        its clock was set, and the count starts again from 0.
        """
        with self._lock:
            now = self._clock.now()
            if abs(now - self._measured_at) > _LONGEST_GAP:
                self._since = now
            self._measured_at = now
            return now - self._since


@contextmanager
def running(workers: Sequence[Worker]) -> Iterator[dict[str, threading.Thread]]:
    """Run each worker in a thread of its own, and yield the threads by their workers' names.

    On leaving the `with` block, give them a few seconds to finish the tasks in hand.
    """
    stop = threading.Event()
    # They are daemons, so that one that hangs can't keep the process alive. Its work is done again at the next start.
    threads = {
        worker.name: threading.Thread(target=worker.keep_working, args=[stop], name=worker.name, daemon=True)
        for worker in workers
    }
    for thread in threads.values():
        thread.start()
    try:
        yield threads
    finally:
        stop.set()
        deadline_s = time.monotonic() + _LONGEST_STOP_S
        for thread in threads.values():
            thread.join(max(deadline_s - time.monotonic(), 0))
