"""Opens `.gz`, `.tar`, `.tar.gz`, `.zip` and Excel workbooks, within the limits. Nothing is written to disk."""

import gzip
import io
import re
import tarfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from senjo.decoding import limits
from senjo.decoding.sheet_file import WORKBOOK_ENDING, sheet_path
from senjo.decoding.zip_file import content_of, open_zip, path_of
from senjo.errors import BadInputError
from senjo.language import _

_TAR_ENDINGS = (".tar", ".tar.gz", ".tgz")
# Open rain is a format of senjo's own that happens to be a zip. Its reader takes it whole.
_ZIP = re.compile(r"(?!open_rain(_forecast)?_[0-9]{14}).+\.zip(\.gz)?", re.IGNORECASE)
# While a workbook is open, Excel keeps a lock file beside it, whose name starts with ~$.
_WORKBOOK = re.compile(rf"(?!~\$).+{WORKBOOK_ENDING}(\.gz)?", re.IGNORECASE)
# A .tar.gz that holds .tar.gz bundles.
_DEEPEST = 4
_AGAIN = _("Pack it and upload it again")


class Member(NamedTuple):
    """One file of an upload."""

    path: str
    """The upload's key, and then the file's path in each archive that holds it, such as `aug.tar/rain/a.bin`."""
    data: bytes


def is_bundle(path: str) -> bool:
    """Say whether a path is that of a file that holds others: a tar, a zip or a workbook, gzipped or not."""
    return is_tar(path) or is_workbook(path) or _ZIP.fullmatch(_name_of(path)) is not None


def is_workbook(path: str) -> bool:
    """Say whether a path is that of an Excel workbook, gzipped or not."""
    return _WORKBOOK.fullmatch(_name_of(path)) is not None


def is_tar(name: str) -> bool:
    """Say whether a name is that of a tar archive, gzipped or not."""
    return name.lower().endswith(_TAR_ENDINGS)


def unpack(key: str, data: bytes, is_wanted: Callable[[str], bool] = lambda _name: True) -> list[Member]:
    """Return the files in an upload. A damaged archive is refused whole.

    `key` is the upload's name or path, whose ending says how it is packed. `is_wanted` is asked about the name of each
    file in a tar or a zip. One that is not wanted is left out unopened, and is not held to the limit on a file's size.
    """
    limits.require(len(data), limits.UPLOAD_BYTES, _("bytes in an upload"))
    return list(_Unpacker(is_wanted).open(key, data, depth=0))


def _damaged_tar(detail: str) -> BadInputError:
    """Make the error for a tar archive that can't be read to its end."""
    return BadInputError(_("the tar archive is damaged or cut short: {error}", error=detail), _AGAIN)


def _name_of(path: str) -> str:
    """Return the last part of a path."""
    return path.rpartition("/")[2]


