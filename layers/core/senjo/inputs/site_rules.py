"""Reads a table of sites' rules, in which each row is one way to reach a level."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from senjo.decoding import limits
from senjo.decoding.delimited import Table, normalise
from senjo.errors import BadInputError
from senjo.inputs import site_rule_checks as checks
from senjo.inputs.site_checks import require_within
from senjo.inputs.site_columns import RULE_COLUMNS, TableRow, read_name, read_words, rows_by_column
from senjo.inputs.site_conditions import read_lasting, read_when
from senjo.language import _
from senjo.sites.elements import CONTINUOUS_RAIN, Source
from senjo.sites.places import name_key
from senjo.sites.rules import Lasting, RuleRow, RuleTable, Terms
from senjo.text import nearest

Value = TypeVar("Value")

_REQUIRED = {"site": "地点", "level": "レベル", "label": "呼称", "when": "条件"}
_LEVEL = re.compile(r"(レベル|level)?(?P<level>[1-5])(\.0+)?")
_MANUAL = ("manual", "手動")
_SOURCES = {
    **dict.fromkeys(("grid", "格子", "メッシュ", "解析雨量"), Source.GRID),
    **dict.fromkeys(("gauge", "gauges", "雨量計", "観測所"), Source.GAUGE),
}


def read_rule_table(table: Table) -> RuleTable:
    """Read a table of rules. One bad row refuses it whole, since half of a site's rules would mislead."""
    _require_known_columns(table.header)
    rows = []
    rows_by_site: dict[str, list[RuleRow]] = defaultdict(list)
    release_cells = {}  # By line, how an error names the cell of that row's release.
    for table_row in rows_by_column(table, RULE_COLUMNS):
        row = _read_row(table_row)
        rows.append(row)
        release_cells[row.line] = table_row.where("release")
        with table_row.blaming():
            require_within(len(rows), limits.SITE_RULES, _("rules"))
            rows_of_site = rows_by_site[name_key(row.site)]
            rows_of_site.append(row)
            if len(rows_of_site) > limits.RULES_OF_A_NAME:
                raise BadInputError(
                    _("{site} has over {limit} rows", site=row.site, limit=limits.RULES_OF_A_NAME),
                    _("Leave some out"),
                )
    if not rows:
        raise BadInputError(_("it has no rules"), _("To take a file's rules away, use `senjo tables --remove`"))
    for rows_of_site in rows_by_site.values():
        checks.require_releases_that_can_hold(rows_of_site, release_cells)
    return RuleTable(rows=tuple(rows))


def _require_known_columns(header: list[str]) -> None:
    """Refuse a header with an unknown column, or without a needed one. A misspelt `release` must not go unnoticed."""
    for heading in header:
        if heading not in RULE_COLUMNS:
            remedy = _(
                "Did you mean {likeliest}? Put remarks of your own under `note` (備考)",
                likeliest=nearest(heading, RULE_COLUMNS),
            )
            raise BadInputError(_("a table of rules has no column {heading!r}", heading=heading), remedy)
    columns = {RULE_COLUMNS[heading] for heading in header}
    for column, japanese in _REQUIRED.items():
        if column not in columns:
            raise BadInputError(
                _("the header has no column {column}", column=column),
                _("Add `{column}` ({japanese})", column=column, japanese=japanese),
            )


def _read_row(written: TableRow) -> RuleRow:
    """Read one row of a table of rules. An error names the cells at fault."""
    # People put a dash in a cell that does not apply.
    row = replace(written, cells={column: cell for column, cell in written.cells.items() if normalise(cell) != "-"})
    site = _read_required(row, "site", partial(read_name, what=_("the site")))
    terms = _read_terms(row)
    named_source = _read_optional(row, "source", _read_source)
    # Any of these cells could be the one that asks for the wrong source.
    filled = [column for column in ("when", "break", "release", "source") if column in row.cells]
    with row.blaming(*filled):
        source = _settle_source(terms, named_source)
    # A `RuleRow` has all the fields of its terms, and these three more.
    return RuleRow(**dict(terms), site=site, source=source, line=row.line)


