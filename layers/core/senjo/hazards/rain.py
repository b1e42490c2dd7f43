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
"""The tables of thresholds by their number, such as `1_1`, and then by their key."""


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
    base_time: datetime, tables: Tables, surface: Index, basin: Index, rain: Index, rules: WarningSettings
) -> dict[str, Finding]:
    """Find the level that each municipality reaches, on the surface index, the basin index or both as a pair.

    `rain` is the forecast in which level 5 looks for heavy rain.
    """
    tally = Tally(Family.RAIN, base_time)
    _add_surface(tally, tables, surface, rain, rules)
    _add_basin(tally, tables, basin, surface, rain, rules)
    return tally.findings()


def _add_surface(tally: Tally, tables: Tables, surface: Index, rain: Index, rules: WarningSettings) -> None:
    """Compare the surface index with table 1_1. Table 1_3 has the target cells of level 4."""
    targets = tables.get("1_3", {}).values()
    level_5 = []
    for table in tables.get("1_1", {}).values():
        values = surface.at(table.cells)
        tally.cover(Source(IndexName.SURFACE), table, values)
        tally.mind_holes(table, surface.lacks(values))
        for comparison in _comparisons(IndexName.SURFACE, table, targets, surface.leads_min, values, rules):
            if comparison.level == 5:
                level_5.append(comparison)
            else:
                tally.add(comparison)
    add_level_5(tally, level_5, rules.surface_cells, rain, rules)


def _add_basin(tally: Tally, tables: Tables, basin: Index, surface: Index, rain: Index, rules: WarningSettings) -> None:
    """Compare the basin index and the compound pair with table 1_2. Table 1_4 has the target rivers of level 4."""
    targets = tables.get("1_4", {}).values()
    level_5 = []
    for table in tables.get("1_2", {}).values():
        values = basin.at(river_keys(table.cells, table.rivers))
        tally.cover(Source(IndexName.BASIN), table, values)
        tally.mind_holes(table, _lacking_rivers(table, basin, values))
        for comparison in _comparisons(IndexName.BASIN, table, targets, basin.leads_min, values, rules):
            if comparison.level == 5:
                level_5.append(comparison)
            else:
                tally.add(comparison)
        _add_compound(tally, table, basin.leads_min, values, surface, rules)
    add_level_5(tally, level_5, rules.basin_cells, rain, rules)


def _comparisons(
    index: IndexName,
    table: Thresholds,
    targets: Collection[Thresholds],
    leads_min: Leads,
    values: Values,
    rules: WarningSettings,
) -> Iterator[Comparison]:
    """Compare an index's values with each level of a table, as far ahead as that level looks.

    Level 4 applies only to the rows that a table of targets lists, under any office's name.
    """
    # These are the tables of targets that share a municipality with this table.
    own_targets = [each for each in targets if not each.areas.isdisjoint(table.areas)]
    for level, column in _COLUMNS.items():
        if level == 4 and not own_targets:
            continue
        thresholds = table.column(column)
        if level == 4:
            # A row is a target if any of those tables lists it. The others get a threshold that nothing reaches.
            is_target = np.logical_or.reduce([table.rows_in(each) for each in own_targets])
            thresholds = np.where(is_target, thresholds, np.float32(np.inf))
        horizon_min = rules.level_5_lead_min if level == 5 else rules.rain_lead_min
        is_in_sight = leads_min <= horizon_min
        yield Comparison(
            level=level,
            index=index,
            table=table,
            leads_min=leads_min[is_in_sight],
            values=values[is_in_sight],
            thresholds=thresholds,
        )


def _lacking_rivers(table: Thresholds, basin: Index, values: Values) -> Mask:
    """Return a mask of the rows of table 1_2 at which the basin index has a hole.

    `values` is the index at the table's rows, by lead and then by row. Its files list only the rivers that JMA models,
    so a river that they leave out is a hole only in a municipality that lacks over half of its rivers. Each part of
    Japan has its own files, so a forecast lead counts only if some row of this table has a value at it (ours).
    """
    is_listed = basin.has(river_keys(table.cells, table.rivers))
    is_lead_counted = np.asarray(~np.isnan(values).all(axis=1))
    is_lead_counted[0] = True  # `Index.lacks` takes the first row to be the analysis.
    lacks = is_listed & basin.lacks(values[is_lead_counted])
    if basin.is_fed:
        is_modelled = table.rivers % _NO_MODEL != 0
        for _municipality, rows in table.spans:
            lacks_over_half = np.count_nonzero(is_listed[rows]) < np.count_nonzero(is_modelled[rows]) / 2
            if lacks_over_half:
                lacks[rows] |= is_modelled[rows] & ~is_listed[rows]
    return lacks


def _add_compound(
    tally: Tally, table: Thresholds, leads_min: Leads, basin_values: Values, surface: Index, rules: WarningSettings
) -> None:
    """Compare the compound pairs. Both indices must reach their thresholds in one cell at one valid time (ours).

    `basin_values` is the basin index at the table's rows, for each of `leads_min`.
    """
    is_in_sight = leads_min <= rules.rain_lead_min
    leads_min = leads_min[is_in_sight]
    basin_values = basin_values[is_in_sight]
    surface_values = surface.at(table.cells, leads_min)
    # The sum is unknown wherever either index is.
    tally.cover(Source(IndexName.COMPOUND), table, surface_values + basin_values)
    # A hole in the surface index matters only at the rows that have a pair for some level.
    has_pair = np.logical_or.reduce([np.isfinite(table.column(pair.basin)) for pair in _COMPOUND_COLUMNS.values()])
    tally.mind_holes(table, has_pair & surface.lacks(surface.at(table.cells)))
    for level, pair in _COMPOUND_COLUMNS.items():
        comparison = Comparison(
            level=level,
            index=IndexName.COMPOUND,
            table=table,
            leads_min=leads_min,
            values=basin_values,
            thresholds=table.column(pair.basin),
            surface=SurfaceHalf(surface_values, table.column(pair.surface)),
        )
        tally.add(comparison)
