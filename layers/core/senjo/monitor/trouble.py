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
    """Return how long all must be well before people are told that a trouble is over.

    `interval` is how often the feed's files come. The wait is two of those, and at least 30 minutes.
    """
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

    def after_fault_seen(self, now: datetime, tell_after: timedelta) -> "Trouble":
        """Return the trouble after a check that found the fault still there, which ends any recovery.

        Once it has lasted `tell_after`, it is marked as told, and that has its notice sent.
        """
        is_told = self.is_told or now - self.since >= tell_after
        return Trouble(cause=self.cause, since=self.since, is_told=is_told)

    def after_all_well(self, now: datetime, recovery: timedelta) -> "Trouble | None":
        """Return the trouble after a check that found all well, or None if it is over.

        If people were told of the trouble, it is over when all has been well for `recovery`. If they were not, it is
        still kept for 25 minutes. A fault that keeps coming and going then counts as one long trouble, and is told.
        """
        well_since = self.well_since or now
        kept_for = recovery if self.is_told else _UNTOLD_KEPT
        if now - well_since >= kept_for:
            return None
        return self.model_copy(update={"well_since": well_since})

    def after_unknown(self) -> "Trouble":
        """Return the trouble after a check that could not tell whether the fault is there.

        Any recovery starts again from nothing, since all must be seen to be well without a break.
        """
        return self.model_copy(update={"well_since": None})


@dataclass(frozen=True)
class News:
    """The troubles whose start must now be told, and those whose end must."""

    begun: dict[str, Trouble]
    ended: dict[str, Trouble]


def news(before: Mapping[str, Trouble], after: Mapping[str, Trouble]) -> News:
    """Compare the troubles before and after a check, and return those whose start or end people must now be told of.

    A start is news when the trouble is first marked as told. An end is news only if its start was told.
    """
    told_before = {key: trouble for key, trouble in before.items() if trouble.is_told}
    begun = {key: trouble for key, trouble in after.items() if trouble.is_told and key not in told_before}
    ended = {key: trouble for key, trouble in told_before.items() if key not in after}
    return News(begun, ended)
