"""`senjo upload`: sends a feed's files as they are dropped, and never a half-written one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from botocore.exceptions import BotoCoreError, ClientError

from senjo.decoding.archive import is_tar
from senjo.errors import BadInputError
from senjo.hazards.weather.track import HOLDS_FOR
from senjo.inputs import door
from senjo.inputs.names import is_jma_name
from senjo.inputs.on_disk import find_files, lasting_keys, upload_order
from senjo.inputs.typed import BasinGrid, DatedWeather, MeshGrid, TypedInput, WeatherTable
from senjo.products import GridName, TableName
from senjo.store.bucket import Bucket
from senjo.store.ports import Clock
from senjo.times import HOUR
from senjo_cli.feed import TIMED_TYPES, known_file, read_ahead, read_upload, usual_moment
from senjo_cli.ops.rehearsal import TABLE_TYPES, Rehearsal
from senjo_cli.terminal import complain, count, say

POLL = timedelta(seconds=0.5)
HISTORY = 3 * HOUR
# GRIB2, BUFR and archives show when they are whole. A table doesn't, so it must stand unchanged for this long.
SETTLE = timedelta(seconds=5)
# The later upload counts, and S3 tells the time of an upload only to the second.
_TABLES_APART = timedelta(seconds=1)
_PAUSE_AFTER_FAILURE = timedelta(seconds=10)
_TEMPORARY = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")


class _Stat(NamedTuple):
    """What shows that a file has changed."""

    size: int
    written_ns: int


@dataclass
class _Seen:
    """One version of a file."""

    stat: _Stat
    since: datetime
    """When it was first seen with this size and time of writing."""
    is_done: bool = False
    """It needs nothing more: it was sent, refused or left out."""


@dataclass
class Uploader:
    """Sends the files at some paths to the input bucket."""

    paths: Sequence[Path]
    bucket: Bucket
    clock: Clock
    rehearsal: Rehearsal = field(default_factory=Rehearsal)
    refused: int = 0
    """How many files were not sent because they are bad or can't be read."""
    _seen: dict[Path, _Seen] = field(default_factory=dict)
    _last_sent: dict[str, datetime] = field(default_factory=dict)
    """When a table of each kind was last sent."""

    def run(self, *, watch: bool) -> None:
        """Send the files that are there and, with `watch`, go on sending those that come."""
        self._pass_over_old_files()
        while True:
            try:
                waiting = self.sweep()
                for remark in self.rehearsal.step(more_to_come=waiting > 0):
                    say(remark, "yellow")
                if not (waiting or watch or self.rehearsal.is_busy):
                    return
            except (BotoCoreError, ClientError) as error:
                if not watch:
                    raise
                complain(f"{error} Trying again.")
                self.clock.sleep(_PAUSE_AFTER_FAILURE)
            self.clock.sleep(POLL)

    def sweep(self) -> int:
        """Send what is ready, the oldest first, and return how many files must still wait."""
        files = self._pending_files()
        waiting = 0
        now = self.clock.now()
        # A table must wait if one of its kind went in the past second, or the stack could not tell which is later.
        kinds_just_sent = {kind for kind, sent_at in self._last_sent.items() if now - sent_at < _TABLES_APART}
        for path in sorted(files, key=lambda path: self._order(path, files[path])):
            seen = self._seen[path]
            kind = _kind_of_table(files[path])
            if kind in kinds_just_sent:
                waiting += 1
                continue
            has_settled = self.clock.now() - seen.since >= SETTLE
            try:
                seen.is_done = self._send(path, files[path], has_settled)
            except (BadInputError, OSError) as error:
                # Until it has settled, it may only be half-written. If it changes later, it is tried again.
                if has_settled:
                    complain(f"Not sent: {path}: {error}")
                    seen.is_done = True
                    self.refused += 1
            if kind and seen.is_done:
                self._last_sent[kind] = self.clock.now()
                kinds_just_sent.add(kind)
            if not seen.is_done:
                waiting += 1
        return waiting

    def _order(self, path: Path, key: str) -> tuple[float, int, str]:
        """Return a key that sorts standing tables first, then by usual moment, time of writing and name."""
        moment = usual_moment(key)
        return moment.timestamp() if moment else 0, self._seen[path].stat.written_ns, upload_order(path.as_posix())

    def _send(self, path: Path, key: str, has_settled: bool) -> bool:
        """Send a file if it is ready. Return True if it was sent or is of no use to senjo, and False if it must wait.

        It is ready when its format shows that it is whole, or when it `has_settled`: it has stood unchanged for
        `SETTLE`.
        """
        file = None if is_tar(key) else door.identify(path.name)
        if file is None and not is_tar(key):
            return True
        data = read_upload(path)
        members = door.open_upload(key, data)
        # A tar that could be opened is whole.
        is_whole = file is None or all(door.is_known_whole(file, member.data) for member in members)
        has_changed = _stat(path) != self._seen[path].stat
        if has_changed or not (is_whole or has_settled):
            return False
        if any(_kind_of_table(member.path) for member in members):
            self.rehearsal.before_sending(path, key, self.clock.now())
        self.bucket.put(key, data)
        say(f"Sent {key}")
        return True

    def _pending_files(self) -> dict[Path, str]:
        """Look at the paths again, and return the files that are new, changed or not yet dealt with, with their keys.

        It also brings `_seen` up to date: a file that has changed starts afresh, and one that has gone is forgotten.
        """
        files = {path: key for path, key in find_files(self.paths).items() if not key.lower().endswith(_TEMPORARY)}
        # JMA's names say what a file is. Any other name may stand for different files in different folders.
        files |= lasting_keys(path for path in files if not is_jma_name(path.name))
        before = self._seen
        self._seen = {}
        for path in files:
            if current := _stat(path):
                is_unchanged = path in before and before[path].stat == current
                self._seen[path] = before[path] if is_unchanged else _Seen(current, self.clock.now())
        return {path: files[path] for path, seen in self._seen.items() if not seen.is_done}

    def _pass_over_old_files(self) -> None:
        """Mark old files as dealt with. A feed's folder may hold years, and a cycle needs 3 hours and the tables."""
        # A file that was given by name, and not through its folder, is sent however old it is.
        named = find_files(path for path in self.paths if not path.is_dir())
        oldest = self.clock.now() - HISTORY
        old = 0
        for path, key in self._pending_files().items():
            written_at = datetime.fromtimestamp(self._seen[path].stat.written_ns / 1e9, UTC)
            if path not in named and _is_old(path, key, written_at, oldest):
                self._seen[path].is_done = True
                old += 1
        if old:
            say(f"Left out {count(old, 'file')} from over 3 hours ago. To send one all the same, give it by name.")


