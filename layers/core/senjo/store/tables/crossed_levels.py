"""Checks that levels rise from one file to another. No reader sees both files, so none can."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.area_names import find_area, label
from senjo.grid.mesh import mesh_code
from senjo.grid.thresholds import Thresholds
from senjo.inputs.documents import Document
from senjo.inputs.threshold_table import ThresholdTable
from senjo.inputs.weather_table import LocalThresholds
from senjo.store.grids import read_tables
from senjo.store.tables.register import Claim, StandingTable, TableStanding
from senjo.store.tables.standing import Tables, as_reference

_LANDSLIDE_LEVELS = {"2_1": 5, "2_2": 4, "2_3": 2}
_LOCAL_LEVELS_5_AND_4 = (("tide_level_5_m", "tide_level_4_m"), ("water_level_5_m", "water_level_4_m"))

_Figures = dict[Claim, float]


@dataclass(frozen=True)
class Crossing:
    """A place at which an upload and a table in force put a higher level under a lower one."""

    table: StandingTable
    where: str


def check_levels(upload: StandingTable, content: Document | ThresholdTable, tables: Tables) -> list[Crossing]:
    """Refuses an upload that crosses a table in force, as a swap of two files' names does.

    A revision comes one file at a time, so its crossings of tables with an earlier 更新日 are returned instead (ours).
    """
    crossings = list(_crossings(upload, content, tables))
    for crossing in crossings:
        own_date, other_date = upload.updated_on, crossing.table.updated_on
        if not (own_date and other_date and own_date > other_date):
            raise BadInputError(
                f"with {crossing.table.origin.file}, which is in force, {crossing.where}",
                "Check that each file holds the level that it says. If the other one is wrong, correct or remove it "
                "first. A revision needs a later 更新日 than the other one has",
            )
    return crossings


def _crossings(upload: StandingTable, content: Document | ThresholdTable, tables: Tables) -> Iterator[Crossing]:
    """Compares what would count of an upload with what would count of the others."""
    if upload.kind not in (*_LANDSLIDE_LEVELS, "local"):
        return
    register = tables.register()
    standings = {(each.table.kind, each.table.origin): each for each in register.with_table(upload).standings}
    # Bytes that are sent again have an earlier origin, and change nothing.
    own = standings.pop((upload.kind, upload.origin), None)
    if own is None:
        return
    towns = {claim.subject for claim in own.in_force}
    for before, entry in tables.in_force("weather/local_" if upload.kind == "local" else "2_"):
        other = standings.get((before.table.kind, before.table.origin))
        if other is None or towns.isdisjoint(claim.subject for claim in other.in_force):
            continue
        where = None
        if isinstance(content, ThresholdTable):
            if other.table.kind != upload.kind:
                [stored] = read_tables(tables.work, [as_reference(other, entry.version)])
                counting = content.thresholds.without([claim.subject for claim in own.superseded])
                where = _crossed_mesh({upload.kind: counting, other.table.kind: stored})
        elif isinstance(content.content, LocalThresholds):
            mine = _figures(content.content, own)
            theirs = _figures(LocalThresholds.model_validate_json(tables.work.get(entry.key)), other)
            where = _crossed_town(mine, theirs) or _crossed_town(theirs, mine)
        if where:
            yield Crossing(other.table, where)


def _crossed_mesh(by_number: dict[str, Thresholds]) -> str | None:
    """Describes the first mesh at which two landslide tables cross. Only the values without rain count (ours)."""
    (low_level, lower), (high_level, higher) = sorted(
        (_LANDSLIDE_LEVELS[number], table) for number, table in by_number.items()
    )
    high_keys, low_keys = (table.municipalities.astype(np.int64) << 32 | table.cells for table in (higher, lower))
    _, high_rows, low_rows = np.intersect1d(high_keys, low_keys, return_indices=True)
    high, low = higher.column(0)[high_rows], lower.column(0)[low_rows]
    for row in np.flatnonzero((high < low) & np.isfinite(low)):
        mesh = mesh_code(int(higher.cells[high_rows[row]]))
        return f"mesh {mesh} would reach level {high_level} at {high[row]:g}, before level {low_level} at {low[row]:g}"
    return None


def _crossed_town(higher: _Figures, lower: _Figures) -> str | None:
    """Describes the first municipality whose level 5 in one file is under its level 4 in the other."""
    for town in sorted({claim.subject for claim in higher}):
        for level_5, level_4 in _LOCAL_LEVELS_5_AND_4:
            high, low = higher.get(Claim(town, level_5)), lower.get(Claim(town, level_4))
            if high is not None and low is not None and high < low:
                return (
                    f"{label(find_area(town))} would reach level 5 at {high:g}, before level 4 at {low:g} ({level_4})"
                )
    return None


def _figures(thresholds: LocalThresholds, standing: TableStanding) -> _Figures:
    return {claim: thresholds.by_municipality[claim.subject][claim.column] for claim in standing.in_force}
