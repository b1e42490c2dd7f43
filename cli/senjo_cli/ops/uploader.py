"""`senjo upload`: sends a feed's files as they are dropped, and never a half-written one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from botocore.exceptions import BotoCoreError, ClientError

from senjo.decoding.archive import is_tar, unpack
from senjo.decoding.bufr import read_basin_index
from senjo.decoding.grib2 import read_fields
from senjo.errors import BadInputError
from senjo.hazards.weather.track import HOLDS_FOR
from senjo.inputs.documents import Document, read_document
from senjo.inputs.names import DocumentName, identify_wrapped, is_jma_name, is_skipped
from senjo.inputs.on_disk import find_files, in_turn, lasting_keys
from senjo.products import GridName, TableName
from senjo.store.bucket import Bucket
from senjo.store.ports import Clock
from senjo.times import HOUR
from senjo_cli.feed import grid_name, known_as, read_upload, usual_moment
from senjo_cli.ops.rehearsal import Rehearsal
from senjo_cli.terminal import complain, count, say

POLL = timedelta(seconds=0.5)
HISTORY = 3 * HOUR
# GRIB2, BUFR and archives show when they are whole. A table doesn't, so it must stand unchanged for this long.
SETTLE = timedelta(seconds=5)
# The later upload counts, and S3 tells the time of an upload only to the second.
_TABLES_APART = timedelta(seconds=1)
_PAUSE_AFTER_FAILURE = timedelta(seconds=10)
_TEMPORARY = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")


@dataclass
class _Seen:
    """One version of a file."""

    size_and_time: tuple[int, int]
    since: datetime
    is_done: bool = False


@dataclass
class Uploader:
    paths: Sequence[Path]
    bucket: Bucket
    clock: Clock
    rehearsal: Rehearsal = field(default_factory=Rehearsal)
    refused: int = 0
    _seen: dict[Path, _Seen] = field(default_factory=dict)
    _last_sent: dict[str, datetime] = field(default_factory=dict)
    """By kind of table."""

    def run(self, *, watch: bool) -> None:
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
        """Send what is ready, oldest first. Returns how many files are still being written."""
        files, waiting = self._look(), 0
        now = self.clock.now()
        resting = {kind for kind, sent_at in self._last_sent.items() if now - sent_at < _TABLES_APART}
        for path in sorted(files, key=lambda path: self._order(path, files[path])):
            seen, kind = self._seen[path], _kind_of_table(files[path])
            if kind in resting:
                waiting += 1
                continue
            has_settled = self.clock.now() - seen.since >= SETTLE
            try:
                seen.is_done = self._send(path, files[path], has_settled)
            except (BadInputError, OSError) as error:
                # Until it has settled, it may only be half-written. If it changes later, it is tried again.
                if has_settled:
                    complain(f"Not sent: {path}: {error}")
                    seen.is_done, self.refused = True, self.refused + 1
            if kind and seen.is_done:
                self._last_sent[kind] = self.clock.now()
                resting.add(kind)
            waiting += not seen.is_done
        return waiting

    def _order(self, path: Path, key: str) -> tuple[float, int, str]:
        moment = usual_moment(key)
        return moment.timestamp() if moment else 0, self._seen[path].size_and_time[1], in_turn(path.as_posix())

    def _send(self, path: Path, key: str, has_settled: bool) -> bool:
        if not is_tar(key) and not identify_wrapped(path.name):
            return True
        data = read_upload(path)
        members = unpack(key, data, lambda name: not is_skipped(name))
        for member, content in members:
            if (name := grid_name(member)) and not is_tar(key):
                (read_basin_index if name.part else read_fields)(content)
        if not (has_settled or grid_name(key) or is_tar(key)) or _size_and_time(path) != self._seen[path].size_and_time:
            return False
        if any(_kind_of_table(member) for member, _ in members):
            self.rehearsal.before_sending(path, key, self.clock.now())
        self.bucket.put(key, data)
        say(f"Sent {key}")
        return True

    def _look(self) -> dict[Path, str]:
        """The files that are new, changed or not yet dealt with."""
        files = {path: key for path, key in find_files(self.paths).items() if not key.lower().endswith(_TEMPORARY)}
        # JMA's names say what a file is. Any other name may stand for different files in different folders.
        files |= lasting_keys(path for path in files if not is_jma_name(path.name))
        before, self._seen = self._seen, {}
        for path in files:
            if current := _size_and_time(path):
                is_unchanged = path in before and before[path].size_and_time == current
                self._seen[path] = before[path] if is_unchanged else _Seen(current, self.clock.now())
        return {path: files[path] for path, seen in self._seen.items() if not seen.is_done}

    def _pass_over_old_files(self) -> None:
        """A feed's folder may hold years. The newest cycle needs 3 hours of them, and every table."""
        named = find_files(path for path in self.paths if not path.is_dir())
        oldest, old = self.clock.now() - HISTORY, 0
        for path, key in self._look().items():
            written_at = datetime.fromtimestamp(self._seen[path].size_and_time[1] / 1e9, UTC)
            if path not in named and _is_old(path, key, written_at, oldest):
                self._seen[path].is_done, old = True, old + 1
        if old:
            say(f"Left out {count(old, 'file')} from over 3 hours ago. To send one all the same, give it by name.")


def _kind_of_table(key: str) -> str | None:
    """Gives what a file has in common with the tables that it could supersede, as far as its name tells."""
    match name := known_as(key):
        case TableName():
            return name.number
        case DocumentName(kind="csv" | "criteria" | "stations" | "besttrack"):
            return name.kind
    return None


def _is_old(path: Path, key: str, written_at: datetime, oldest: datetime) -> bool:
    """Says whether a file is too old to matter. A forecast matters for as long as it holds, whenever it was written."""
    name = known_as(key)
    if isinstance(name, GridName):
        return name.base_time < oldest
    if written_at >= oldest:
        return False
    if isinstance(name, DocumentName) and name.kind in ("csv", "typhoon"):
        return _has_run_out(name, path, key, oldest)
    return is_tar(key) or usual_moment(key) is not None


def _has_run_out(name: DocumentName, path: Path, key: str, oldest: datetime) -> bool:
    try:
        document = read_document(name, unpack(key, read_upload(path))[0][1])
    except (BadInputError, OSError):
        # It is reported when its turn comes.
        return False
    if not isinstance(document, Document):
        return False
    if document.weather:
        return document.weather.latest < oldest
    return document.issued_at is not None and document.issued_at + HOLDS_FOR < oldest


def _size_and_time(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
