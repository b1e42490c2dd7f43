"""`senjo upload`: sends a feed's files as they are dropped, and never a half-written one."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from senjo.errors import TransientError, message_of
from senjo.language import _, counted
from senjo.store.bucket import Bucket
from senjo.store.ports import Clock
from senjo_cli.ops.folder_watch import FileVersion, FolderWatch, WholeFile
from senjo_cli.ops.rehearsal import Rehearsal
from senjo_cli.terminal import complain, say

POLL = timedelta(seconds=0.5)
_PAUSE_AFTER_FAILURE = timedelta(seconds=10)


@dataclass
class Uploader:
    """Sends the files at some paths to the input bucket. It is the `Destination` of a `FolderWatch`."""

    paths: Sequence[Path]
    bucket: Bucket
    clock: Clock
    rehearsal: Rehearsal = field(default_factory=Rehearsal)
    access_errors: tuple[type[Exception], ...] = (TransientError,)
    """What the bucket raises when it can't be reached."""
    refused: int = 0
    """How many files were not sent because they are bad or can't be read."""
    tables_apart: timedelta = timedelta(seconds=1)
    """The later upload counts, and S3 tells the time of an upload only to the second."""

    def run(self, *, watch: bool) -> None:
        """Send the files that are there and, with `watch`, go on sending those that come."""
        folders = FolderWatch(self.paths, self, self.clock)
        while True:
            try:
                waiting = folders.sweep()
                for remark in self.rehearsal.step(more_to_come=waiting > 0):
                    say(remark, "yellow")
                if not (waiting or watch or self.rehearsal.is_busy):
                    return
            except self.access_errors as error:
                if not watch:
                    raise
                complain(_("{error} Trying again.", error=message_of(error)))
                self.clock.sleep(_PAUSE_AFTER_FAILURE)
            self.clock.sleep(POLL)

    def has_taken(self, version: FileVersion) -> bool:
        """Return False: `senjo upload` keeps no record of the files that its earlier runs sent."""
        return False

    def guarding(self, version: FileVersion) -> AbstractContextManager[None]:
        """Return a context that does nothing: `senjo upload` needs no precaution while `FolderWatch` reads a file."""
        return nullcontext()

    def take(self, file: WholeFile) -> None:
        """Send a file."""
        if file.holds_a_table:
            self.rehearsal.before_sending(file.version.path, file.key, self.clock.now())
        self.bucket.put(file.key, file.data)
        say(_("Sent {key}", key=file.key))

    def take_bad(self, version: FileVersion, key: str, error: Exception) -> None:
        """Say why a file is not sent."""
        complain(_("Not sent: {path}: {error}", path=version.path, error=message_of(error)))
        self.refused += 1

    def note_unreadable(self, folder: Path, error: OSError) -> None:
        """End the command, since the folder may hold files that are needed."""
        raise error

    def note_left_out(self, files: int) -> None:
        """Say how many old files were passed over."""
        say(
            _(
                "Left out {files} from over 3 hours ago. To send one all the same, give it by name.",
                files=counted("{n} file", "{n:,} files", files),
            )
        )
