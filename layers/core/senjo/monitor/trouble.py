"""A fault that people are told of once when it has lasted, and once when it has steadily ended (ours)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from senjo.record import Record
from senjo.times import MINUTE

AT_ONCE = timedelta()
_UNTOLD_KEPT = 25 * MINUTE
"""How long a trouble that nobody has been told of is remembered, once all seems well."""


def steady_recovery(interval: timedelta) -> timedelta:
    """Return how long all must be well, in a feed of this interval, before people are told so."""
    return max(30 * MINUTE, 2 * interval)


class Trouble(Record):
    """One fault, from when it is first found until it has been over for long enough."""

    cause: str
    """What is missing: `rain`, `risk` or another product."""
    since: datetime
    is_told: bool = False
    """It has lasted long enough for people to be told of it."""
    well_since: datetime | None = None
    """Set while it seems to be over, but has not been for long enough."""

    @property
    def is_present(self) -> bool:
        """Whether the fault is still there, as far as is known."""
        return self.well_since is None

    def persisting(self, now: datetime, tell_after: timedelta) -> "Trouble":
        """Return the trouble after a check that found the fault. It is told once it has lasted `tell_after`."""
        is_told = self.is_told or now - self.since >= tell_after
        return Trouble(cause=self.cause, since=self.since, is_told=is_told)

    def easing(self, now: datetime, recovery: timedelta) -> "Trouble | None":
        """Return the trouble after a check that found all well, or None if it is over.

        One that people were told of is over when all has been well for `recovery`. One that has not been told is
        remembered too, for less long, so that a fault that comes and goes is told.
        """
        well_since = self.well_since or now
        kept_for = recovery if self.is_told else _UNTOLD_KEPT
        if now - well_since >= kept_for:
            return None
        return self.model_copy(update={"well_since": well_since})

    def unseen(self) -> "Trouble":
        """Return the trouble after a check that could not tell. A recovery must be seen without a break."""
        return self.model_copy(update={"well_since": None})


@dataclass(frozen=True)
class News:
    """The troubles whose start must now be told, and those whose end must."""

    begun: dict[str, Trouble]
    ended: dict[str, Trouble]


def news(before: Mapping[str, Trouble], after: Mapping[str, Trouble]) -> News:
    """Return the troubles that a check has newly marked as told, and the told ones that it found to be over."""
    told_before = {key: trouble for key, trouble in before.items() if trouble.is_told}
    begun = {key: trouble for key, trouble in after.items() if trouble.is_told and key not in told_before}
    ended = {key: trouble for key, trouble in told_before.items() if key not in after}
    return News(begun, ended)
