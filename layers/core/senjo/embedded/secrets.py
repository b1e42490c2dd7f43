"""The port `Secrets`, as files that only their owner can read."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

_ONLY_THE_OWNER = 0o700


@dataclass(frozen=True)
class FolderSecrets:
    """Each secret is a file in a folder of their own, which is made when the first is stored."""

    folder: Path

    def get(self, name: str) -> str | None:
        """Return a secret, or None if there is none of this name."""
        try:
            return (self.folder / name).read_text(encoding="utf-8")
        except FileNotFoundError:
            return None

    def put(self, name: str, value: str) -> None:
        """Store a secret, whole or not at all. At no moment can another user read it."""
        # On Windows this mode keeps out all but the owner and the administrators, and the files inherit that.
        self.folder.mkdir(mode=_ONLY_THE_OWNER, exist_ok=True)
        self.folder.chmod(_ONLY_THE_OWNER)
        # `mkstemp` makes a file that only its owner can read.
        descriptor, draft = tempfile.mkstemp(dir=self.folder)
        try:
            with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                file.write(value)
                file.flush()
                os.fsync(file.fileno())
            Path(draft).replace(self.folder / name)
        finally:
            Path(draft).unlink(missing_ok=True)

    def delete(self, name: str) -> None:
        """Delete a secret, if there is one of this name."""
        (self.folder / name).unlink(missing_ok=True)
