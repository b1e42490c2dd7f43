"""Level 5, as in JMA's 気象等に関する特別警報の指標: enough cells together, and heavy rain still to come."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from senjo.grid.clusters import cluster_of
from senjo.grid.mesh import COLS, Cells
from senjo.hazards.index import Index
from senjo.hazards.settings import WarningSettings
from senjo.hazards.tally import Comparison, EmergencyFigures, Tally


def add_level_5(
    tally: Tally, comparisons: Sequence[Comparison], cells_needed: int, rain: Index, rules: WarningSettings
) -> None:
    """Add one index's comparisons for level 5 to a tally. They are one for each table, and share their leads."""
    if not comparisons:
        return
    is_soon = (rain.leads_min > 0) & (rain.leads_min <= rules.heavy_rain_lead_min)
    for comparison, together in zip(comparisons, _cells_together(comparisons), strict=True):
        hourly_mm = rain.at(comparison.table.cells, rain.leads_min[is_soon])
        heaviest_mm = np.fmax.reduce(hourly_mm, axis=0, initial=np.nan)
        is_enough = together >= cells_needed
        is_heavy = heaviest_mm >= np.float32(rules.heavy_rain_mm)
        lacks_rain = np.isnan(heaviest_mm) | np.isnan(hourly_mm).any(axis=0)
        tally.leave_undecided(comparison.table, is_enough & lacks_rain & ~is_heavy)
        figures = EmergencyFigures(together, cells_needed, heaviest_mm, rules.heavy_rain_mm)
        tally.add(replace(comparison, emergency=figures), meets=is_enough & is_heavy)


def _cells_together(comparisons: Sequence[Comparison]) -> list[NDArray[np.int32]]:
    """Count, for each comparison's leads and rows, the joined cells that reach their thresholds at that lead.

    Cells join across municipalities and offices (ours), so the rows of all the tables are grouped at once.
    """
    counts = [np.zeros(each.shares.shape, np.int32) for each in comparisons]
    for time in range(comparisons[0].leads_min.size):
        rows_reached = [np.flatnonzero(each.shares[time] >= 1) for each in comparisons]
        cells = [each.table.cells[rows] for each, rows in zip(comparisons, rows_reached, strict=True)]
        sizes = _group_sizes(np.concatenate(cells))
        start = 0
        for together, rows in zip(counts, rows_reached, strict=True):
            together[time, rows] = sizes[start : start + rows.size]
            start += rows.size
    return counts


def _group_sizes(cells: Cells) -> NDArray[np.intp]:
    """Count, for each cell, the cells that are joined to it by sides or corners. One listed twice counts once."""
    if not cells.size:
        return np.empty(0, np.intp)
    distinct, places = np.unique(cells, return_inverse=True)
    groups = cluster_of(distinct, COLS)
    size_of_group = np.bincount(groups)
    return size_of_group[groups[places]]
