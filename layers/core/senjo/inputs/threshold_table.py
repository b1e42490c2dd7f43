"""JMA's per-mesh threshold tables (別紙1-1 to 2-3), and the flat soil tables that it published before 2026."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, Decimal
from functools import lru_cache

import numpy as np

from senjo.decoding import limits
from senjo.decoding.delimited import Table, is_test_data, normalise, normalise_figure, read_table
from senjo.errors import BadInputError
from senjo.grid.areas import built_in_areas
from senjo.grid.mesh import cell_of_mesh_code
from senjo.grid.thresholds import CURVE_MAX_MM, NO_THRESHOLD, Thresholds
from senjo.inputs.level_order import Ladder, require_rising_levels
from senjo.inputs.table_areas import MeshRow, municipalities_by_code, municipalities_by_name
from senjo.inputs.table_title import number_in_name, number_in_title, read_update_date
from senjo.products import FLAT, TableName

AREA, MESH, RIVER = "二次細分区域コード", "格子番号", "河川番号"
_KINDS = ("レベル５大雨特別警報", "レベル４大雨危険警報", "レベル３大雨警報", "レベル２大雨注意報")
_CURVE = [f"60分雨量{mm}ミリの時の土壌雨量指数" for mm in range(CURVE_MAX_MM + 1)]
THRESHOLD_COLUMNS = {
    "1_1": [f"{kind}の表面雨量指数基準値" for kind in _KINDS],
    "1_2": [f"{kind}の流域雨量指数基準値" for kind in _KINDS]
    + [f"{kind}の複合基準における{index}雨量指数基準値" for kind in _KINDS[2:] for index in ("流域", "表面")],
    "1_3": [],
    "1_4": [],
    **dict.fromkeys(("2_1", "2_2", "2_3"), _CURVE),
}
WITH_RIVERS = ("1_2", "1_4")
_FOUR_LEVELS: Ladder = [[0], [1], [2], [3]]
_COMPOUND_PAIRS: Ladder = [[4, 5], [6, 7]]
_WARNING_AND_ADVISORY: Ladder = [[0], [1]]
_LADDERS = {"1_1": [_FOUR_LEVELS], "1_2": [_FOUR_LEVELS, _COMPOUND_PAIRS], FLAT: [_WARNING_AND_ADVISORY]}

_FLAT_AREA, _FLAT_MESH = "市町村等", "地域メッシュコード"
_NO_THRESHOLD = re.compile(r"-(1([.,]0*)?)?")
_THRESHOLD = re.compile(r"[0-9]{1,4}([.,][0-9]{1,2}0*)?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\.[0-9]{3}|[0-9]+,[0-9]{3}")
_MEND = "Mend it, or take the table from JMA again"


@dataclass(frozen=True)
class ThresholdTable:
    name: TableName
    thresholds: Thresholds
    is_test: bool
    updated_on: date | None


def read_threshold_table(name: TableName, data: bytes) -> ThresholdTable:
    """A flat table has no fixed name, so it gets that of the regions that it covers."""
    if name.number == FLAT:
        thresholds = _read_flat(data)
        regions = Counter(built_in_areas().region_of_municipality(area) for area, _ in thresholds.spans)
        name = TableName(FLAT, regions.most_common(1)[0][0])
    else:
        table = read_table(data, lambda header: MESH in header, f"the column {MESH}")
        titled = number_in_title(data, is_landslide=_is_landslide(table.header))
        if titled not in (None, name.number):
            raise BadInputError(f"its name says table {name.number}, but its title says {titled}", "Mend the wrong one")
        keys = [AREA, MESH, RIVER][: 3 if name.number in WITH_RIVERS else 2]
        ladders = _LADDERS.get(name.number, [])
        thresholds = _compile(table, keys, THRESHOLD_COLUMNS[name.number], ladders, municipalities_by_code)
    return ThresholdTable(name, thresholds, is_test_data(data), read_update_date(data))


def find_threshold_table(stem: str, data: bytes) -> TableName | None:
    """Finds which of JMA's numbered tables a CSV file of another name is. It gives None if it has no such header."""
    try:
        header = read_table(data, lambda header: MESH in header, MESH).header
    except BadInputError:
        return None
    return name_threshold_table(stem, header, data)


def name_threshold_table(stem: str, header: list[str], data: bytes) -> TableName:
    """Names a table that does not bear JMA's name. The columns can't tell one landslide table from another."""
    is_landslide = _is_landslide(header)
    number = number_in_name(stem, is_landslide=is_landslide) or number_in_title(data, is_landslide=is_landslide)
    if not (number := number or _number_by_columns(header)):
        raise BadInputError(
            "it looks like a threshold table, but neither its name nor its title says which",
            "Name it as JMA does, such as 2_1_fukuoka.csv",
        )
    return TableName.of(number, stem)


