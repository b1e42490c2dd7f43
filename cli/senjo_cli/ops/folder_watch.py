"""Watches a feed's folders, for `senjo upload` and `senjo serve`. It hands on each file once, and never half of one."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple, Protocol

from senjo.decoding.archive import is_bundle, is_workbook
from senjo.inputs import door
from senjo.inputs.names import is_jma_name
from senjo.inputs.on_disk import find_files, lasting_keys, upload_order
from senjo.products import TableName
from senjo.store.ports import Clock
from senjo.times import CYCLE, MINUTE
from senjo_cli.feed import known_file, read_upload, usual_moment
from senjo_cli.ops.folder_listing import FolderListing, is_temporary
from senjo_cli.ops.old_files import HISTORY, is_old, is_old_grid
from senjo_cli.ops.rehearsal import TABLE_TYPES

# GRIB2, BUFR and archives show when they are whole. A table doesn't, so it must stand unchanged for this long.
SETTLE = timedelta(seconds=5)
# A longer gap between two sweeps means that the machine has slept, or its clock has jumped.
_LONGEST_GAP = 2 * MINUTE
# More files than this at once are an archive that someone has copied in. It is also about as many as can be looked at
# in each sweep at no cost to speak of.
_MANY_FILES = 200
_TIME_IN_A_NAME = re.compile(r"[0-9]{14}")


class FileVersion(NamedTuple):
    """A file, with what shows that it has changed."""

    path: Path
    size: int
    written_ns: int


@dataclass(frozen=True)
class WholeFile:
    """A file that is ready to be sent."""

    version: FileVersion
    key: str
    data: bytes
    holds_a_table: bool


class Destination(Protocol):
    """Where the files go. An error that it raises ends the sweep, and the file is offered again at the next."""

    @property
    def tables_apart(self) -> timedelta:
        """How far apart two tables must arrive for it to tell which is the later."""

    def has_taken(self, version: FileVersion) -> bool:
        """Say whether it took this very file before the watch began."""

    def guarding(self, version: FileVersion) -> AbstractContextManager[None]:
        """Return what encloses each look into a file. An error that this raises makes the file a bad one."""

    def take(self, file: WholeFile) -> None:
        """Take a file."""

    def take_bad(self, version: FileVersion, key: str, error: Exception) -> None:
        """Deal with a file that has stopped changing, and is bad or can't be read."""

    def note_unreadable(self, folder: Path, error: OSError) -> None:
        """Deal with a folder that can't be read."""

    def note_left_out(self, files: int) -> None:
        """Say that this many old files have been passed over."""


@dataclass
class _Seen:
    """What has come of one version of a file."""

    version: FileVersion
    key: str
    since: datetime
    """When it was first seen with this size and time of writing."""
    is_done: bool
    """It needs nothing more: it was sent, refused or left out."""
    is_left_out: bool = False


