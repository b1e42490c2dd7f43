"""Rain in the fine cells themselves, which is kept only when a 5 km cell takes their maximum (`cell_rain = max`).

The maximum is that of the 1 km cells' 3-hour totals. Adding up each hour's maximum would give more rain than fell
anywhere, since the wettest cell moves: on 17 August 2021 it gives 174 mm, where the wettest cell had 140.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, Cells, Values, cells_within, distinct
from senjo.grid.runs import Patch, highest_at
from senjo.rainband.means import Rain

_CELLS_IN_A_BLOCK = BLOCK_ROWS * BLOCK_COLS


@dataclass(frozen=True, eq=False)
class FineRain:
    """An hour's rain on the 1 km mesh. To save memory it has only the 5 km cells in which it rained."""

    cells: Cells
    """Those 5 km cells, ascending."""
    blocks_mm: Values
    """A row for each of them, with the rain of its thirty 1 km cells. NaN is missing."""
    grid: str = ""
    """For a user's own rain, which grid it is on. The rows then have that grid's cells in place of the 1 km ones."""

    @classmethod
    def of(cls, patches: list[Patch], means: Rain) -> Self:
        """Read an hour's 1 km cells from its patches. Its 5 km `means` show where it rained."""
        wet_cells = np.flatnonzero(means > 0)
        fine_mm = highest_at(patches, cells_within(wet_cells))
        return cls(wet_cells, fine_mm.astype(np.float32).reshape(-1, _CELLS_IN_A_BLOCK))

    @classmethod
    def mean_of(cls, rates: Sequence["FineRain"]) -> Self:
        """Make an hour's rain from the radar's rates within that hour, in mm/h."""
        added = cls.sum_of(rates)
        return replace(added, blocks_mm=added.blocks_mm / np.float32(len(rates)))

    @classmethod
    def sum_of(cls, parts: Sequence["FineRain"]) -> Self:
        """Add several amounts of rain together, fine cell by fine cell. They must all have the same `grid`."""
        wet_cells = distinct(np.concatenate([part.cells for part in parts]))
        # Starting the sum from the first part, and not from 0, saves a copy.
        first, *others = (part.at(wet_cells) for part in parts)
        return cls(wet_cells, sum(others, start=first), parts[0].grid)

    def at(self, cells: Cells) -> Values:
        """Return a row for each of these 5 km cells, with the rain of its fine cells. A dry cell's row is all 0."""
        blocks_mm = np.zeros((cells.size, self.blocks_mm.shape[1]), np.float32)
        is_wet = np.isin(cells, self.cells, kind="table")
        stored_rows = np.searchsorted(self.cells, cells[is_wet])
        blocks_mm[is_wet] = self.blocks_mm[stored_rows]
        return blocks_mm

    def maxima(self, means: Rain) -> Rain:
        """Return the rain of the wettest fine cell in each cell of the whole 5 km mesh.

        `means` has the same hour's 5 km means. A cell whose mean is NaN has no maximum either.
        """
        # Only the wet cells are stored. A dry cell's maximum is its mean, which is 0.
        maxima = means.copy()
        # `fmax` passes over NaN.
        maxima.put(self.cells, np.fmax.reduce(self.blocks_mm, axis=1))
        maxima[np.isnan(means)] = np.nan
        return maxima
