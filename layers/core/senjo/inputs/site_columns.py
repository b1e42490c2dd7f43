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
    """Return the column for each normalised heading, given each column's other headings with spaces between."""
    return {normalise(each): name for name, headings in other_headings.items() for each in [name, *headings.split()]}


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
    """Say whether a row of normalised cells is the header of a table of rules: it has two of site, level and when."""
    columns = {RULE_COLUMNS.get(heading) for heading in row}
    return len(columns & {"site", "level", "when"}) > 1


def is_places_header(row: list[str]) -> bool:
    """Say whether a row of normalised cells is the header of a table of sites. Unlike readings, that has no time."""
    columns = {PLACE_COLUMNS.get(heading) for heading in row}
    has_time = any(column_name(heading) == "time" for heading in row)
    return len(columns & {"name", "lat", "lon", "gauges"}) > 1 and not has_time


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
        """Make an error of the enclosed code name this row's cells in these columns. Without any, it names the line."""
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
    """Yield each row, with its cells by column. `columns` names each known heading."""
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

    Any other unknown heading is passed over, since a map's layer has many. But without these two, a site would be
    judged on other rain, or by fewer rules, and nobody would know.
    """
    given = list(headings)
    absent = {"gauges", "group"} - {PLACE_COLUMNS.get(heading) for heading in given}
    for heading in given:
        if absent and likeness(heading, nearest(heading, absent)) >= _SLIP:
            raise BadInputError(
                _("there is no column {heading!r}", heading=heading),
                _("Did you mean {likeliest}?", likeliest=nearest(heading, absent)),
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
    """Read the name of a site or a group. It can't be one of JMA's codes, with which it shares a message's `areas`."""
    name = read_words(written, what)
    if name.isdecimal() and area_with_code(name_key(name)):
        raise BadInputError(
            _("{what} {name} is also the code of one of JMA's areas", what=what, name=name), _("Add a word to it")
        )
    return name
