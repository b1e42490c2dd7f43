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
        """Leave a mark on the disk during a look into a file. Refuse another look if the process died during one.

        The file then goes unopened to the queue of uploads, which gives it a few tries and no more.
        """
        mark = self._mark_of(version)
        if mark.exists():
            raise BadInputError(_("senjo died while it was looking into this file"), _("Check it"))
        # On a full disk, the look goes unguarded.
        with suppress(OSError):
            mark.touch()
        try:
            yield
        finally:
            mark.unlink(missing_ok=True)

    def take(self, file: WholeFile) -> None:
        """Store a file as an upload."""
        self._upload(file.version, file.key, file.data)

    def take_bad(self, version: FileVersion, key: str, error: Exception) -> None:
        """Upload a bad file all the same, so that Ingest rejects it as on AWS. An unreadable one gets a note here."""
        try:
            data = read_upload(version.path)
        except OSError as refusal:
            self._note_refusal(key, refusal)
        else:
            self._upload(version, key, data)
        self._mark_of(version).unlink(missing_ok=True)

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
        """Forget the files that were taken long ago, and that are gone or would now be passed over by their names."""
        database = self.world.database
        oldest = self.world.clock.now() - _REMEMBERED_FOR
        for (name,) in database.execute("SELECT path FROM taken_files WHERE taken_s < ?", oldest.timestamp()):
            path = self.feed / os.fsdecode(name)
            # A folder that is gone may be a drive that is away, and its tables must not come back as new.
            is_gone = path.parent.is_dir() and not path.exists()
            if is_gone or usual_moment(path.name):
                database.execute("DELETE FROM taken_files WHERE path = ?", name)

    def _upload(self, version: FileVersion, key: str, data: bytes) -> None:
        """Store a file, queue it and remember it, all or nothing."""
        with self.world.database.transaction():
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

    def _mark_of(self, version: FileVersion) -> Path:
        """Return the empty file that shows that this version of a file is being looked into."""
        return self.data / f".opening-{hashlib.sha256(ascii(version).encode()).hexdigest()[:16]}"

    def _name_of(self, path: Path) -> bytes:
        """Return a file's path within the feed's folder, which may be moved. As bytes, it need not be Unicode."""
        return os.fsencode(path.relative_to(self.feed))
