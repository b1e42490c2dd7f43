"""Operations on the arrays of `senjo.sites.readings`, which have a row for each cycle and a column for each point.

An array with a single column says the same of every point. That is how a grid's arrays say which files came.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Mask

Columns = NDArray[np.intp]
"""Some points, by their positions among the columns."""
Rows = NDArray[np.integer]
"""A number of cycles for each point."""
Item = TypeVar("Item", bound=np.generic)


def with_rows(array: NDArray[Item], rows: int, missing: float) -> NDArray[Item]:
    """Cut an array to this many rows, or fill it up to that with older rows that hold `missing`."""
    if len(array) >= rows:
        return array[:rows]
    filled = np.empty((rows, *array.shape[1:]), array.dtype)
    filled[: len(array)] = array
    filled[len(array) :] = missing
    return filled


def in_columns(array: NDArray[Item], columns: Columns) -> NDArray[Item]:
    """Return the columns of some points. An array with one column holds for every point, and is returned whole."""
    if array.shape[-1] == 1:
        return array
    return array.take(columns, axis=-1)


def spread(marked: Mask, points: int) -> Mask:
    """Repeat a mask's single column for each point. A mask that has a column for each already is returned as it is.

    numpy could broadcast the single column, but combining masks of one shape is many times faster.
    """
    if marked.shape[1] == points:
        return marked
    wide = np.zeros((len(marked), points), bool)
    is_row_marked = marked[:, 0]
    wide[is_row_marked] = True
    return wide


def first_row(marked: Mask) -> Rows:
    """Return each point's newest marked row. A point with none gets the number of rows."""
    # `argmax` is several times slower down the columns of a large array. So the rows are numbered from `rows` down
    # to 1, and the highest number that is marked gives the newest row.
    rows = len(marked)
    countdown = np.arange(rows, 0, -1, dtype=np.min_scalar_type(rows))[:, np.newaxis]
    first: Rows = rows - (marked * countdown).max(axis=0).astype(np.int16)
    return first


def all_through(marked: Mask, cycles: int) -> Mask:
    """Mark each cycle that ends a run of at least `cycles` marked cycles.

    Rows go from newest to oldest, so with `cycles=2` the column 1 1 1 0 1 gives 1 1 0 0 0. A cycle beyond the last row
    counts as unmarked.
    """
    # `through` marks the ends of runs of `span` cycles, and `span` grows until it is `cycles`.
    through = marked
    span = 1
    while span < cycles:
        # Two spans that touch or overlap make one of up to twice the length.
        step = min(span, cycles - span)
        through = through & with_rows(through[step:], len(marked), missing=False)
        span += step
    return through
