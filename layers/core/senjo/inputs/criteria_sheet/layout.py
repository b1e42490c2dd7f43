"""Finds the parts of a criteria sheet: its region, its columns of areas, its rows of criteria and its footnotes."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from senjo.conditions import with_plain_signs
from senjo.decoding.delimited import NoHeaderError, Row, cell_address, fold_widths, normalise, read_rows
from senjo.errors import BadInputError
from senjo.language import Translatable, _, verbatim

REGION_HEADING = "府県予報区"
KIND_HEADING = "種類"
GRADES = ("特別警報", "危険警報", "警報", "注意報")
RECORD_RAIN_NAME = "記録的短時間大雨情報"
FOOTNOTE_MARK = re.compile(r"(?:\^\{)?[*※] ?(?P<number>[0-9]{1,2})\}?")
"""It finds `*1` or `※1`, and the `^{*1}` of text that was copied from a PDF."""

_AREA_HEADINGS = (KIND_HEADING, "区分", "一次細分区域", "市町村等をまとめた地域", "二次細分区域", "市町村等")
_OFFICE_HEADING = "発表官署"
# These limits are ours. No region has this many municipalities, and JMA's longest cell has a few hundred characters.
_MOST_COLUMNS = 250
_MOST_ROWS = 200
_LONGEST_CELL = 1000


@dataclass(frozen=True)
class Cell:
    """A cell's text, on one line and with full-width signs made plain, and its address, such as `B7`."""

    address: str
    text: str

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this cell's address before any bad input that is found in the `with` block."""
        try:
            yield
        except BadInputError as error:
            raise error.about(_("cell {address}", address=self.address)) from error

    def refused(self, cause: Translatable, remedy: Translatable) -> BadInputError:
        """Return an error about this cell."""
        return BadInputError(cause, remedy).about(_("cell {address}", address=self.address))


@dataclass(frozen=True)
class Span:
    """A cell of criteria, with the cells to its right that are empty or repeat it, as a merged cell's do."""

    cell: Cell
    columns: list[int]
    """The places, in `Layout.areas`, of the areas that it is for."""


@dataclass(frozen=True)
class CriteriaRow:
    """One row under the headings."""

    labels: list[Cell]
    """The cells that name it: `暴風警報` alone, or `警報` and `暴風(平均風速)`."""
    spans: list[Span]
    """There are none if the row is not filled in."""


@dataclass(frozen=True)
class Layout:
    """The parts of a criteria sheet, as text."""

    title: str
    region: Cell
    areas: list[Cell]
    rows: list[CriteriaRow]
    footnotes: list[Cell]


def is_criteria_sheet(text: str) -> bool:
    """Say whether a text is meant as a criteria sheet: it has both its headings, or one and a warning's name."""
    try:
        read_rows(text, _is_header, verbatim(REGION_HEADING))
    except NoHeaderError:
        return False
    has_both_headings = REGION_HEADING in text and KIND_HEADING in text
    return has_both_headings or any(word in text for word in (*GRADES, RECORD_RAIN_NAME))


def _is_header(row: Sequence[str]) -> bool:
    """Say whether a row, whose cells are normalised, is a criteria sheet's `府県予報区,奈良県` or `種類,北西部,…`."""
    # A merged cell repeats its text, so each text counts once.
    texts = list(dict.fromkeys(cell for cell in row if cell))
    if len(texts) < 2:
        return False
    heading, *area_names = texts
    return heading == KIND_HEADING or (heading == REGION_HEADING and len(area_names) == 1)


