"""The rain warnings, levels 2 to 5, as in JMA's 特別警報の指標及び危険警報・警報・注意報発表基準一覧表."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from senjo.grid.mesh import Mask, Values
from senjo.grid.rivers import river_keys
from senjo.grid.thresholds import Thresholds
from senjo.hazards.coverage import IndexName, Source
from senjo.hazards.emergency import add_level_5
from senjo.hazards.evidence import Finding
from senjo.hazards.index import Index, Leads
from senjo.hazards.kinds import Family
from senjo.hazards.settings import WarningSettings
from senjo.hazards.tally import Comparison, SurfaceHalf, Tally

Tables = Mapping[str, Mapping[str, Thresholds]]
"""The tables of thresholds by their number, such as `1_1`, and then by the key under which each is stored."""


class _PairColumns(NamedTuple):
    """The columns of table 1_2 that hold one level's compound pair."""

    basin: int
    surface: int


# By level, its column in tables 1_1 and 1_2.
_COLUMNS = {5: 0, 4: 1, 3: 2, 2: 3}
_COMPOUND_COLUMNS = {3: _PairColumns(basin=4, surface=5), 2: _PairColumns(basin=6, surface=7)}
# A river's number is a multiple of this where JMA models no river.
_NO_MODEL = 1000


def judge_rain(
    base_time: datetime, tables: Tables, surface: Index, basin: Index, rain: Index, settings: WarningSettings
) -> dict[str, Finding]:
    """Find the level that each municipality reaches, on the surface index, the basin index or both as a pair.

    The result is by municipality. `tables` are JMA's tables of thresholds. `rain` is the forecast in which level 5
    looks for heavy rain.
    """
    tally = Tally(Family.RAIN, base_time)
    _add_surface(tally, tables, surface, rain, settings)
    _add_basin(tally, tables, basin, surface, rain, settings)
    return tally.findings()


def _add_surface(tally: Tally, tables: Tables, surface: Index, rain: Index, settings: WarningSettings) -> None:
    """Compare the surface index with its thresholds (JMA's table 1_1), and add the results to the tally.

    Level 4 applies only to the cells for which JMA issues it, the targets, which table 1_3 lists. Level 5 also needs a
    heavy hour in the `rain` forecast.
    """
    targets = tables.get("1_3", {}).values()
    # Level 5 counts joined cells across all the offices' tables, so its comparisons are gathered and judged last.
    level_5 = []
    for table in tables.get("1_1", {}).values():
        values = surface.at(table.cells)
        tally.note_coverage(Source(IndexName.SURFACE), table, values)
        tally.note_holes(table, surface.lacks(values))
        for comparison in _comparisons(IndexName.SURFACE, table, targets, surface.leads_min, values, settings):
            if comparison.level == 5:
                level_5.append(comparison)
            else:
                tally.add(comparison)
    add_level_5(tally, level_5, settings.surface_cells, rain, settings)


def _add_basin(
    tally: Tally, tables: Tables, basin: Index, surface: Index, rain: Index, settings: WarningSettings
) -> None:
    """Compare the basin index with its thresholds (JMA's table 1_2), and add the results to the tally.

    The `surface` index is for that table's compound pairs. Level 4 applies only to the rivers for which JMA issues it,
    the targets, which table 1_4 lists. Level 5 also needs a heavy hour in the `rain` forecast.
    """
    targets = tables.get("1_4", {}).values()
    # Level 5 counts joined cells across all the offices' tables, so its comparisons are gathered and judged last.
    level_5 = []
    for table in tables.get("1_2", {}).values():
        values = basin.at(river_keys(table.cells, table.rivers))
        tally.note_coverage(Source(IndexName.BASIN), table, values)
        tally.note_holes(table, _holes_in_basin_index(table, basin, values))
        for comparison in _comparisons(IndexName.BASIN, table, targets, basin.leads_min, values, settings):
            if comparison.level == 5:
                level_5.append(comparison)
            else:
                tally.add(comparison)
        _add_compound(tally, table, basin.leads_min, values, surface, settings)
    add_level_5(tally, level_5, settings.basin_cells, rain, settings)


