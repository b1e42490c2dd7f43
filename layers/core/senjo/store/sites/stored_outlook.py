"""What the forecast would make of each site's values, as the sites' judge leaves it for the page's charts.

It is no part of the cycle report, which it would make several times larger, since nothing is decided on it.
"""

from datetime import datetime
from typing import Literal

from senjo.record import Record
from senjo.sites.findings import ValuesAhead
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope


class StoredOutlook(Record):
    """The outlook of the newest cycle that had a forecast."""

    format: Literal[1] = 1
    base_time: datetime
    by_name: dict[str, ValuesAhead]


def store_outlook(outlook: StoredOutlook, scope: Scope, work: Bucket) -> None:
    """Store a cycle's outlook, unless a later cycle's is there."""
    work.put_unless_newer(_key(scope), outlook.model_dump_json().encode(), outlook.base_time)


def read_outlook(work: Bucket, scope: Scope) -> StoredOutlook | None:
    """Return a scope's newest outlook, or None if its sites have had no forecast."""
    try:
        return StoredOutlook.model_validate_json(work.get(_key(scope)))
    except FileNotFoundError:
        return None


def _key(scope: Scope) -> str:
    """Return the key of a scope's outlook. The file expires with the grids, 2 days after it was last written."""
    return f"grids/sites/{scope.name}/outlook.json"
