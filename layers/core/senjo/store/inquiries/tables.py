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
        """Read them from the registers in the work bucket."""
        far_ahead = [
            table.origin
            for table in WeatherTables(work, LIVE).register().tables
            if time_of(table.last) - table.origin.uploaded_at > HISTORY_REACH
        ]
        far_ahead.sort(key=lambda origin: origin.uploaded_at)
        return cls(StandingTables(work, LIVE).register(), tuple(far_ahead))

    def every_version(self) -> list[Origin]:
        """List the upload of each version, whether or not it still counts."""
        versions = [*self.standing.tables, *(each.table for each in self.standing.removed)]
        return [*(table.origin for table in versions), *self.far_ahead]

    def standing_at(self, moment: datetime) -> tuple[Origin, ...]:
        """Return each file's version that counted just before a moment. Of two rivals, the newer comes later."""
        # That need not be the file's last upload, which may bear an earlier 更新日.
        origins = [status.table.origin for status in self.standing.as_before(moment).statuses]
        last_of_file = {origin.file: origin for origin in self.far_ahead if origin.uploaded_at < moment}
        origins += last_of_file.values()
        return tuple(sorted(dict.fromkeys(origins), key=lambda origin: origin.order))

    def removals_since(self, moment: datetime) -> tuple[Removal, ...]:
        """Return the removals of standing tables from a moment on, the earliest first."""
        since = [each for each in self.standing.removed if each.removed_at >= moment]
        return tuple(dict.fromkeys(Removal(file=each.table.origin.file, moment=each.removed_at) for each in since))


def keep_tables(tables: Sequence[Origin], list_uploads: Callable[[], list[PastUpload]], world: World) -> list[str]:
    """Copy the file of each table that is not kept yet, if an upload still has it. Return the keys written."""
    if not tables:
        return []
    kept = {entry.key for entry in world.outputs.list(TABLES)}
    wanted = {table_key(origin): origin for origin in tables if origin.is_known and table_key(origin) not in kept}
    if not wanted:
        return []
    # A table's path is its upload's key, then any path within that archive or workbook.
    possible_uploads = {holder for origin in wanted.values() for holder in _paths_down_to(origin.file)}
    written = []
    for upload in list_uploads():
        # `composed` spells the key as a table's path is spelt, in Unicode's form NFC.
        if not wanted or _unzipped(composed(upload.key)) not in possible_uploads:
            continue
        # A damaged upload gave no table.
        with suppress(BadInputError):
            for path, data in door.open_upload(upload.key, world.upload_history.read(upload, limits.UPLOAD_BYTES + 1)):
                key = table_key(Origin.of(path, data, upload.arrived_at))
                if wanted.pop(key, None):
                    world.outputs.put(key, gzip.compress(data, compresslevel=6, mtime=0))
                    written.append(key)
    return written


def _paths_down_to(path: str) -> list[str]:
    """List a path and those above it, in lower case: `A.zip/b.csv` gives `a.zip` and `a.zip/b.csv`."""
    parts = path.split("/")
    return ["/".join(parts[:count]).lower() for count in range(1, len(parts) + 1)]


def _unzipped(key: str) -> str:
    """Return the path that an upload has once any gzip is taken off, in lower case as `_paths_down_to` gives it."""
    path = key.lower()
    return path.removesuffix(".tgz") + ".tar" if path.endswith(".tgz") else path.removesuffix(".gz")
