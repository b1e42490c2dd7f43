"""The kept uploads, under `uploads/` in the output bucket.

| Key                                 | Holds                                                            |
|-------------------------------------|------------------------------------------------------------------|
| `uploads/index/<hour>.json`         | what it takes to replay the grave cycles of an hour              |
| `uploads/hours/<hour>_<shelf>.zip`  | the uploads that arrived in an hour, with `arrivals.json`        |
| `uploads/tables/<digest>.gz`        | a table's file. It may count for years, so it is kept for good   |

A cycle is grave if it finds a rainband, record rain or a level of 4 or more.
"""

import io
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Literal

from senjo.decoding.archive import is_bundle
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.names import file_name_of, is_jma_name
from senjo.products import RAINBAND_ANALYSES, GridName
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin
from senjo.times import HOUR, minute_stamp, parse_stamp

KEPT = "uploads/"
INDEXES = f"{KEPT}index/"
ARCHIVES = f"{KEPT}hours/"
TABLES = f"{KEPT}tables/"
HISTORY_REACH = timedelta(days=7) + 3 * HOUR
"""A site's longest sum is a week, and its readings may be a few hours old."""

_ARRIVALS = "arrivals.json"


class Shelf(StrEnum):
    """The two parts of an hour's uploads. They are kept apart, since the larger is needed for only a few hours."""

    HISTORY = "history"
    """Analyses of rain, readings, tables, and the user's own archives, which may hold any of those."""
    GRIDS = "grids"
    """The other grids, JMA's own archives, and files whose names were refused."""


class Removal(Record):
    """The taking away of a standing table's file."""

    file: str
    moment: datetime


class KeptHour(Record):
    """What it takes to replay the grave cycles whose base times lie in one hour."""

    format: Literal[1] = 1
    since: datetime
    """The start of the earliest hour of uploads that they need."""
    archives: tuple[str, ...]
    """The keys of those hours' uploads."""
    tables: tuple[Origin, ...]
    """The files of the tables that stood at `since`, in the order in which they count."""
    removals: tuple[Removal, ...] = ()
    """The tables that were taken away from `since` on, the earliest first."""
    settings: str
    """As `Settings.to_line` writes them."""


class KeptArrival(Record):
    """One upload in an hour's archive."""

    key: str
    arrived_at: datetime


class _Arrivals(Record):
    """The last file in an archive. It has an entry for each of the others, in their order."""

    format: Literal[1] = 1
    uploads: tuple[KeptArrival, ...]


def shelf_of(key: str) -> Shelf | None:
    """Return the shelf on which an upload is kept, by its key. `Shelf` says what belongs on each.

    Return None for what is not kept: an upload that is not live, a folder, or a JMA product that senjo doesn't use.
    """
    # Unlike `Scope.of`, `for_rejection` never refuses a key.
    if not Scope.for_rejection(key).is_live or key.endswith("/"):
        return None
    if is_bundle(key):
        # It is a tar, a zip or a workbook.
        return Shelf.GRIDS if is_jma_name(file_name_of(key)) else Shelf.HISTORY
    try:
        file = door.identify(key)
    except BadInputError:
        # Its name was refused.
        return Shelf.GRIDS
    if file is None:
        return None
    if isinstance(file.label, GridName) and file.label.product not in RAINBAND_ANALYSES:
        return Shelf.GRIDS
    return Shelf.HISTORY


def index_key(hour: datetime) -> str:
    """Return the key of an hour's `KeptHour`."""
    return f"{INDEXES}{minute_stamp(hour)}.json"


def archive_key(hour: datetime, shelf: Shelf) -> str:
    """Return the key of the archive of one shelf of an hour's uploads."""
    return f"{ARCHIVES}{minute_stamp(hour)}_{shelf}.zip"


def table_key(origin: Origin) -> str:
    """Return the key of a table's file, which is gzipped."""
    return f"{TABLES}{origin.digest}.gz"


def kept_hours(outputs: Bucket) -> list[datetime]:
    """List the starts of the hours that can be replayed, the earliest first."""
    return [parse_stamp(entry.key.removeprefix(INDEXES).removesuffix(".json")) for entry in outputs.list(INDEXES)]


def pack_uploads(uploads: Iterable[tuple[KeptArrival, bytes]]) -> bytes:
    """Write uploads as one zip. Each is in a numbered folder, since two may have one name."""
    buffer = io.BytesIO()
    arrivals = []
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, (arrival, data) in enumerate(uploads):
            _add(archive, f"{number:04}/{file_name_of(arrival.key)}", data)
            arrivals.append(arrival)
        _add(archive, _ARRIVALS, _Arrivals(uploads=tuple(arrivals)).model_dump_json(indent=1).encode())
    return buffer.getvalue()


def unpack_uploads(data: bytes) -> Iterator[tuple[KeptArrival, bytes]]:
    """Yield the uploads that `pack_uploads` wrote, in the same order."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # The zip's last file lists the arrivals of all the others.
        *files, listing = archive.infolist()
        arrivals = _Arrivals.model_validate_json(archive.read(listing)).uploads
        for arrival, file in zip(arrivals, files, strict=True):
            yield arrival, archive.read(file)


def _add(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    """Add a file to a zip. It bears no date, so the same uploads always give the same bytes."""
    archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
