"""Takes the files of the feed's folder into the data folder, and remembers which it has taken."""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from senjo.embedded.world import EmbeddedWorld
from senjo.errors import BadInputError, system_reason
from senjo.language import _, counted
from senjo.reports.rejection import Rejection
from senjo.store.scope import Scope
from senjo_cli.feed import read_upload, usual_moment
from senjo_cli.ops.folder_watch import FileVersion, WholeFile

# By then a file with a time in its name is passed over anyway, and a drive that was away has had time to come back.
_REMEMBERED_FOR = timedelta(days=2)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class FeedIntake:
    """The `Destination` of a server's `FolderWatch`.

    Without its memory, a restart would upload each table again, as if it were newer than its own correction.
    """

    feed: Path
    """The feed's folder, as an absolute path."""
    data: Path
    """The data folder."""
    world: EmbeddedWorld
    tables_apart: timedelta = timedelta()
    """The queue of uploads gives each a time of its own."""

    def has_taken(self, version: FileVersion) -> bool:
        """Say whether this very file has been taken, even before a restart."""
        rows = self.world.database.execute(
            "SELECT size, written_ns FROM taken_files WHERE path = ?", self._name_of(version.path)
        )
        return rows == [(version.size, version.written_ns)]

    @contextmanager
    def guarding(self, version: FileVersion) -> Iterator[None]:
        """Keep a marker file on the disk while the `with` block examines a file of the feed.

        If the marker is there already, senjo died the last time that it examined this file, so raise BadInputError. The
        file then goes unexamined to the queue of uploads, which gives it a few tries and no more.
        """
        marker = self._marker_of(version)
        if marker.exists():
            raise BadInputError(_("senjo died while it was looking into this file"), _("Check it"))
        # If the disk is full, the file is examined without a marker.
        with suppress(OSError):
            marker.touch()
        try:
            yield
        finally:
            marker.unlink(missing_ok=True)

    def take(self, file: WholeFile) -> None:
        """Store a file as an upload."""
        self._upload(file.version, file.key, file.data)

    def take_bad(self, version: FileVersion, key: str, error: Exception) -> None:
        """Upload a file that the watch has found to be bad, so that Ingest rejects it as it would on AWS.

        A file that can't be read at all gets its rejection note here instead. Either way, any marker that `guarding`
        left for the file is removed. `error`, the fault that the watch found, is not used.
        """
        try:
            data = read_upload(version.path)
        except OSError as refusal:
            self._note_refusal(key, refusal)
        else:
            self._upload(version, key, data)
        self._marker_of(version).unlink(missing_ok=True)

    def note_unreadable(self, folder: Path, error: OSError) -> None:
        """Leave a rejection note for a folder that can't be read."""
        self._note_refusal(folder.name, error)

    def note_left_out(self, files: int) -> None:
        """Say how many old files were passed over."""
        logger.info(
            _(
                "Left out {files} from over 3 hours ago. `senjo upload FILE` sends one all the same.",
                files=counted("{n} file", "{n:,} files", files),
            )
        )

    def forget_old_files(self) -> None:
        """Drop from `taken_files` the old entries that are no longer needed to stop a file from being taken twice.

        Those are of files that have been deleted, and of files whose names give a time, which by now are too old
        to be taken.
        """
        database = self.world.database
        oldest = self.world.clock.now() - _REMEMBERED_FOR
        for (name,) in database.execute("SELECT path FROM taken_files WHERE taken_s < ?", oldest.timestamp()):
            path = self.feed / os.fsdecode(name)
            # If the whole folder is missing, a drive may be disconnected. Its tables must not come back as new files.
            is_deleted = path.parent.is_dir() and not path.exists()
            has_time_in_name = usual_moment(path.name) is not None
            if is_deleted or has_time_in_name:
                database.execute("DELETE FROM taken_files WHERE path = ?", name)

    def _upload(self, version: FileVersion, key: str, data: bytes) -> None:
        """Store a file of the feed as the upload `key`, and note that this version of it has been taken.

        The upload's row in the database, its place in the queue and the note are one transaction. After a crash in
        between, none of the three is there, so the file is taken again and its stray copy is written over.
        """
        with self.world.database.transaction():
            # Whatever is put in the folder of uploads is also queued to be judged.
            self.world.inputs.put(key, data)
            self.world.database.execute(
                "REPLACE INTO taken_files VALUES (?, ?, ?, ?)",
                self._name_of(version.path),
                version.size,
                version.written_ns,
                self.world.clock.now().timestamp(),
            )

    def _note_refusal(self, key: str, error: OSError) -> None:
        """Leave a rejection note for what the system does not let senjo read."""
        refusal = BadInputError(
            _("it can't be read ({reason})", reason=system_reason(error)),
            _("Check its permissions, and copy it in again"),
        )
        note = Rejection.of(key, refusal, self.world.clock.now())
        folder = Scope.for_rejection(key).output_folder
        self.world.outputs.put(folder + note.key, note.model_dump_json(indent=1).encode())

    def _marker_of(self, version: FileVersion) -> Path:
        """Return the path of the marker file that `guarding` keeps while this version of a file is examined."""
        # `ascii` escapes any part of the file's name that is not valid Unicode, which `encode` would refuse.
        digest = hashlib.sha256(ascii(version).encode()).hexdigest()
        return self.data / f".opening-{digest[:16]}"

    def _name_of(self, path: Path) -> bytes:
        """Return the name under which `taken_files` has a file: its path within the feed's folder.

        The path is relative so that the folder can be moved, and is bytes because a name may not be valid Unicode.
        """
        return os.fsencode(path.relative_to(self.feed))
