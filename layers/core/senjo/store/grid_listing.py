"""The keys of the stored grids, and the list of those that are there. `grid_files` reads their content."""

from collections.abc import Collection, Iterable
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, Self

from senjo import products
from senjo.products import GridName, Product
from senjo.record import Record
from senjo.reports.inputs_used import Input
from senjo.store.bucket import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.keys import TableRef as TableRef
from senjo.times import HOUR, floor_to_hour, minute_stamp, parse_stamp

# The template keeps `grids/` for 2 days, and S3 rounds that up to the next midnight.
_OLDEST_GRID = timedelta(days=3)


def grid_keys(scope: Scope, name: GridName) -> list[str]:
    """Return the keys at which a grid is stored in the work bucket. In each folder, keys sort by base time.

    A grid is at `grids/<scope>/<base time>_<product>.npz`. The basin index's keys come from `basin_key`.

    An analysis of rain has a copy in `rain/<scope>/`, which is kept for 8 days, since sites add up a week of rain. S3
    expires objects by folder. With a copy, every other job still finds all its grids in one listing.
    """
    stem = f"{minute_stamp(name.base_time)}_{name.product.key}"
    keys = [f"{_folder(scope)}{stem}.npz"]
    if name.product in products.RAINBAND_ANALYSES:
        keys.append(f"{_rain_folder(scope)}{stem}.npz")
    return keys


def basin_key(scope: Scope, whole: GridName, parts: Collection[str], uploaded_at: datetime) -> str:
    """Return the key of the one object that holds an upload's parts of a basin index. `whole` names no part.

    It is `grids/<scope>/<base time>_<product>.<time of upload>.<part>-<part>.npz`. So a listing shows which parts of
    Japan have come, and which upload of each is the latest, and a correction of one part need not touch the others.
    """
    stem = f"{minute_stamp(whole.base_time)}_{whole.product.key}"
    upload_stamp = f"{uploaded_at.astimezone(UTC):%Y%m%d%H%M%S%f}"
    return f"{_folder(scope)}{stem}.{upload_stamp}.{'-'.join(sorted(parts))}.npz"


class GridRef(Record):
    """One version of one stored grid."""

    product: str
    base_time: datetime
    part: str
    """Which of the basin index's files it is. It is empty for any other product."""
    entry: Entry
    """The object that holds it. Parts of the basin index that came in one upload share one."""

    @property
    def name(self) -> GridName:
        """Return what tells this grid from others: its product, its base time and, for the basin index, which file."""
        return GridName(products.PRODUCTS[self.product], self.base_time, self.part)

    @property
    def file_name(self) -> str:
        """Return the name under which a report lists this grid's checksum: `<product>_<base time>`.

        It has no `part`, since no report lists the checksums of the basin index's files.
        """
        return f"{self.product}_{minute_stamp(self.base_time)}"

    def as_input(self) -> Input:
        """Return this grid as an entry for a report's list of inputs."""
        return Input.of_grid(self.name)


class GridListing(Record):
    """The grids that were stored at one moment."""

    grids: tuple[GridRef, ...]
    """Oldest first."""

    @classmethod
    def read(cls, work: Bucket, scope: Scope, since: datetime, *, with_basin: bool = False) -> Self:
        """List a scope's grids in the work bucket, from the base time `since` on.

        The basin index is left out unless `with_basin` is true, since it has 39 files a cycle and few steps need them.
        """
        entries = _entries_in(work, _folder(scope), since)
        grids = _mesh_grids(entries)
        if with_basin:
            first_minute = since.replace(second=0, microsecond=0)
            # The old folder's listing is cached. It is asked for by whole hours, so that several cycles can share it.
            old_entries = _basin_entries_in_old_folder(work, scope, floor_to_hour(since))
            grids += [grid for grid in _basin_grids([*old_entries, *entries]) if grid.base_time >= first_minute]
        return cls(grids=tuple(sorted(grids, key=lambda grid: grid.base_time)))

    @classmethod
    def read_past_rain(cls, work: Bucket, scope: Scope, since: datetime, before: datetime) -> Self:
        """List a scope's analyses of rain from the base time `since` to just before `before`, up to 8 days back.

        They are taken from the long-lived copies in `rain/`. An older senjo made no copies, so if the copies start
        late, the analyses before them are looked for in `grids/`.
        """
        copies = _mesh_grids(_entries_in(work, _rain_folder(scope), since, before))
        first_copy_at = copies[0].base_time if copies else before
        grids_since = max(since, before - _OLDEST_GRID)
        # Even an hourly feed has a copy in its first hour, so a shorter gap is no sign that copies are lacking.
        if first_copy_at - grids_since < HOUR:
            return cls(grids=tuple(copies))
        earlier_grids = _mesh_grids(_entries_in(work, _folder(scope), grids_since, first_copy_at))
        earlier_analyses = cls(grids=tuple(earlier_grids)).of(products.RAINBAND_ANALYSES)
        return cls(grids=(*earlier_analyses, *copies))

    def since(self, base_time: datetime) -> "GridListing":
        """Keep the grids of this base time and later."""
        kept = tuple(grid for grid in self.grids if grid.base_time >= base_time)
        # `model_construct` skips pydantic's checks, which these grids have passed already.
        return GridListing.model_construct(grids=kept)

    def until(self, base_time: datetime) -> "GridListing":
        """Keep the grids of this base time and earlier."""
        kept = tuple(grid for grid in self.grids if grid.base_time <= base_time)
        # `model_construct` skips pydantic's checks, which these grids have passed already.
        return GridListing.model_construct(grids=kept)

    def of(self, choices: Iterable[Product], since: datetime | None = None) -> list[GridRef]:
        """Return the grids of these products, the oldest first. With `since`, leave out earlier base times."""
        keys = {product.key for product in choices}
        return [grid for grid in self.grids if grid.product in keys and (since is None or grid.base_time >= since)]

    def first(self, choices: Iterable[Product], base_time: datetime) -> GridRef | None:
        """Return the grid of a base time, or None. `choices` are the products that will do, the preferred one first."""
        stored = {grid.product: grid for grid in self.grids if grid.base_time == base_time}
        for product in choices:
            if product.key in stored:
                return stored[product.key]
        return None


