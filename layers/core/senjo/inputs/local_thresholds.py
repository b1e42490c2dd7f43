"""Reads a user's own thresholds by municipality, such as the tide levels that JMA sets for each town."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator

from senjo.decoding.delimited import Table
from senjo.decoding.figures import Scale
from senjo.errors import BadInputError
from senjo.grid.areas import keyed_by_city_parts
from senjo.grid.hierarchy import places_in
from senjo.hazards.weather.elements import LOCAL_THRESHOLDS
from senjo.inputs.area_rows import Contradictions, read_area_rows
from senjo.language import _
from senjo.record import Record

_SCALES = {"m": Scale("m", 0.1, 40, has_three_decimals=True), "cm": Scale("cm", 0.1, 2000)}
LOCAL_COLUMNS = {name: _SCALES[unit] for name, unit in LOCAL_THRESHOLDS.items()}


_LEVEL_TITLES = {"tide": _("the tide level"), "water": _("the water level")}


class LocalThresholds(Record):
    """Each municipality's thresholds, by column."""

    format: Literal[1] = 1
    by_municipality: Annotated[dict[str, dict[str, float]], AfterValidator(keyed_by_city_parts)]


def read_local_thresholds(table: Table) -> LocalThresholds:
    """Read thresholds by municipality. Where two rows overlap, that of the smaller area counts."""
    rows = read_area_rows(table, {name: scale.read for name, scale in LOCAL_COLUMNS.items()})
    contradictions = Contradictions()
    # By municipality and then column: the threshold that counts, and the line that gave it.
    thresholds: dict[str, dict[str, float]] = defaultdict(dict)
    lines: dict[str, dict[str, int]] = defaultdict(dict)
    # Smaller areas come later, so that their values overwrite those of the larger.
    largest_first = sorted(rows, key=lambda row: -len(places_in(row.area)))
    for row in largest_first:
        # This refuses the table if an earlier row for the very same area has a different value in some column.
        contradictions.check(row, row.area)
        for place in places_in(row.area):
            # `row.cells` has the row's thresholds by column, without those that are left empty.
            thresholds[place] |= row.cells
            lines[place] |= dict.fromkeys(row.cells, row.line)
    for place in thresholds:
        _require_rising_levels(thresholds[place], lines[place])
    return LocalThresholds(by_municipality=thresholds)


def _require_rising_levels(thresholds: Mapping[str, float], lines: Mapping[str, int]) -> None:
    """Refuse one municipality's thresholds if level 5 asks for a lower tide, or water level, than level 4 does.

    `thresholds` and `lines`, the line that gave each, are by column.
    """
    for what, title in _LEVEL_TITLES.items():
        level_4 = f"{what}_level_4_m"
        level_5 = f"{what}_level_5_m"
        if level_4 in thresholds and level_5 in thresholds and thresholds[level_5] < thresholds[level_4]:
            first, last = sorted((lines[level_4], lines[level_5]))
            where = (
                _("line {line}", line=first) if first == last else _("lines {first} and {last}", first=first, last=last)
            )
            raise BadInputError(
                _("{where}: {what} of level 5 is under that of level 4", where=where, what=title),
                _("Swap or mend them"),
            )
