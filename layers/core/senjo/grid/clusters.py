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
    # The cells are renumbered as if the mesh had one more column, so that the end of a row does not touch the start of
    # the next.
    width = mesh_cols + 1
    renumbered = cells + cells // mesh_cols
    # The work is done on strips, which are far fewer than cells. A strip is cells that stand side by side in one row,
    # so a new strip starts after each gap. `strip_bounds` has where each starts in `cells`, and where the last ends.
    after_gaps = np.flatnonzero(renumbered[1:] - renumbered[:-1] > 1) + 1
    strip_bounds = np.concatenate(([0], after_gaps, [cells.size]))
    starts = strip_bounds[:-1]
    stops = strip_bounds[1:]
    west_ends = renumbered[starts]
    east_ends = renumbered[stops - 1]
    lower_strips, upper_strips = _touching_strips(west_ends, east_ends, width)
    cluster_of_strip = group_of(starts.size, lower_strips, upper_strips)
    return cluster_of_strip.repeat(stops - starts)


def _touching_strips(west_ends: Cells, east_ends: Cells, width: int) -> tuple[Numbers, Numbers]:
    """Find each pair of strips that touch by a side or a corner. Return the lower of each pair, and then the upper.

    Strip `i` is the cells of one row from `west_ends[i]` to `east_ends[i]`, on a mesh of this `width` whose last column
    is empty. The strips must be in ascending order.
    """
    # In the row above, a strip touches the strips from `first_above` up to, but not including, `stop_above`. Taking
    # away `width` moves one row north, and the 1 allows for touching at a corner.
    first_above = np.searchsorted(east_ends, west_ends - width - 1)
    stop_above = np.searchsorted(west_ends, east_ends - width + 1, side="right")
    lower_strips, number_among_touched = count_off(stop_above - first_above)
    upper_strips = first_above[lower_strips] + number_among_touched
    return lower_strips, upper_strips


def number_clusters(mask: Mask) -> Numbers:
    """Return a grid of the mask's shape, with the number of each marked cell's cluster, from 1, and 0 elsewhere.

    A cluster is marked cells that are joined by sides or corners.
    """
    cells = np.flatnonzero(mask)
    numbers = np.zeros(mask.size, np.intp)
    numbers[cells] = cluster_of(cells, mask.shape[1]) + 1
    return numbers.reshape(mask.shape)


def group_of(count: int, link_starts: Numbers, link_ends: Numbers) -> Numbers:
    """Sort `count` items into groups, where item `link_starts[i]` is linked to `link_ends[i]`. Return each one's group.

    Items that are linked, even through others, are one group. Groups are numbered from 0, in order of first member. So
    five items with the links 0–3 and 1–4 give [0, 1, 2, 0, 1].
    """
    items = np.arange(count)
    # An item's leader is the lowest item known to be in its group. At first, each leads itself.
    leader = items.copy()
    # Every link joins two leaders, and is dropped once they are in one group.
    while link_starts.size:
        # The higher end of each link now follows the lower. With several links, `minimum.at` gives it the lowest.
        np.minimum.at(leader, np.maximum(link_starts, link_ends), np.minimum(link_starts, link_ends))
        # That makes chains of leaders. Each round gives every item its leader's leader, which halves every chain, so
        # log2(count) rounds are enough.
        for _round in range(count.bit_length()):
            leader = leader[leader]
        link_starts = leader[link_starts]
        link_ends = leader[link_ends]
        joins_two_groups = link_starts != link_ends
        link_starts = link_starts[joins_two_groups]
        link_ends = link_ends[joins_two_groups]
    # A group's number is how many leaders come before its own.
    is_leader = leader == items
    leaders_so_far = np.cumsum(is_leader)
    return np.asarray(leaders_so_far[leader] - 1)
