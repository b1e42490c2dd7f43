"""Reads a criteria sheet as the same `Criteria` that a TOML file gives. docs/criteria.md describes the sheet."""

from collections import defaultdict

from senjo.decoding.delimited import normalise
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.areas import built_in_areas
from senjo.hazards.kinds import EMERGENCY_LEVEL, Family, WarningKind
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria, Rule, terrains_of
from senjo.inputs import rule_checks
from senjo.inputs.criteria_file import region_code
from senjo.inputs.criteria_sheet import sentences
from senjo.inputs.criteria_sheet.cell_rules import rules_of_cell
from senjo.inputs.criteria_sheet.columns import Towns, as_areas, towns_by_column
from senjo.inputs.criteria_sheet.footnotes import read_footnotes
from senjo.inputs.criteria_sheet.layout import (
    FOOTNOTE_MARK,
    GRADES,
    RECORD_RAIN_NAME,
    Cell,
    CriteriaRow,
    Layout,
    Span,
    read_layout,
)
from senjo.inputs.criteria_sheet.phrases import compact
from senjo.inputs.criteria_sheet.row_names import KindsRow, OtherRow, RecordRainRow, read_row_name
from senjo.inputs.criteria_sheet.typhoons import TyphoonCells
from senjo.inputs.rule_checks import LocatedRule
from senjo.language import _

_UNTITLED = "発表基準一覧表"


def read_criteria_sheet(text: str) -> Criteria:
    """Read a sheet, and refuse it whole, with a cell's address, if any part of it is wrong.

    Whatever gives no rule, such as a row that is judged from another table, is named in the criteria's notes.
    """
    layout = read_layout(text)
    sheet = _Sheet(layout)
    grade = ""
    for row in layout.rows:
        # 警報 or 注意報 in a cell of its own goes on down the sheet, as a merged cell does.
        first, *others = row.labels
        if normalise(first.text) in GRADES:
            grade = normalise(first.text)
            names = others
        else:
            names = row.labels
        if names:
            sheet.add_row(row, names, grade)
        elif row.spans:  # It has criteria, but no name besides its grade.
            raise first.refused(
                _("this row does not say which {grade} it is", grade=grade), _("Give its name, such as 大雪警報")
            )
    return sheet.criteria()


