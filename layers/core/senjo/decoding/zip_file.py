"""Lists and reads the files of a zip, which is also what an Excel workbook is. Nothing is written to disk."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from senjo.decoding.delimited import decode_text
from senjo.errors import BadInputError
from senjo.language import Translatable, _

# Bits of an entry's flags.
_IS_ENCRYPTED = 0x1
_NAME_IS_UTF_8 = 0x800
# Python unpacks the other methods, such as bzip2, without any bound on memory.
_USUAL_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@contextmanager
def open_zip(data: bytes, what: Translatable, remedy: Translatable) -> Iterator[zipfile.ZipFile]:
    """Open a zip, and refuse it if it proves to be damaged while it is read. The error calls it `what`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except BadInputError:
        # This error is a ValueError too, so the next clause would report it as damage.
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, NotImplementedError) as error:
        raise BadInputError(
            _("{what} is damaged or cut short: {error}", what=what, error=str(error)), remedy
        ) from error


def path_of(entry: zipfile.ZipInfo) -> str:
    """Return a file's path in a zip, with `/` between its folders.

    Japanese Windows writes names in Shift_JIS, and macOS in UTF-8, and neither says so. Python reads both as CP437.
    """
    path = entry.filename
    if not entry.flag_bits & _NAME_IS_UTF_8:
        # A name in any other encoding stays as Python has read it.
        with suppress(BadInputError, UnicodeEncodeError):
            path = decode_text(path.encode("cp437"))
    return path.replace("\\", "/").removeprefix("./")


def content_of(entry: zipfile.ZipInfo, archive: zipfile.ZipFile) -> bytes:
    """Unpack one file. No more comes out than `entry.file_size`, so the caller can check that against a limit first."""
    if entry.flag_bits & _IS_ENCRYPTED:
        raise BadInputError(_("the zip has a password"), _("Pack it without one"))
    if entry.compress_type not in _USUAL_METHODS:
        raise BadInputError(_("the zip is compressed by an unusual method"), _("Pack it with the usual one, Deflate"))
    with archive.open(entry) as file:
        # Asking for one byte more reaches the file's end, where its checksum is tested.
        return file.read(entry.file_size + 1)
