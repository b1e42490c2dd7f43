"""Cuts an archive's arrivals into stretches that can be judged apart, each with the overlap that it needs."""

from collections.abc import Iterable, Iterator
from itertools import islice

from senjo.products import TableName
from senjo.replay.archive_index import Item
from senjo.replay.judging import HISTORY, Stretch

# Arrivals that are done are passed over this many at a time, so that memory does not grow with their number.
_SKIPPED_AT_ONCE = 1000


def stretches(arrivals: Iterable[Item], size: int, done: int) -> Iterator[Stretch]:
    """Yield stretches of `size` arrivals, each with the earlier tables and grids that it may read.

    The first `done` arrivals were judged before the replay was stopped, and serve only as earlier ones.
    """
    items = iter(arrivals)
    earlier: list[Item] = []
    already_judged = islice(items, done)
    for part in _in_lists(already_judged, _SKIPPED_AT_ONCE):
        earlier = _still_needed(earlier, following=part[0]) + part
    # `items` now goes on from the first arrival that has not been judged.
    for part in _in_lists(items, size):
        earlier = _still_needed(earlier, following=part[0])
        yield Stretch(earlier, part)
        earlier = earlier + part


def _in_lists(items: Iterator[Item], size: int) -> Iterator[list[Item]]:
    """Yield the items in lists of `size`, of which the last may be shorter."""
    while part := list(islice(items, size)):
        yield part


def _still_needed(earlier: list[Item], following: Item) -> list[Item]:
    """Keep every table, and the grids that a cycle can still look back to once `following` arrives."""
    # An item's `earliest` is the base time of the oldest cycle that it, or any later arrival, can cause to be judged.
    since = following.earliest - HISTORY
    return [item for item in earlier if isinstance(item.name, TableName) or item.name.base_time >= since]
