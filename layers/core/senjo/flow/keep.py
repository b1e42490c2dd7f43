"""Keep: copy the uploads behind grave cycles to the output bucket, before they expire. It runs each hour.

A cycle is grave if it finds a rainband, record rain or a level of 4 or more. An inquiry may want to replay it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache

from senjo.decoding import limits
from senjo.jobs.events import Written
from senjo.jobs.table import RAIN_LOOK_BACK
from senjo.store.inquiries.kept import (
    ARCHIVES,
    HISTORY_REACH,
    KeptArrival,
    KeptHour,
    Shelf,
    archive_key,
    index_key,
    pack_uploads,
    shelf_of,
)
from senjo.store.inquiries.requests import LATE_FILES, REQUESTS, KeepRequest
from senjo.store.inquiries.tables import LastingTables, keep_tables
from senjo.store.ports import LostRaceError
from senjo.store.upload_history import PastUpload
from senjo.store.world import World
from senjo.times import HOUR, MINUTE, floor_to_hour

# An upload bears the time at which it began, so one of a past hour may still be on its way.
_SLOWEST_UPLOAD = 5 * MINUTE

_Part = tuple[datetime, Shelf]
"""What one archive holds: the start of an hour, and which of that hour's two groups of uploads (its shelf)."""


def keep(event: None, world: World) -> Written:
    """Keep the files of new tables, and the uploads that Publish products has asked for. Return the keys written.

    An hour is archived only once it is over, so a request stays until its last hour is. If a run fails, the next does
    its work.
    """
    last_whole_hour = floor_to_hour(world.clock.now() - _SLOWEST_UPLOAD) - HOUR
    # The listing is long, and most runs need none.
    list_uploads = cache(lambda: sorted(world.upload_history.list(), key=lambda upload: upload.arrived_at))
    tables = LastingTables.read(world.work)
    written = keep_tables(tables.every_version(), list_uploads, world)

    requests = {
        entry: KeepRequest.model_validate_json(world.work.get(entry.key)) for entry in world.work.list(REQUESTS)
    }
    if not requests:
        return Written(written=written)
    needed = {part for request in requests.values() for part in _parts_behind(request)}
    earliest_hour, _shelf = min(needed)
    # List the archives from `earliest_hour` on. `max(Shelf)` is the shelf whose key sorts last in the hour before.
    listed = world.outputs.list(ARCHIVES, start_after=archive_key(earliest_hour - HOUR, max(Shelf)))
    archives = {entry.key for entry in listed}
    due = {
        (hour, shelf) for hour, shelf in needed if hour <= last_whole_hour and archive_key(hour, shelf) not in archives
    }
    if due:
        written += _write_archives(due, list_uploads(), world)
        archives.update(written)

    by_hour = defaultdict(list)
    for request in requests.values():
        by_hour[floor_to_hour(request.base_time)].append(request)
    for hour, of_hour in by_hour.items():
        if _write_index(hour, of_hour, archives, tables, world):
            written.append(index_key(hour))

    for entry, request in requests.items():
        if all(hour <= last_whole_hour for hour, _shelf in _parts_behind(request)):
            # A lost race means that another run has deleted it.
            with suppress(LostRaceError):
                world.work.objects.delete(entry.key, if_version=entry.version)
    return Written(written=written)


def _parts_behind(request: KeepRequest) -> set[_Part]:
    """Return the hours and shelves that a request needs: those around its base time, and around when it was made."""
    reaches = {Shelf.GRIDS: RAIN_LOOK_BACK, Shelf.HISTORY: HISTORY_REACH if request.needs_history else RAIN_LOOK_BACK}
    parts = set()
    for moment in (request.base_time, request.made_at):
        for shelf, reach in reaches.items():
            hour = floor_to_hour(moment - reach)
            while hour <= moment + LATE_FILES:
                parts.add((hour, shelf))
                hour += HOUR
    return parts


def _write_archives(due: set[_Part], uploads: Iterable[PastUpload], world: World) -> list[str]:
    """Write an archive for each of these parts that has any upload, and return their keys."""
    due_hours = {hour for hour, _shelf in due}
    by_key = defaultdict(list)
    for upload in uploads:
        hour = floor_to_hour(upload.arrived_at)
        if hour in due_hours and (shelf := shelf_of(upload.key)) and (hour, shelf) in due:
            by_key[archive_key(hour, shelf)].append(upload)

    def with_content(upload: PastUpload) -> tuple[KeptArrival, bytes]:
        """Fetch an upload. An oversized one is cut to one byte over the limit, so a replay refuses it too."""
        data = world.upload_history.read(upload, at_most=limits.UPLOAD_BYTES + 1)
        return KeptArrival(key=upload.key, arrived_at=upload.arrived_at), data

    for key, of_part in by_key.items():
        world.outputs.put(key, pack_uploads(map(with_content, of_part)))
    return list(by_key)


def _write_index(
    hour: datetime, requests: Sequence[KeepRequest], archives: set[str], tables: LastingTables, world: World
) -> bool:
    """Add to an hour's index those of the stored `archives` that these requests need. Say whether it changed."""
    parts = [part for request in requests for part in _parts_behind(request) if archive_key(*part) in archives]
    if not parts:
        return False
    since, _shelf = min(parts)
    keys = {archive_key(*part) for part in parts}

    def with_requests(stored: bytes | None) -> bytes | None:
        """Return the new index, or None if the stored one has it all."""
        index = KeptHour(since=since, archives=(), tables=tables.standing_at(since), settings=requests[0].settings)
        former = KeptHour.model_validate_json(stored) if stored else None
        if former:
            keys.update(former.archives)
            # The tables must be those that stood at the earliest hour, so the index that reaches further back stays.
            if former.since <= since:
                index = former
        removals = tables.removals_since(index.since)
        index = index.model_copy(update={"archives": tuple(sorted(keys)), "removals": removals})
        return None if index == former else index.model_dump_json().encode()

    return world.outputs.update(index_key(hour), with_requests)