@dataclass
class _Unpacker:
    """Opens one upload, and counts all that comes out of it against the limits."""

    is_wanted: Callable[[str], bool]
    unpacked: int = 0
    """The bytes that have come out of gzip, zips and workbooks so far."""
    entries: int = 0
    """All that its tars and zips have listed so far, with folders and unwanted files."""
    members: int = 0
    """The files that have been taken out of its tars, zips and workbooks so far."""

    def open(self, key: str, data: bytes, depth: int) -> Iterator[Member]:
        """Yield a plain file as it is, or all the plain files in an archive.

        `key` is the file's path, whose ending says how it is packed. `depth` is how many layers of packing have
        been opened to reach it.
        """
        is_gzipped = key.lower().endswith((".gz", ".tgz"))
        if not (is_gzipped or is_bundle(key)):
            limits.require(len(data), limits.FILE_BYTES, _("bytes in a file"))
            yield Member(key, data)
            return
        limits.require(depth + 1, _DEEPEST, _("wrappings"))
        # Open one layer. A .tar.gz gives a .tar, which the next call opens.
        if is_gzipped:
            inner = [self._gunzip(key, data)]
        elif is_tar(key):
            inner = self._untar(key, data)
        elif is_workbook(key):
            inner = self._sheets(key, data)
        else:
            inner = self._unzip(key, data)
        del data  # The packed bytes need not stay in memory while the inner files are opened.
        for member in inner:
            try:
                yield from self.open(member.path, member.data, depth + 1)
            except BadInputError as error:
                # A file in a bundle is named in the error. What comes out of a .gz is the same file, so it is not.
                if member.path.startswith(f"{key}/"):
                    raise error.about(member.path.removeprefix(f"{key}/")) from None
                raise

    def _gunzip(self, key: str, data: bytes) -> Member:
        """Unpack gzip data. `a.bin.gz` becomes `a.bin`, and `a.tgz` becomes `a.tar`.

        A small upload could unpack to more than memory holds, so unpacking stops as soon as it passes a limit.
        """
        room = limits.UNPACKED_BYTES - self.unpacked
        if not is_bundle(key):
            # What comes out is one file, so the limit for a file applies too. `open` refuses one that is over it.
            room = min(room, limits.FILE_BYTES)
        try:
            # One byte more than there is room for is enough to show that it is over a limit.
            content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(room + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise BadInputError(
                _("the gzip data is damaged or cut short: {error}", error=str(error)), _AGAIN
            ) from error
        self.unpacked += len(content)
        limits.require(self.unpacked, limits.UNPACKED_BYTES, _("bytes unpacked"))
        stem, _dot, ending = key.rpartition(".")
        return Member(f"{stem}.tar" if ending.lower() == "tgz" else stem, content)

    def _takes(self, path: str) -> bool:
        """Say whether to take a file out of a tar or a zip."""
        name = _name_of(path)
        # macOS packs a hidden ._ twin beside each file.
        return not name.startswith(".") and self.is_wanted(name)

    def _count_members(self, count: int) -> None:
        """Count files that are taken out, and refuse the upload if they are too many."""
        self.members += count
        limits.require(self.members, limits.MEMBERS, _("members in an archive"))

    def _sheets(self, key: str, data: bytes) -> list[Member]:
        """Return a workbook's sheets, each as a CSV file."""
        # This is imported only here, so that a grid's upload does not wait for openpyxl to load.
        from senjo.decoding.workbook import read_workbook

        workbook = read_workbook(data, unpacked_before=self.unpacked)
        self.unpacked += workbook.unpacked_bytes
        self._count_members(len(workbook.sheets))
        return [Member(sheet_path(key, name), content) for name, content in workbook.sheets.items()]

    def _unzip(self, key: str, data: bytes) -> list[Member]:
        """Return a zip's wanted files, without the hidden ones. `key` is the zip's own path.

        Their number and sizes are added to the upload's totals, and checked against the limits, before any is unpacked.
        """
        with open_zip(data, _("the zip archive"), _AGAIN) as archive:
            self.entries += len(archive.infolist())
            limits.require(self.entries, limits.ENTRIES, _("entries in an archive"))
            paths = {entry: path_of(entry) for entry in archive.infolist()}
            files = [entry for entry, path in paths.items() if not path.endswith("/")]
            if not files:
                raise BadInputError(_("the archive holds no files"), _AGAIN)
            wanted = [entry for entry in files if self._takes(paths[entry])]
            self._count_members(len(wanted))
            self.unpacked += sum(entry.file_size for entry in wanted)
            limits.require(self.unpacked, limits.UNPACKED_BYTES, _("bytes unpacked"))
            return [Member(f"{key}/{paths[entry]}", content_of(entry, archive)) for entry in wanted]

    def _untar(self, key: str, data: bytes) -> list[Member]:
        """Return a plain tar's wanted files, without the hidden ones. Refuse a tar that is damaged or has no files."""
        wanted = []
        has_files = False
        try:
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:", encoding="utf-8", errors="replace") as archive:
                for entry in archive:
                    self.entries += 1
                    limits.require(self.entries, limits.ENTRIES, _("entries in an archive"))
                    # The content is cut straight out of `data` below, which needs a true size and no gaps.
                    if entry.size < 0 or entry.issparse():
                        raise _damaged_tar(_("a member's size is not its own"))
                    if not entry.isfile():
                        continue
                    has_files = True
                    if self._takes(entry.name):
                        self._count_members(1)
                        content = data[entry.offset_data : entry.offset_data + entry.size]
                        wanted.append(Member(f"{key}/{entry.name.removeprefix('./')}", content))
                # tarfile takes a cut or damaged header for the end of the archive. A true end is a block of zeros.
                if data[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
                    raise _damaged_tar(_("it has no end mark"))
        except BadInputError:
            # A limit was passed. This error is a ValueError too, so the next clause would report it as damage.
            raise
        except (tarfile.TarError, ValueError, OverflowError, IndexError, RecursionError) as error:
            raise _damaged_tar(str(error)) from error
        if not has_files:
            raise BadInputError(_("the archive holds no files"), _AGAIN)
        return wanted