def _kind_of_table(key: str) -> str | None:
    """Return the kind of table that a file's name shows, or None if it is no table.

    The kind is JMA's number for the table, or else its reader's name. Tables of one kind can supersede one another.
    """
    file = known_file(key)
    if file is None or not file.may_hold(*TABLE_TYPES):
        return None
    return file.label.number if isinstance(file.label, TableName) else file.reader.name


def _is_old(path: Path, key: str, written_at: datetime, oldest: datetime) -> bool:
    """Say whether a file is too old to be worth sending. `oldest` is the earliest time that still matters.

    A grid goes by the base time in its name. Any other file is kept if it was written since `oldest`. Of those written
    before, a standing table is kept, and so is a forecast for as long as it holds.
    """
    file = known_file(key)
    if file and isinstance(file.label, GridName):
        return file.label.base_time < oldest
    if written_at >= oldest:
        return False
    if file is None:
        # An old archive is left out. Any other unknown file is left for `_send` to deal with.
        return is_tar(key)
    if isinstance(file.label, datetime):
        # Its name gives a time, so it is no standing table.
        return True
    if not file.may_hold(*TIMED_TYPES):
        return False
    inputs = read_ahead(file, key, partial(read_upload, path))
    return bool(inputs) and all(_has_run_out(content, oldest) for content in inputs)


def _has_run_out(content: TypedInput, oldest: datetime) -> bool:
    """Say whether all that an input tells of lies before `oldest`. A standing table never runs out."""
    match content:
        case MeshGrid() | BasinGrid():
            return content.name.base_time < oldest
        case DatedWeather():
            return content.issued_at + HOLDS_FOR < oldest
        case WeatherTable():
            return content.latest < oldest
    return False


def _stat(path: Path) -> _Stat | None:
    """Return a file's size and time of writing, or None if it has gone or can't be reached."""
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stat(status.st_size, status.st_mtime_ns)