class _Contents(NamedTuple):
    """What a key says of the object under it."""

    product: str
    base_time: datetime
    parts: list[str]
    """The parts of the basin index that it holds. Any other product has none."""
    upload_stamp: str
    """When those parts were uploaded, as digits that sort by time. An earlier release left it out."""


def _contents_of(entry: Entry) -> _Contents:
    """Take apart a key that `grid_keys` or `basin_key` has made.

    It ends in `<base time>_<product>.npz` or, for the basin index, `<base time>_<product>.<time of upload>.<parts>.npz`
    with hyphens between the parts. An earlier release left out the time of upload.
    """
    _folders, _, file_name = entry.key.rpartition("/")
    name = file_name.removesuffix(".npz")
    stamp, _, after_stamp = name.partition("_")
    product, _, after_product = after_stamp.partition(".")
    upload_stamp, _, parts = after_product.rpartition(".")
    return _Contents(product, parse_stamp(stamp), parts.split("-") if parts else [], upload_stamp)


def _entries_in(work: Bucket, folder: str, since: datetime, before: datetime | None = None) -> list[Entry]:
    """List the objects in one folder, the oldest first, from the base time `since` to just before `before`."""
    stop_at = folder + minute_stamp(before) if before else ""
    return work.list(folder, start_after=folder + minute_stamp(since), stop_at=stop_at)


def _mesh_grids(entries: Iterable[Entry]) -> list[GridRef]:
    """Return the grids in these objects, without the basin index's."""
    grids = []
    for entry in entries:
        contents = _contents_of(entry)
        if not contents.parts:
            grids.append(GridRef(product=contents.product, base_time=contents.base_time, part="", entry=entry))
    return grids


def _basin_grids(entries: Iterable[Entry]) -> list[GridRef]:
    """Return the basin index's files in these objects. If a file was uploaded twice, the later upload counts."""
    contents_by_entry = {entry: _contents_of(entry) for entry in entries}

    def upload_order(entry: Entry) -> tuple[str, int]:
        """Return a key that sorts the objects by time of upload, so that a correction comes after what it corrects.

        S3 gives whole seconds, so two may tie. The one with fewer parts is then taken to be the correction, and the
        minus sign puts it last.
        """
        contents = contents_by_entry[entry]
        return contents.upload_stamp, -len(contents.parts)

    latest = {}
    for entry in sorted(contents_by_entry, key=upload_order):
        contents = contents_by_entry[entry]
        for part in contents.parts:
            latest[contents.base_time, contents.product, part] = entry
    return [
        GridRef(product=product, base_time=base_time, part=part, entry=latest[base_time, product, part])
        for base_time, product, part in sorted(latest)
    ]


# Nothing is written to that folder any more, so its listing can't go stale.
@lru_cache(maxsize=8)
def _basin_entries_in_old_folder(work: Bucket, scope: Scope, hour: datetime) -> list[Entry]:
    """List the basin index's files, from this hour on, that an older senjo stored in a folder of their own."""
    return _entries_in(work, f"grids/basin/{scope.name}/", hour)


def _folder(scope: Scope) -> str:
    """Return the folder of a scope's grids."""
    return f"grids/{scope.name}/"


def _rain_folder(scope: Scope) -> str:
    """Return the folder of the copies of a scope's analyses of rain."""
    return f"rain/{scope.name}/"
