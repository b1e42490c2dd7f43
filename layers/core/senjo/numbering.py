"""How bulletins of any kind are numbered and ordered."""

from datetime import datetime, timedelta
from typing import Self

from senjo.record import Record
from senjo.times import minute_stamp


class Stamp(Record):
    """A bulletin's place among those of its type and region: the second of issue, and a count within it."""

    issued_at: datetime
    n: int = 0
    """0 for the first bulletin of that second, 1 for the next, and so on."""

    @classmethod
    def after(cls, last: Self | None, now: datetime) -> Self:
        """Return the stamp of a bulletin issued `now`, given the `last` bulletin's stamp, if there was one.

        It always sorts after the last. If `now` is in the same second, or earlier because a clock is slow, it keeps
        that stamp's second and counts one further.
        """
        second = now.replace(microsecond=0)
        if last and last.issued_at >= second:
            return cls(issued_at=last.issued_at, n=last.n + 1)
        return cls(issued_at=second)


class Reference(Record):
    """Enough of a bulletin for a later one to refer to it."""

    series_started_at: datetime
    number: int
    issued_at: datetime

    def id_in(self, lane: str) -> str:
        """Return the bulletin's id, `<lane>-<start of its series>-<number>`, such as `<lane>-202307091800-2`.

        `lane` is the name that all the bulletins of its kind and region share, and which keeps them in order.
        """
        return f"{lane}-{minute_stamp(self.series_started_at)}-{self.number}"


class Series(Record):
    """A run of bulletins of one kind, numbered from 第1号, as of its latest."""

    latest: Reference
    last_base_time: datetime
    """The newest base time of any of its bulletins."""
    previous: Reference | None = None
    """The bulletin before the latest, in this series or the last."""

    @property
    def started_at(self) -> datetime:
        """When its 第1号 was issued."""
        return self.latest.series_started_at

    @property
    def number(self) -> int:
        """The number of its latest bulletin."""
        return self.latest.number

    @classmethod
    def after(cls, last: Self | None, base_time: datetime, stamp: Stamp, gap: timedelta) -> Self:
        """Return the series as it is after one more bulletin, which has this base time and stamp.

        The bulletin continues the `last` series if its base time is at most `gap` after that series' newest. Otherwise
        it is 第1号 of a new one.
        """
        if last and base_time - last.last_base_time <= gap:
            latest = Reference(series_started_at=last.started_at, number=last.number + 1, issued_at=stamp.issued_at)
            return cls(latest=latest, last_base_time=max(last.last_base_time, base_time), previous=last.latest)
        first = Reference(series_started_at=stamp.issued_at, number=1, issued_at=stamp.issued_at)
        return cls(latest=first, last_base_time=base_time, previous=last.latest if last else None)
