"""The one door for files. `identify` finds a file's reader by its name, and `read` gives its typed inputs.

Either stage rejects a file by raising BadInputError, which has a cause and a remedy.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from senjo.decoding.archive import Member, is_bundle, unpack
from senjo.decoding.delimited import NoHeaderError
from senjo.decoding.sheet_file import IF_ONLY_NOTES, require_usable, sheet_named
from senjo.errors import BadInputError
from senjo.inputs.names import Label, file_name_of, is_jma_name, name_as_csv, refuse_unless_unused_product
from senjo.inputs.other_files import refuse_by_content
from senjo.inputs.readers import READERS, Reader
from senjo.inputs.typed import BasinGrid, MeshGrid, ThresholdTable, TypedInput
from senjo.language import _
from senjo.products import GridName, TableName

if TYPE_CHECKING:
    from senjo.inputs.cf.options import RainOptions
    from senjo.inputs.cf.series import RainSeries

# While a file is open, Excel keeps another beside it, whose name starts so.
_LOCK_FILE = "~$"


@dataclass(frozen=True)
class KnownFile:
    """A file that has a reader."""

    reader: Reader
    label: Label
    """What its name says of its content."""
    is_sheet: bool = False
    """Whether it is one sheet of a workbook."""

    def may_hold(self, *types: type) -> bool:
        """Say whether its reader can yield any of these types of input."""
        return any(each in self.reader.yields for each in types)


def identify(path: str, *, in_replay: bool = False) -> KnownFile | None:
    """Find the reader of a file, gzipped or not. Return None for a JMA product that senjo doesn't use, or a lock file.

    Any other unknown name is refused. `in_replay` also allows the formats that only a replay reads, such as radar.
    """
    # macOS may spell ガ as カ and a separate mark. NFC joins the two.
    path = unicodedata.normalize("NFC", path)
    sheet = sheet_named(path)
    name = name_as_csv(sheet) if sheet else re.sub(r"(?i)\.gz$", "", file_name_of(path))
    if name.startswith(_LOCK_FILE):
        return None
    for reader in READERS:
        if reader.is_for_replay_only and not in_replay:
            continue
        label = reader.recognise(name)
        if label is not None:
            return KnownFile(reader, label, is_sheet=sheet is not None)
    # No reader knows the name. Refuse it, unless it is one of JMA's other products.
    refuse_unless_unused_product(name)
    return None


def read(file: KnownFile, data: bytes) -> list[TypedInput]:
    """Read a file's unpacked bytes, and return the inputs that it holds."""
    # The reader names its function as `module:function`, and `resolve_name` imports that.
    read_file = resolve_name(file.reader.read)
    if file.is_sheet:
        require_usable(data)
    try:
        found = read_file(file.label, data)
    except BadInputError as error:
        # If it is another kind of file altogether, that is the cause to give.
        refuse_by_content(file.reader.name, data)
        if file.is_sheet and isinstance(error, NoHeaderError):
            raise BadInputError(
                error.cause, _("Keep the table's header row. {if_only_notes}", if_only_notes=IF_ONLY_NOTES)
            ) from error
        raise
    inputs = found if isinstance(found, list) else [found]
    # A grid notes the name of its reader, so that its stored bytes can be read again by the same one.
    return [replace(each, source=file.reader.name) if isinstance(each, MeshGrid) else each for each in inputs]


def is_streamed(path: str) -> bool:
    """Say whether a file's name is that of a format which is opened with `open_series`, as netCDF is."""
    try:
        file = identify(path, in_replay=True)
    except BadInputError:
        return False
    return file is not None and file.reader.is_streamed


def open_series(key: str, path: str, options: "RainOptions") -> "RainSeries":
    """Open a file whose reader `is_streamed`, in place of reading it. `key` is its name, and `path` has its bytes."""
    file = identify(key, in_replay=True)
    assert file, "only a file that has been identified is opened"
    series: RainSeries = resolve_name(file.reader.read)(path, options)
    return series


def read_stored_grid(reader_name: str, name: GridName, data: bytes) -> MeshGrid:
    """Read a stored file's bytes again, and return their grid of the product and base time that `name` gives.

    `reader_name` says which reader read them when they were uploaded, such as `grib2`.
    """
    [reader] = [reader for reader in READERS if reader.name == reader_name]
    inputs = read(KnownFile(reader, name), data)
    return next(each for each in inputs if isinstance(each, MeshGrid) and each.name == name)


def open_upload(key: str, data: bytes) -> list[Member]:
    """Return the files in an upload, which may be an archive, without the JMA products that senjo doesn't use.

    `key` is the upload's name or path.
    """
    members = unpack(key, data, _is_worth_unpacking)
    if is_jma_name(file_name_of(key)):
        # JMA itself packed this, so a file in it with a strange name is no user's mistake. It is dropped, not rejected.
        return [member for member in members if is_jma_name(file_name_of(member.path))]
    return members


def list_contents(file: KnownFile, load: Callable[[], bytes]) -> list[GridName | TableName]:
    """Say which grids and threshold tables a file holds, reading as little of it as possible.

    A replay uses this to index a large archive. `load` gives the file's bytes, and is called only if the file's own
    name does not tell.
    """
    if isinstance(file.label, GridName | TableName):
        return [file.label]
    # Some readers have a quick way to tell, as from a CSV file's header. `resolve_name` imports that function.
    if file.reader.list_contents:
        return list(resolve_name(file.reader.list_contents)(file.label, load()))
    if file.may_hold(MeshGrid, BasinGrid, ThresholdTable):
        return [each.name for each in read(file, load()) if isinstance(each, MeshGrid | BasinGrid | ThresholdTable)]
    return []


def is_known_whole(file: KnownFile, data: bytes) -> bool:
    """Return True if a file is completely written, and False if its format can't show that, as with a CSV file.

    Raise BadInputError if the file is cut short or damaged.
    """
    if not file.reader.require_whole:
        return False
    # The reader names its check as `module:function`, and `resolve_name` imports that.
    require_whole = resolve_name(file.reader.require_whole)
    require_whole(data)
    return True


def _is_worth_unpacking(name: str) -> bool:
    """Say whether to take a file out of an archive. Only a JMA product that senjo doesn't use is left in.

    A file whose name is refused is taken out too, so that it gets a rejection of its own.
    """
    try:
        return is_bundle(name) or identify(name) is not None
    except BadInputError:
        return True
