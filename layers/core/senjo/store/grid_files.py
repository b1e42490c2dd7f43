"""Packs a grid for the work bucket, and reads it back. `grid_listing` says which grids are there."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from senjo.decoding.bufr import BasinIndex
from senjo.decoding.run_length import DAMAGED
from senjo.errors import BadInputError
from senjo.grid.mesh import BLOCK_ROWS, Cells
from senjo.grid.runs import Patch
from senjo.grid.thresholds import Thresholds
from senjo.inputs.door import read_stored_grid
from senjo.inputs.readers import READERS
from senjo.inputs.typed import MeshGrid
from senjo.language import _
from senjo.products import RAIN, GridName
from senjo.rainband.fine_rain import FineRain
from senjo.rainband.means import MAX_HOURLY_MM, Rain, mean_5km, on_whole_mesh
from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import Hour
from senjo.store.bucket import Bucket, Entry
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grid_listing import GridRef
from senjo.store.tables.keys import TableRef
from senjo.store.tables.threshold_files import read_tables
from senjo.times import MINUTE

# The names of a stored grid's arrays are these, followed by the minutes from its base time.
_RAIN_ARRAY = "rain_"
_INDEX_ARRAY = "index_"
# An object of the basin index holds a file for each part of Japan, under this name followed by the part's number.
_PART_ARRAY = "part_"
# The means are stored only for the rows of the mesh that the file reaches. This array holds the number of the first.
_FIRST_ROW = "first_row"


class ReadableGrid(Protocol):
    """A grid as the rainband's steps read it."""

    @property
    def file(self) -> MeshGrid:
        """Return the grid on the 1 km mesh."""

    @property
    def rain(self) -> Mapping[int, Hour]:
        """Return the 5 km means of rain, by each hour's end in minutes from the base time."""

    @property
    def maxima(self) -> Mapping[int, Hour]:
        """Return the hours of `rain` with their 1 km cells, for the setting `cell_rain = max`."""


class GridSource(Protocol):
    """Where the rainband's steps read their inputs: the work bucket, or a replay's memory."""

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, ReadableGrid]:
        """Read these grids."""

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        """Read these threshold tables, in order to look up the 1 km cells `holding`.

        To save time, a table that has no row for any of those cells may be left out.
        """


@dataclass(frozen=True)
class StoredGrids:
    """The work bucket as a `GridSource`."""

    work: Bucket

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, ReadableGrid]:
        """Read these grids."""
        return read_grids(self.work, grids)

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        """Read these threshold tables, except those that have no row for any of the 1 km cells `holding`."""
        return read_tables(self.work, tables, holding)


class StoredGrid:
    """A grid from the work bucket. Each part of it is unpacked on first use."""

    def __init__(self, name: GridName, data: bytes) -> None:
        self._name = name
        self._arrays = read_bundle(data)

    @cached_property
    def file(self) -> MeshGrid:
        """Return the grid on the 1 km mesh, by reading again the original file's bytes that `pack_grid` has kept."""
        # They are in an array that is named after the reader of their format, such as `grib2`.
        [reader_name] = [reader.name for reader in READERS if reader.name in self._arrays]
        return read_stored_grid(reader_name, self._name, self._arrays[reader_name].tobytes())

    @cached_property
    def rain(self) -> dict[int, Hour]:
        """Return the 5 km means of rain, by each hour's end in minutes from the base time."""
        # Only the rows of the mesh that the file covers are stored, so put them back in their place on the whole mesh.
        first_row = int(self._arrays.get(_FIRST_ROW, 0))
        return {end: Hour(on_whole_mesh(rows, first_row)) for end, rows in self._by_minutes(_RAIN_ARRAY).items()}

    @cached_property
    def maxima(self) -> dict[int, Hour]:
        """Return the hours of `rain` with their 1 km cells. Those are read from the original file."""
        return rain_maxima(self.file, self.rain)

    @cached_property
    def basin(self) -> BasinIndex:
        """Return the basin index (流域雨量指数) that `pack_basin` has stored. No other product's grid has one.

        The array "keys" has a number for each river in each cell, and the others have the index there at each lead.
        """
        return BasinIndex(self._name.base_time, self._arrays["keys"], self._by_minutes(_INDEX_ARRAY))

    def _by_minutes(self, prefix: str) -> dict[int, Rain]:
        """Return the arrays whose names start with `prefix`, by the minutes that follow it: 60 for `rain_60`."""
        return {int(key.removeprefix(prefix)): self._arrays[key] for key in self._arrays if key.startswith(prefix)}


