"""JMA's per-mesh threshold tables (別紙1-1 to 2-3), and the flat soil tables that it published before 2026."""

from collections import Counter
from collections.abc import Sequence

from senjo.decoding.delimited import Table, decode_text, is_test_data, normalise, read_table
from senjo.errors import BadInputError
from senjo.grid.areas import built_in_areas
from senjo.grid.thresholds import CURVE_MAX_MM, Thresholds
from senjo.inputs.level_order import LevelColumns
from senjo.inputs.table_areas import municipalities_by_code, municipalities_by_name
from senjo.inputs.table_title import number_in_name, number_in_title, read_update_date, speaks_of_level_4_cells
from senjo.inputs.threshold_rows import RIVER, Layout, read_rows
from senjo.inputs.typed import ThresholdTable
from senjo.language import Translatable, _, joined, verbatim
from senjo.products import FLAT, TableName

AREA = "二次細分区域コード"
MESH = "格子番号"
_KINDS = ("レベル５大雨特別警報", "レベル４大雨危険警報", "レベル３大雨警報", "レベル２大雨注意報")
_CURVE = [f"60分雨量{mm}ミリの時の土壌雨量指数" for mm in range(CURVE_MAX_MM + 1)]
_LANDSLIDE_NUMBERS = ("2_1", "2_2", "2_3")
_NAME_ITS_LEVEL = _(
    "Name it as JMA does: 2_1_<office>.csv for level 5, 2_2_<office>.csv for 4, or 2_3_<office>.csv for 2"
)
THRESHOLD_COLUMNS = {
    "1_1": [f"{kind}の表面雨量指数基準値" for kind in _KINDS],
    "1_2": [f"{kind}の流域雨量指数基準値" for kind in _KINDS]
    + [f"{kind}の複合基準における{index}雨量指数基準値" for kind in _KINDS[2:] for index in ("流域", "表面")],
    "1_3": [],
    "1_4": [],
    **dict.fromkeys(_LANDSLIDE_NUMBERS, _CURVE),
}
WITH_RIVERS = ("1_2", "1_4")
_FOUR_LEVELS: LevelColumns = [[0], [1], [2], [3]]
_COMPOUND_PAIRS: LevelColumns = [[4, 5], [6, 7]]
_WARNING_AND_ADVISORY: LevelColumns = [[0], [1]]
_RISING_LEVELS = {"1_1": [_FOUR_LEVELS], "1_2": [_FOUR_LEVELS, _COMPOUND_PAIRS], FLAT: [_WARNING_AND_ADVISORY]}

_FLAT_AREA = "市町村等"
_FLAT_MESH = "地域メッシュコード"


def read_threshold_table(name: TableName, data: bytes) -> ThresholdTable:
    """Read a threshold table's file. `name` says which of JMA's tables it is, such as 2_1, and of which office."""
    return parse_threshold_table(name, decode_text(data))


def parse_threshold_table(name: TableName, text: str) -> ThresholdTable:
    """Read a threshold table's text. `name` says which of JMA's tables it is, such as 2_1.

    The soil tables from before 2026 have no number, and FLAT stands in its place. Their files' names do not give the
    office either, so the code of the region that holds most of the table's municipalities stands in for the office.
    """
    if name.number == FLAT:
        thresholds = _read_flat(text)
        # `spans` has each municipality in the table once, with its rows. There is at least one, since an empty flat
        # table has been refused.
        regions = Counter(built_in_areas().region_of_municipality(area) for area, _rows in thresholds.spans)
        [(main_region, _count)] = regions.most_common(1)
        name = TableName(FLAT, main_region)
    else:
        thresholds = _read_numbered(name.number, text)
    return ThresholdTable(name, thresholds, is_test_data(text), read_update_date(text))


def list_threshold_tables(stem: str, data: bytes) -> list[TableName]:
    """Say which threshold table a renamed CSV file is, without the slow work of reading its rows.

    `stem` is the file's name without its ending. The door asks every format for a list of contents, so this returns a
    list: of one name, or empty if the file is not one of JMA's tables 1_1 to 2_3.
    """
    try:
        text = decode_text(data)
        table = read_table(text, _is_numbered_header, verbatim(MESH))
    except BadInputError:
        return []
    return [name_threshold_table(stem, table.header, text)]


def name_threshold_table(stem: str, header: list[str], text: str) -> TableName:
    """Work out which of JMA's tables a file is, where it does not bear JMA's own name.

    It goes by `stem`, which is the file's name without its ending, then by the title at the top of `text`, and last by
    the columns in `header`. Only 1_1 and 1_2 have columns that no other table has.
    """
    is_landslide = _is_landslide(header)
    number = (
        number_in_name(stem, is_landslide=is_landslide)
        or number_in_title(text, is_landslide=is_landslide)
        or _number_by_columns(header)
    )
    if number:
        return TableName.of(number, stem)
    if is_landslide:
        raise BadInputError(
            _("it seems to be a landslide table, but neither its name nor its title says of which level"),
            _NAME_ITS_LEVEL,
        )
    # That leaves 1_3 and 1_4, which have no thresholds and only list the cells where level 4 applies. Any table that
    # has lost its thresholds looks the same, so the name or the title must also say that this is such a list.
    list_number = "1_4" if RIVER in header else "1_3"
    if speaks_of_level_4_cells(stem, text):
        return TableName.of(list_number, stem)
    raise BadInputError(
        _("it seems to be a table of meshes, but neither its name nor its title says which"),
        _(
            "If it lists the cells to which level 4 applies, name it {list_number}_<office>.csv. If it has "
            "thresholds, keep JMA's headings for them",
            list_number=list_number,
        ),
    )


