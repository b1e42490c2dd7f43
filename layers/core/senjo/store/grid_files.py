"""Packs a grid for the work bucket, and reads it back. `grid_listing` says which grids are there."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache, partial
from typing import Protocol

import numpy as np

from senjo.decoding.bufr import BasinIndex
from senjo.decoding.run_length import DAMAGED
from senjo.errors import BadInputError
from senjo.grid.mesh import Cells
from senjo.grid.runs import Patch
from senjo.grid.thresholds import Thresholds
from senjo.inputs.door import read_stored_grid
from senjo.inputs.readers import READERS
from senjo.inputs.typed import MeshGrid
from senjo.products import RAIN, GridName
from senjo.rainband.means import MAX_HOURLY_MM, Rain, mean_5km
from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import Hour
from senjo.store.bucket import Bucket
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grid_listing import GridRef
from senjo.store.tables.keys import TableRef
from senjo.store.tables.threshold_files import read_tables
from senjo.times import MINUTE

# The names of a stored grid's arrays are these, followed by the minutes from its base time.
_RAIN_ARRAY = "rain_"
_INDEX_ARRAY = "index_"


class ReadableGrid(Protocol):
    """A grid as the rainband's steps read it."""

    @property
    def file(self) -> MeshGrid:
        """Return the grid on the 1 km mesh."""

    @property
    def rain(self) -> Mapping[int, Hour]:
        """Return the 5 km means of rain, by each hour's end in minutes from the base time."""


class GridSource(Protocol):
    """Where the rainband's steps read their inputs: the work bucket, or a replay's memory."""

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, ReadableGrid]:
        """Read these grids."""

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        """Read these threshold tables. Any that holds none of the cells may be left out."""


@dataclass(frozen=True)
class StoredGrids:
    """The work bucket as a `GridSource`."""

    work: Bucket

    def grids(self, grids: Iterable[GridRef]) -> Mapping[GridRef, ReadableGrid]:
        """Read these grids."""
        return read_grids(self.work, grids)

    def tables(self, tables: Iterable[TableRef], holding: Cells) -> list[Thresholds]:
        """Read those of these threshold tables that hold any of the cells."""
        return read_tables(self.work, tables, holding)


class StoredGrid:
    """A grid from the work bucket. Each part of it is unpacked on first use."""

    def __init__(self, name: GridName, data: bytes) -> None:
        self._name = name
        self._arrays = read_bundle(data)

    @cached_property
    def file(self) -> MeshGrid:
        """Return the grid on the 1 km mesh. Its bytes are in the array that is named after its source."""
        [source] = [reader.name for reader in READERS if reader.name in self._arrays]
        return read_stored_grid(source, self._name, self._arrays[source].tobytes())

    @cached_property
    def rain(self) -> dict[int, Hour]:
        """Return the 5 km means of rain, by each hour's end in minutes from the base time."""
        return {end: Hour(mm) for end, mm in self._by_minutes(_RAIN_ARRAY).items()}

    @cached_property
    def basin(self) -> BasinIndex:
        """Return the basin index, if this is a part of it."""
        return BasinIndex(self._name.base_time, self._arrays["keys"], self._by_minutes(_INDEX_ARRAY))

    def _by_minutes(self, prefix: str) -> dict[int, Rain]:
        return {int(key.removeprefix(prefix)): self._arrays[key] for key in self._arrays if key.startswith(prefix)}


def pack_grid(grid: MeshGrid, min_valid_cells: int) -> bytes:
    """Return the bytes to store: the grid's own, which are as small as a 1 km field gets, and any 5 km means of rain.

    Every layer is decoded here, so that a damaged one is rejected now and not found in a storm.
    """
    is_rain = grid.name.product.parameter == RAIN.parameter
    means = rain_means(grid, min_valid_cells) if is_rain else {}
    for valid_time in grid.valid_times:
        if not is_rain:
            grid.patches(valid_time)
        elif _lead_min(grid, valid_time) not in means:
            _rain_patches(grid, valid_time)
    hours = {f"{_RAIN_ARRAY}{end}": mm for end, mm in means.items()}
    return write_bundle({grid.source: np.frombuffer(grid.data, np.uint8), **hours}, packed_already=[grid.source])


def pack_basin(index: BasinIndex) -> bytes:
    """Return the bytes to store for a basin index: sorted, and with the higher value where a river has a cell twice."""
    order = np.argsort(index.keys)
    keys = index.keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    values = {f"{_INDEX_ARRAY}{lead}": np.fmax.reduceat(each[order], starts) for lead, each in index.fields.items()}
    return write_bundle({"keys": keys[starts], **values})


def rain_means(grid: MeshGrid, min_valid_cells: int) -> dict[int, Rain]:
    """Return the 5 km means of the hours that a total can need, by each one's end in minutes from the base time."""
    means = {}
    for valid_time in grid.valid_times:
        end = _lead_min(grid, valid_time)
        if end <= max(LEADS_MIN):
            means[end] = mean_5km(_rain_patches(grid, valid_time), min_valid_cells)
    return means


def read_grids(work: Bucket, grids: Iterable[GridRef]) -> dict[GridRef, StoredGrid]:
    """Fetch grids from the work bucket, several at a time."""
    wanted = list(dict.fromkeys(grids))
    return dict(zip(wanted, work.side_by_side(partial(_read_grid, work), wanted), strict=True))


def _lead_min(grid: MeshGrid, valid_time: datetime) -> int:
    return (valid_time - grid.name.base_time) // MINUTE


def _rain_patches(grid: MeshGrid, valid_time: datetime) -> list[Patch]:
    """Decode one hour of rain, and refuse amounts that can only be damage."""
    patches = grid.patches(valid_time)
    for patch in patches:
        is_wrong_level = (patch.runs.level_values < 0) | (patch.runs.level_values > MAX_HOURLY_MM)
        if is_wrong_level.any() and is_wrong_level[patch.runs.levels].any():
            raise BadInputError(f"it holds rain below 0 or over {MAX_HOURLY_MM:,} mm", DAMAGED)
    return patches


# One cycle shares nearly all its inputs with the last, so a warm function fetches only what is new.
# An entry includes its version, so a corrected file is fetched again.
@lru_cache(maxsize=64)
def _read_grid(work: Bucket, grid: GridRef) -> StoredGrid:
    return StoredGrid(grid.name, work.get(grid.entry.key))
