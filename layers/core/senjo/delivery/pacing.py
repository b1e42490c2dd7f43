"""When a recipient may next be posted to: within its service's rates, and less often while it fails."""

from datetime import datetime, timedelta

from senjo.delivery.queue import Claim, Queue
from senjo.delivery.services import LONGEST_POST, Service
from senjo.times import MINUTE

# It outlasts a post, and the storing of its result.
CLAIM = LONGEST_POST + timedelta(seconds=20)
# The wait after the first failure in a row, after the second, and so on. The last goes for all later ones (ours).
BACK_OFF = tuple(timedelta(seconds=seconds) for seconds in (2, 5, 15, 30, 60))
# The wait for a channel that has been reported as failing, when all that it is owed is the notice of what it missed.
_IDLE_BACK_OFF = 15 * MINUTE
# Two machines' clocks may differ by this much. A stored time that is further ahead was set by a wrong clock.
_SKEW = timedelta(seconds=5)


def next_turn(queue: Queue, service: Service, now: datetime) -> datetime:
    """Return the moment from which the next post may be made, which is `now` if nothing holds it back."""
    not_before = [now]
    tries = [each for each in queue.recent_tries if each <= now + _SKEW]
    for rate in service.rates:
        if len(tries) >= rate.posts:
            # With a rate of 5 posts a minute, say, the fifth-newest try must be a minute old.
            not_before.append(tries[-rate.posts] + rate.period)
    failure = queue.failure
    if failure and failure.last_at <= now + _SKEW:
        wait = BACK_OFF[min(failure.count, len(BACK_OFF)) - 1]
        if failure.is_reported and not queue.waiting:
            wait = _IDLE_BACK_OFF
        not_before.append(failure.last_at + wait)
    return max(not_before)


def is_held_by_another(queue: Queue, courier: str, now: datetime) -> bool:
    """Say whether a courier other than the one of this name is making a post from a queue."""
    claim = queue.claim
    if claim is None or claim.owner == courier:
        return False
    # A claim lasts for `CLAIM`. One that ends further ahead was made by a wrong clock, and holds nothing.
    is_believable = claim.until <= now + CLAIM + _SKEW
    return is_believable and now < claim.until


def claimed(queue: Queue, courier: str, service: Service, now: datetime) -> Queue:
    """Return a queue that is held for one post by the courier of this name. The post counts towards the rates."""
    remembered = max(rate.posts for rate in service.rates)
    tries = (*queue.recent_tries, now)[-remembered:]
    return queue.changed(claim=Claim(owner=courier, until=now + CLAIM), recent_tries=tries)
