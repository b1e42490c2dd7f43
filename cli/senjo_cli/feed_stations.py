"""Finds the AMeDAS stations that sites use from the files of places in a folder, for a fetcher that runs alone."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from senjo.decoding.archive import is_workbook
from senjo.inputs.on_disk import find_files
from senjo.inputs.typed import ReferenceTable
from senjo.sites.places import Places
from senjo.store.scope import Scope
from senjo_cli.feed import known_file, members_of, read_ahead, read_upload


class _Version(NamedTuple):
    """One state of a file on disk."""

    path: Path
    modified_ns: int
    size: int


class FeedStations:
    """Looks through a feed's folder. A file is read again only when it has changed."""

    def __init__(self, feed: Path) -> None:
        self._feed = feed
        self._by_version: dict[_Version, set[str]] = {}

    def in_use(self) -> set[str]:
        """Return the number of each station that a site in the folder lists."""
        by_version = {}
        for path, key in find_files([self._feed]).items():
            # A file may be removed while the folder is being read.
            with suppress(FileNotFoundError):
                status = path.stat()
                version = _Version(path, status.st_mtime_ns, status.st_size)
                known = self._by_version.get(version)
                by_version[version] = _stations_in(path, key) if known is None else known
        self._by_version = by_version
        return set().union(*by_version.values())


def _stations_in(path: Path, key: str) -> set[str]:
    """Return the stations that a file of places lists. Any other file, a bad one and a drill's give none."""
    if not is_workbook(key):
        return _stations_of_table(key, partial(read_upload, path))
    stations: set[str] = set()
    for sheet in members_of(path, key):
        stations |= _stations_of_table(sheet.path, partial(bytes, sheet.data))
    return stations


def _stations_of_table(key: str, load: Callable[[], bytes]) -> set[str]:
    """Return the stations that one file or sheet lists. `load` gives its bytes."""
    file = known_file(key)
    if file is None or not file.may_hold(ReferenceTable):
        return set()
    stations: set[str] = set()
    for table in read_ahead(file, key, load):
        is_live = Scope.for_rejection(key).is_live and not table.is_test
        if is_live and isinstance(table, ReferenceTable) and isinstance(table.content, Places):
            for site in table.content.sites:
                stations.update(site.stations)
    return stations
