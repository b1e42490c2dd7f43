"""Lists an archive's files in their order of arrival, without reading its grids.

A year of the feed is a third of a million files, so the list is kept on disk.
"""

import hashlib
import os
import sqlite3
import tarfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from senjo.decoding import limits
from senjo.decoding.archive import is_tar, unpack
from senjo.errors import BadInputError
from senjo.inputs.names import DocumentName, Name, identify_radar, identify_wrapped
from senjo.inputs.on_disk import in_turn
from senjo.inputs.threshold_table import find_threshold_table
from senjo.products import GridName, TableName

_DEEPEST = 4
_GZIP_MARK = b"\x1f\x8b"
# JMA's files are packed already, so a real archive shrinks little.
_MOST_INFLATION = 200
BEFORE_ALL = datetime(1900, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_SCHEMA = "CREATE TABLE items (moment, turn, key, base_time, path, offset, size, UNIQUE (path, offset, moment))"
_IN_ORDER = """
    SELECT moment, MIN(base_time) OVER (ORDER BY moment DESC, turn DESC, rowid DESC), key, path, offset, size
    FROM items ORDER BY moment, turn, rowid
"""


class Item(NamedTuple):
    """A file, or a stretch of a tar."""

    moment: datetime
    earliest: datetime
    """The earliest cycle that this or any later file can have judged."""
    key: str
    name: GridName | TableName
    path: str
    offset: int
    size: int

    def read(self) -> bytes:
        return _read(self.key, self.path, self.offset, self.size)


class ArchiveIndex:
    def __init__(
        self,
        is_wanted: Callable[[GridName], bool],
        staged: Mapping[str, Sequence[datetime]],
        max_age: timedelta,
        scratch: Path,
    ) -> None:
        """The list goes in `scratch`. So does a .tar.gz, unpacked so that its files can be read in any order."""
        self._is_wanted, self._staged, self._max_age, self._scratch = is_wanted, staged, max_age, scratch
        self._list = sqlite3.connect(scratch / "index.sqlite")
        self._list.execute(_SCHEMA)
        self._table_names: dict[str, TableName] = {}
        self.errors: dict[str, BadInputError] = {}
        self.first_grid_at: datetime | None = None

    def close(self) -> None:
        self._list.close()

    def __len__(self) -> int:
        return int(self._list.execute("SELECT COUNT(*) FROM items").fetchone()[0])

    def __iter__(self) -> Iterator[Item]:
        for moment, earliest, key, path, offset, size in self._list.execute(_IN_ORDER):
            if isinstance(name := self._table_names.get(key) or _identify(key), GridName | TableName):
                times = BEFORE_ALL + moment * _TICK, BEFORE_ALL + earliest * _TICK
                yield Item(*times, key, name, os.fsdecode(path), offset, size)

    def add(self, key: str, path: str, offset: int = 0, size: int = limits.FILE_BYTES + 1, depth: int = 0) -> None:
        try:
            if is_tar(key):
                limits.require(depth + 1, _DEEPEST, "wrappings")
                for member in self._members(key, path, offset):
                    self.add(*member, depth + 1)
                return
            name = _identify(key)
            if isinstance(name, DocumentName) and name.kind == "csv":
                name = self._name_table(key, name.stem, path, offset, size)
        except BadInputError as error:
            self.errors[key] = error
            return
        if isinstance(name, GridName) and self._is_wanted(name):
            usual = name.base_time + name.product.delay
        elif isinstance(name, TableName) and name.number == "2_1":
            usual = BEFORE_ALL
        else:
            return
        for moment in self._staged.get(key) or self._staged.get(key.rpartition("/")[2]) or [usual]:
            base_time = name.base_time if isinstance(name, GridName) else moment - self._max_age
            if isinstance(name, GridName):
                self.first_grid_at = min(moment, self.first_grid_at or moment)
            ticks = [(time - BEFORE_ALL) // _TICK for time in (moment, base_time)]
            row = ticks[0], in_turn(key), key, ticks[1], os.fsencode(path), offset, size
            self._list.execute("INSERT OR IGNORE INTO items VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def _name_table(self, key: str, stem: str, path: str, offset: int, size: int) -> TableName | None:
        """Looks into a CSV file, since a threshold table may have any name."""
        try:
            table = find_threshold_table(stem, _read(key, path, offset, size))
        except OSError as error:
            raise BadInputError(f"it can't be read: {error.strerror}", "Check the file") from error
        if table:
            self._table_names[key] = table
        return table

    def _members(self, key: str, path: str, offset: int) -> Iterator[tuple[str, str, int, int]]:
        """What stands before a cut is still given. A failed gzip checksum leaves every member in doubt."""
        try:
            if not key.lower().endswith(".tar"):
                path, offset = self._inflate(path, offset), 0
            with Path(path).open("rb") as file:
                file.seek(offset)
                with tarfile.open(fileobj=file, mode="r:", encoding="utf-8", errors="replace") as archive:
                    while member := archive.next():
                        archive.members.clear()  # type: ignore[attr-defined]
                        if member.isreg() and not member.name.rpartition("/")[2].startswith("."):
                            yield f"{key}/{member.name.removeprefix('./')}", path, member.offset_data, member.size
                    file.seek(archive.offset)
                    if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                        raise tarfile.ReadError("it has no end mark")
        except (tarfile.TarError, OSError, EOFError, zlib.error) as error:
            raise BadInputError(f"the archive can't be read to its end: {error}", "Fetch it again") from error

    def _inflate(self, path: str, offset: int) -> str:
        """As far as gzip streams follow one another, since inside a tar other files come after them."""
        target = self._scratch / hashlib.sha256(os.fsencode(f"{offset} {path}")).hexdigest()
        inflater = zlib.decompressobj(wbits=31)
        with Path(path).open("rb") as source, target.open("wb") as sink:
            source.seek(offset)
            while chunk := source.read(2**16):
                if inflater.eof:
                    if not chunk.startswith(_GZIP_MARK):
                        break
                    inflater = zlib.decompressobj(wbits=31)
                sink.write(inflater.decompress(chunk))
                source.seek(-len(inflater.unused_data), os.SEEK_CUR)
                limits.require(
                    sink.tell(),
                    max(_MOST_INFLATION * (source.tell() - offset), limits.UNPACKED_BYTES),
                    "bytes unpacked",
                )
        return str(target)


def _read(key: str, path: str, offset: int, size: int) -> bytes:
    with Path(path).open("rb") as file:
        file.seek(offset)
        data = file.read(min(size, os.fstat(file.fileno()).st_size, limits.FILE_BYTES + 1))
    return unpack(key, data)[0][1]


def _identify(key: str) -> Name | None:
    file_name = key.rpartition("/")[2]
    return identify_radar(file_name) or identify_wrapped(file_name)
