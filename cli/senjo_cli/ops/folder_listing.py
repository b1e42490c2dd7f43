"""Lists a feed's folders several times a second, though they may hold years of files."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from senjo.inputs.on_disk import leads_back

# After a folder has changed, it is read again after each of these waits, and then after the last one for good. Its time
# of change may be as coarse as 2 s, which can hide a second change, and some network drives never move it.
_READ_AGAIN_AFTER = (timedelta(), timedelta(seconds=3), timedelta(minutes=1))
_TEMPORARY = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")
_HIDDEN_BY_WINDOWS = ("thumbs.db", "desktop.ini")


@dataclass
class _Folder:
    """The names in one folder, as last read."""

    path: Path
    files: set[str] = field(default_factory=set)
    set_aside: set[str] = field(default_factory=set)
    """The files that are no longer looked at."""
    subfolders: dict[str, "_Folder"] = field(default_factory=dict)
    changed_ns: int | None = None
    read_at: datetime | None = None
    readings_since_change: int = 0
    is_unreadable: bool = False

    def refresh(self, now: datetime) -> int:
        """List the folder again if it has changed or a routine listing is due. Return how many new files it has."""
        changed_ns = self.path.stat().st_mtime_ns
        if changed_ns != self.changed_ns:
            self.readings_since_change = 0
        elif self._is_due(now):
            self.readings_since_change += 1
        else:
            return 0
        # Names alone are several times quicker to list than paths.
        names = set(os.listdir(self.path))  # noqa: PTH208
        self.changed_ns = changed_ns
        self.read_at = now
        return self.update(names)

    def update(self, names: set[str]) -> int:
        """Record that the folder now holds exactly these `names`, and return how many of them are new files."""
        self.files &= names
        self.set_aside &= names
        self.subfolders = {name: folder for name, folder in self.subfolders.items() if name in names}
        files_before = len(self.files)
        for name in names - self.set_aside - self.files - self.subfolders.keys():
            if _is_hidden(name) or is_temporary(name):
                continue
            path = self.path / name
            # A broken link is neither a file nor a folder, so it is tried again next time. Its drive may come back.
            if path.is_file():
                self.files.add(name)
            elif path.is_dir() and not leads_back(path):
                self.subfolders[name] = _Folder(path)
        return len(self.files) - files_before

    def with_all_below(self) -> Iterator["_Folder"]:
        """Yield this folder and then every folder under it.

        If the caller refreshes a folder as it is yielded, the walk takes in any new subfolders.
        """
        yield self
        for subfolder in self.subfolders.values():
            yield from subfolder.with_all_below()

    def _is_due(self, now: datetime) -> bool:
        """Say whether a routine listing is due, for a folder whose modification time has not moved.

        That time can miss a change, so the folder is listed again after each wait in `_READ_AGAIN_AFTER`. The last of
        those waits is then repeated.
        """
        last_index = len(_READ_AGAIN_AFTER) - 1
        wait = _READ_AGAIN_AFTER[min(self.readings_since_change, last_index)]
        return self.read_at is None or abs(now - self.read_at) >= wait


class FolderListing:
    """The files under some folders, but for hidden and temporary ones. Each is read only if it may have changed."""

    def __init__(self, folders: Iterable[Path], on_error: Callable[[Path, OSError], None]) -> None:
        """`on_error` is called when a folder becomes unreadable, and not again for as long as it stays so."""
        # The paths must match those of `find_files`. `Path.resolve` would replace a symbolic link with its target.
        paths = [Path(os.path.abspath(folder)) for folder in folders]  # noqa: PTH100
        self._tops = {path: _Folder(path) for path in paths}
        self._on_error = on_error

    def __len__(self) -> int:
        """Count the files that have not been set aside."""
        return sum(len(folder.files) for folder in self._folders())

    def refresh(self, now: datetime) -> int:
        """Look at the folders again, and return how many new files there are."""
        new_files = 0
        for folder in self._folders():
            try:
                new_files += folder.refresh(now)
                folder.is_unreadable = False
            except FileNotFoundError:
                folder.update(names=set())
                folder.changed_ns = None
            except OSError as error:
                if not folder.is_unreadable:
                    self._on_error(folder.path, error)
                folder.is_unreadable = True
        return new_files

    def files_under(self, top: Path) -> Iterator[Path]:
        """Yield the files under one of the folders, given by its absolute path, but for those set aside."""
        if top not in self._tops:
            return
        for folder in self._tops[top].with_all_below():
            yield from (folder.path / name for name in folder.files)

    def set_aside(self, is_finished: Callable[[Path, str], bool]) -> None:
        """Stop listing each file for which `is_finished(folder, file_name)` returns True."""
        for folder in self._folders():
            finished = {name for name in folder.files if is_finished(folder.path, name)}
            folder.files = folder.files - finished
            folder.set_aside |= finished

    def _folders(self) -> Iterator[_Folder]:
        """Yield every folder that is known, each before those under it."""
        for top in self._tops.values():
            yield from top.with_all_below()


def _is_hidden(name: str) -> bool:
    """Say whether a name is one that the user does not see. Excel marks a file as open with one that starts `~$`."""
    return name.startswith((".", "~$")) or name.lower() in _HIDDEN_BY_WINDOWS


def is_temporary(name: str) -> bool:
    """Say whether a name is one that a program gives a file until it has written all of it."""
    return name.lower().endswith(_TEMPORARY)
