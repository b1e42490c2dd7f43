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
    # Each sum is a block's rain in hundredths of a millimetre, times 32, plus its count of valid cells. So `&` takes
    # the remainder on division by 32, which is the count, and `>>` the quotient, which is the rain.
    sums = _block_sums(patch)
    counts = sums.astype(np.uint8) & _COUNT_MASK  # The lowest byte is enough to hold the count.
    # One division both takes the mean and turns hundredths into millimetres.
    divisors = counts * np.float32(100)
    # Dividing by NaN, where too few are valid, gives NaN.
    np.copyto(divisors, np.nan, where=counts < min_valid_cells)
    means = (sums >> _COUNT_BITS).astype(np.float32)
    means /= divisors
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

    One sum gives both, because each valid cell is packed as its hundredths of a millimetre times 32, plus 1. A block
    has only 30 cells, so the 1s never add up to 32. The result has only the 5 km rows that the patch reaches.

    Writing the runs out cell by cell would be far slower. Going east along a row, the value changes only where a run
    starts. So this notes how much each block's sum differs from that of the block to its west, and then adds those
    differences up.
    """
    runs = patch.runs
    window = patch.window
    # Each run has a level, and `level_values` has each level's millimetres. Missing rain is NaN, and is packed as 0.
    hundredths = np.round(np.clip(runs.level_values, 0, MAX_HOURLY_MM) * 100)
    packed_by_level = np.nan_to_num(hundredths * (1 << _COUNT_BITS) + 1).astype(np.int32)
    packed_by_run = packed_by_level.take(runs.levels)
    # A row falls to 0 just past its last cell. That is noted in two blocks, which may both lie beyond the mesh. So
    # there are two spare columns, which the result leaves out.
    width = COLS_5KM + 2
    # The patch may start this many 1 km rows below the top of a block.
    top = window.row % BLOCK_ROWS
    height = math.ceil((top + window.rows) / BLOCK_ROWS)
    differences = np.zeros(height * width, np.int32)

    def note_rises(rows: NDArray[np.int32], cols: NDArray[np.int32], rises: NDArray[np.int32]) -> None:
        """Note in `differences` that the value rises by these amounts, from each of these 1 km cells eastward.

        A block is five cells wide. So a rise of 10 at its third cell adds 30 to its sum, and 50 to that of each block
        further east. That is noted as 30 for this block and 20 more for the next. A fall is a negative rise.
        """
        blocks = cols // BLOCK_COLS
        # `differences` has the blocks row after row, `width` to a row.
        positions = (rows // BLOCK_ROWS * width + blocks).astype(np.intp)
        # The rise misses the cells of its own block that lie west of it. The next block gains that much more.
        for_next_block = rises * (cols - blocks * BLOCK_COLS)
        # `add.at` adds each amount at its position, even where a position repeats. `[1:]` shifts them all one block on.
        np.add.at(differences, positions, rises * BLOCK_COLS - for_next_block)
        np.add.at(differences[1:], positions, for_next_block)

    # Each run but the first starts where the one before ends, with a rise or a fall. `ends` has the position just after
    # each run, counting the window's cells row after row. Batches are only for speed.
    run_starts = runs.ends[:-1]
    rises = packed_by_run[1:] - packed_by_run[:-1]
    for first in range(0, run_starts.size, _BATCH):
        batch = np.s_[first : first + _BATCH]
        starts = run_starts[batch].astype(np.int32)
        rows = starts // window.cols
        note_rises(rows=rows + top, cols=starts - rows * window.cols + window.col, rises=rises[batch])
    # Runs carry on from one row to the next, but each row must be summed from 0. So at its western end a row rises to
    # the value on which the row before ended (the first row, to the first run's), and at its eastern end it falls to 0.
    rows = np.arange(window.rows, dtype=np.int32)
    row_ends = (rows + 1) * np.int64(window.cols)
    # A row's last cell is in the first run that ends with the row, or later.
    last_of_each_row = packed_by_run[np.searchsorted(runs.ends, row_ends)]
    carried_into_each_row = np.append(packed_by_run[0], last_of_each_row[:-1])
    western_ends = np.full_like(rows, window.col)
    eastern_ends = np.full_like(rows, window.col + window.cols)
    note_rises(rows=rows + top, cols=western_ends, rises=carried_into_each_row)
    note_rises(rows=rows + top, cols=eastern_ends, rises=-last_of_each_row)
    # Every row falls back to 0, so one running sum can go through them all.
    return np.cumsum(differences, dtype=np.int32).reshape(height, width)[:, :COLS_5KM]
