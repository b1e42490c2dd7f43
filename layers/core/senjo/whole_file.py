"""Writes a file so that it is whole or absent, even if the process is killed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# A folder's files all pass through this name, so the next one to be written clears away what a killed process left.
_UNFINISHED = ".senjo-unfinished"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a hidden path to write to, and rename it to `path` once the `with` block has ended well.

    All the files of a folder share that hidden path, so only one may be written at a time. The bytes are not flushed to
    the disk, so a power cut can still lose the file.
    """
    unfinished = path.with_name(_UNFINISHED)
    try:
        yield unfinished
        unfinished.replace(path)
    except BaseException:
        unfinished.unlink(missing_ok=True)
        raise


def write_whole(path: Path, data: bytes) -> None:
    """Write or replace a file in one step, and make its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as unfinished:
        unfinished.write_bytes(data)