def _is_landslide(header: list[str]) -> bool:
    return normalise(_CURVE[0]) in header


def _number_by_columns(header: list[str]) -> str | None:
    for number in ("1_1", "1_2"):
        if normalise(THRESHOLD_COLUMNS[number][0]) in header:
            return number
    return None


def is_flat_header(header: list[str]) -> bool:
    return any(column.startswith(normalise(_FLAT_MESH)) for column in header)


def _read_flat(data: bytes) -> Thresholds:
    table = read_table(data, is_flat_header, f"the column {_FLAT_MESH}")

    def column(word: str, *never: str) -> str:
        found = [each for each in table.header if normalise(word) in each and not any(no in each for no in never)]
        if len(found) > 1:
            raise BadInputError(f"the columns {' and '.join(found)} could each be that of {word}", "Keep one")
        return found[0] if found else word

    thresholds = [column("警報", "注意報", "特別", "危険"), column("注意報", "警報")]
    return _compile(table, [_FLAT_AREA, column(_FLAT_MESH)], thresholds, _LADDERS[FLAT], municipalities_by_name)


def _compile(
    table: Table,
    keys: list[str],
    columns: list[str],
    ladders: list[Ladder],
    find_areas: Callable[[Sequence[MeshRow], str], list[int]],
) -> Thresholds:
    """`keys` are the columns of the area, the mesh and, if there is one, the river."""
    for column in (*keys, *columns):
        if (count := table.header.count(normalise(column))) != 1:
            raise BadInputError(f"the header has the column {column} {count} times, not once", _MEND)
    (area, mesh, *river), places = ([table.header.index(normalise(c)) for c in group] for group in (keys, columns))

    rows, rivers, tenths = [], [], []
    for line, cells in table.rows:
        limits.require(line, limits.TABLE_ROWS, "rows in a table")
        # Where the last column is a threshold, no row ends empty, so a shift always shows.
        if len(table.header) - 1 not in places:
            table.require_unshifted(line, cells)
        if (cell := cell_of_mesh_code(_code(cells[mesh]))) is None:
            raise _bad_cell(line, keys[1], cells[mesh], "a 1 km mesh code in Japan", _MEND)
        if river and not re.fullmatch(r"8[0-9]{7}|9[0-9]{7}|-1?", _code(cells[river[0]])):
            raise _bad_cell(line, RIVER, cells[river[0]], "a river number of 8 digits", _MEND)
        values = list(map(_tenths, map(cells.__getitem__, places)))
        if None in values:
            bad = values.index(None)
            raise _bad_cell(line, columns[bad], cells[places[bad]], "a threshold", "Write a number, or -1 for none")
        rows.append(MeshRow(line, _code(cells[area]), cell))
        rivers.append(int(number) if river and (number := _code(cells[river[0]])).isdecimal() else 0)
        tenths.append(np.array(values, np.uint16))
    # An office may have no cell to which level 4 applies.
    if columns and not rows:
        raise BadInputError("the table has a header but no rows", _MEND)

    areas, meshes = np.array(find_areas(rows, keys[0]), np.int32), np.array([row.cell for row in rows], np.int64)
    order = np.lexsort(np.array([rivers, meshes, areas], np.int64))
    by_row = np.array(tenths, np.uint16).reshape(len(rows), len(columns))
    for ladder in ladders:
        require_rising_levels(ladder, by_row, columns, [row.line for row in rows])
    return Thresholds(areas[order], meshes[order], np.array(rivers, np.int32)[order], by_row[order].T.copy())


def _bad_cell(line: int, column: str, cell: str, expected: str, remedy: str) -> BadInputError:
    return BadInputError(f"line {line}, column {column}: {cell!r} is not {expected}", remedy)


def _code(cell: str) -> str:
    return normalise(cell).removesuffix(".0")


@lru_cache(maxsize=8192)
def _tenths(cell: str) -> int | None:
    """JMA's indices have tenths at most, so rounding a threshold up to one changes no comparison."""
    text = normalise_figure(cell)
    if _NO_THRESHOLD.fullmatch(text):
        return NO_THRESHOLD
    if not _THRESHOLD.fullmatch(text) or _MAY_BE_THOUSANDS.fullmatch(text):
        return None
    return min(int((Decimal(text.replace(",", ".")) * 10).to_integral_value(ROUND_CEILING)), NO_THRESHOLD)
