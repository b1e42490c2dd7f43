"""The key of a river in a cell, by which a basin index is matched to its thresholds."""

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Cells

RIVER_BITS = 27
"""A river's number has eight digits, which fit in this many bits."""


def river_keys(cells: Cells, rivers: NDArray[np.integer]) -> NDArray[np.int64]:
    """Pack each 1 km cell and its river's number into one number, so that such pairs can be sorted and matched.

    The river takes the low `RIVER_BITS` bits, and the cell those above them.
    """
    return (cells << RIVER_BITS) | rivers
