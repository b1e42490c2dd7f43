"""Clusters: sets of cells that are joined by sides or corners.

`scipy.ndimage.label` gives the same numbers, but scipy would add 0.3 s to Detect's cold start and 100 MB to its layer.
"""

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Cells, Mask
from senjo.grid.polygons import count_off

Numbers = NDArray[np.intp]


def cluster_of(cells: Cells, mesh_cols: int) -> Numbers:
    """Return the number of each cell's cluster. Cells that are joined by sides or corners get the same number.

    The clusters are numbered from 0, in the order in which they are met going row by row from the north-west.

    `cells` must be in ascending order. `mesh_cols` is the width of their mesh: `COLS` for 1 km cells, or `COLS_5KM`.
    """
    if not cells.size:
        return np.empty(0, np.intp)
    # An empty column is added to the mesh, so that the end of a row does not touch the start of the next.
    width = mesh_cols + 1
    places = cells + cells // mesh_cols
    # A strip is the cells that stand side by side in one row. There are far fewer strips than cells.
    breaks = np.flatnonzero(places[1:] - places[:-1] > 1) + 1
    bounds = np.concatenate(([0], breaks, [cells.size]))
    wests = places[bounds[:-1]]
    easts = places[bounds[1:] - 1]
    # In the row above, a strip touches those from `first_above` up to, but not including, `end_above`. Taking away
    # `width` moves one row north, and the 1 allows for touching at a corner.
    first_above = np.searchsorted(easts, wests - width - 1)
    end_above = np.searchsorted(wests, easts - width + 1, side="right")
    # Pair each strip with every one that it touches in the row above.
    lower, steps = count_off(end_above - first_above)
    upper = first_above[lower] + steps
    # Each strip's cluster is repeated for all of its cells.
    return group_of(wests.size, lower, upper).repeat(bounds[1:] - bounds[:-1])


def number_clusters(mask: Mask) -> Numbers:
    """Return a grid of the mask's shape, with the number of each marked cell's cluster, from 1, and 0 elsewhere.

    A cluster is marked cells that are joined by sides or corners.
    """
    cells = np.flatnonzero(mask)
    numbers = np.zeros(mask.size, np.intp)
    numbers[cells] = cluster_of(cells, mask.shape[1]) + 1
    return numbers.reshape(mask.shape)


def group_of(count: int, ones: Numbers, others: Numbers) -> Numbers:
    """Return the group of each of `count` things, where thing `ones[i]` is linked to `others[i]`.

    Things that are linked, even through others, are one group. Groups are numbered from 0, in order of first member.
    """
    everything = np.arange(count)
    # Each thing points to the first of its group as far as that is known: its leader.
    leader = everything.copy()
    while ones.size:
        # Of two linked leaders, the later now follows the earlier.
        np.minimum.at(leader, np.maximum(ones, others), np.minimum(ones, others))
        # Its followers go with it. Each round halves the way to the new leader.
        for _round in range(count.bit_length()):
            leader = leader[leader]
        # Only the links between different leaders still matter.
        ones = leader[ones]
        others = leader[others]
        is_apart = ones != others
        ones = ones[is_apart]
        others = others[is_apart]
    leaders_so_far = np.cumsum(leader == everything)
    return np.asarray(leaders_so_far[leader] - 1)
