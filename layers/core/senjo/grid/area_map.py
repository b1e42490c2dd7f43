"""The municipality of each 1 km land cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from senjo.grid.areas import BUILT_IN, AreaLevel, Areas
from senjo.grid.mesh import COLS, COLS_5KM, ROWS_5KM, Cells, Floats, cells_5km_of

_FILE = "cells.npz"


@dataclass(frozen=True, eq=False)
class AreaMap:
    areas: Areas
    cells: Cells
    """The land cells, ascending."""
    municipalities: NDArray[np.int32]
    """Each land cell's municipality code, as a number."""

    @classmethod
    def load(cls, folder: Path) -> Self:
        with np.load(folder / _FILE) as stored:
            return cls(Areas.load(folder), np.cumsum(stored["gaps"], dtype=np.int64), stored["municipalities"])

    def save(self, folder: Path) -> None:
        self.areas.save(folder)
        # Nearly every gap between one land cell and the next is 1, which compresses to almost nothing.
        gaps = np.diff(self.cells, prepend=0).astype(np.int32)
        np.savez_compressed(folder / _FILE, format=1, gaps=gaps, municipalities=self.municipalities)

    def land(self, cells: Cells) -> Cells:
        """Those of the cells that lie in a municipality."""
        return np.compress(self.cells[self._find(cells)] == cells, cells)

    def cells_of(self, subdivision: str) -> Cells:
        return np.compress(self._subdivisions == int(subdivision), self.cells)

    def municipalities_at(self, cells: Cells) -> NDArray[np.int32]:
        """0 at sea."""
        found = self._find(cells)
        return np.where(self.cells[found] == cells, self.municipalities[found], 0)

    def nearest(self, municipalities: Sequence[int], cell: int) -> int:
        """Finds which of these municipalities has the land that is nearest a cell."""
        among = np.flatnonzero(np.isin(self.municipalities, municipalities))
        rows, cols = np.divmod(self.cells[among], COLS)
        return int(self.municipalities[among[np.hypot(rows - cell // COLS, cols - cell % COLS).argmin()]])

    def are_neighbours(self, one: str, other: str) -> bool:
        """Says whether two municipalities have cells that touch."""
        steps = np.add.outer([-COLS, 0, COLS], [-1, 0, 1]).ravel()
        around = np.add.outer(self.cells[self.municipalities == int(one)], steps).ravel()
        return int(other) in self.municipalities_at(around)

    def subdivisions(self, land_cells: Cells) -> tuple[str, ...]:
        """The codes of the subdivisions that hold these cells, ascending."""
        return _codes(self._subdivisions[self._find(land_cells)])

    def highest_in(self, land_cells: Cells, values: Floats) -> dict[str, float]:
        """By subdivision, of the values that are known."""
        is_known = ~np.isnan(values)
        owners, known = self._subdivisions[self._find(land_cells[is_known])], values[is_known]
        return {code: float(known[owners == int(code)].max()) for code in _codes(owners)}

    def highest_by_subdivision(self, on_land: NDArray[np.floating | np.bool_]) -> dict[str, float]:
        """From a value for each 5 km cell with land. Subdivisions in which all are NaN are left out."""
        codes, starts, places = self._blocks_by_subdivision
        highest = np.fmax.reduceat(on_land.take(places), starts).tolist()
        return {code: round(value, 2) for code, value in zip(codes, highest, strict=True) if not math.isnan(value)}

    @cached_property
    def land_cells(self) -> dict[str, int]:
        """How many each municipality has."""
        codes, counts = np.unique(self.municipalities, return_counts=True)
        return {f"{code:07d}": count for code, count in zip(codes.tolist(), counts.tolist(), strict=True)}

    @cached_property
    def coastal(self) -> frozenset[str]:
        """The municipalities with a cell beside one that is not land."""
        is_inland = np.logical_and.reduce([np.isin(self.cells + step, self.cells) for step in (-COLS, -1, 1, COLS)])
        return frozenset(f"{code:07d}" for code in np.unique(self.municipalities[~is_inland]))

    @cached_property
    def land_5km(self) -> tuple[Cells, NDArray[np.intp]]:
        """The 5 km cells with land, and how many land cells each holds."""
        return np.unique(self._cells_5km, return_counts=True)

    @cached_property
    def _blocks_by_subdivision(self) -> tuple[tuple[str, ...], NDArray[np.intp], Cells]:
        size = ROWS_5KM * COLS_5KM
        subdivisions, cells = np.divmod(np.unique(self._subdivisions.astype(np.int64) * size + self._cells_5km), size)
        return (
            _codes(subdivisions),
            np.flatnonzero(np.diff(subdivisions, prepend=-1)),
            np.searchsorted(self.land_5km[0], cells),
        )

    def _find(self, cells: Cells) -> NDArray[np.intp]:
        return np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)

    @cached_property
    def _subdivisions(self) -> NDArray[np.int32]:
        codes = list(self.areas[AreaLevel.MUNICIPALITY])
        parents = np.array([int(self.areas.subdivision_of(code)) for code in codes], np.int32)
        return parents[np.searchsorted([int(code) for code in codes], self.municipalities)]

    @cached_property
    def _cells_5km(self) -> Cells:
        return cells_5km_of(self.cells)


def _codes(subdivisions: NDArray[np.integer]) -> tuple[str, ...]:
    return tuple(f"{code:06d}" for code in sorted(set(subdivisions.tolist())))


@cache
def built_in_map() -> AreaMap:
    return AreaMap.load(BUILT_IN)