def is_flat_header(header: list[str]) -> bool:
    """Say whether a row is the header of a flat soil table, the kind from before 2026, by its 地域メッシュコード."""
    return any(column.startswith(normalise(_FLAT_MESH)) for column in header)


def _is_numbered_header(header: list[str]) -> bool:
    """Say whether a row is the header of one of JMA's tables 1_1 to 2_3, which all have the column 格子番号."""
    return MESH in header


def _is_landslide(header: list[str]) -> bool:
    """Say whether a header is that of a landslide table (2_1 to 2_3): it has the soil threshold for 0 mm of rain."""
    return normalise(_CURVE[0]) in header


def _number_by_columns(header: list[str]) -> str | None:
    """Return 1_1 (surface index) or 1_2 (basin index) if a header has that table's level-5 threshold, or else None.

    The columns identify no other table: 1_3 and 1_4 have no thresholds, and the three landslide tables share theirs.
    """
    for number in ("1_1", "1_2"):
        level_5_heading = THRESHOLD_COLUMNS[number][0]
        if normalise(level_5_heading) in header:
            return number
    return None


def _read_numbered(number: str, text: str) -> Thresholds:
    """Read one of JMA's tables 1_1 to 2_3. `number` says which."""
    table = read_table(text, _is_numbered_header, _("the column {column}", column=MESH))
    _require_number(number, table.header, text)
    layout = Layout(
        area=AREA,
        mesh=MESH,
        thresholds=THRESHOLD_COLUMNS[number],
        rising_levels=_RISING_LEVELS.get(number, []),
        find_areas=municipalities_by_code,
        has_rivers=number in WITH_RIVERS,
    )
    return read_rows(table, layout)


def _require_number(number: str, header: list[str], text: str) -> None:
    """Refuse a file that is said to be table `number`, such as 1_1, if its title or its columns show another table."""
    titled = number_in_title(text, is_landslide=_is_landslide(header))
    if titled is not None and titled != number:
        raise BadInputError(
            _("its name says table {number}, but its title says {titled}", number=number, titled=titled),
            _("Mend the wrong one"),
        )
    own_columns = {normalise(column) for column in THRESHOLD_COLUMNS[number]}
    # A table that has all its own thresholds may have other columns too. Tables 1_3 and 1_4 have no thresholds.
    if own_columns and own_columns.issubset(header):
        return
    by_columns = _number_by_columns(header)
    # 1_3 lists cells and 1_4 lists rivers' cells, so only the column of rivers tells them apart.
    if by_columns is None and number == "1_3" and RIVER in header:
        by_columns = "1_4"
    if by_columns is not None and by_columns != number:
        raise _other_columns_error(number, by_columns, _("Name it {by_columns}_<office>.csv", by_columns=by_columns))
    # A landslide table has every column of 1_3, so no missing column would give it away.
    if not own_columns and _is_landslide(header):
        raise _other_columns_error(number, "/".join(_LANDSLIDE_NUMBERS), _NAME_ITS_LEVEL)


def _other_columns_error(number: str, by_columns: str, remedy: Translatable) -> BadInputError:
    """Make the error for a file that is said to be table `number`, but has the columns of table `by_columns`."""
    cause = _(
        "it is named or titled as table {number}, but its columns are those of {by_columns}",
        number=number,
        by_columns=by_columns,
    )
    return BadInputError(cause, remedy)


def _read_flat(text: str) -> Thresholds:
    """Read one of the older soil tables, which have one threshold for 警報 and one for 注意報 in each mesh."""
    table = read_table(text, is_flat_header, _("the column {column}", column=_FLAT_MESH))
    # The headings' wording varies, so each is found by a word. 特別警報 and 危険警報 hold the word 警報 too.
    warning = _heading_with(table, "警報", without=("注意報", "特別", "危険"))
    advisory = _heading_with(table, "注意報", without=("警報",))
    layout = Layout(
        area=_FLAT_AREA,
        mesh=_heading_with(table, _FLAT_MESH),
        thresholds=[warning, advisory],
        rising_levels=_RISING_LEVELS[FLAT],
        find_areas=municipalities_by_name,
    )
    return read_rows(table, layout)


def _heading_with(table: Table, word: str, without: Sequence[str] = ()) -> str:
    """Find the one heading that holds `word` and none of the words in `without`.

    If there is none, return the word itself, so that the column is later reported as missing.
    """
    with_word = [heading for heading in table.header if normalise(word) in heading]
    found = [heading for heading in with_word if not any(other in heading for other in without)]
    if len(found) > 1:
        raise BadInputError(
            _("the columns {columns} could each be that of {word}", columns=joined(found, _(" and ")), word=word),
            _("Keep one"),
        )
    return found[0] if found else word
