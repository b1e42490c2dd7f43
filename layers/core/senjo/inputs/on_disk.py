"""Files on disk, each under the key that it would have in the input bucket."""

import hashlib
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from pathlib import Path

from senjo.errors import BadInputError


def find_files(paths: Iterable[Path]) -> dict[Path, str]:
    """Return each file under some paths once, with its first key."""
    files: dict[Path, str] = {}
    for file, key in stream_files(paths):
        files.setdefault(file, key)
    return files


def stream_files(paths: Iterable[Path]) -> Iterator[tuple[Path, str]]:
    """Yield each file under some paths, with its key. Hidden files and folders inside a folder are left out."""
    for path, start in _key_starts(paths).items():
        for file in _walk(path) if path.is_dir() else [path]:
            yield file, _key(file.parts[start:])


def lasting_keys(files: Iterable[Path]) -> dict[Path, str]:
    """Give each file a key that is its alone, and the same however and whenever it is named.

    A stack outlives a command, so a later call must replace this file and no other.
    """
    folder_key = cache(_lasting_folder)
    return {file: _key([*folder_key(file.parent), file.name]) for file in files}


def at_least_one(files: Iterator[tuple[Path, str]], paths: Iterable[Path]) -> Iterator[tuple[Path, str]]:
    """Pass files on, but refuse to go on if the paths hold none."""
    first = next(files, None)
    if first is None:
        raise BadInputError(f"there are no files in {', '.join(map(str, paths))}", "Give JMA's files or their folder")
    return chain([first], files)


def in_turn(key: str) -> str:
    """Return a key that sorts files by name, with `a-2.csv` and `a (1).csv` after the `a.csv` that they correct."""
    # The dot is made to sort before every other sign.
    return unicodedata.normalize("NFC", key).replace(".", "\x01")


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            raise error

    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _key_starts(paths: Iterable[Path]) -> dict[Path, int]:
    """Give each argument's absolute path, and the part of it at which its files' keys start.

    That is its own name. It is higher if it must be, so that a drill stays a drill and no two files share a key.
    """
    given = {Path(os.path.abspath(path)): path for path in paths}  # noqa: PTH100 - `resolve` would rename a link.
    starts = {}
    for path, as_typed in given.items():
        is_nameless = as_typed.name in ("", "..") and len(given) == 1
        starts[path] = len(path.parts) if is_nameless else len(path.parts) - 1
        # A folder named drill counts only if it has a folder, the drill's id, under it.
        above_an_id = path.parts if path.is_dir() else path.parts[:-2]
        if "drill" in above_an_id:
            starts[path] = path.parts.index("drill")
    while clashing := _clashing(starts):
        for path in clashing:
            starts[path] -= 1
    return starts


def _clashing(starts: dict[Path, int]) -> list[Path]:
    """List the arguments whose keys would start with one name, though it stands in different folders."""
    first_names = {path: _key(path.parts[start : start + 1]) for path, start in starts.items()}
    folders = defaultdict(set)
    for path, name in first_names.items():
        folders[name].add(path.parts[: starts[path]])
    return [path for path, name in first_names.items() if len(folders[name]) > 1 and starts[path] > 0]


def _lasting_folder(folder: Path) -> list[str]:
    """Spell a folder as its drill, a digest of its whole path, and its name. The user's own name is left out."""
    real = folder.resolve()
    digest = hashlib.sha256(os.fsencode(unicodedata.normalize("NFC", str(real)))).hexdigest()[:8]
    drill: tuple[str, ...] = ()
    if "drill" in folder.parts[:-1]:
        start = folder.parts.index("drill")
        drill = folder.parts[start : start + 2]
    if real == Path.home().resolve() or real.name in drill:
        return [*drill, digest]
    return [*drill, digest, real.name]


def _key(parts: Iterable[str]) -> str:
    names = [part.strip("/") for part in parts]
    key = "/".join(name for name in names if name)
    # A name in another encoding than the system's still gets a key, and then its rejection note.
    return key.encode(errors="replace").decode()
