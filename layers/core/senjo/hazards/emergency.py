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
    tally: Tally, comparisons: Sequence[Comparison], cells_needed: int, rain: Index, settings: WarningSettings
) -> None:
    """Judge level 5 on one index, and add the result to `tally`, which gathers the cycle's findings.

    A 1 km cell meets level 5 if at least `cells_needed` joined cells, itself included, reach their thresholds, and an
    hour of heavy rain is forecast for it soon. With enough cells but no heavy hour, a gap in that forecast could hide
    level 5, so its municipality is marked as undecided.

    Each of `comparisons` compares the index with one table of level-5 thresholds, whose rows are cells. They must all
    have the same leads. `rain` is the hourly rain, now and forecast.
    """
    if not comparisons:
        return
    is_soon = (rain.leads_min > 0) & (rain.leads_min <= settings.heavy_rain_lead_min)
    soon_leads_min = rain.leads_min[is_soon]
    for comparison, cluster_sizes in zip(comparisons, _cluster_sizes_by_row(comparisons), strict=True):
        hourly_mm = rain.at(comparison.table.cells, soon_leads_min)
        # Each row's heaviest hour. `fmax` skips unknown hours, so it is NaN only where none is known.
        heaviest_mm = np.fmax.reduce(hourly_mm, axis=0, initial=np.nan)
        has_enough_cells = cluster_sizes >= cells_needed
        is_heavy = heaviest_mm >= np.float32(settings.heavy_rain_mm)
        # The forecast has a gap at a row if it has no hour at all there, or lacks any one of them.
        has_forecast_gap = np.isnan(heaviest_mm) | np.isnan(hourly_mm).any(axis=0)
        tally.leave_undecided(comparison.table, has_enough_cells & has_forecast_gap & ~is_heavy)
        figures = EmergencyFigures(
            together=cluster_sizes,
            together_needed=cells_needed,
            heavy_rain_mm=heaviest_mm,
            heavy_rain_needed_mm=settings.heavy_rain_mm,
            hourly_mm=hourly_mm,
            rain_leads_min=soon_leads_min,
        )
        tally.add(replace(comparison, emergency=figures), meets=has_enough_cells & is_heavy)


def _cluster_sizes_by_row(comparisons: Sequence[Comparison]) -> list[NDArray[np.int32]]:
    """Return an array for each comparison, by lead and then by row: the size of the cluster that the row's cell is in.

    A cluster is the joined cells that reach their thresholds at that lead. A row that does not reach its own has 0.
    Cells join across municipalities and offices (ours), so the rows of all the tables are grouped at once.
    """
    sizes_by_table = [np.zeros(each.shares.shape, np.int32) for each in comparisons]
    for lead_position in range(comparisons[0].leads_min.size):
        # For each table, the rows that reach their thresholds (a share of 1 or more), and those rows' cells.
        rows_reached = [np.flatnonzero(each.shares[lead_position] >= 1) for each in comparisons]
        cells = [each.table.cells[rows] for each, rows in zip(comparisons, rows_reached, strict=True)]
        sizes = _cluster_sizes(np.concatenate(cells))
        # The sizes are of all the tables' rows, end to end. Hand each table its own stretch of them.
        start = 0
        for own_sizes, rows in zip(sizes_by_table, rows_reached, strict=True):
            own_sizes[lead_position, rows] = sizes[start : start + rows.size]
            start += rows.size
    return sizes_by_table


def _cluster_sizes(cells: Cells) -> NDArray[np.intp]:
    """Return, for each cell, how many cells are in its cluster, itself included.

    Cells join by sides or corners. One that is listed twice counts once.
    """
    if not cells.size:
        return np.empty(0, np.intp)
    # `distinct` has each cell once, and `position_in_distinct` says where in it each of `cells` is.
    distinct, position_in_distinct = np.unique(cells, return_inverse=True)
    cluster_of_distinct = cluster_of(distinct, COLS)
    # `bincount` counts how many of the distinct cells have each cluster's number.
    size_of_cluster = np.bincount(cluster_of_distinct)
    cluster_of_cell = cluster_of_distinct[position_in_distinct]
    return size_of_cluster[cluster_of_cell]