def _comparisons(
    index: IndexName,
    table: Thresholds,
    targets: Collection[Thresholds],
    leads_min: Leads,
    values: Values,
    settings: WarningSettings,
) -> Iterator[Comparison]:
    """Yield one comparison of an index with a table's thresholds for each level, from 5 down to 2.

    `values[i, j]` is the index at `leads_min[i]` for row j of the table. A comparison leaves out the leads that are
    further ahead than the settings allow for its level.

    JMA issues level 4 only for certain cells or rivers, the targets. `targets` are the tables that list them (1_3 or
    1_4), for every region. Level 4 is skipped if none of those tables covers a municipality of this `table`.
    """
    # These are the tables of targets that share a municipality with this table.
    own_targets = [listing for listing in targets if not listing.areas.isdisjoint(table.areas)]
    for level, column in _COLUMNS.items():
        if level == 4 and not own_targets:
            # No row of this table is a target.
            continue
        thresholds = table.column(column)
        if level == 4:
            # A row is a target if any of those tables lists it. The others get a threshold that nothing reaches.
            is_target = np.logical_or.reduce([table.rows_in(listing) for listing in own_targets])
            thresholds = np.where(is_target, thresholds, np.float32(np.inf))
        horizon_min = settings.level_5_lead_min if level == 5 else settings.rain_lead_min
        is_in_sight = leads_min <= horizon_min
        yield Comparison(
            level=level,
            index=index,
            table=table,
            leads_min=leads_min[is_in_sight],
            values=values[is_in_sight],
            analysis=values[0],
            thresholds=thresholds,
        )


def _holes_in_basin_index(table: Thresholds, basin: Index, values: Values) -> Mask:
    """Return a mask of the table's rows at which the basin index should have a value, and has none.

    A row is one river in one cell. `values` is the index by lead and then by row. A row is a hole in two cases (ours).

    First, the index's files list the row, but a value is missing.

    Second, JMA models the row's river, but the files don't list the row. The files may well leave out a few rows, so
    this counts only in a municipality whose listed rows number less than half of its modelled rows.
    """
    is_listed = basin.has(river_keys(table.cells, table.rivers))
    # The first case. The index joins the files of several parts of Japan, and one part's forecast may have a lead that
    # another's lacks. So a forecast lead counts only if some row of this table has a value at that lead (ours).
    is_lead_counted = np.asarray(~np.isnan(values).all(axis=1))
    is_lead_counted[0] = True  # The analysis is always kept, since `basin.lacks` expects it to come first.
    # `basin.lacks` marks each row that misses a value at any of these leads.
    is_hole = is_listed & basin.lacks(values[is_lead_counted])
    # The second case. It applies only to a feed that has the basin index's analyses at all.
    if basin.has_analyses:
        # The number of a river that JMA does not model ends in 000, so dividing it by 1000 leaves no remainder.
        is_modelled = table.rivers % _NO_MODEL != 0
        for _municipality, rows in table.spans:
            listed_count = np.count_nonzero(is_listed[rows])
            modelled_count = np.count_nonzero(is_modelled[rows])
            if listed_count < modelled_count / 2:
                is_hole[rows] |= is_modelled[rows] & ~is_listed[rows]
    return is_hole


def _add_compound(
    tally: Tally, table: Thresholds, leads_min: Leads, basin_values: Values, surface: Index, settings: WarningSettings
) -> None:
    """Compare the basin and surface indices with a table's compound pairs, and add the results to the tally.

    A compound pair is a threshold for each index. Both must be reached in one cell at one valid time (ours). The tally
    is also told where values are missing. `basin_values[i, j]` is the basin index at `leads_min[i]` for row j of the
    table.
    """
    is_in_sight = leads_min <= settings.rain_lead_min
    leads_min = leads_min[is_in_sight]
    basin_values = basin_values[is_in_sight]
    surface_values = surface.at(table.cells, leads_min)

    # A row is covered only where both indices have a value. Adding them gives NaN wherever either is missing.
    tally.note_coverage(Source(IndexName.COMPOUND), table, surface_values + basin_values)
    # A row without a pair has an infinite threshold at each level, and does not need the surface index.
    has_pair_by_level = [np.isfinite(table.column(pair.basin)) for pair in _COMPOUND_COLUMNS.values()]
    has_pair = np.logical_or.reduce(has_pair_by_level)
    # Look for holes at the surface index's own leads, since it need not have every lead that the basin index has.
    lacks_surface = surface.lacks(surface.at(table.cells))
    tally.note_holes(table, has_pair & lacks_surface)

    for level, pair in _COMPOUND_COLUMNS.items():
        comparison = Comparison(
            level=level,
            index=IndexName.COMPOUND,
            table=table,
            leads_min=leads_min,
            values=basin_values,
            analysis=basin_values[0],
            thresholds=table.column(pair.basin),
            surface=SurfaceHalf(surface_values, table.column(pair.surface)),
        )
        tally.add(comparison)
