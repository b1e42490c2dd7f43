"""What a replay was made from: its options, its files and the program. The same recipe gives the same results."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Literal, Self

from pydantic import ValidationError

import senjo
from senjo.errors import BadInputError
from senjo.language import _
from senjo.record import Record
from senjo.replay.options import Options
from senjo.whole_file import write_whole

RECIPE = "replay.json"


class Recipe(Record):
    """The record that a finished replay leaves in its folder."""

    format: Literal[1] = 1
    options: Options
    inputs: str
    """A digest of the input files' paths, sizes and times of writing."""
    program: str
    """A digest of the senjo that judged them."""

    @classmethod
    def of(cls, options: Options, inputs: "FilesDigest") -> Self:
        """Make a replay's recipe from its options and the digest of its input files.

        `jobs` and `scheduler` are recorded at their defaults, since they change only the speed, and not the results.
        """
        paths = tuple(_path_for_json(path) for path in options.paths)
        recorded = replace(options, paths=paths, jobs=1, scheduler=None)
        return cls(options=recorded, inputs=inputs.text, program=program_digest())

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """Return the recipe of the finished replay in a folder, or None if the folder has none."""
        path = folder / RECIPE
        if not path.is_file():
            return None
        try:
            return cls.model_validate_json(path.read_bytes())
        except ValidationError as error:
            raise BadInputError(
                _("{path} is damaged, or is not of this senjo", path=path), _("Replay it again")
            ) from error

    def write(self, folder: Path) -> None:
        """Put the recipe in a replay's folder."""
        write_whole(folder / RECIPE, self.model_dump_json(indent=1).encode())


def _path_for_json(path: Path) -> Path:
    """Make a path absolute, and put `?` for any bytes that are not in the system's encoding. JSON can't hold them."""
    text = str(path.absolute())
    return Path(text.encode(errors="replace").decode())


class FilesDigest:
    """Sums up a series of files without reading them. It changes if one is added, removed, moved or written to."""

    def __init__(self, files: Iterable[tuple[Path, str]] = ()) -> None:
        """Start with these files, each a path and its key."""
        self._hash = hashlib.sha256()
        for path, key in files:
            self.add(path, key)

    def add(self, path: Path, key: str) -> None:
        """Add a file's path, key, size and time of writing to the digest."""
        try:
            status = path.stat()
            state = f"{status.st_size} {status.st_mtime_ns}"
        except OSError:  # The replay rejects such a file, as it does a broken link.
            state = "unreadable"
        self._hash.update(os.fsencode(f"{path}\0{key}\0{state}\0"))

    @property
    def text(self) -> str:
        """The digest of the files so far."""
        return self._hash.hexdigest()


@cache
def program_digest() -> str:
    """Return a digest of this senjo's code and tables. A version number would not tell two checkouts apart."""
    package = Path(senjo.__file__).parent
    digest = hashlib.sha256()
    # The pattern leaves out hidden files, whose names start with a dot.
    files = (path for path in package.rglob("[!.]*") if path.is_file())
    names = sorted(path.relative_to(package).as_posix() for path in files)
    for name in names:
        if "__pycache__" not in name:
            digest.update(name.encode())
            digest.update((package / name).read_bytes())
    return digest.hexdigest()
