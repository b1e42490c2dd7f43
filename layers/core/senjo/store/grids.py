"""Grids and tables as Ingest stores them, and as later steps read them back."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property, lru_cache, partial
from typing import Protocol

import numpy as np

from senjo.decoding.bufr import BasinIndex, read_basin_index
from senjo.decoding.run_length import DAMAGED
from senjo.errors import BadInputError
from senjo.grid.mesh import Cells, places_among
from senjo.grid.runs import Patch
from senjo.grid.thresholds import Thresholds
from senjo.inputs.mesh_file import MeshFile, check_times, open_mesh_file
from senjo.inputs.table_areas import with_cities_split
from senjo.products import RAIN, GridName
from senjo.rainband.means import MAX_HOURLY_MM, Rain, mean_5km
from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import Hour
from senjo.store.bucket import Bucket
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grid_listing import GridRef, TableRef
from senjo.times import MINUTE

# botocore keeps ten connections.
_READERS = 10


class ReadableGrid(Protocol):
    @property
    def file(self) -> MeshFile: ...

    @property
    def rain(self) -> Mapping[int, Hour]:
        """The 5 km means, by the hour's end in minutes from this file's base time."""


class GridSource(Protocol):
    """Where the rainband's steps read their inputs: the work bucket, or a replay's memory."""

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, ReadableGrid]: ...

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]: ...


@dataclass(frozen=True)
class StoredGrids:
    work: Bucket

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, ReadableGrid]:
        return read_grids(self.work, grids)

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        return read_tables(self.work, tables, holding)


def pack_grid(name: GridName, data: bytes, file: MeshFile, min_valid_cells: int) -> bytes:
    """JMA's own bytes, which are as small as a 1 km field gets, and for rain the 5 km means.

    Every field is decoded here, so that a damaged one is rejected now and not found in a storm.
    """
    is_rain = name.product.parameter == RAIN.parameter
    means = rain_means(name, file, min_valid_cells) if is_rain else {}
    for valid_time in file.valid_times:
        if (valid_time - name.base_time) // MINUTE not in means:
            (_rain_patches if is_rain else MeshFile.patches)(file, valid_time)
    hours = {f"rain_{end}": mm for end, mm in means.items()}
    return write_bundle({"grib2": np.frombuffer(data, np.uint8), **hours}, packed_already=["grib2"])


def rain_means(name: GridName, file: MeshFile, min_valid_cells: int) -> dict[int, Rain]:
    """Only the hours that a total can need are decoded."""
    ends = {(time - name.base_time) // MINUTE: time for time in file.valid_times}
    return {end: mean_5km(_rain_patches(file, ends[end]), min_valid_cells) for end in ends if end <= LEADS_MIN[-1]}


def _rain_patches(file: MeshFile, valid_time: datetime) -> list[Patch]:
    patches = file.patches(valid_time)
    for runs in (patch.runs for patch in patches):
        is_wrong = (runs.level_values < 0) | (runs.level_values > MAX_HOURLY_MM)
        if is_wrong.any() and is_wrong[runs.levels].any():
            raise BadInputError(f"it holds rain below 0 or over {MAX_HOURLY_MM:,} mm", DAMAGED)
    return patches


def pack_basin(name: GridName, data: bytes) -> bytes:
    """In order of key, and with the higher value where a river has a cell twice."""
    index = read_basin_index(data)
    for number, lead in enumerate(index.fields, 1):
        check_times(name, index.base_time, index.base_time + lead * MINUTE, number)
    order = np.argsort(index.keys)
    starts = np.flatnonzero(np.diff(index.keys[order], prepend=-1))
    values = {f"index_{lead}": np.fmax.reduceat(each[order], starts) for lead, each in index.fields.items()}
    return write_bundle({"keys": index.keys[order][starts], **values})


def pack_table(table: Thresholds) -> bytes:
    return write_bundle({each.name: getattr(table, each.name) for each in fields(table)})


def table_areas(data: bytes) -> tuple[str, ...]:
    """Lists a stored table's municipalities, without unpacking its thresholds."""
    return tuple(f"{code:07d}" for code in np.unique(read_bundle(data)["municipalities"]))


class StoredGrid:
    def __init__(self, name: GridName, data: bytes) -> None:
        self._name, self._arrays = name, read_bundle(data)

    @cached_property
    def file(self) -> MeshFile:
        return open_mesh_file(self._name, self._arrays["grib2"].tobytes())

    @cached_property
    def rain(self) -> dict[int, Hour]:
        return {end: Hour(mm) for end, mm in self._by_minutes("rain_").items()}

    @cached_property
    def basin(self) -> BasinIndex:
        return BasinIndex(self._name.base_time, self._arrays["keys"], self._by_minutes("index_"))

    def _by_minutes(self, prefix: str) -> dict[int, Rain]:
        return {int(key.removeprefix(prefix)): self._arrays[key] for key in self._arrays if key.startswith(prefix)}


def read_grids(work: Bucket, grids: Iterable[GridRef]) -> dict[GridRef, StoredGrid]:
    wanted = list(dict.fromkeys(grids))
    with ThreadPoolExecutor(_READERS) as pool:
        return dict(zip(wanted, pool.map(partial(_read_grid, work), wanted), strict=True))


def read_tables(work: Bucket, tables: Iterable[TableRef], holding: Cells | None = None) -> list[Thresholds]:
    """Reads what counts of all these tables, or of those that hold any of some ascending cells."""
    wanted = list(tables)
    _forget_other_versions(work, wanted)
    with ThreadPoolExecutor(_READERS) as pool:
        stored = pool.map(partial(_stored_table, work), wanted)
        found = [table for table in stored if holding is None or places_among(table.cells, holding).size]
        return list(pool.map(lambda table: table.thresholds, found))


class _StoredTable:
    """A threshold table that is unpacked on first use."""

    def __init__(self, data: bytes, superseded: tuple[str, ...]) -> None:
        self._arrays, self._superseded = read_bundle(data), superseded
        self.cells: Cells = self._arrays["cells"]

    @cached_property
    def thresholds(self) -> Thresholds:
        whole = Thresholds(**{each.name: self._arrays[each.name] for each in fields(Thresholds)})
        return with_cities_split(whole).without(self._superseded)


_tables: dict[tuple[Bucket, TableRef], _StoredTable] = {}


def _stored_table(work: Bucket, table: TableRef) -> _StoredTable:
    stored = _tables.get((work, table)) or _StoredTable(work.get(table.key), table.superseded)
    _tables[work, table] = stored
    return stored


def _forget_other_versions(work: Bucket, wanted: list[TableRef]) -> None:
    """Keeps only one set of tables of each number, since a nation's fill a third of a gigabyte."""
    numbers, kept = {table.name.number for table in wanted}, {(work, table) for table in wanted}
    for bucket, table in list(_tables):
        if table.name.number in numbers and (bucket, table) not in kept:
            _tables.pop((bucket, table), None)


# One cycle shares nearly all its inputs with the last, so a warm function fetches only what is new.
# An entry includes its version, so a corrected file is fetched again.
@lru_cache(maxsize=64)
def _read_grid(work: Bucket, grid: GridRef) -> StoredGrid:
    return StoredGrid(grid.name, work.get(grid.entry.key))
