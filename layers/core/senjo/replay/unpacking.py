"""Finds the files inside an archive's tars, zips and gzips. What must be unpacked goes to the folder `scratch`."""

import hashlib
import os
import tarfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from senjo.decoding import limits
from senjo.decoding.archive import unpack
from senjo.errors import BadInputError, message_of, system_reason
from senjo.inputs import door
from senjo.inputs.names import file_name_of
from senjo.language import _

_GZIP_MARK = b"\x1f\x8b"
# This tells zlib to expect gzip's header and checksum.
_GZIP_WBITS = 31
# JMA's files are packed already, so a real archive shrinks little.
_MOST_INFLATION = 200
# Files are read in chunks, since they may be larger than memory.
_INFLATE_CHUNK_BYTES = 2**16
_COPY_CHUNK_BYTES = 2**20


class Location(NamedTuple):
    """Where a file's bytes are: a whole file on disk, or a part of a tar."""

    key: str
    """The key that it would have in the input bucket."""
    path: str
    """The file on disk that holds it, from `offset` on."""
    offset: int = 0
    size: int = limits.UPLOAD_BYTES + 1
    """For a whole file, this is one byte over the limit: enough to show that it is too large."""

    def read(self) -> bytes:
        """Read the file, and unpack it if it is gzipped."""
        # The index opens each archive itself and reads only the files inside, so this unpacks to just one file.
        return unpack(self.key, self.read_packed())[0].data

    def read_packed(self) -> bytes:
        """Read the file's bytes as they are."""
        try:
            with Path(self.path).open("rb") as file:
                file.seek(self.offset)
                # `read` sets aside room for all that is asked for, so ask for no more than the file on disk has.
                size_on_disk = os.fstat(file.fileno()).st_size
                # One byte over the limit is enough for `unpack` to see that the file is too large.
                return file.read(min(self.size, size_on_disk, limits.UPLOAD_BYTES + 1))
        except OSError as error:
            raise BadInputError(
                _("it can't be read: {reason}", reason=system_reason(error)), _("Check the file")
            ) from error


def members_of_tar(tar: Location, scratch: Path) -> Iterator[Location]:
    """Yield where each of a tar's files is. If the tar is cut short, yield those before the cut, and then raise.

    A .tar.gz whose checksum fails yields nothing, since any of its files may be damaged.
    """
    try:
        if not tar.key.lower().endswith(".tar"):
            # It is gzipped, so go on with an unpacked copy.
            tar = Location(tar.key, inflate(tar.path, tar.offset, scratch))
        with Path(tar.path).open("rb") as file:
            file.seek(tar.offset)
            with tarfile.open(fileobj=file, mode="r:", encoding="utf-8", errors="replace") as archive:
                while member := archive.next():
                    # tarfile would otherwise keep every member in memory.
                    archive.members.clear()  # type: ignore[attr-defined]
                    if member.isreg() and not file_name_of(member.name).startswith("."):
                        key = f"{tar.key}/{member.name.removeprefix('./')}"
                        yield Location(key, tar.path, member.offset_data, member.size)
                # tarfile takes a cut or damaged header for the end of the archive. A true end is a block of zeros.
                file.seek(archive.offset)
                if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                    raise tarfile.ReadError(_("it has no end mark"))
    except (tarfile.TarError, OSError, EOFError, zlib.error) as error:
        raise BadInputError(
            _("the archive can't be read to its end: {error}", error=message_of(error)), _("Fetch it again")
        ) from error


def copies_of_members(bundle: Location, scratch: Path) -> Iterator[Location]:
    """Unpack a zip or a workbook into scratch files, within an upload's limits, and yield where each one is."""
    for position, member in enumerate(door.open_upload(bundle.key, bundle.read_packed())):
        name = hashlib.sha256(os.fsencode(f"{position} {bundle.offset} {bundle.path}")).hexdigest()
        copy = scratch / f"{name}.member"
        copy.write_bytes(member.data)
        yield Location(member.path, str(copy))


def inflate(path: str, offset: int, scratch: Path) -> str:
    """Unpack the gzip data that starts at `offset` in a file to a scratch file, and return the scratch file's path.

    The data may be several gzip streams in a row, and all are unpacked. Inside a tar, other bytes follow the last
    stream. Python's `gzip` would refuse those bytes, so this uses `zlib`, and stops where they begin.
    """
    target = scratch / hashlib.sha256(os.fsencode(f"{offset} {path}")).hexdigest()
    inflater = zlib.decompressobj(wbits=_GZIP_WBITS)
    with Path(path).open("rb") as source, target.open("wb") as sink:
        source.seek(offset)
        while chunk := source.read(_INFLATE_CHUNK_BYTES):
            if inflater.eof:
                # One stream has ended. Go on only if another starts here.
                if not chunk.startswith(_GZIP_MARK):
                    break
                inflater = zlib.decompressobj(wbits=_GZIP_WBITS)
            sink.write(inflater.decompress(chunk))
            # Step back over whatever was read past the end of this stream.
            source.seek(-len(inflater.unused_data), os.SEEK_CUR)
            # An archive may be of any size, but must not swell far more than a real one does.
            packed_bytes = source.tell() - offset
            most_bytes = max(_MOST_INFLATION * packed_bytes, limits.UNPACKED_BYTES)
            limits.require(sink.tell(), most_bytes, _("bytes unpacked"))
    return str(target)


def copy_out(member: Location, scratch: Path) -> str:
    """Copy one of a tar's files, of any size, to a scratch file, and return the scratch file's path."""
    target = scratch / hashlib.sha256(os.fsencode(f"{member.offset} {member.path}")).hexdigest()
    with Path(member.path).open("rb") as source, target.open("wb") as sink:
        source.seek(member.offset)
        bytes_left = member.size
        while chunk := source.read(min(_COPY_CHUNK_BYTES, bytes_left)):
            sink.write(chunk)
            bytes_left -= len(chunk)
    return str(target)
