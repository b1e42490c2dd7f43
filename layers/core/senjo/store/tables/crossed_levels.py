"""Checks that levels rise from one file to another. No reader sees both files, so none can."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.mesh import mesh_code
from senjo.grid.place_names import label
from senjo.grid.thresholds import Thresholds
from senjo.inputs.local_thresholds import LocalThresholds
from senjo.inputs.typed import ReferenceKind, StandingTable, ThresholdTable
from senjo.language import Translatable, _
from senjo.store.bucket import Bucket
from senjo.store.tables.register import TableClaim, TableStatus, TableVersion
from senjo.store.tables.standing_tables import StandingTables, StoredTable, reference_to
from senjo.store.tables.threshold_files import read_tables

# By JMA's number for a landslide table, the warning level whose thresholds it holds.
_LANDSLIDE_LEVELS = {"2_1": 5, "2_2": 4, "2_3": 2}
# The columns of local thresholds that must rise together: each pair is level 5's and level 4's.
_LOCAL_LEVELS_5_AND_4 = (("tide_level_5_m", "tide_level_4_m"), ("water_level_5_m", "water_level_4_m"))

_Figures = dict[TableClaim, float]
"""Local thresholds, by municipality and column."""


@dataclass(frozen=True)
class Crossing:
    """A place at which an upload and a table in force put a higher level under a lower one."""

    table: TableVersion
    """The table in force."""
    where: Translatable
    """The place and the two thresholds, in words for a message."""


def check_levels(upload: TableVersion, content: StandingTable, tables: StandingTables) -> list[Crossing]:
    """Refuse an upload whose levels cross those of a table in force, as happens when two files' names are swapped.

    Two tables cross where the higher level has the lower threshold, so that level 5 would be reached before level 4.

    A revision comes one file at a time, so an upload is allowed to cross tables with an earlier 更新日 (ours). Return
    those allowed crossings.

    `upload` is the new table's entry for the register, `content` is the table itself, and `tables` are the stored ones.
    """
    crossings = list(_crossings(upload, content, tables))
    for crossing in crossings:
        own_date = upload.updated_on
        other_date = crossing.table.updated_on
        is_revision = own_date is not None and other_date is not None and own_date > other_date
        if not is_revision:
            raise BadInputError(
                _("with {file}, which is in force, {where}", file=crossing.table.origin.file, where=crossing.where),
                _(
                    "Check that each file holds the level that it says. If the other one is wrong, correct or remove "
                    "it first. A revision needs a later 更新日 than the other one has"
                ),
            )
    return crossings


def _crossings(upload: TableVersion, content: StandingTable, tables: StandingTables) -> Iterator[Crossing]:
    """Yield each table in force with which an upload would give a higher warning level the lower threshold.

    `upload` is the new table's entry for the register, `content` is the table itself, and `tables` are the stored ones.
    Only the rows that would count once it is stored are compared.
    """
    if upload.kind in _LANDSLIDE_LEVELS:
        # Each landslide level has a table of its own (別紙2-1 to 2-3), so compare it with those of the other levels.
        kinds_to_compare = [number for number in _LANDSLIDE_LEVELS if number != upload.kind]
    elif upload.kind == ReferenceKind.LOCAL_THRESHOLDS:
        # A municipality's levels 4 and 5 may be given in different files.
        kinds_to_compare = [upload.kind]
    else:
        # No other kind of table is compared across files.
        return
    # Work out where each table would count if the upload were stored.
    register_afterwards = tables.register().with_table(upload)
    status_afterwards = {status.table.identity: status for status in register_afterwards.statuses}
    own = status_afterwards.pop(upload.identity, None)
    if own is None:
        # These bytes were sent before, or a newer version is stored, so they change nothing.
        return
    # `in_force` lists where a table counts. In these tables, the `subject` of each item is a municipality.
    own_towns = {claim.subject for claim in own.in_force}
    for stored in tables.in_force(kinds_to_compare):
        other = status_afterwards.get(stored.status.table.identity)
        if other is None:
            # The upload replaces this table.
            continue
        shares_a_town = any(claim.subject in own_towns for claim in other.in_force)
        if not shares_a_town:
            continue
        where = _where_crossed(content, own, StoredTable(other, stored.entry), tables.work)
        if where:
            yield Crossing(other.table, where)


def _where_crossed(new_table: StandingTable, own: TableStatus, other: StoredTable, work: Bucket) -> Translatable | None:
    """Describe the first place at which an upload and a stored table give a higher warning level the lower threshold.

    Return None if there is none. `new_table` is what was uploaded, and `own` says which of its rows would count.
    `other` is the stored table, which is read from the bucket `work`.
    """
    if isinstance(new_table, ThresholdTable):
        # Each table is compared without the municipalities for which another supersedes it. `read_tables` leaves those
        # out of the stored one.
        [stored] = read_tables(work, [reference_to(other.status, other.entry.version)])
        superseded_towns = [claim.subject for claim in own.superseded]
        counting = new_table.thresholds.without(superseded_towns)
        own_level = _LANDSLIDE_LEVELS[own.table.kind]
        other_level = _LANDSLIDE_LEVELS[other.status.table.kind]
        return _crossed_mesh({own_level: counting, other_level: stored})
    # Any other standing table is a reference table, whose `content` is what its file gave.
    if isinstance(new_table.content, LocalThresholds):
        mine = _figures_in_force(new_table.content, own)
        theirs = _figures_in_force(LocalThresholds.model_validate_json(work.get(other.entry.key)), other.status)
        # Either file may be the one that has level 5.
        return _crossed_town(mine, theirs) or _crossed_town(theirs, mine)
    return None


def _crossed_mesh(by_level: dict[int, Thresholds]) -> Translatable | None:
    """Describe the first mesh at which the higher of two landslide levels has the lower threshold, if there is one.

    `by_level` holds the two tables, each under its warning level. A mesh has a threshold of the soil water index for
    each amount of the hour's rain. Only that for 0 mm, which is column 0, is compared (ours).
    """
    low_level, high_level = sorted(by_level)
    lower = by_level[low_level]
    higher = by_level[high_level]
    # For each municipality and mesh that both tables have, find its row in each.
    _shared, high_rows, low_rows = np.intersect1d(_row_keys(higher), _row_keys(lower), return_indices=True)
    high = higher.column(0)[high_rows]
    low = lower.column(0)[low_rows]
    # An infinite threshold means that the mesh has none.
    is_crossed = (high < low) & np.isfinite(low)
    if not is_crossed.any():
        return None
    first = np.flatnonzero(is_crossed)[0]
    mesh = mesh_code(int(higher.cells[high_rows[first]]))
    return _(
        "mesh {mesh} would reach level {high_level} at {high:g}, before level {low_level} at {low:g}",
        mesh=mesh,
        high_level=high_level,
        high=high[first],
        low_level=low_level,
        low=low[first],
    )


def _row_keys(table: Thresholds) -> NDArray[np.int64]:
    """Give each row one number that stands for its municipality and its mesh, by which to match two tables' rows."""
    # The municipality's code goes in the upper 32 bits, and the cell's number in the lower.
    return np.asarray(table.municipalities.astype(np.int64) << 32 | table.cells)


def _crossed_town(higher: _Figures, lower: _Figures) -> Translatable | None:
    """Describe the first municipality whose level-5 threshold of tide or water level is under its level-4 one.

    Level 5 is taken from the file `higher`, and level 4 from the file `lower`. Each has thresholds by `TableClaim`,
    which is a pair of a municipality (its `subject`) and a column. Return None if there is no such municipality.
    """
    for town in sorted({claim.subject for claim in higher}):
        for level_5, level_4 in _LOCAL_LEVELS_5_AND_4:
            high = higher.get(TableClaim(town, level_5))
            low = lower.get(TableClaim(town, level_4))
            if high is not None and low is not None and high < low:
                return _(
                    "{town} would reach level 5 at {high:g}, before level 4 at {low:g} ({level_4})",
                    town=label(find_area(town)),
                    high=high,
                    low=low,
                    level_4=level_4,
                )
    return None


def _figures_in_force(thresholds: LocalThresholds, status: TableStatus) -> _Figures:
    """Return those of a file's local thresholds that no other file supersedes, by municipality and column.

    `status.in_force` lists where that file counts, as pairs of a municipality (the `subject`) and a column.
    """
    return {claim: thresholds.by_municipality[claim.subject][claim.column] for claim in status.in_force}