class _Sheet:
    """Gathers what a sheet's rows give."""

    def __init__(self, layout: Layout) -> None:
        with layout.region.blamed():
            self._region = region_code(layout.region.text)
            if self._region == NATIONWIDE:
                raise BadInputError(_("a sheet is for one region"), _("Give the nationwide criteria in a TOML file"))
        self._title = layout.title or _UNTITLED
        self._towns_by_column = towns_by_column(layout.areas, self._region)
        self._footnotes = read_footnotes(layout.footnotes)
        self._rules: list[LocatedRule] = []
        self._rules_by_column: dict[int, list[LocatedRule]] = defaultdict(list)
        # By the name of each warning that has a row so far, the cell that names it.
        self._name_cells: dict[str, Cell] = {}
        # By a footnote's mark, the municipalities whose cells bear it.
        self._towns_by_mark: dict[str, set[str]] = defaultdict(set)
        self._typhoons = TyphoonCells()
        self._record_rain_mm: float | None = None
        self._notes: list[str] = []

    def add_row(self, row: CriteriaRow, names: list[Cell], grade: str) -> None:
        """Take in what one row gives: rules, the threshold of record rain, or only a note that the row is not used.

        `names` are the cell with its name, such as 暴風, and any cell beside that with an element, such as 平均風速.
        `grade` is the last 警報, 注意報 or the like that stood in a cell of its own, or is empty.
        """
        name, *elements = names
        whole_name = name.text + "".join(f"({cell.text})" for cell in elements)
        with name.blamed():
            purpose = read_row_name(whole_name, grade)
        if isinstance(purpose, OtherRow):
            for span in row.spans:
                if not sentences.is_no_criterion(compact(span.cell.text)):
                    with span.cell.blamed():
                        purpose.require_jmas_wording(compact(whole_name + span.cell.text))
            self._note(name, f"この行は使いません。{purpose.remark}")
        elif not row.spans:
            self._note(name, "空欄なので、この行からは基準を作りません")
        elif isinstance(purpose, RecordRainRow):
            self._claim_row(name, RECORD_RAIN_NAME)
            self._add_record_rain(row)
        else:
            self._add_kinds(name, row, purpose)

    def criteria(self) -> Criteria:
        """Check the rows against each other, and return the criteria."""
        self._require_footnotes_used()
        rule_checks.require_rules_for_named_kinds(self._rules)
        # A 警報 must not be easier to meet than its 注意報, in any one column or at any one station.
        for column_rules in self._rules_by_column.values():
            rule_checks.require_rising_kinds(_split_by_terrain(column_rules))
        station_rules = [each for each in self._rules if each.rule.station]
        rule_checks.require_rising_kinds(station_rules)
        rules = tuple(each.rule for each in self._rules)
        strengths = self._typhoons.strengths(self._region)
        if not (rules or strengths or self._record_rain_mm):
            raise BadInputError(_("this sheet gives no criterion"), _("Fill in a row, such as 暴風警報 with 20m/s"))
        return Criteria(
            region=self._region,
            source=self._title,
            notes=(*self._notes, *self._note_of_missing_areas()),
            record_rain_mm=self._record_rain_mm,
            typhoon_upgrades=self._typhoons.upgrades(rules),
            typhoon_strengths=strengths,
            rules=rules,
        )

    def _add_kinds(self, name: Cell, row: CriteriaRow, purpose: KindsRow) -> None:
        """Take in the criteria of a row that names one kind of warning, or two, as 着氷・着雪 does."""
        if purpose.remark:
            self._note(name, purpose.remark)
        for kind in purpose.kinds:
            self._claim_row(name, kind.name)
            cells_with_towns = [(span.cell, self._towns(span)) for span in row.spans]
            is_about_typhoons = self._typhoons.take_row(kind, cells_with_towns)
            if is_about_typhoons:
                continue
            is_snow_emergency = kind.family is Family.SNOW and kind.level == EMERGENCY_LEVEL
            for span in row.spans:
                if is_snow_emergency and sentences.is_deep_snow(compact(span.cell.text)):
                    self._note(name, "市町村ごとの50年に一度の積雪深（snow_depth_50y_cm）の表で判定します")
                else:
                    with span.cell.blamed():
                        self._add_cell(span, kind, purpose.element)

    def _add_cell(self, span: Span, kind: WarningKind, row_element: str) -> None:
        """Add the rules that one cell gives its areas, and the rules of any stations that its footnotes name.

        `span` is the cell with its columns. Each rule is kept with the cell's address, for the errors of later checks.
        """
        without_marks = FOOTNOTE_MARK.sub(" ", span.cell.text)
        text = compact(without_marks)
        if sentences.is_no_criterion(text):
            return
        rules = rules_of_cell(text, kind, row_element, self._towns(span), self._region)
        station_rules = []
        distinct_marks = dict.fromkeys(FOOTNOTE_MARK.findall(span.cell.text))
        for mark in distinct_marks:
            station_rules += self._station_rules(span, mark, rules)
        where = _("cell {address}", address=span.cell.address)
        located_area_rules = [LocatedRule(where, rule) for rule in rules]
        located_station_rules = [LocatedRule(where, rule) for rule in station_rules]
        self._rules += located_area_rules + located_station_rules
        # A station's rules are left out here, since their levels are compared only with that station's other rules.
        for column in span.columns:
            self._rules_by_column[column] += located_area_rules

    def _station_rules(self, span: Span, mark: str, cell_rules: list[Rule]) -> list[Rule]:
        """Return the rules of the stations in a cell's areas that the footnote with this mark names."""
        if mark not in self._footnotes:
            self._note(span.cell, f"*{mark} の注がないので、観測所ごとの基準は作りません")
            return []
        towns = self._towns(span)
        self._towns_by_mark[mark] |= towns
        rules = []
        for threshold in self._footnotes[mark]:
            if number := threshold.number_among(towns):
                rules.append(threshold.rule_from(cell_rules, number, mark))
        return rules

    def _add_record_rain(self, row: CriteriaRow) -> None:
        """Note the threshold of record rain. A region has only one, so refuse a row whose cells differ."""
        thresholds: set[float | None] = set()  # None stands for a cell that gives no criterion, such as a dash.
        for span in row.spans:
            text = compact(span.cell.text)
            with span.cell.blamed():
                thresholds.add(None if sentences.is_no_criterion(text) else sentences.read_record_rain(text))
            if len(thresholds) > 1:
                remedy = _("Give one for the region, and set record_rain_mm.<code> for a subdivision that differs")
                raise span.cell.refused(_("record rain has two thresholds"), remedy)
        self._record_rain_mm = thresholds.pop()

    def _claim_row(self, cell: Cell, name: str) -> None:
        """Note where the warning `name` has its row. Refuse a second row: the lower threshold would silently win."""
        if name in self._name_cells:
            cause = _("{name} has a row already, at {address}", name=name, address=self._name_cells[name].address)
            raise cell.refused(cause, _("Give all its criteria in one row"))
        self._name_cells[name] = cell

    def _require_footnotes_used(self) -> None:
        """Refuse a footnote that has changed no rule."""
        for mark, thresholds in self._footnotes.items():
            towns = self._towns_by_mark[mark]
            for threshold in thresholds:
                if not towns:
                    raise threshold.cell.refused(
                        _("no criterion has the mark *{mark}", mark=mark), _("Add it to its cell")
                    )
                if threshold.number_among(towns) is None:
                    raise threshold.not_found_in(towns)

    def _towns(self, span: Span) -> Towns:
        """Return the municipalities of a cell's columns."""
        return frozenset(town for column in span.columns for town in self._towns_by_column[column])

    def _note(self, cell: Cell, remark: str) -> None:
        """Keep a remark on a cell, for `senjo criteria check` to show."""
        self._notes.append(f"{cell.address} {cell.text}: {remark}")

    def _note_of_missing_areas(self) -> list[str]:
        """Return a list of one note, which names the region's areas that have no column. Without any, it is empty."""
        missing = set(built_in_areas().municipalities_in(self._region)).difference(*self._towns_by_column)
        if not missing:
            return []
        names = "、".join(find_area(code).name for code in as_areas(missing, self._region))
        return [f"{names}: 列がないので判定しません"]


def _split_by_terrain(rules: list[LocatedRule]) -> list[LocatedRule]:
    """Copy a column's rules, once for each terrain they cover, so that `20m/s` can be compared with `陸上 12m/s`.

    The copies name no areas, since rules are compared only if their areas are the same.
    """
    copies = []
    for place, rule in rules:
        for terrain in terrains_of(rule.terrain):
            copy = rule.model_copy(update={"areas": (), "terrain": terrain})
            copies.append(LocatedRule(place, copy))
    return copies
