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
        """Make the runs of a field that is given as a level for each cell."""
        flat = levels.ravel()
        changes = np.flatnonzero(flat[1:] != flat[:-1]) + 1
        starts = np.append(0, changes)
        lengths = np.diff(starts, append=flat.size)
        return cls(flat[starts].astype(np.int64), lengths, level_values)

    @cached_property
    def values(self) -> Floats:
        """This is the value of each run."""
        return self.level_values.take(self.levels)

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        """This is the position just after each run's last cell."""
        return np.cumsum(self.lengths)

    def expand(self) -> NDArray[np.float32]:
        """Return every cell's value, row after row."""
        # Indexing, unlike `take`, makes no wide copy of the levels.
        run_values = self.level_values.astype(np.float32)[self.levels]
        return np.repeat(run_values, self.lengths)

    def at(self, positions: Cells) -> Floats:
        """Return the values at these positions, which count the field's cells row after row."""
        is_expanding_quicker = positions.size * _SEARCH_COST > self.ends[-1]
        if is_expanding_quicker:
            small_levels = self.levels.astype(np.min_scalar_type(self.level_values.size))
            cell_levels = np.repeat(small_levels, self.lengths)
            return self.level_values.take(cell_levels.take(positions))
        runs = np.searchsorted(self.ends, positions, side="right")
        return self.level_values.take(self.levels.take(runs))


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
        highest = np.fmax(highest, patch.at(cells))
    return highest


def merge(patches: Sequence[Patch]) -> Patch:
    """Join patches into one of the whole mesh, with the highest value that any gives each cell.

    The patches' levels may stand for different values, so the result has levels of its own.
    """
    canvas = np.full((ROWS, COLS), np.nan)
    for patch in patches:
        target = canvas[patch.window.slices]
        own = np.repeat(patch.runs.values, patch.runs.lengths).reshape(target.shape)
        np.fmax(target, own, out=target)
    # The new levels count from 1 through all the patches' values, ascending. Level 0 stays "missing".
    values = np.unique(np.concatenate([patch.runs.level_values[1:] for patch in patches]))
    levels = np.where(np.isnan(canvas), 0, np.searchsorted(values, canvas) + 1)
    return Patch(Window(), Runs.from_levels(levels, np.append(np.nan, values)))