def read_layout(text: str) -> Layout:
    """Split a sheet into its parts. From the top, they are any title, the headings, and then criteria and footnotes."""
    lines = _read_cells(text)
    titles = []
    while lines and not _is_heading(lines[0]):
        titles.append(_title(lines.pop(0)))
    headings = []
    while lines and _is_heading(lines[0]):
        headings.append(lines.pop(0))

    region_line = _region_line(headings)
    area_lines = [line for line in headings if _label(line) in _AREA_HEADINGS]
    if not area_lines:
        # A sheet that does not divide its region has the region as its one column.
        area_lines = [region_line]
    areas_by_column = _area_cells(area_lines)
    if not areas_by_column:
        last_line = area_lines[-1]
        raise last_line[0].refused(_("this row names no area"), _("Give an area's name above each column of criteria"))

    rows = []
    footnotes = []
    for line in lines:
        cells = _filled(line)
        if FOOTNOTE_MARK.match(cells[0].text):
            # The mark may have a cell to itself, so the row's cells are joined.
            footnotes.append(Cell(cells[0].address, " ".join(cell.text for cell in cells)))
        else:
            _require_unshifted(line, first_area=min(areas_by_column), width=max(map(len, area_lines)))
            rows.append(_criteria_row(line, area_columns=list(areas_by_column)))
    _heading, region = _filled(region_line)
    return Layout(" ".join(titles), region, list(areas_by_column.values()), rows, footnotes)


def _read_cells(text: str) -> list[list[Cell]]:
    """Return the cells of each row that is neither empty nor a comment."""
    lines = []
    for row in read_rows(text, _is_header, _("{region_heading} and the region's name", region_heading=REGION_HEADING)):
        lines.append(_cells_of(row))
        if len(lines) > _MOST_ROWS:
            raise BadInputError(
                _("the sheet has over {most_rows} rows", most_rows=_MOST_ROWS),
                _("Give one region's table, and nothing else"),
            )
    return lines


def _cells_of(row: Row) -> list[Cell]:
    """Give each of a row's cells its address, and tidy its text."""
    line, texts = row
    if "".join(texts[_MOST_COLUMNS:]).strip():
        raise BadInputError(
            _("row {line} has over {most_columns} columns", line=line, most_columns=_MOST_COLUMNS),
            _("Give one column to each area"),
        )
    cells = []
    for column, text in enumerate(texts[:_MOST_COLUMNS]):
        # macOS, and half-width kana, spell が as か and a separate mark. NFC joins the two.
        tidied = with_plain_signs(unicodedata.normalize("NFC", fold_widths(text)))
        cell = Cell(cell_address(line, column), tidied)
        if len(cell.text) > _LONGEST_CELL:
            raise cell.refused(
                _("it has over {limit:,} characters", limit=_LONGEST_CELL), _("Check for a quote that is not closed")
            )
        cells.append(cell)
    return cells


def _filled(line: Sequence[Cell]) -> list[Cell]:
    """Return the cells that have text. Of those with the same text, as a merged cell's have, only the first is kept."""
    first_with_text: dict[str, Cell] = {}
    for cell in line:
        if cell.text:
            first_with_text.setdefault(cell.text, cell)
    return list(first_with_text.values())


def _label(line: Sequence[Cell]) -> str:
    """Return the first text in a row, normalised so that it can be compared with a heading."""
    return normalise(_filled(line)[0].text)


def _is_heading(line: Sequence[Cell]) -> bool:
    """Say whether a row gives the office, the region or the areas."""
    return _label(line) in (_OFFICE_HEADING, REGION_HEADING, *_AREA_HEADINGS)


def _title(line: Sequence[Cell]) -> str:
    """Return the text of a row above the headings. Refuse a row of criteria there, which would be lost."""
    first, *others = _filled(line)
    starts_with_a_warning = normalise(first.text).endswith(GRADES)  # A name such as 暴風警報 ends in its grade.
    if starts_with_a_warning and others:
        raise first.refused(
            _("{text} is above the headings", text=first.text), _("Move its row under the row of areas")
        )
    return " ".join(cell.text for cell in (first, *others))