def _read_terms(row: TableRow) -> Terms:
    """Read and check all of a row but its site and its source.

    `when` has the conditions that raise the level, and `release` those that let it fall. The break is what sets
    continuous rain back to 0.
    """
    level = _read_required(row, "level", _read_level)
    label = _read_required(row, "label", partial(read_words, what=_("the label")))
    when = _read_required(row, "when", read_when)
    is_manual = normalise(row.cells.get("release", "")) in _MANUAL
    release: tuple[Lasting, ...] = ()
    if "release" in row.cells and not is_manual:
        release = _read_required(row, "release", _read_release)
    terms = Terms(level=level, label=label, when=when, release=release, is_manual=is_manual)
    with row.blaming("when"):
        checks.require_compatible(terms.when)
    terms = _with_break(terms, row)
    with row.blaming("release"):
        checks.require_history_for_release(terms)
    return terms


def _with_break(terms: Terms, row: TableRow) -> Terms:
    """Return a row's terms with its break, which ends continuous rain. Refuse continuous rain that has no break."""
    rain_break = _read_optional(row, "break", _read_break)
    if CONTINUOUS_RAIN not in terms.elements:
        # A break in such a row, as a spreadsheet's fill-down leaves it, means nothing.
        return terms
    if rain_break is None:
        remedy = _("Say in the column break (リセット) what ends it, such as rain_1h <= 2 mm for 3 h")
        raise BadInputError(_("it has continuous_rain, but no break"), remedy).about(row.where("break"))
    with row.blaming("break"):
        checks.require_history_for_break(rain_break)
    return terms.model_copy(update={"rain_break": rain_break})


def _read_required(row: TableRow, column: str, read: Callable[[str], Value]) -> Value:
    """Read a row's cell with the function `read`, and refuse an empty cell. Any error gives the cell's address."""
    with row.blaming(column):
        if column not in row.cells:
            raise BadInputError(_("it is empty"), _("Fill it in on every row: a CSV file saves merged cells as empty"))
        return read(row.cells[column])


def _read_optional(row: TableRow, column: str, read: Callable[[str], Value]) -> Value | None:
    """Read a row's cell with the function `read`, or return None if the cell is empty."""
    return _read_required(row, column, read) if column in row.cells else None


def _read_level(written: str) -> int:
    """Read a level, such as `4` or `レベル４`."""
    match = _LEVEL.fullmatch(normalise(written))
    if match is None:
        raise BadInputError(
            _("{written!r} is not a level", written=written), _("Give 1 to 5, and put your own word for it in label")
        )
    return int(match["level"])


def _read_break(written: str) -> Lasting:
    """Read the one condition that sets continuous rain back to 0, such as `rain_1h <= 2 mm for 3 h`."""
    parts = read_lasting(written)
    checks.require_a_dry_spell(parts, written)
    return parts[0]


def _read_release(written: str) -> tuple[Lasting, ...]:
    """Read the conditions that let a level fall, such as `rain_1h <= 0 mm for 3 h`.

    A cell that says only `manual` is not passed here, so that word is refused as being mixed with something else.
    """
    if any(word in normalise(written) for word in _MANUAL):
        raise BadInputError(
            _("{written!r} has more than `manual`", written=written),
            _("Give either `manual` (手動) alone, or conditions"),
        )
    release = read_lasting(written)
    checks.require_compatible([lasting.condition for lasting in release])
    checks.require_less_rain(release)
    return release


def _read_source(written: str) -> Source:
    """Read `grid` or `gauge`."""
    source = _SOURCES.get(normalise(written))
    if source is None:
        raise BadInputError(
            _("{written!r} is not a source", written=written),
            _("Give grid (格子) or gauge (雨量計), or leave it empty"),
        )
    return source


def _settle_source(terms: Terms, named: Source | None) -> Source | None:
    """Decide whether a row is judged on grids or on gauges. Return None if either will do, and the row does not say.

    `named` is what its column `source` says. Some elements leave no choice: only grids have `soil_index`, and only
    gauges have `wind`. A row is judged in one cell or at one gauge, so all its elements must come from one source.
    """
    element_needing: dict[Source, str] = {}  # For each source, an element of the row that only that source has.
    for condition in terms.conditions:
        if condition.element.only_source:
            element_needing[condition.element.only_source] = condition.element.name
    if len(element_needing) > 1:
        cause = _(
            "{grid_element} comes only from JMA's grids, and {gauge_element} only from gauges",
            grid_element=element_needing[Source.GRID],
            gauge_element=element_needing[Source.GAUGE],
        )
        raise BadInputError(cause, _("Give each a row of its own"))
    if not element_needing:
        return named
    needed, element = element_needing.popitem()
    if named and named is not needed:
        raise BadInputError(
            _("{element} does not come from a {source}", element=element, source=named),
            _("Set its source to {needed}, or leave it empty", needed=needed),
        )
    return needed
