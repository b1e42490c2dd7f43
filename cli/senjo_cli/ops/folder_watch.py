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
        """The least time to leave between two tables of one kind, so that the destination can tell which came later."""

    def has_taken(self, version: FileVersion) -> bool:
        """Say whether the destination already has this version of the file, from before the watch began."""

    def guarding(self, version: FileVersion) -> AbstractContextManager[None]:
        """Return a context manager that the watch enters whenever it opens this file.

        A destination can use it to notice a file that crashed the process. If it raises, the file counts as bad.
        """

    def take(self, file: WholeFile) -> None:
        """Send or store a file that is completely written."""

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
    """Hands the files at some paths to a destination.

    It passes over old files when it starts, after the machine has slept, and when very many files appear at once.
    """

    def __init__(self, paths: Sequence[Path], destination: Destination, clock: Clock) -> None:
        self._paths = paths
        self._destination = destination
        self._clock = clock
        self._listing = FolderListing([path for path in paths if path.is_dir()], destination.note_unreadable)
        self._keys: dict[Path, str] = {}
        """Each watched file's key in the input bucket."""
        self._seen: dict[Path, _Seen] = {}
        """Each watched file's latest version, and whether that has been dealt with."""
        self._last_sent: dict[str, datetime] = {}
        """When a table of each kind was last sent."""
        self._swept_at: datetime | None = None
        self._tidied_at = clock.now()
        """When the watch last looked for finished files to stop watching."""

    def sweep(self) -> int:
        """Hand each file that is ready to the destination, the oldest first. Return how many files must still wait.

        Two tables of one kind are sent at least `tables_apart` apart, so that the destination can tell which came
        later.
        """
        self._look()
        pending = sorted((seen for seen in self._seen.values() if not seen.is_done), key=_sending_order)
        now = self._clock.now()
        least_gap = self._destination.tables_apart
        kinds_just_sent = {kind for kind, sent_at in self._last_sent.items() if abs(now - sent_at) < least_gap}
        for seen in pending:
            table_kind = _kind_of_table(seen.key)
            if table_kind in kinds_just_sent:
                continue
            seen.is_done = self._offer(seen)
            if table_kind and seen.is_done and least_gap > timedelta():
                self._last_sent[table_kind] = self._clock.now()
                kinds_just_sent.add(table_kind)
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
        """Bring the watch's record of the files up to date, and stop watching files that are finished.

        The watch is catching up on its first look, after the machine has slept, and when very many files appear at
        once. It then passes over the files that are too old to send, and tells the destination how many there were.
        """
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
        # A name that is not JMA's, such as `rain.csv`, may recur in several folders, so its key shows the folder.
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
        """Mark each waiting file that is too old to send as left out, and return how many there are.

        Every waiting file also starts its time to settle again. If the machine has slept, a file may look unchanged
        only because the program that is writing it was asleep too.
        """
        # A file that was given by name, and not through its folder, is sent however old it is.
        named = find_files(path for path in self._paths if not path.is_dir())
        left_out = 0
        for path, seen in self._seen.items():
            if seen.is_done:
                continue
            seen.since = now
            if path not in named and self._is_old(seen, now):
                seen.is_done = True
                seen.is_left_out = True
                left_out += 1
        return left_out

    def _is_old(self, seen: _Seen, now: datetime) -> bool:
        """Say whether a file is too old to be worth sending. If reading it fails, the answer is False."""
        try:
            with self._destination.guarding(seen.version):
                written_at = datetime.fromtimestamp(seen.version.written_ns / 1e9, UTC)
                return is_old(seen.version.path, seen.key, written_at, now - HISTORY)
        except Exception:  # noqa: BLE001 - Whatever is wrong with it is reported when it is offered.
            return False

    def _set_aside_old_grids(self, now: datetime) -> int:
        """Stop watching the newly found files whose names show them to be old grids, and return how many there are.

        This is done only when over `_MANY_FILES` are watched, as a quicker way to pass them over. A folder with years
        of data holds little else.
        """
        watched = len(self._listing)
        if watched > _MANY_FILES:
            oldest = now - HISTORY
            seen_before = {path.name for path in self._seen}
            self._listing.set_aside(lambda _folder, name: name not in seen_before and is_old_grid(name, oldest))
        return watched - len(self._listing)

    def _set_aside_finished_files(self, now: datetime) -> None:
        """If over `_MANY_FILES` are watched, stop watching the old ones that are dealt with, to keep sweeps quick."""

        def is_finished(folder: Path, name: str) -> bool:
            """Say whether a file needs no more watching. Only one that has a time in its name can be finished.

            A file that was left out is finished at once. One that was sent or refused is finished when it is old,
            unless it is a table, which may be corrected at any time.
            """
            seen = self._seen.get(folder / name)
            if seen is None or not seen.is_done or not _TIME_IN_A_NAME.search(name):
                return False
            was_seen_long_ago = now - seen.since > HISTORY
            was_written_long_ago = seen.version.written_ns / 1e9 < (now - HISTORY).timestamp()
            is_past = was_seen_long_ago or was_written_long_ago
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
    # Some formats, such as CSV, have no check that shows them to be whole.
    must_settle = file is not None and not file.reader.require_whole
    if must_settle and not has_settled:
        return None
    data = read_upload(path)
    members = door.open_upload(seen.key, data)
    # `file` is None for a tar, a zip or a workbook, which is whole if it could be opened.
    is_whole = file is None or all(door.is_known_whole(file, member.data) for member in members)
    has_changed = _version_of(path) != seen.version
    if has_changed or not (is_whole or has_settled):
        return None
    holds_a_table = any(_kind_of_table(member.path) for member in members)
    return WholeFile(seen.version, seen.key, data, holds_a_table)


def _sending_order(seen: _Seen) -> tuple[float, int, str]:
    """Return a key that sorts files by their usual moment of arrival, then by time of writing, and then by name."""
    moment = usual_moment(seen.key)
    # A file whose name gives no time, such as a standing table, sorts before all the others.
    arrival_s = moment.timestamp() if moment else 0
    return arrival_s, seen.version.written_ns, upload_order(seen.version.path.as_posix())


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
