"""The twin of the template's lifecycle rules and times to live: what a data folder keeps, and for how long."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from senjo.embedded.world import EmbeddedWorld
from senjo.errors import Failures
from senjo.store.bucket import Bucket
from senjo.store.inquiries.kept import ARCHIVES, INDEXES, Shelf, shelf_of
from senjo.store.inquiries.requests import REQUESTS
from senjo.store.ports import Listed, LostRaceError


class Place(NamedTuple):
    """The objects of one bucket whose keys start with a prefix."""

    bucket: Literal["inputs", "replaced", "work", "outputs"]
    prefix: str


DAYS_KEPT_AS_ON_AWS = {
    Place("work", "grids/"): 2,
    Place("work", "rain/"): 8,
    Place("work", "weather/"): 8,
    Place("work", "steps/"): 1,
    Place("work", REQUESTS): 14,
    Place("work", "tables/drill/"): 30,
    Place("work", "tables/test/"): 30,
    Place("work", "deliveries/"): 400,
    Place("work", "opendata/parts/"): 1,
    Place("outputs", "jma/"): 400,
    Place("outputs", "rejected/"): 30,
    Place("outputs", "test/"): 30,
}
DAYS_KEPT_FOR_A_PC = {
    # AWS keeps them for 7 days. Here they are copies of what is in the feed's folder. See also `HISTORY_KEPT`.
    Place("inputs", ""): 1,
    Place("replaced", ""): 1,
    # AWS keeps these for 5 years, which would take tens of gigabytes.
    Place("outputs", "cycles/"): 90,
    Place("outputs", "products/"): 90,
    # These outlast the reports that rest on them, which may be a week younger.
    Place("outputs", INDEXES): 90,
    Place("outputs", ARCHIVES): 98,
    # AWS keeps these for good. Here they last as long as the record of who got them.
    Place("outputs", "bulletins/"): 400,
    Place("outputs", "messages/"): 400,
}
DAYS_KEPT = DAYS_KEPT_AS_ON_AWS | DAYS_KEPT_FOR_A_PC

HISTORY_KEPT = timedelta(days=8)
"""For uploads of rain, readings and tables. A site's level may rest on a week of them, which the step Keep copies."""
DEAD_LETTERS_KEPT = timedelta(days=14)
PUBLISHED_KEPT = timedelta(days=2)


def delete_expired(world: EmbeddedWorld) -> None:
    """Delete the files that are older than `DAYS_KEPT` allows, and then the database's expired rows.

    An upload that still waits to be judged stays. A failure to delete a file is raised only after all the rest is done.
    """
    now = world.clock.now()
    buckets = {"inputs": world.inputs, "replaced": world.replaced, "work": world.work, "outputs": world.outputs}
    waiting = {queued.key for _, queued in world.uploads.waiting()}
    failures = Failures("Some old files could not be deleted")
    for place, days in DAYS_KEPT.items():
        bucket = buckets[place.bucket]
        for old in _written_before(now - timedelta(days=days), bucket, place.prefix):
            if bucket is world.inputs and old.key in waiting:
                continue
            if _is_kept_as_history(old, place, now):
                continue
            # A lost race means that it has just been written again, and so is no longer old.
            with failures.kept(f"While deleting {old.key}"), suppress(LostRaceError):
                bucket.objects.delete(old.key, if_version=old.version)
    _delete_expired_rows(world, now)
    failures.raise_any()


def _is_kept_as_history(file: Listed, place: Place, now: datetime) -> bool:
    """Say whether a file is an upload of rain, readings or tables that is younger than `HISTORY_KEPT`.

    These stay longer than other uploads, since a site's level may rest on them.
    """
    is_upload = place.bucket in ("inputs", "replaced")
    return is_upload and now - file.written_at < HISTORY_KEPT and shelf_of(file.key) is Shelf.HISTORY


def _written_before(moment: datetime, bucket: Bucket, prefix: str) -> Iterator[Listed]:
    """Yield the objects under a prefix that were last written before a moment."""
    return (each for each in bucket.objects.list(prefix) if each.written_at < moment)


def _delete_expired_rows(world: EmbeddedWorld, now: datetime) -> None:
    """Delete old rows. SQLite uses their room again, so its file levels off too."""
    execute = world.database.execute
    with world.database.transaction():
        execute("DELETE FROM states WHERE expires_s < ?", now.timestamp())
        # A message's claim stays while it is in the outbox. The record of which of its bodies are sent is deleted with
        # the claim, and without that record they would be sent again.
        execute("DELETE FROM claims WHERE expires_s < ? AND name NOT IN (SELECT name FROM outbox)", now.timestamp())
        execute("DELETE FROM sent_bodies WHERE name NOT IN (SELECT name FROM claims)")
        execute("DELETE FROM published WHERE at < ?", (now - PUBLISHED_KEPT).isoformat())
        execute(
            "DELETE FROM dead_letters WHERE json_extract(letter, '$.at') < ?", (now - DEAD_LETTERS_KEPT).isoformat()
        )
