"""Fields kept as runs of equal cells, the way JMA sends them: 8.6 million cells in some 200,000 runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import COLS, ROWS, Cells, Floats, Window

# Finding one cell among the runs takes as long as expanding this many.
_SEARCH_COST = 50


@dataclass(frozen=True, eq=False)
class Runs:
    """A field's cells, row after row, as runs of one level each. A level is a number that stands for a value."""

    levels: NDArray[Any]
    """Each run's level, as an integer of any size."""
    lengths: NDArray[np.int64]
    level_values: Floats
    """The value of each level. Level 0 is missing, and its value is NaN."""

    @classmethod
    def from_levels(cls, levels: NDArray[np.integer], level_values: Floats) -> Self:
        """Make the runs of a field that is given as a level for each cell. `level_values` has each level's value.

        The cells [2, 2, 2, 0, 1, 1] give three runs, with the levels [2, 0, 1] and the lengths [3, 1, 2].
        """
        flat = levels.ravel()
        # A run starts at the first cell, and at each cell whose level differs from the one before.
        changes = np.flatnonzero(flat[1:] != flat[:-1]) + 1
        starts = np.append(0, changes)
        # It lasts until the next start or, if it is the last, until the end of the field.
        lengths = np.diff(starts, append=flat.size)
        return cls(flat[starts].astype(np.int64), lengths, level_values)

    @cached_property
    def values(self) -> Floats:
        """This is the value of each run."""
        return self.level_values.take(self.levels)

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        """This is the position just after each run's last cell. The lengths [3, 1, 2] give [3, 4, 6]."""
        return np.cumsum(self.lengths)

    def expand(self) -> NDArray[np.float32]:
        """Return every cell's value, row after row."""
        # Look up each run's value. `take` would do the same, but would first copy the levels into 64-bit integers.
        run_values = self.level_values.astype(np.float32)[self.levels]
        return np.repeat(run_values, self.lengths)

    def at(self, positions: Cells) -> Floats:
        """Return the values at these positions, which count the field's cells row after row."""
        cell_count = self.ends[-1]
        is_expanding_quicker = positions.size * _SEARCH_COST > cell_count
        if is_expanding_quicker:
            # For many positions, write out every cell's level, in the smallest integers that fit, and pick from those.
            small_levels = self.levels.astype(np.min_scalar_type(self.level_values.size))
            cell_levels = np.repeat(small_levels, self.lengths)
            return self.level_values.take(cell_levels.take(positions))
        # For a few, search for the run that holds each: the first that ends after it.
        run_indices = np.searchsorted(self.ends, positions, side="right")
        return self.level_values.take(self.levels.take(run_indices))


@dataclass(frozen=True)
class Patch:
    """Runs that fill one rectangle of the 1 km mesh."""

    window: Window
    runs: Runs

    def at(self, cells: Cells) -> Floats:
        """Return the values of these 1 km cells, with NaN for those outside the rectangle."""
        window = self.window
        is_whole_mesh = window == Window()
        if is_whole_mesh:
            return self.runs.at(cells)
        # These count from the rectangle's north-western cell, as its runs do.
        rows = cells // COLS - window.row
        cols = cells % COLS - window.col
        is_inside = (rows >= 0) & (rows < window.rows) & (cols >= 0) & (cols < window.cols)
        positions = rows * window.cols + cols
        values = np.full(cells.shape, np.nan)
        values[is_inside] = self.runs.at(positions[is_inside])
        return values


def highest_at(patches: list[Patch], cells: Cells) -> Floats:
    """Return the highest value that any patch gives each cell, and NaN where none gives one."""
    highest = np.full(cells.shape, np.nan)
    for patch in patches:
        # `fmax` takes the higher of two values, and prefers any number to NaN.
        highest = np.fmax(highest, patch.at(cells))
    return highest


def merge(patches: Sequence[Patch]) -> Patch:
    """Join patches into one of the whole mesh, with the highest value that any gives each cell.

    The patches' levels may stand for different values, so the result has levels of its own.
    """
    canvas = np.full((ROWS, COLS), np.nan)
    for patch in patches:
        rectangle = canvas[patch.window.slices]
        patch_values = np.repeat(patch.runs.values, patch.runs.lengths).reshape(rectangle.shape)
        # This writes the higher value into the canvas itself, and prefers any number to NaN.
        np.fmax(rectangle, patch_values, out=rectangle)
    # The new levels count from 1 through all the patches' values, ascending. Level 0 stays "missing".
    all_values = np.unique(np.concatenate([patch.runs.level_values[1:] for patch in patches]))
    levels = np.where(np.isnan(canvas), 0, np.searchsorted(all_values, canvas) + 1)
    level_values = np.append(np.nan, all_values)
    whole_mesh = Window()
    return Patch(whole_mesh, Runs.from_levels(levels, level_values))
