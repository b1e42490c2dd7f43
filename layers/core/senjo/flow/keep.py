"""Keep: copy the uploads behind grave cycles to the output bucket, before they expire. It runs each hour.

A cycle is grave if it finds a rainband, record rain or a level of 4 or more. An inquiry may want to replay it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import NamedTuple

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


class _Archive(NamedTuple):
    """One archive of uploads: those that arrived in one hour, and belong to one of its two groups (shelves)."""

    hour: datetime
    """The start of the hour."""
    shelf: Shelf

    @property
    def key(self) -> str:
        """This is the archive's key in the output bucket."""
        return archive_key(self.hour, self.shelf)


def keep(event: None, world: World) -> Written:
    """Copy new tables' files, and the uploads behind grave cycles, to the output bucket. Return the keys written.

    The step Publish products leaves a request for each grave cycle. The uploads that it needs go into an archive for
    each hour, once that hour is over. A request is deleted only when all its hours are archived, so if a run fails,
    the next run does its work.
    """
    last_whole_hour = floor_to_hour(world.clock.now() - _SLOWEST_UPLOAD) - HOUR

    @cache
    def list_uploads() -> list[PastUpload]:
        """List the uploads, oldest first. The listing is long, so it is fetched only if needed, and only once."""
        return sorted(world.upload_history.list(), key=lambda upload: upload.arrived_at)

    tables = LastingTables.read(world.work)
    written = keep_tables(tables.every_version(), list_uploads, world)

    requests = {
        entry: KeepRequest.model_validate_json(world.work.get(entry.key)) for entry in world.work.list(REQUESTS)
    }
    if not requests:
        return Written(written=written)
    needed = {archive for request in requests.values() for archive in _archives_needed(request)}
    stored_keys = _stored_archive_keys(min(archive.hour for archive in needed), world)
    due = {archive for archive in needed if archive.hour <= last_whole_hour and archive.key not in stored_keys}
    if due:
        new_keys = _write_archives(due, list_uploads(), world)
        written += new_keys
        stored_keys.update(new_keys)
    written += _write_indexes(requests.values(), stored_keys, tables, world)

    for entry, request in requests.items():
        is_finished = all(archive.hour <= last_whole_hour for archive in _archives_needed(request))
        if is_finished:
            # A lost race means that another run has deleted the request.
            with suppress(LostRaceError):
                world.work.objects.delete(entry.key, if_version=entry.version)
    return Written(written=written)


def _archives_needed(request: KeepRequest) -> set[_Archive]:
    """Return the archives that it takes to replay the cycle which a request is for.

    They cover the hours of uploads around two moments: the cycle's base time, and the time of the request, which is
    later if a file came late. For a cycle that rests on days of rain, the history shelf goes back further.
    """
    look_back_by_shelf = {
        Shelf.GRIDS: RAIN_LOOK_BACK,
        Shelf.HISTORY: HISTORY_REACH if request.needs_history else RAIN_LOOK_BACK,
    }
    archives = set()
    for moment in (request.base_time, request.made_at):
        for shelf, look_back in look_back_by_shelf.items():
            hour = floor_to_hour(moment - look_back)
            while hour <= moment + LATE_FILES:
                archives.add(_Archive(hour, shelf))
                hour += HOUR
    return archives


def _stored_archive_keys(first_hour: datetime, world: World) -> set[str]:
    """Return the keys of the archives that the output bucket has for `first_hour` and later."""
    # Keys sort by hour and then by the shelf's name, so the listing starts after the last shelf of the hour before.
    last_shelf_by_name = max(Shelf)
    last_key_before = archive_key(first_hour - HOUR, last_shelf_by_name)
    return {entry.key for entry in world.outputs.list(ARCHIVES, start_after=last_key_before)}


def _write_archives(due: set[_Archive], uploads: Iterable[PastUpload], world: World) -> list[str]:
    """Sort uploads into the archives that are `due`, write each archive that gets any, and return the keys written."""
    due_hours = {archive.hour for archive in due}
    uploads_by_key = defaultdict(list)
    for upload in uploads:
        hour = floor_to_hour(upload.arrived_at)
        if hour not in due_hours:
            continue
        # An upload has no shelf if it is never kept, as with a drill's.
        shelf = shelf_of(upload.key)
        if shelf is not None and _Archive(hour, shelf) in due:
            uploads_by_key[archive_key(hour, shelf)].append(upload)

    def with_content(upload: PastUpload) -> tuple[KeptArrival, bytes]:
        """Fetch an upload. An oversized one is cut to one byte over the limit, so a replay refuses it too."""
        data = world.upload_history.read(upload, at_most=limits.UPLOAD_BYTES + 1)
        return KeptArrival(key=upload.key, arrived_at=upload.arrived_at), data

    for key, its_uploads in uploads_by_key.items():
        world.outputs.put(key, pack_uploads(map(with_content, its_uploads)))
    return list(uploads_by_key)


def _write_indexes(
    requests: Iterable[KeepRequest], stored_keys: set[str], tables: LastingTables, world: World
) -> list[str]:
    """Bring up to date the index of each hour in which a requested cycle lies. Return the keys of those that changed.

    An index says which archives and tables it takes to replay that hour. `stored_keys` are the archives that exist.
    """
    requests_by_hour = defaultdict(list)
    for request in requests:
        requests_by_hour[floor_to_hour(request.base_time)].append(request)
    written = []
    for hour, its_requests in requests_by_hour.items():
        if _write_index(hour, its_requests, stored_keys, tables, world):
            written.append(index_key(hour))
    return written


def _write_index(
    hour: datetime, requests: Sequence[KeepRequest], stored_keys: set[str], tables: LastingTables, world: World
) -> bool:
    """Write or extend an hour's index, which says what it takes to replay its grave cycles. Say whether it changed.

    `requests` are for those cycles. Of the archives that they need, the index lists the ones in `stored_keys`. It also
    lists the tables that were in use when the earliest archive began, and any that were removed afterwards.
    """
    needed = {archive for request in requests for archive in _archives_needed(request)}
    available = [archive for archive in needed if archive.key in stored_keys]
    if not available:
        return False
    since = min(archive.hour for archive in available)
    archive_keys = {archive.key for archive in available}
    # An index has room for only one set of settings, so it takes the first request's.
    settings = requests[0].settings

    def merged_with(stored: bytes | None) -> bytes | None:
        """Return the new index, merged with the stored one if there is any, or None if that would change nothing."""
        index = KeptHour(since=since, archives=(), tables=tables.standing_at(since), settings=settings)
        stored_index = KeptHour.model_validate_json(stored) if stored else None
        if stored_index:
            archive_keys.update(stored_index.archives)
            # A replay starts with the tables of its earliest hour, so build on the index that reaches further back.
            if stored_index.since <= since:
                index = stored_index
        removals = tables.removals_since(index.since)
        index = index.model_copy(update={"archives": tuple(sorted(archive_keys)), "removals": removals})
        return None if index == stored_index else index.model_dump_json().encode()

    return world.outputs.update(index_key(hour), merged_with)
