"""When a recipient may next be posted to: within its service's rates, and less often while it fails."""

from datetime import datetime, timedelta

from senjo.delivery.queue import Claim, Queue
from senjo.delivery.services import LONGEST_POST, Service
from senjo.times import MINUTE

# It outlasts a post, and the storing of its result.
CLAIM = LONGEST_POST + timedelta(seconds=20)
# The wait after the first failure in a row, after the second, and so on. The last goes for all later ones (ours).
WAITS_AFTER_FAILURES = tuple(timedelta(seconds=seconds) for seconds in (2, 5, 15, 30, 60))
# The wait for a channel that has been reported as failing, when all that it is owed is the notice of what it missed.
_WAIT_WHEN_NOTHING_IS_QUEUED = 15 * MINUTE
# Two machines' clocks may differ by this much. A stored time that is further ahead was set by a wrong clock.
_CLOCK_TOLERANCE = timedelta(seconds=5)


def next_turn(queue: Queue, service: Service, now: datetime) -> datetime:
    """Return the moment from which the next post may be made, which is `now` if nothing holds it back.

    Two things can hold it back: the service's limits on the rate of posts, and the wait after a failed try.
    """
    not_before = [now]
    # A stored time beyond this was set by a wrong clock, and is ignored.
    latest_believable = now + _CLOCK_TOLERANCE
    tries = [each for each in queue.recent_tries if each <= latest_believable]
    for rate in service.rates:
        if len(tries) >= rate.posts:
            # With a rate of 5 posts a minute, say, the fifth-newest try must be a minute old.
            not_before.append(tries[-rate.posts] + rate.period)
    failure = queue.failure
    if failure and failure.last_at <= latest_believable:
        # The first failure in a row gets the first wait, and so on. Any further failures get the last.
        wait = WAITS_AFTER_FAILURES[min(failure.count, len(WAITS_AFTER_FAILURES)) - 1]
        if failure.is_reported and not queue.waiting:
            wait = _WAIT_WHEN_NOTHING_IS_QUEUED
        not_before.append(failure.last_at + wait)
    return max(not_before)


def is_held_by_another(queue: Queue, own_name: str, now: datetime) -> bool:
    """Say whether another courier has a claim on a queue now. `own_name` is the name of the courier that asks."""
    claim = queue.claim
    if claim is None or claim.owner == own_name:
        return False
    # A claim lasts for `CLAIM`. One that ends further ahead was made by a wrong clock, and holds nothing.
    is_believable = claim.until <= now + CLAIM + _CLOCK_TOLERANCE
    return is_believable and now < claim.until


def claimed(queue: Queue, courier_name: str, service: Service, now: datetime) -> Queue:
    """Return the queue with a courier's claim on it, for one post that starts `now`.

    The time joins `recent_tries`, which keeps as many tries as are needed to check the service's rate limits.
    """
    tries_to_keep = max(rate.posts for rate in service.rates)
    tries = (*queue.recent_tries, now)[-tries_to_keep:]
    return queue.changed(claim=Claim(owner=courier_name, until=now + CLAIM), recent_tries=tries)
