"""Files on disk, each under the key that it would have in the input bucket."""

import hashlib
import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain
from pathlib import Path

from senjo.errors import BadInputError
from senjo.language import _, joined

Walk = Callable[[Path], Iterable[Path]]
"""Lists the files under a folder, given its absolute path, in place of a fresh look at the disk."""

_DIGEST_CHARACTERS = 8


def find_files(paths: Iterable[Path], walk: Walk | None = None) -> dict[Path, str]:
    """Return each file under some paths, with its key, the name that it would have in the input bucket.

    A file that two of the paths lead to keeps the first key.
    """
    files: dict[Path, str] = {}
    for file, key in stream_files(paths, walk):
        files.setdefault(file, key)
    return files


def stream_files(paths: Iterable[Path], walk: Walk | None = None) -> Iterator[tuple[Path, str]]:
    """Yield each file under some paths, with its key, the name that it would have in the input bucket.

    For the folder `/data/aug`, the file `/data/aug/rain/a.bin` has the key `aug/rain/a.bin`. Hidden files and folders
    inside a folder are left out.
    """
    walk = walk or _walk
    for path, parts_left_out in _parts_left_out_of_keys(paths).items():
        files = walk(path) if path.is_dir() else [path]
        for file in files:
            yield file, _key(file.parts[parts_left_out:])


def lasting_keys(files: Iterable[Path]) -> dict[Path, str]:
    """Give each file a key, its name in the input bucket. No other file has that key, and every upload gives it again.

    A corrected `a.csv` must replace the one that was uploaded before, however its path is typed this time, and must not
    replace another folder's `a.csv`. So `/data/aug/a.csv` gets `<a short hash of /data/aug>/aug/a.csv`.
    """
    folder_parts = cache(_lasting_folder)  # Each folder is worked out only once.
    return {file: _key([*folder_parts(file.parent), file.name]) for file in files}


def require_any_file(files: Iterator[tuple[Path, str]], paths: Iterable[Path]) -> Iterator[tuple[Path, str]]:
    """Return the same files, or raise BadInputError if there are none. `paths` is where they were sought."""
    first = next(files, None)
    if first is None:
        raise BadInputError(
            _("there are no files in {paths}", paths=joined(map(str, paths))), _("Give JMA's files or their folder")
        )
    # Looking took the first file out of the stream, so it is put back in front.
    return chain([first], files)


def upload_order(key: str) -> str:
    """Return the text by which to sort a file's name or path, so that a corrected copy comes after its original.

    A second download of `a.csv` is saved as `a-2.csv` or `a (1).csv`. It must be sent last, so that it is the one that
    counts, but plain sorting would put it first.
    """
    # Character 1, in place of the dot, sorts before `-` and the space. NFC makes macOS's spelling of ガ the usual one.
    return unicodedata.normalize("NFC", key).replace(".", "\x01")


def leads_back(folder: Path) -> bool:
    """Say whether a folder is a link to a folder that holds it, as a link `/data/aug/all` to `/data` is.

    A walk that followed such a link would come to it again, and never end.
    """
    real = folder.resolve()
    return any(parent.resolve().is_relative_to(real) for parent in folder.parents)


def _walk(folder: Path) -> Iterator[Path]:
    """Yield the files under a folder in order of name, following links and leaving out what is hidden."""

    def raise_unless_gone(error: OSError) -> None:
        """Raise an error that `os.walk` would pass over in silence, unless the folder has merely been removed."""
        if not isinstance(error, FileNotFoundError):
            raise error

    for parent, folders, names in os.walk(folder, onerror=raise_unless_gone, followlinks=True):
        # `os.walk` enters only the folders that are left in this very list, and in its order.
        folders[:] = sorted(name for name in folders if not (name.startswith(".") or leads_back(Path(parent, name))))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _parts_left_out_of_keys(paths: Iterable[Path]) -> dict[Path, int]:
    """Return each path, made absolute, with the number of its leading parts that its files' keys leave out.

    A key is a file's name in the input bucket, and usually starts with the name of the path that was given. `/data/aug`
    has the parts `/`, `data` and `aug`, so it gets 2, and its keys are like `aug/a.bin`.

    There are three exceptions:
    - `.` or `..`, if it is the only path given, has no name to start the keys with, so all its parts are left out.
    - Under `drill/<id>/`, keys start at `drill`, since without that folder a drill's files could pass for live data.
    - Paths of one name, such as `/2025/aug` and `/2026/aug`, keep as many more parts as it takes to tell them apart.
    """
    given = {Path(os.path.abspath(path)): path for path in paths}  # noqa: PTH100 - `resolve` would rename a link.
    starts = {}  # By path, the position of the first part that its keys keep.
    for path, as_typed in given.items():
        is_nameless = as_typed.name in ("", "..") and len(given) == 1  # The name of `.` is "".
        starts[path] = len(path.parts) if is_nameless else len(path.parts) - 1
        # A drill's file is at least as deep as `drill/<id>/a.bin`, so `drill` can't be one of its last two parts.
        possible_drill_folders = path.parts if path.is_dir() else path.parts[:-2]
        if "drill" in possible_drill_folders:
            starts[path] = path.parts.index("drill")
    # Each round gives the paths that can't be told apart one more of their parent folders.
    while clashing := _clashing(starts):
        for path in clashing:
            starts[path] -= 1
    return starts


def _clashing(starts: dict[Path, int]) -> list[Path]:
    """List the paths whose keys would start with the same name, though they are in different folders.

    `/2025/aug` and `/2026/aug` clash if the keys of both start with `aug`. `starts` has the number of each path's
    leading parts that its keys leave out. A path that leaves out none can't be made longer, so it is not listed.
    """
    first_names = {path: _key(path.parts[start : start + 1]) for path, start in starts.items()}
    parents_by_name = defaultdict(set)
    for path, name in first_names.items():
        left_out = path.parts[: starts[path]]
        parents_by_name[name].add(left_out)
    return [path for path, name in first_names.items() if len(parents_by_name[name]) > 1 and starts[path] > 0]


def _lasting_folder(folder: Path) -> list[str]:
    """Return the folders under which this folder's files go in the input bucket, the same at every upload.

    `/data/aug` gives a short hash of that whole path, to tell it from any other `aug`, and then `aug`. A folder under
    `drill/<id>` keeps `drill` and `<id>` in front, since without them a drill's files could pass for live data.
    """
    real = folder.resolve()
    real_text = unicodedata.normalize("NFC", str(real))  # macOS may spell ガ as カ and a separate mark.
    digest = hashlib.sha256(os.fsencode(real_text)).hexdigest()[:_DIGEST_CHARACTERS]
    drill: tuple[str, ...] = ()
    if "drill" in folder.parts[:-1]:  # It can't be the last part, since an id must follow it.
        start = folder.parts.index("drill")
        drill = folder.parts[start : start + 2]
    # The home folder's name is left out, to keep the user's name out of keys. So is a name that `drill` already has.
    if real == Path.home().resolve() or real.name in drill:
        return [*drill, digest]
    return [*drill, digest, real.name]


def _key(parts: Iterable[str]) -> str:
    """Join the parts of a path with slashes, without one at the start."""
    names = [part.strip("/") for part in parts]
    key = "/".join(name for name in names if name)
    # Bytes of a name that are not in the system's encoding become `?`. So the file still gets a key, under which its
    # rejection can be written.
    return key.encode(errors="replace").decode()
