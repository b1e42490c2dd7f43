"""From 1 km rain, kept as runs, to its means on the 5 km mesh."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, COLS_5KM, ROWS_5KM
from senjo.grid.runs import Patch, merge

Rain = NDArray[np.float32]
"""Millimetres on the 5 km mesh, NaN where missing."""

MAX_HOURLY_MM = 10_000
"""The most that `mean_5km` can add up. JMA's highest level is 255."""
# The low bits of a sum, which count up to a block's 30 cells.
_COUNT_BITS = 5
_COUNT_MASK = (1 << _COUNT_BITS) - 1
# As many runs as stay in the processor's cache.
_BATCH = 2**15


def mean_5km(patches: Sequence[Patch], min_valid_cells: int) -> Rain:
    """Return each 5 km cell's mean over its valid 1 km cells. Where patches overlap, the higher value counts.

    A 5 km cell with fewer than `min_valid_cells` valid ones, of its thirty, is NaN.
    """
    patch = patches[0] if len(patches) == 1 else merge(patches)
    # Each sum holds the count of valid cells in its low bits, and the rain in hundredths of a millimetre above them.
    sums = _block_sums(patch)
    counts = (sums & _COUNT_MASK).astype(np.float32)
    # Dividing by NaN, where too few are valid, gives NaN.
    counts[counts < min_valid_cells] = np.nan
    means = (sums >> _COUNT_BITS).astype(np.float32) / (100 * counts)
    return on_whole_mesh(means, first_row=patch.window.row // BLOCK_ROWS)


def on_whole_mesh(rows: Rain, first_row: int) -> Rain:
    """Put some consecutive rows of the 5 km mesh in their place, starting at `first_row`. All other rows are NaN."""
    if len(rows) == ROWS_5KM:
        return rows
    whole = np.full((ROWS_5KM, COLS_5KM), np.nan, np.float32)
    whole[first_row : first_row + len(rows)] = rows
    return whole


def _block_sums(patch: Patch) -> NDArray[np.int32]:
    """Add up the rain, and count the valid cells, in each block of 1 km cells that makes a 5 km cell.

    The result has only those rows of the 5 km mesh that the patch reaches.

    The runs are never expanded, which would be far slower. Along a row the value changes only where a run ends, so only
    those steps up and down are placed, and a running sum then gives every block's total.

    One integer carries a cell's hundredths of a millimetre and, in its low bits, a count of 1. So a single exact sum
    gives both a block's rain and its number of valid cells.
    """
    runs = patch.runs
    window = patch.window
    hundredths = np.round(np.clip(runs.level_values, 0, MAX_HOURLY_MM) * 100)
    # A run's "height" is that integer for each of its cells. It is 0 where the rain is missing.
    heights = np.nan_to_num(hundredths * (1 << _COUNT_BITS) + 1).astype(np.int32).take(runs.levels)
    # Two spare columns take the steps at a row's eastern end. They are cut off at the last.
    width = COLS_5KM + 2
    # Rows count from the top of the patch's first block.
    top = window.row % BLOCK_ROWS
    height = math.ceil((top + window.rows) / BLOCK_ROWS)
    changes = np.zeros(height * width, np.int32)

    def step(rows: NDArray[np.int32], cols: NDArray[np.int32], rises: NDArray[np.int32]) -> None:
        """Place some steps. Each adds to the rest of its own block, and to the whole width of every block after it."""
        blocks = cols // BLOCK_COLS
        places = (rows // BLOCK_ROWS * width + blocks).astype(np.intp)
        # The cells of its own block that lie west of a step don't rise, so that much is put off to the next block.
        deferred = rises * (cols - blocks * BLOCK_COLS)
        np.add.at(changes, places, rises * BLOCK_COLS - deferred)
        np.add.at(changes[1:], places, deferred)

    ends = runs.ends[:-1]
    rises = heights[1:] - heights[:-1]
    for first in range(0, ends.size, _BATCH):
        batch = np.s_[first : first + _BATCH]
        starts = ends[batch].astype(np.int32)
        rows = starts // window.cols
        step(rows + top, starts - rows * window.cols + window.col, rises[batch])
    # Each row climbs from 0 to the height before its first cell, and comes down again after its last.
    rows = np.arange(window.rows, dtype=np.int32)
    last = heights[np.searchsorted(runs.ends, (rows + 1) * np.int64(window.cols))]
    step(rows + top, np.full_like(rows, window.col), np.append(heights[0], last[:-1]))
    step(rows + top, np.full_like(rows, window.col + window.cols), -last)
    return np.cumsum(changes, dtype=np.int32).reshape(height, width)[:, :COLS_5KM]
