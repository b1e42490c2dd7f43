"""The municipality of each 1 km land cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from senjo.grid.areas import BUILT_IN, AreaLevel, Areas
from senjo.grid.mesh import COLS, COLS_5KM, ROWS_5KM, Cells, Floats, Mask, cells_5km_of, distinct

CELLS_FILE = "cells.npz"
"""It holds each land cell's municipality, and the gap in cells from the land cell before it."""


class Land5km(NamedTuple):
    """The 5 km cells that have land."""

    cells: Cells
    """They are ascending. A value "on land" is one of an array in this order."""
    land_cells: NDArray[np.intp]
    """How many 1 km land cells each holds."""


class _SubdivisionSpans(NamedTuple):
    """The 5 km cells of each subdivision in turn. A cell on a border is there once for each of its subdivisions."""

    codes: tuple[str, ...]
    starts: NDArray[np.intp]
    """Where each subdivision's cells start in `positions`."""
    positions: NDArray[np.intp]
    """Each cell's position among the 5 km cells with land."""


@dataclass(frozen=True, eq=False)
class LocatedLand:
    """Some 1 km land cells, with their subdivisions looked up once for many questions."""

    cells: Cells
    by_subdivision: dict[str, NDArray[np.intp]]
    """The positions among the cells of those in each subdivision that holds any. The codes are ascending."""

    def subdivisions_with(self, is_marked: Mask) -> tuple[str, ...]:
        """Return the codes of the subdivisions that hold any marked cell, ascending.

        `is_marked` has one true or false for each of `self.cells`.
        """
        return tuple(code for code, inside in self.by_subdivision.items() if is_marked[inside].any())

    def highest_by_subdivision(self, values: Floats) -> dict[str, float]:
        """Return each subdivision's highest value, given one value for each of `self.cells`.

        A subdivision whose values are all NaN is left out.
        """
        # `fmax.reduce` gives the highest of the values that are not NaN, and NaN if there is none.
        highest = {code: float(np.fmax.reduce(values[inside])) for code, inside in self.by_subdivision.items()}
        return {code: value for code, value in highest.items() if not math.isnan(value)}


