"""Keeps two runs of a scheduled function from working at once.

A schedule can fire twice, and a slow run can outlast its minute. Lambda's own means, reserved concurrency, is refused
in a new account, which would make the whole deployment fail.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Literal

from senjo.record import Record
from senjo.store.world import World


class Turn(Record):
    """Which run may work, and until when at the latest."""

    format: Literal[1] = 1
    owner: str
    until: datetime


@contextmanager
def taking_the_turn(world: World, key: str, owner: str, longest: timedelta) -> Iterator[bool]:
    """Try to take a lock, the "turn", for the `with` block, and yield whether this run has got it.

    The turn is a file under `key` in the work bucket. `owner` is a name that no other run has. If the run dies inside
    the block, the turn ends by itself after `longest`, which must be at least the Lambda function's timeout.
    """
    has_turn = _hold_turn(world, key, owner, longest)
    try:
        yield has_turn
    finally:
        if has_turn:
            # Give the turn back, by making it end now.
            _hold_turn(world, key, owner, timedelta(0))


def _hold_turn(world: World, key: str, owner: str, duration: timedelta) -> bool:
    """Give the lock under `key` to `owner`, for `duration` from now. Return False if another run still holds it."""
    now = world.clock.now()

    def take(stored: bytes | None) -> bytes | None:
        """Return the new turn, or None if the stored one is another run's and has not ended."""
        if stored is not None:
            turn = Turn.model_validate_json(stored)
            if turn.owner != owner and now < turn.until:
                return None
        return Turn(owner=owner, until=now + duration).model_dump_json().encode()

    return world.work.update(key, take)
