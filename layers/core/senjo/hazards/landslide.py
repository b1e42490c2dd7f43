"""The landslide warnings, levels 2 to 5, as in JMA's 特別警報の指標及び危険警報・警報・注意報発表基準一覧表."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from senjo.grid.mesh import Mask, Values
from senjo.grid.thresholds import Thresholds, curve_column
from senjo.hazards.coverage import IndexName, Source
from senjo.hazards.emergency import add_level_5
from senjo.hazards.evidence import Finding
from senjo.hazards.index import Index, Leads
from senjo.hazards.kinds import Family
from senjo.hazards.rain import Tables
from senjo.hazards.settings import WarningSettings
from senjo.hazards.tally import Comparison, Tally


class _FlatLevel(NamedTuple):
    """One level of an older, flat table, which has one threshold whatever the rain."""

    level: int
    column: int
    replaced_by: str
    """The number of the table of curves that takes its place."""


_FLAT = "flat"
_FLAT_LEVELS = (_FlatLevel(level=3, column=0, replaced_by="2_2"), _FlatLevel(level=2, column=1, replaced_by="2_3"))


def judge_landslide(
    base_time: datetime, tables: Tables, soil: Index, rain_of_soil: Index, rain: Index, settings: WarningSettings
) -> dict[str, Finding]:
    """Find the level that each municipality's soil water index reaches, and return the findings by municipality.

    A threshold is a curve: it depends on the hour's rain. That is read from `rain_of_soil`, the rain from which the
    soil index was made. `rain` is the newest forecast, in which level 5 looks for heavy rain.
    """
    # The tally gathers each comparison with a threshold, and each gap in the data, and makes the findings from them.
    tally = Tally(Family.LANDSLIDE, base_time)
    # Level 5 counts joined cells across all the offices' tables, so its comparisons are gathered and judged together.
    level_5 = []
    for table_number, leads_by_level in _leads_that_count(soil.leads_min, settings).items():
        for table in tables.get(table_number, {}).values():
            for comparison in _compare_with_curves(tally, table_number, table, leads_by_level, soil, rain_of_soil):
                if comparison.level == 5:
                    level_5.append(comparison)
                else:
                    tally.add(comparison)
    add_level_5(tally, level_5, settings.landslide_cells, rain, settings)
    # The older, flat tables serve the municipalities that have no curves.
    for table in tables.get(_FLAT, {}).values():
        _add_flat(tally, table, tables, soil, settings)
    return tally.findings()


def curve_at(table: Thresholds, rain_mm: Values) -> Values:
    """Return the soil index's threshold for each row of a table, given the hour's rain there.

    A row is a curve: its threshold depends on that rain. Where the rain is unknown, the curve's highest point is used.
    The result has the shape of `rain_mm`, whose last axis is the table's rows.
    """
    # A table has a column for each whole millimetre of rain, and `curve_column` picks the nearest.
    thresholds = table.column(curve_column(rain_mm))
    return np.where(np.isnan(rain_mm), table.highest, thresholds)


def _leads_that_count(leads_min: Leads, settings: WarningSettings) -> dict[str, dict[int, Mask]]:
    """Say how far ahead each landslide level looks: by table number and then by level, a mask of the leads that count.

    JMA's table 2_1 has the curves of level 5, and 2_3 those of level 2. Table 2_2 gives two levels: 4 if it is reached
    soon, and 3 if it is reached later.
    """
    is_soon = leads_min <= settings.landslide_4_lead_min
    is_in_sight = leads_min <= settings.landslide_lead_min
    return {
        "2_1": {5: leads_min <= settings.level_5_lead_min},
        "2_2": {4: is_soon, 3: is_in_sight & ~is_soon},
        "2_3": {2: is_in_sight},
    }


def _compare_with_curves(
    tally: Tally, number: str, table: Thresholds, leads_by_level: dict[int, Mask], soil: Index, rain_of_soil: Index
) -> Iterator[Comparison]:
    """Yield a comparison of the soil index with a table's thresholds for each level, and note gaps in the tally.

    Each row of the table is a curve, which gives the threshold for each amount of hourly rain. The amount is taken from
    `rain_of_soil`, the rain from which the soil index was made.

    `number` says which of JMA's tables this is, such as `2_2` for 別紙2-2. `leads_by_level` has the levels that the
    table gives, each with a mask of the soil index's leads that count for that level.
    """
    values = soil.at(table.cells)
    rain_mm = rain_of_soil.at(table.cells, soil.leads_min)
    tally.note_coverage(Source(IndexName.SOIL, number, is_modelled=soil.is_modelled), table, values)
    tally.note_holes(table, soil.lacks(values))
    thresholds = curve_at(table, rain_mm)
    # Where the rain is missing, `thresholds` has the curve's highest point. An index below that, but at or above the
    # curve's lowest point, might have met the real threshold.
    depends_on_missing_rain = np.isnan(rain_mm) & (values >= table.lowest) & (values < thresholds)
    for level, is_counted in leads_by_level.items():
        tally.leave_undecided(table, depends_on_missing_rain[is_counted])
        yield Comparison(
            level=level,
            index=IndexName.SOIL,
            table=table,
            leads_min=soil.leads_min[is_counted],
            values=values[is_counted],
            analysis=values[0],
            thresholds=thresholds[is_counted],
            rain_mm=rain_mm[is_counted],
        )


def _add_flat(tally: Tally, table: Thresholds, tables: Tables, soil: Index, settings: WarningSettings) -> None:
    """Compare the soil index with a flat table, in the municipalities that have no curve for that level.

    A flat table is the older sort, with one threshold for each level whatever the rain. `tables` are all the tables,
    among which the curves are looked for.
    """
    leads_min = soil.leads_min[soil.leads_min <= settings.landslide_lead_min]
    values = soil.at(table.cells, leads_min)
    tally.note_coverage(Source(IndexName.SOIL, _FLAT, is_modelled=soil.is_modelled), table, values)
    tally.note_holes(table, soil.lacks(values))
    for flat in _FLAT_LEVELS:
        curve_tables = tables.get(flat.replaced_by, {}).values()
        towns_with_curves = [int(area) for curve_table in curve_tables for area in curve_table.areas]
        # The rows of those municipalities get an infinite threshold, which nothing reaches.
        is_replaced = np.isin(table.municipalities, towns_with_curves)
        comparison = Comparison(
            level=flat.level,
            index=IndexName.SOIL,
            table=table,
            leads_min=leads_min,
            values=values,
            analysis=values[0],
            thresholds=np.where(is_replaced, np.float32(np.inf), table.column(flat.column)),
        )
        tally.add(comparison)
