"""Keeps the files of the live feed's tables. Each is copied as it comes, since it may count years later."""

import gzip
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.hazards.weather.elements import time_of
from senjo.inputs import door
from senjo.store.bucket import Bucket
from senjo.store.inquiries.kept import HISTORY_REACH, TABLES, Removal, table_key
from senjo.store.scope import LIVE
from senjo.store.tables.origin import Origin, composed
from senjo.store.tables.register import Register
from senjo.store.tables.standing_tables import StandingTables
from senjo.store.upload_history import PastUpload
from senjo.store.weather.weather_tables import WeatherTables
from senjo.store.world import World


@dataclass(frozen=True)
class LastingTables:
    """The live tables that count for longer than a replay reaches back."""

    standing: Register
    far_ahead: tuple[Origin, ...]
    """The weather tables that reach far ahead, such as a year's tides, the oldest first."""

    @classmethod
    def read(cls, work: Bucket) -> Self:
        """Read the live scope's standing tables, and its weather tables that reach far ahead, from their registers.

        A table reaches far ahead if its last row is more than `HISTORY_REACH` after its upload.
        """
        far_ahead = [
            table.origin
            for table in WeatherTables(work, LIVE).register().tables
            if time_of(table.last) - table.origin.uploaded_at > HISTORY_REACH
        ]
        far_ahead.sort(key=lambda origin: origin.uploaded_at)
        return cls(StandingTables(work, LIVE).register(), tuple(far_ahead))

    def every_version(self) -> list[Origin]:
        """List the upload of each version of these tables, whether or not it still counts."""
        origins = [table.origin for table in self.standing.tables]
        origins += [removed.table.origin for removed in self.standing.removed]
        origins += self.far_ahead
        return origins

    def standing_at(self, moment: datetime) -> tuple[Origin, ...]:
        """Return the upload of each table's file that counted just before a moment, the oldest first.

        For a standing table that need not be the file's last upload, which may bear an earlier 更新日.
        """
        origins = [status.table.origin for status in self.standing.as_before(moment).statuses]
        # `far_ahead` is oldest first, so each file is left with its last upload before the moment.
        last_of_file = {origin.file: origin for origin in self.far_ahead if origin.uploaded_at < moment}
        origins += last_of_file.values()
        without_repeats = dict.fromkeys(origins)
        return tuple(sorted(without_repeats, key=lambda origin: origin.order))

    def removals_since(self, moment: datetime) -> tuple[Removal, ...]:
        """Return the removals of standing tables from a moment on, the earliest first."""
        since = [each for each in self.standing.removed if each.removed_at >= moment]
        removals = [Removal(file=each.table.origin.file, moment=each.removed_at) for each in since]
        # The register lists a removal once for each version of its file. `fromkeys` drops repeats and keeps the order.
        return tuple(dict.fromkeys(removals))


def keep_tables(tables: Sequence[Origin], list_uploads: Callable[[], list[PastUpload]], world: World) -> list[str]:
    """Copy the file of each table that is not kept yet, if an upload still has it. Return the keys written."""
    if not tables:
        return []
    kept = {entry.key for entry in world.outputs.list(TABLES)}
    wanted = {table_key(origin): origin for origin in tables if origin.is_known and table_key(origin) not in kept}
    if not wanted:
        return []
    # A table's path is its upload's key, then any path within that archive or workbook.
    possible_uploads: set[str] = set()
    for origin in wanted.values():
        possible_uploads.update(_paths_down_to(origin.file))
    written: list[str] = []
    for upload in list_uploads():
        # `composed` spells the key as a table's path is spelt, in Unicode's form NFC.
        if wanted and _path_without_gzip(composed(upload.key)) in possible_uploads:
            written += _copy_wanted_files(upload, wanted, world)
    return written


def _copy_wanted_files(upload: PastUpload, wanted: dict[str, Origin], world: World) -> list[str]:
    """Copy an upload's files whose keys are in `wanted` to the output bucket, and take them out of `wanted`.

    Return the keys written.
    """
    written = []
    # A damaged upload gave no table.
    with suppress(BadInputError):
        # One byte over the limit is enough to show that an upload is too large.
        most_bytes = limits.UPLOAD_BYTES + 1
        for path, data in door.open_upload(upload.key, world.upload_history.read(upload, most_bytes)):
            key = table_key(Origin.of(path, data, upload.arrived_at))
            if key in wanted:
                del wanted[key]
                world.outputs.put(key, gzip.compress(data, compresslevel=6, mtime=0))
                written.append(key)
    return written


def _paths_down_to(path: str) -> list[str]:
    """List a path and those above it, in lower case: `A.zip/b.csv` gives `a.zip` and `a.zip/b.csv`."""
    parts = path.split("/")
    return ["/".join(parts[:count]).lower() for count in range(1, len(parts) + 1)]


def _path_without_gzip(key: str) -> str:
    """Return the path that an upload has once any gzip is taken off, in lower case as `_paths_down_to` gives it."""
    path = key.lower()
    if path.endswith(".tgz"):
        return path.removesuffix(".tgz") + ".tar"
    return path.removesuffix(".gz")