class FolderWatch:
    """Hands the files at some paths to a destination. It passes over old ones at first, and after a sleep or flood."""

    def __init__(self, paths: Sequence[Path], destination: Destination, clock: Clock) -> None:
        self._paths = paths
        self._destination = destination
        self._clock = clock
        self._listing = FolderListing([path for path in paths if path.is_dir()], destination.note_unreadable)
        self._keys: dict[Path, str] = {}
        self._seen: dict[Path, _Seen] = {}
        self._last_sent: dict[str, datetime] = {}
        """When a table of each kind was last sent."""
        self._swept_at: datetime | None = None
        self._tidied_at = clock.now()

    def sweep(self) -> int:
        """Hand on what is ready, the oldest first, and return how many files must still wait."""
        self._look()
        pending = sorted((seen for seen in self._seen.values() if not seen.is_done), key=_order)
        now = self._clock.now()
        apart = self._destination.tables_apart
        # A table must wait if one of its kind has only just gone, or the stack could not tell which is later.
        kinds_just_sent = {kind for kind, sent_at in self._last_sent.items() if abs(now - sent_at) < apart}
        for seen in pending:
            kind = _kind_of_table(seen.key)
            if kind in kinds_just_sent:
                continue
            seen.is_done = self._offer(seen)
            if kind and seen.is_done and apart:
                self._last_sent[kind] = self._clock.now()
                kinds_just_sent.add(kind)
        return sum(not seen.is_done for seen in pending)

    def _offer(self, seen: _Seen) -> bool:
        """Hand a file on if it is ready. Return True if it needs nothing more, and False if it must wait."""
        has_settled = self._clock.now() - seen.since >= SETTLE
        try:
            if not is_bundle(seen.key) and door.identify(seen.version.path.name) is None:
                # It is a product that senjo doesn't use.
                return True
            with self._destination.guarding(seen.version):
                file = _read_if_whole(seen, has_settled)
        except Exception as error:  # noqa: BLE001 - The destination gets it. One file must not hold up the others.
            # Until it has settled, it may only be half-written. If it changes later, it is tried again.
            # A file that has been changed or removed since the sweep began is not at fault either.
            is_bad = has_settled and _version_of(seen.version.path) == seen.version
            if is_bad:
                self._destination.take_bad(seen.version, seen.key, error)
            return is_bad
        if file:
            self._destination.take(file)
        return file is not None

    def _look(self) -> None:
        """Look at the paths again, and pass over the old files if the watch has some catching up to do."""
        now = self._clock.now()
        has_slept = self._swept_at is None or abs(now - self._swept_at) > _LONGEST_GAP
        new_files = self._listing.refresh(now)
        is_catching_up = has_slept or new_files > _MANY_FILES
        left_out = self._set_aside_old_grids(now) if is_catching_up else 0
        if new_files or is_catching_up:
            self._list_keys()
        self._note_changes(now)
        if is_catching_up:
            left_out += self._pass_over_old_files(now)
        if left_out:
            self._destination.note_left_out(left_out)
        if is_catching_up or abs(now - self._tidied_at) >= CYCLE:
            self._set_aside_finished_files(now)
        self._swept_at = now

    def _list_keys(self) -> None:
        """Bring up to date the list of the files that are watched, with their keys."""
        found = find_files(self._paths, self._listing.files_under)
        self._keys = {path: key for path, key in found.items() if not is_temporary(key)}
        # JMA's names say what a file is. Any other name may stand for different files in different folders.
        self._keys |= lasting_keys(path for path in self._keys if not is_jma_name(path.name))

    def _note_changes(self, now: datetime) -> None:
        """Bring `_seen` up to date: a file that has changed starts afresh, and one that has gone is forgotten."""
        seen_now = {}
        for path, key in self._keys.items():
            version = _version_of(path)
            if version is None:
                continue
            seen = self._seen.get(path)
            if seen is None or seen.version != version:
                seen = _Seen(version, key, since=now, is_done=self._destination.has_taken(version))
            seen_now[path] = seen
        self._seen = seen_now

    def _pass_over_old_files(self, now: datetime) -> int:
        """Mark the old files among those that wait as dealt with, and return how many there are."""
        # A file that was given by name, and not through its folder, is sent however old it is.
        named = find_files(path for path in self._paths if not path.is_dir())
        left_out = 0
        for path, seen in self._seen.items():
            if seen.is_done:
                continue
            # Its writer may have slept too, so it must settle afresh.
            seen.since = now
            if path not in named and self._is_old(seen, now):
                seen.is_done = True
                seen.is_left_out = True
                left_out += 1
        return left_out

    def _is_old(self, seen: _Seen, now: datetime) -> bool:
        """Say whether a file is too old to be worth sending. One of which that can't be told is not."""
        try:
            with self._destination.guarding(seen.version):
                written_at = datetime.fromtimestamp(seen.version.written_ns / 1e9, UTC)
                return is_old(seen.version.path, seen.key, written_at, now - HISTORY)
        except Exception:  # noqa: BLE001 - Whatever is wrong with it is reported when it is offered.
            return False

    def _set_aside_old_grids(self, now: datetime) -> int:
        """Of many files, stop watching the new ones whose names show them to be old grids. Return how many there are.

        This is only a quicker way to pass them over. A folder of years is nearly all such files.
        """
        watched = len(self._listing)
        if watched > _MANY_FILES:
            oldest = now - HISTORY
            known = {path.name for path in self._seen}
            self._listing.set_aside(lambda _, name: name not in known and is_old_grid(name, oldest))
        return watched - len(self._listing)

    def _set_aside_finished_files(self, now: datetime) -> None:
        """Of many files, stop watching those that have a time in their names and belong to the past."""

        def is_finished(folder: Path, name: str) -> bool:
            """Say whether nothing is lost if a change to this file goes unseen. A table may always be corrected."""
            seen = self._seen.get(folder / name)
            if seen is None or not seen.is_done or not _TIME_IN_A_NAME.search(name):
                return False
            is_past = now - seen.since > HISTORY or seen.version.written_ns / 1e9 < (now - HISTORY).timestamp()
            return seen.is_left_out or (is_past and _kind_of_table(name) is None)

        self._tidied_at = now
        if len(self._listing) > _MANY_FILES:
            self._listing.set_aside(is_finished)
        self._list_keys()


def _read_if_whole(seen: _Seen, has_settled: bool) -> WholeFile | None:
    """Read a file if it is ready, or else return None. Raise BadInputError if it is cut short or damaged.

    It is ready when its format shows that it is whole, or when it `has_settled`: it has stood unchanged for `SETTLE`.
    """
    path = seen.version.path
    file = None if is_bundle(seen.key) else door.identify(path.name)
    if file and not (file.reader.require_whole or has_settled):
        return None
    data = read_upload(path)
    members = door.open_upload(seen.key, data)
    # A tar, a zip or a workbook that could be opened is whole.
    is_whole = file is None or all(door.is_known_whole(file, member.data) for member in members)
    has_changed = _version_of(path) != seen.version
    if has_changed or not (is_whole or has_settled):
        return None
    holds_a_table = any(_kind_of_table(member.path) for member in members)
    return WholeFile(seen.version, seen.key, data, holds_a_table)


def _order(seen: _Seen) -> tuple[float, int, str]:
    """Return a key that sorts standing tables first, then by usual moment, time of writing and name."""
    moment = usual_moment(seen.key)
    return moment.timestamp() if moment else 0, seen.version.written_ns, upload_order(seen.version.path.as_posix())


def _kind_of_table(key: str) -> str | None:
    """Return the kind of table that a file's name shows, or None if it is no table.

    The kind is JMA's number for the table, or else its reader's name. Tables of one kind can supersede one another.
    """
    if is_workbook(key):
        return "workbook"
    file = known_file(key)
    if file is None or not file.may_hold(*TABLE_TYPES):
        return None
    return file.label.number if isinstance(file.label, TableName) else file.reader.name


def _version_of(path: Path) -> FileVersion | None:
    """Return a file with its size and time of writing, or None if it has gone, can't be reached or is no plain file."""
    try:
        status = path.stat()
    except OSError:
        return None
    # To read a named pipe would block for good.
    return FileVersion(path, status.st_size, status.st_mtime_ns) if S_ISREG(status.st_mode) else None
