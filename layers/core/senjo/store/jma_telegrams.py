"""Keeps JMA's own rainband telegrams among a scope's outputs, in a file for each day.

A new output sets Draw off, so the page is redrawn for each. With a file for each day, Draw need list nothing.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Literal

from senjo.inputs.typed import RainbandTelegram
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope

JMA_TELEGRAMS = "jma/"
"""Their folder among a scope's outputs."""
LISTED_FOR = timedelta(days=1)
"""For how long the page lists a telegram."""


class DayOfTelegrams(Record):
    """The telegrams that JMA issued on one day by UTC, the oldest first."""

    format: Literal[1] = 1
    telegrams: tuple[RainbandTelegram, ...] = ()


def store_telegram(telegram: RainbandTelegram, scope: Scope, outputs: Bucket) -> None:
    """Add a telegram to its day's file. One that is there already changes nothing."""

    def with_telegram(stored: bytes | None) -> bytes | None:
        """Return the day's file with the telegram in it, or None if it has it."""
        day = DayOfTelegrams.model_validate_json(stored) if stored else DayOfTelegrams()
        if telegram in day.telegrams:
            return None
        telegrams = sorted([*day.telegrams, telegram], key=lambda each: (each.issued_at, each.title))
        return DayOfTelegrams(telegrams=tuple(telegrams)).model_dump_json(indent=1).encode()

    outputs.update(_key(scope, _day_of(telegram.issued_at)), with_telegram)


def read_telegrams(outputs: Bucket, scope: Scope, since: datetime, until: datetime) -> Iterator[RainbandTelegram]:
    """Yield the telegrams of every day from that of `since` to that of `until`, the oldest first."""
    day = _day_of(since)
    while day <= _day_of(until):
        with suppress(FileNotFoundError):
            yield from DayOfTelegrams.model_validate_json(outputs.get(_key(scope, day))).telegrams
        day += timedelta(days=1)


def _day_of(time: datetime) -> date:
    """Return a time's day by UTC, which all the outputs' names use."""
    return time.astimezone(UTC).date()


def _key(scope: Scope, day: date) -> str:
    """Return the key of a day's file, such as `jma/20260826.json`."""
    return f"{scope.output_folder}{JMA_TELEGRAMS}{day:%Y%m%d}.json"
