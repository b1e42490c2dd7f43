"""Opens `.gz`, `.tar` and `.tar.gz`, within the limits. Nothing is written to disk."""

import gzip
import io
import tarfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from senjo.decoding import limits
from senjo.errors import BadInputError

_TAR_ENDINGS = (".tar", ".tar.gz", ".tgz")
# A .tar.gz that holds .tar.gz bundles.
_DEEPEST = 4
_AGAIN = "Pack it and upload it again"


def is_archive(name: str) -> bool:
    return name.lower().endswith((".gz", *_TAR_ENDINGS))


def is_tar(name: str) -> bool:
    return name.lower().endswith(_TAR_ENDINGS)


def unpack(key: str, data: bytes, is_wanted: Callable[[str], bool] = lambda _: True) -> list[tuple[str, bytes]]:
    """The files in an upload, each with its path under the upload's key. A damaged archive gives none.

    A member whose name is not wanted is neither opened nor measured.
    """
    limits.require(len(data), limits.UPLOAD_BYTES, "bytes in an upload")
    return list(_Budget(is_wanted).open(key, data, 0))


@dataclass
class _Budget:
    is_wanted: Callable[[str], bool]
    unpacked: int = 0
    entries: int = 0
    members: int = 0

    def open(self, key: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if not is_archive(key):
            limits.require(len(data), limits.FILE_BYTES, "bytes in a file")
            yield key, data
            return
        limits.require(depth + 1, _DEEPEST, "wrappings")
        if key.lower().endswith(".tar"):
            inner = self._untar(key, data)
        else:
            stem, _, ending = key.rpartition(".")
            inner = [(stem + ".tar" * (ending.lower() == "tgz"), self._gunzip(data, is_tar(key)))]
        del data
        for name, content in inner:
            try:
                yield from self.open(name, content, depth + 1)
            except BadInputError as error:
                raise (error.about(name.removeprefix(f"{key}/")) if name.startswith(f"{key}/") else error) from None

    def _gunzip(self, data: bytes, holds_tar: bool) -> bytes:
        room = limits.UNPACKED_BYTES - self.unpacked
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(
                min(room, room if holds_tar else limits.FILE_BYTES) + 1
            )
        except (OSError, EOFError, zlib.error) as error:
            raise BadInputError(f"the gzip data is damaged or cut short: {error}", _AGAIN) from error
        self.unpacked += len(content)
        limits.require(self.unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
        return content

    def _untar(self, key: str, data: bytes) -> list[tuple[str, bytes]]:
        files, has_files = [], False
        try:
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:", encoding="utf-8", errors="replace") as archive:
                for member in archive:
                    self.entries += 1
                    limits.require(self.entries, limits.ENTRIES, "entries in an archive")
                    if member.size < 0 or member.issparse():
                        raise tarfile.ReadError("a member's size is not its own")
                    name = member.name.rpartition("/")[2]
                    has_files |= member.isfile()
                    # macOS packs a hidden ._ twin beside each file.
                    if member.isfile() and not name.startswith(".") and self.is_wanted(name):
                        self.members += 1
                        limits.require(self.members, limits.MEMBERS, "members in an archive")
                        content = data[member.offset_data : member.offset_data + member.size]
                        files.append((f"{key}/{member.name.removeprefix('./')}", content))
                # tarfile takes a cut or damaged header for the end of the archive.
                if data[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
                    raise tarfile.ReadError("it has no end mark")
        except BadInputError:
            raise
        except (tarfile.TarError, ValueError, OverflowError, IndexError, RecursionError) as error:
            raise BadInputError(f"the tar archive is damaged or cut short: {error}", _AGAIN) from error
        if not has_files:
            raise BadInputError("the archive holds no files", _AGAIN)
        return files
