"""The columns of the files of sites and rules, in English and Japanese, and the names in them."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from senjo.decoding.delimited import NamedColumn, Table, cell_address, normalise
from senjo.errors import BadInputError
from senjo.grid.spellings import area_with_code
from senjo.inputs.weather_columns import column_name
from senjo.language import Translatable, _, bilingual
from senjo.sites.places import name_key
from senjo.text import is_one_line, likeness, nearest

LONGEST_NAME = 60
# A heading that is this much like a missing column's is taken for a slip, and not for a column of the user's own.
_SLIP = 0.8


def _by_heading(other_headings: Mapping[str, str]) -> dict[str, str]:
    """Return the column that each normalised heading stands for.

    `{"lat": "latitude 緯度"}` gives `{"lat": "lat", "latitude": "lat", "緯度": "lat"}`.
    """
    columns = {}
    for column, others in other_headings.items():
        for heading in [column, *others.split()]:
            columns[normalise(heading)] = column
    return columns


PLACE_COLUMNS = _by_heading(
    {
        "name": "site 名称 名前 地点 地点名 区間 区間名",
        # QGIS writes X and Y.
        "lat": "latitude y 緯度 北緯 緯度(度) 緯度(°) 北緯(度)",
        "lon": "longitude lng long x 経度 東経 経度(度) 経度(°) 東経(度)",
        "group": "グループ 路線 路線名",
        "gauges": "gauge 雨量計 水位計 観測所 観測点 観測局",
    }
)
RULE_COLUMNS = _by_heading(
    {
        "site": "地点 地点名 区間 区間名 対象",
        "level": "レベル",
        "label": "呼称 規制 措置",
        "when": "条件 基準",
        "break": "リセット リセット条件 中断 中断条件",
        "release": "解除 解除条件 解除基準",
        "source": "データ 入力",
        "note": "notes comment remarks no no. 備考 メモ 番号",
    }
)


def is_rules_header(row: list[str]) -> bool:
    """Say whether a row of normalised cells heads a table of rules: it has at least two of site, level and when."""
    columns = {RULE_COLUMNS.get(heading) for heading in row}
    return len(columns & {"site", "level", "when"}) >= 2


def is_places_header(row: list[str]) -> bool:
    """Say whether a row of normalised cells is the header of a table of sites.

    It must have at least two of name, lat, lon and gauges. A table of readings may have those too, but it also has a
    column of times.
    """
    columns = {PLACE_COLUMNS.get(heading) for heading in row}
    has_time = any(column_name(heading) == "time" for heading in row)
    return len(columns & {"name", "lat", "lon", "gauges"}) >= 2 and not has_time


@dataclass(frozen=True)
class TableRow:
    """One row of a table of sites or of rules."""

    line: int
    cells: Mapping[str, str]
    """By column, without the empty ones."""
    positions: Mapping[str, int]
    """The place in the row, from 0, of each column that the table has."""
    header: Sequence[str]

    @contextmanager
    def blaming(self, *columns: str) -> Iterator[None]:
        """Add the place at fault, such as `cell D2 (when)`, to any BadInputError raised in the `with` block.

        The place is this row's cells in `columns`, or its line if no column is given.
        """
        try:
            yield
        except BadInputError as error:
            raise error.about(self.where(*columns)) from error

    def where(self, *columns: str) -> Translatable:
        """Name cells for an error, as `cell D2 (when)` or `cells B2+C2`. If the table lacks them, name the line."""
        present = [NamedColumn(self.positions[column], column) for column in columns if column in self.positions]
        if not present:
            return _("line {line}", line=self.line)
        if len(present) == 1:
            position, name = present[0]
            # A reader of Japanese knows the column by the heading that they typed, such as 条件.
            return NamedColumn(position, bilingual(name, self.header[position])).cell(self.line)
        addresses = "+".join(cell_address(self.line, column.position) for column in sorted(present))
        return _("cells {addresses}", addresses=addresses)


def rows_by_column(table: Table, columns: Mapping[str, str]) -> Iterator[TableRow]:
    """Yield each row of a table, with its cells by column. Refuse a header that has a column twice, other than `note`.

    `columns` gives the column that each known heading stands for, such as `lat` for 緯度. Cells that are empty, or are
    under any other heading, are left out.
    """
    names = [columns.get(heading) for heading in table.header]
    for name in names:
        if name and name != "note" and names.count(name) > 1:
            raise BadInputError(
                _("the header has the column {name} twice", name=name), _("Remove or rename one of them")
            )
    positions = {name: position for position, name in enumerate(names) if name}
    for line, cells in table.rows:
        filled = {name: cell.strip() for name, cell in zip(names, cells, strict=False) if name and cell.strip()}
        yield TableRow(line, filled, positions, table.header)


def refuse_misspelt_headings(headings: Iterable[str]) -> None:
    """Refuse a normalised heading of a file of sites that looks like a slip for `gauges` or `group`.

    Any other unknown heading is passed over, since a map's layer has many. But a site that lost its gauges would be
    judged on other rain, and one that lost its group by fewer rules, and nobody would know.
    """
    given = list(headings)
    absent = {"gauges", "group"} - {PLACE_COLUMNS.get(heading) for heading in given}
    if not absent:
        return
    for heading in given:
        likeliest = nearest(heading, absent)
        if likeness(heading, likeliest) >= _SLIP:
            raise BadInputError(
                _("there is no column {heading!r}", heading=heading),
                _("Did you mean {likeliest}?", likeliest=likeliest),
            )


def read_words(written: str, what: Translatable) -> str:
    """Read a name or a label, which messages show as it is. `what` says which, such as "label", for an error."""
    text = unicodedata.normalize("NFC", written).replace("\N{NO-BREAK SPACE}", " ").strip()
    if not is_one_line(text):
        raise BadInputError(
            _("{what} {text!r} has a line break or a hidden character", what=what, text=text),
            _("Type it again on one line"),
        )
    if len(text) > LONGEST_NAME:
        raise BadInputError(
            _(
                "{what} {text}… has over {longest_name} characters",
                what=what,
                text=text[:20],
                longest_name=LONGEST_NAME,
            ),
            _("Shorten it"),
        )
    return text


def read_name(written: str, what: Translatable) -> str:
    """Read the name of a site or a group, and refuse one that is also the code of one of JMA's areas.

    A message's `areas` may hold such names or such codes, so a subscriber's filter could not tell the two apart.
    """
    name = read_words(written, what)
    if name.isdecimal() and area_with_code(name_key(name)):
        raise BadInputError(
            _("{what} {name} is also the code of one of JMA's areas", what=what, name=name), _("Add a word to it")
        )
    return name