def _region_line(headings: Sequence[list[Cell]]) -> list[Cell]:
    """Return the one row that names the region."""
    lines = [line for line in headings if _label(line) == REGION_HEADING]
    if len(lines) != 1 or len(_filled(lines[0])) < 2:
        remedy = _(
            "Put one row such as {region_heading},奈良県 just above the row of areas", region_heading=REGION_HEADING
        )
        raise BadInputError(_("this criteria sheet does not name one region"), remedy)
    _heading, _region, *others = _filled(lines[0])
    if others:
        raise others[0].refused(
            _("{text} stands beside the region", text=others[0].text), _("Give one region, and nothing else there")
        )
    return lines[0]


def _area_cells(area_lines: Sequence[list[Cell]]) -> dict[int, Cell]:
    """Return the heading of each column of criteria, by the column's place in the sheet.

    JMA heads a column twice, with 中通り and under it 中通り北部. The lowest heading counts.
    """
    lowest: dict[int, Cell] = {}
    for line in area_lines:
        for column, cell in enumerate(line):
            if cell.text and normalise(cell.text) not in (REGION_HEADING, *_AREA_HEADINGS):
                lowest[column] = cell
    areas = {}
    for column, cell in sorted(lowest.items()):
        to_the_left = lowest.get(column - 1)
        is_merged = to_the_left is not None and to_the_left.text == cell.text
        if not is_merged:
            areas[column] = cell
    return areas


def _require_unshifted(line: Sequence[Cell], first_area: int, width: int) -> None:
    """Refuse a row that is longer than the headings, since a comma in a cell may have moved criteria to other areas."""
    # A row with one criterion for every area has nothing that could have moved.
    differs_by_area = any(cell.text for cell in line[first_area + 1 :])
    if len(line) > width and differs_by_area:
        cause = _("this row has {count} cells, but the row of areas has {width}", count=len(line), width=width)
        raise line[width].refused(cause, _("Give it one cell for each area. Within a cell, write 、 and not a comma"))


def _criteria_row(line: Sequence[Cell], area_columns: list[int]) -> CriteriaRow:
    """Split a row into the cells that name it (its labels) and the cells of criteria, with their areas (its spans).

    `area_columns` are the places in the sheet of the columns that are headed by an area.
    """
    labels = _filled(line[: area_columns[0]])
    criteria_cells = _filled(line[area_columns[0] :])
    if not labels:
        raise criteria_cells[0].refused(
            _("its row names no warning"), _("Give the warning's name, and all its criteria, in one row")
        )
    if criteria_cells:
        return CriteriaRow(labels, _spans(line, area_columns))
    if len(labels) == 2 and normalise(labels[0].text) not in GRADES:
        # The sheet has two columns of labels, as in `警報,暴風`, but this row's name takes only the first. Its second
        # "label" is then really one criterion for every area, which starts a column early.
        name, criterion = labels
        every_area = list(range(len(area_columns)))
        return CriteriaRow([name], [Span(criterion, every_area)])
    return CriteriaRow(labels, [])


def _spans(line: Sequence[Cell], area_columns: list[int]) -> list[Span]:
    """Group a row's areas by the cell that gives their criteria.

    An empty cell, or one that repeats the last text, continues the cell to its left. So `20m/s,,25m/s` gives two
    spans: one for the first two areas, and one for the third.

    `area_columns` are the sheet's columns that are headed by an area. A span counts only those, from 0.
    """
    first = line[area_columns[0]]
    if not first.text:
        raise first.refused(_("it is empty, and has no cell to continue"), _("Write its criterion, or a dash for none"))
    spans: list[Span] = []
    # A row that was typed by hand may end early. Its last cell then goes on, as it would over empty ones.
    width = max(len(line), area_columns[-1] + 1)
    for column in range(area_columns[0], width):
        text = line[column].text if column < len(line) else ""
        last_text = spans[-1].cell.text if spans else ""
        if text and text != last_text:
            if column not in area_columns:
                raise line[column].refused(
                    _("its column has no area of its own"), _("Give the area above it, or empty it")
                )
            spans.append(Span(line[column], []))
        if column in area_columns:
            area_number = area_columns.index(column)
            spans[-1].columns.append(area_number)
    return spans