@dataclass(frozen=True, eq=False)
class AreaMap:
    """Says where the areas lie on the 1 km mesh."""

    areas: Areas
    cells: Cells
    """The land cells, ascending."""
    municipalities: NDArray[np.int32]
    """Each land cell's municipality code, as a number."""

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Read the map that `senjo areas build` wrote in a folder."""
        with np.load(folder / CELLS_FILE) as stored:
            # Each cell is stored as its distance from the one before, so a running sum gives the cells' numbers.
            cells = np.cumsum(stored["gaps"], dtype=np.int64)
            return cls(Areas.load(folder), cells, stored["municipalities"])

    def land(self, cells: Cells) -> Cells:
        """Return those of these 1 km cells that are land, which is to say that they lie in a municipality."""
        # Looking a land cell up finds that same cell. Looking up a cell at sea finds a different one.
        is_land = self.cells[self._positions(cells)] == cells
        return np.compress(is_land, cells)  # The same as `cells[is_land]`.

    def cells_of(self, subdivision: str) -> Cells:
        """Return a subdivision's land cells, ascending."""
        is_inside = self._subdivision_of_each_cell == int(subdivision)
        return np.compress(is_inside, self.cells)  # The same as `self.cells[is_inside]`.

    def municipalities_at(self, cells: Cells) -> NDArray[np.int32]:
        """Return each cell's municipality code as a number, and 0 for a cell at sea."""
        positions = self._positions(cells)
        # Looking a land cell up finds that same cell. Looking up a cell at sea finds a different one.
        is_land = self.cells[positions] == cells
        return np.where(is_land, self.municipalities[positions], 0)

    def nearest(self, municipalities: Sequence[int], cell: int) -> int:
        """Return which of these municipalities has the land nearest a 1 km cell, measured in rows and columns.

        The municipalities' codes are given, and returned, as numbers.
        """
        is_candidate = np.isin(self.municipalities, municipalities)
        candidate_rows, candidate_cols = np.divmod(self.cells[is_candidate], COLS)
        row, col = divmod(cell, COLS)
        distances = np.hypot(candidate_rows - row, candidate_cols - col)
        nearest_position = distances.argmin()
        return int(self.municipalities[is_candidate][nearest_position])

    def are_neighbours(self, one: str, other: str) -> bool:
        """Say whether two municipalities, given by code, have 1 km cells that touch at a side or a corner."""
        own_cells = self.cells[self.municipalities == int(one)]
        # Adding COLS to a cell's number moves one row south, and adding 1 moves one column east.
        row_steps = [-COLS, 0, COLS]
        col_steps = [-1, 0, 1]
        # `add.outer` gives every sum of one item from each list: here, the nine steps to a cell's 3 × 3 block.
        block_steps = np.add.outer(row_steps, col_steps).ravel()
        own_and_touching_cells = np.add.outer(own_cells, block_steps).ravel()
        return int(other) in self.municipalities_at(own_and_touching_cells)

    def subdivisions(self, land_cells: Cells) -> tuple[str, ...]:
        """Return the codes of the subdivisions that hold these cells, ascending."""
        subdivision_numbers = self._subdivision_of_each_cell[self._positions(land_cells)]
        return _subdivision_codes(subdivision_numbers)

    def locate(self, land_cells: Cells) -> LocatedLand:
        """Group these 1 km land cells by the subdivision that each lies in."""
        subdivision_numbers = self._subdivision_of_each_cell[self._positions(land_cells)]
        by_subdivision = {}
        for code in _subdivision_codes(subdivision_numbers):
            # These are the positions, in `land_cells`, of the cells that lie in this subdivision.
            by_subdivision[code] = np.flatnonzero(subdivision_numbers == int(code))
        return LocatedLand(land_cells, by_subdivision)

    def highest_by_subdivision(self, on_land: NDArray[np.floating | np.bool_]) -> dict[str, float]:
        """Return each subdivision's highest value, to two decimals. One whose values are all NaN is left out.

        `on_land` has one value for each 5 km cell with land, in the order of `land_5km.cells`. If they are true or
        false, a subdivision gets 1 if any of its cells is true, and otherwise 0.
        """
        spans = self._subdivision_spans
        # This has all the values of the first subdivision, then all those of the second, and so on.
        grouped_values = on_land.take(spans.positions)
        # `reduceat` gives one maximum for each stretch from one start to the next, and so for each subdivision.
        highest = np.fmax.reduceat(grouped_values, spans.starts).tolist()
        by_code = zip(spans.codes, highest, strict=True)
        return {code: round(value, 2) for code, value in by_code if not math.isnan(value)}

    @cached_property
    def land_cells(self) -> dict[str, int]:
        """This is how many 1 km land cells each municipality has, by its seven-digit code."""
        codes, counts = np.unique(self.municipalities, return_counts=True)
        return {f"{code:07d}": count for code, count in zip(codes.tolist(), counts.tolist(), strict=True)}

    @cached_property
    def coastal(self) -> frozenset[str]:
        """These are the codes of the municipalities that have a 1 km cell beside one that is not land."""
        is_inland = np.ones(self.cells.size, bool)
        # These steps lead to the cell to the north, west, east and south. At sea, the municipality is 0.
        for step in (-COLS, -1, 1, COLS):
            is_inland &= self.municipalities_at(self.cells + step) != 0
        return frozenset(f"{code:07d}" for code in np.unique(self.municipalities[~is_inland]))

    @cached_property
    def land_5km(self) -> Land5km:
        """These are the 5 km cells with land, and how many 1 km land cells each holds."""
        # `bincount` counts, for every 5 km cell's number, the land cells that lie in it.
        land_counts = np.bincount(self._cells_5km)
        cells_with_land = np.flatnonzero(land_counts)
        return Land5km(cells_with_land, land_counts[cells_with_land])

    @cached_property
    def _subdivision_spans(self) -> _SubdivisionSpans:
        """These are the 5 km cells of every subdivision, listed one subdivision after another.

        In that order, `highest_by_subdivision` can find every subdivision's highest value in one pass.
        """
        # Each land cell's subdivision and 5 km cell are packed into one number, so that `distinct` can sort the pairs
        # and drop repeats. `divmod` then unpacks them.
        mesh_size = ROWS_5KM * COLS_5KM
        pairs = self._subdivision_of_each_cell.astype(np.int64) * mesh_size + self._cells_5km
        # Keeping only the first of each run of equal pairs leaves less to sort.
        fewer_pairs = pairs[_run_starts(pairs)]
        subdivisions, cells_5km = np.divmod(distinct(fewer_pairs), mesh_size)
        return _SubdivisionSpans(
            codes=_subdivision_codes(subdivisions),
            starts=_run_starts(subdivisions),
            positions=np.searchsorted(self.land_5km.cells, cells_5km),
        )

    def _positions(self, cells: Cells) -> NDArray[np.intp]:
        """Return the position in `self.cells` of each of these 1 km cells.

        A cell at sea is not there. It gets the position of some land cell, so that the result can always be an index.
        """
        # For a cell after the last land cell, `searchsorted` gives a position past the end. `minimum` pulls that back.
        return np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)

    @cached_property
    def _subdivision_of_each_cell(self) -> NDArray[np.int32]:
        """This is each land cell's subdivision code, as a number."""
        # These make a look-up table: every municipality, ascending, and the subdivision of each.
        codes = list(self.areas[AreaLevel.MUNICIPALITY])
        municipality_numbers = [int(code) for code in codes]
        subdivision_numbers = np.array([int(self.areas.subdivision_of(code)) for code in codes], np.int32)
        # The cells come in runs of one municipality. For speed, each run is looked up once and its answer repeated.
        run_starts = _run_starts(self.municipalities)
        run_lengths = np.diff(run_starts, append=self.cells.size)
        table_rows = np.searchsorted(municipality_numbers, self.municipalities[run_starts])
        return np.repeat(subdivision_numbers[table_rows], run_lengths)

    @cached_property
    def _cells_5km(self) -> Cells:
        """This is the 5 km cell that holds each land cell."""
        return cells_5km_of(self.cells)


def _run_starts(numbers: NDArray[np.integer]) -> NDArray[np.intp]:
    """Return where each run of equal numbers starts: [7, 7, 9, 9, 9, 7] gives [0, 2, 5]."""
    is_new = np.ones(numbers.size, bool)
    is_new[1:] = numbers[1:] != numbers[:-1]
    return np.flatnonzero(is_new)


def _subdivision_codes(subdivisions: NDArray[np.integer]) -> tuple[str, ...]:
    """Turn subdivisions' numbers into six-digit codes, each once and ascending: 11000 becomes "011000"."""
    return tuple(f"{code:06d}" for code in distinct(subdivisions.astype(np.int64)).tolist())


@cache
def built_in_map() -> AreaMap:
    """Return the map of municipalities that comes with senjo. It is read from disk only once."""
    return AreaMap.load(BUILT_IN)