def pack_grid(grid: MeshGrid, min_valid_cells: int) -> bytes:
    """Return the bytes to store for a grid: its original file, which is compact already, and for rain its 5 km means.

    A 5 km cell has a mean only if at least `min_valid_cells` of its 1 km cells have a value.

    Every valid time is decoded here, so that a damaged file is rejected now and not found in a storm.
    """
    # `grid.source` is the name of the file's reader, such as `grib2`. It will say how to read these bytes again.
    arrays: dict[str, ArrayLike] = {grid.source: np.frombuffer(grid.data, np.uint8)}
    if grid.name.product.parameter == RAIN.parameter:
        arrays |= _rain_arrays(grid, min_valid_cells)
    else:
        for valid_time in grid.valid_times:
            # This decodes it, and raises an error if it is damaged. The values are not needed.
            grid.patches(valid_time)
    return write_bundle(arrays, packed_already=[grid.source])


def _rain_arrays(grid: MeshGrid, min_valid_cells: int) -> dict[str, ArrayLike]:
    """Return the arrays to store for a rain grid, by name: each hour's 5 km means, and the row at which they start.

    Hours that are too far ahead for any 3-hour total get no means, and are decoded only to find damage.
    `min_valid_cells` is as in `rain_means`.
    """
    means = rain_means(grid, min_valid_cells)
    for valid_time in grid.valid_times:
        if _lead_min(grid, valid_time) not in means:
            # This raises an error if the hour is damaged. The values are not needed.
            _rain_patches(grid, valid_time)

    # Keep only the rows that the file covers. Its windows count 1 km rows, of which `BLOCK_ROWS` make one 5 km row.
    first_row = min(window.row for window in grid.windows) // BLOCK_ROWS
    end_row = math.ceil(max(window.row + window.rows for window in grid.windows) / BLOCK_ROWS)
    arrays: dict[str, ArrayLike] = {_FIRST_ROW: first_row}
    for end_min, mm in means.items():
        arrays[f"{_RAIN_ARRAY}{end_min}"] = mm[first_row:end_row]
    return arrays


def pack_basin(index: BasinIndex) -> bytes:
    """Return the bytes to store for a basin index, with one value at each lead for each river in each cell.

    `index.keys` has a number for each river in each cell, and `index.fields` has their values, by lead. Where the file
    lists a river twice in one cell, the higher value is kept.
    """
    order = np.argsort(index.keys)
    keys = index.keys[order]
    # Equal keys now stand together, and a group starts where a key differs from the one before. No key is -1, so the
    # first starts one too. The keys 4, 4, 7 give the starts 0 and 2.
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    arrays: dict[str, ArrayLike] = {"keys": keys[starts]}
    for lead, values in index.fields.items():
        highest_of_each_group = np.fmax.reduceat(values[order], starts)
        arrays[f"{_INDEX_ARRAY}{lead}"] = highest_of_each_group
    return write_bundle(arrays)


def pack_parts(parts: Mapping[str, bytes]) -> bytes:
    """Bundle several parts of a basin index, and return the bytes to store.

    `parts` maps each part's name to the bytes that `pack_basin` made of it. Those are compressed already.
    """
    arrays = {f"{_PART_ARRAY}{part}": np.frombuffer(packed, np.uint8) for part, packed in parts.items()}
    return write_bundle(arrays, packed_already=arrays.keys())


