"""The keys of the stored grids, and the list of those that are there. `grid_files` reads their content."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Self

from senjo import products
from senjo.products import GridName, Product
from senjo.record import Record
from senjo.reports.inputs_used import Input
from senjo.store.bucket import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.keys import TableRef as TableRef
from senjo.times import HOUR, minute_stamp, parse_stamp

# The template keeps `grids/` for 2 days, and S3 rounds that up to the next midnight.
_OLDEST_GRID = timedelta(days=3)


def grid_keys(scope: Scope, name: GridName) -> list[str]:
    """Return the keys at which a grid is stored in the work bucket. In each folder, keys sort by base time.

    A grid is at `grids/<scope>/<base time>_<product>.npz`, or one of the basin index's files at
    `grids/basin/<scope>/<base time>_<product>.<part>.npz`.

    An analysis of rain has a copy in `rain/<scope>/`, which is kept for 8 days, since sites add up a week of rain. S3
    expires objects by folder. With a copy, every other job still finds all its grids in one listing.
    """
    stem = f"{minute_stamp(name.base_time)}_{name.product.key}"
    if name.part:
        return [f"{_basin_folder(scope)}{stem}.{name.part}.npz"]
    keys = [f"{_folder(scope)}{stem}.npz"]
    if name.product in products.RAINBAND_ANALYSES:
        keys.append(f"{_rain_folder(scope)}{stem}.npz")
    return keys


class GridRef(Record):
    """One version of one stored grid."""

    product: str
    base_time: datetime
    part: str
    """Which of the basin index's files it is. It is empty for any other product."""
    entry: Entry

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

        The basin index's are listed only `with_basin`. It has 39 files a cycle, so it has a folder of its own, which
        few steps need to list.
        """
        grids = _list_folder(work, _folder(scope), since)
        if with_basin:
            grids += _list_folder(work, _basin_folder(scope), since)
        return cls(grids=tuple(sorted(grids, key=lambda grid: grid.base_time)))

    @classmethod
    def read_past_rain(cls, work: Bucket, scope: Scope, since: datetime, before: datetime) -> Self:
        """List a scope's analyses of rain from the base time `since` to just before `before`, up to 8 days back."""
        copies = _list_folder(work, _rain_folder(scope), since, before)
        # An analysis that an earlier release stored has no copy. So where the copies start late, look among the grids.
        # Even an hourly feed has a copy in its first hour.
        first_copy_at = copies[0].base_time if copies else before
        grids_since = max(since, before - _OLDEST_GRID)
        if first_copy_at - grids_since < HOUR:
            return cls(grids=tuple(copies))
        earlier = cls(grids=tuple(_list_folder(work, _folder(scope), grids_since, first_copy_at)))
        return cls(grids=(*earlier.of(products.RAINBAND_ANALYSES), *copies))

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


def _list_folder(work: Bucket, folder: str, since: datetime, before: datetime | None = None) -> list[GridRef]:
    """List the grids in one folder, the oldest first, from the base time `since` to just before `before`."""
    stop_at = folder + minute_stamp(before) if before else ""
    grids = []
    for entry in work.list(folder, start_after=folder + minute_stamp(since), stop_at=stop_at):
        # This takes apart what `grid_keys` made: `<base time>_<product>`, and perhaps `.<part>`.
        stamp, _, rest = entry.key.removeprefix(folder).removesuffix(".npz").partition("_")
        product, _, part = rest.partition(".")
        grids.append(GridRef(product=product, base_time=parse_stamp(stamp), part=part, entry=entry))
    return grids


def _folder(scope: Scope) -> str:
    """Return the folder of a scope's grids, other than the basin index's."""
    return f"grids/{scope.name}/"


def _basin_folder(scope: Scope) -> str:
    """Return the folder of a scope's files of the basin index."""
    return f"grids/basin/{scope.name}/"


def _rain_folder(scope: Scope) -> str:
    """Return the folder of the copies of a scope's analyses of rain."""
    return f"rain/{scope.name}/"