def rain_means(grid: MeshGrid, min_valid_cells: int) -> dict[int, Rain]:
    """Return the 5 km means of each hour of rain that a 3-hour total can need, by the hour's end.

    The end is in minutes from the base time. A 5 km cell has a mean only if at least `min_valid_cells` of its 1 km
    cells have a value. Open rain gives each 5 km cell's highest value, so it is scaled down by its product's
    `mean_share` to estimate the mean. For other rain that factor is 1.
    """
    means = {}
    for valid_time in grid.valid_times:
        end = _lead_min(grid, valid_time)
        # `LEADS_MIN` are the leads of a cycle's totals, so no total needs an hour that ends after the last of them.
        if end <= max(LEADS_MIN):
            means[end] = mean_5km(_rain_patches(grid, valid_time), min_valid_cells)
            means[end] *= grid.name.product.mean_share
    return means


def rain_maxima(grid: MeshGrid, means: Mapping[int, Hour]) -> dict[int, Hour]:
    """Return a grid's hours of rain with each 5 km cell's highest 1 km value in place of its mean.

    `means` has the hours' 5 km means, by each hour's end in minutes from the base time. Open rain is each 5 km cell's
    highest value already, so it is not scaled down here as it is for the means.
    """
    hours = {}
    for end, hour in means.items():
        patches = grid.patches(grid.name.base_time + end * MINUTE)
        hours[end] = hour.with_cell_maxima(FineRain.of(patches, hour.mm))
    return hours


def read_grids(work: Bucket, grids: Iterable[GridRef]) -> dict[GridRef, StoredGrid]:
    """Fetch grids from the work bucket, several at a time. An object that holds several is fetched once."""
    wanted = list(dict.fromkeys(grids))
    by_object = defaultdict(list)
    for grid in wanted:
        by_object[grid.entry].append(grid)

    def read_in_turn(of_one_object: list[GridRef]) -> dict[GridRef, StoredGrid]:
        """Read one object's grids one after the other, so that all but the first find it in memory."""
        return {grid: _read_grid(work, grid) for grid in of_one_object}

    found: dict[GridRef, StoredGrid] = {}
    for stored in work.side_by_side(read_in_turn, by_object.values()):
        found |= stored
    return {grid: found[grid] for grid in wanted}


def _lead_min(grid: MeshGrid, valid_time: datetime) -> int:
    """Return the minutes from a grid's base time to one of its valid times."""
    return (valid_time - grid.name.base_time) // MINUTE


def _rain_patches(grid: MeshGrid, valid_time: datetime) -> list[Patch]:
    """Decode one hour of rain, and refuse amounts that can only be damage."""
    patches = grid.patches(valid_time)
    for patch in patches:
        # The file gives each run of cells a code (GRIB's "level"), and lists the rain that each code stands for.
        # An impossible amount in that list matters only if some run has its code.
        is_wrong_code = (patch.runs.level_values < 0) | (patch.runs.level_values > MAX_HOURLY_MM)
        if is_wrong_code.any() and is_wrong_code[patch.runs.levels].any():
            raise BadInputError(
                _("it holds rain below 0 or over {max_hourly_mm:,} mm", max_hourly_mm=MAX_HOURLY_MM), DAMAGED
            )
    return patches


# One cycle shares nearly all its inputs with the last, so grids stay in memory and only new ones are read.
# A `GridRef` includes the file's version, so a corrected file is fetched again.
@lru_cache(maxsize=64)
def _read_grid(work: Bucket, grid: GridRef) -> StoredGrid:
    """Fetch one grid from the work bucket. A part of the basin index is taken out of the object that it shares."""
    if not grid.part:
        return StoredGrid(grid.name, work.get(grid.entry.key))
    data = _basin_object(work, grid.entry)
    packed_part = read_bundle(data).get(f"{_PART_ARRAY}{grid.part}")
    if packed_part is None:
        # An earlier release stored each part as an object of its own, so the whole object is this part.
        return StoredGrid(grid.name, data)
    return StoredGrid(grid.name, packed_part.tobytes())


# It has room for as many objects as are fetched at once.
@lru_cache(maxsize=10)
def _basin_object(work: Bucket, entry: Entry) -> bytes:
    """Fetch an object that holds parts of the basin index."""
    return work.get(entry.key)
