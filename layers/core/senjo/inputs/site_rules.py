"""Reads a table of sites' rules, in which each row is one way to reach a level."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import TypeVar

from senjo.decoding import limits
from senjo.decoding.delimited import Table, normalise
from senjo.errors import BadInputError
from senjo.inputs import site_rule_checks as checks
from senjo.inputs.site_checks import require_within
from senjo.inputs.site_columns import RULE_COLUMNS, read_name, read_words, rows_by_column
from senjo.inputs.site_conditions import read_lasting, read_when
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
    rows_by_name: dict[str, list[RuleRow]] = defaultdict(list)
    for line, cells in rows_by_column(table, RULE_COLUMNS):
        try:
            row = _read_row(line, cells)
            rows.append(row)
            require_within(len(rows), limits.SITE_RULES, "rules")
            its_rows = rows_by_name[name_key(row.site)]
            its_rows.append(row)
            if len(its_rows) > limits.RULES_OF_A_NAME:
                raise BadInputError(f"{row.site} has over {limits.RULES_OF_A_NAME} rows", "Leave some out")
        except BadInputError as error:
            raise error.about(f"line {line}") from error
    if not rows:
        raise BadInputError("it has no rules", "To take a file's rules away, use `senjo tables --remove`")
    for its_rows in rows_by_name.values():
        checks.require_releases_that_can_hold(its_rows)
    return RuleTable(rows=tuple(rows))


def _require_known_columns(header: list[str]) -> None:
    """Refuse a header with an unknown column, or without a needed one. A misspelt `release` must not go unnoticed."""
    for heading in header:
        if heading not in RULE_COLUMNS:
            remedy = f"Did you mean {nearest(heading, RULE_COLUMNS)}? Put remarks of your own under `note` (備考)"
            raise BadInputError(f"a table of rules has no column {heading!r}", remedy)
    columns = {RULE_COLUMNS[heading] for heading in header}
    for column, japanese in _REQUIRED.items():
        if column not in columns:
            raise BadInputError(f"the header has no column {column}", f"Add `{column}` ({japanese})")


def _read_row(line: int, all_cells: Mapping[str, str]) -> RuleRow:
    """Read one row, given its cells by column."""
    # People put a dash in a cell that does not apply.
    cells = {column: cell for column, cell in all_cells.items() if normalise(cell) != "-"}
    for column in _REQUIRED:
        if column not in cells:
            raise BadInputError(f"its {column} is empty", "Fill it in on every row: merged cells are saved as empty")
    is_manual = normalise(cells.get("release", "")) in _MANUAL
    terms = Terms(
        level=_read_level(cells["level"]),
        label=read_words(cells["label"], "label"),
        when=_read_cell(cells, "when", read_when) or (),
        release=() if is_manual else _read_cell(cells, "release", _read_release) or (),
        is_manual=is_manual,
    )
    checks.require_compatible(terms.when)
    rain_break = _read_cell(cells, "break", _read_break)
    # A break in a row without continuous rain, as a spreadsheet's fill-down leaves it, means nothing.
    if CONTINUOUS_RAIN in terms.elements:
        if rain_break is None:
            remedy = "Say in the column break (リセット) what ends it, such as rain_1h <= 2 mm for 3 h"
            raise BadInputError("it has continuous_rain, but no break", remedy)
        terms = terms.model_copy(update={"rain_break": rain_break})
    checks.require_history_that_is_kept(terms)
    source = _settle_source(terms, _read_cell(cells, "source", _read_source))
    return RuleRow(**dict(terms), site=read_name(cells["site"], "site"), source=source, line=line)


def _read_cell(cells: Mapping[str, str], column: str, read: Callable[[str], Value]) -> Value | None:
    """Read one cell, or return None if it is empty. An error names the column."""
    if column not in cells:
        return None
    try:
        return read(cells[column])
    except BadInputError as error:
        raise error.about(column) from error


def _read_level(written: str) -> int:
    """Read a level, such as `4` or `レベル４`."""
    match = _LEVEL.fullmatch(normalise(written))
    if match is None:
        raise BadInputError(f"{written!r} is not a level", "Give 1 to 5, and put your own word for it in label")
    return int(match["level"])


def _read_break(written: str) -> Lasting:
    """Read what ends continuous rain."""
    parts = read_lasting(written)
    checks.require_a_dry_spell(parts, written)
    return parts[0]


def _read_release(written: str) -> tuple[Lasting, ...]:
    """Read the conditions of a release."""
    if any(word in normalise(written) for word in _MANUAL):
        raise BadInputError(f"{written!r} has more than `manual`", "Give either `manual` (手動) alone, or conditions")
    release = read_lasting(written)
    checks.require_compatible([lasting.condition for lasting in release])
    checks.require_less_rain(release)
    return release


def _read_source(written: str) -> Source:
    """Read `grid` or `gauge`."""
    source = _SOURCES.get(normalise(written))
    if source is None:
        raise BadInputError(f"{written!r} is not a source", "Give grid (格子) or gauge (雨量計), or leave it empty")
    return source


def _settle_source(terms: Terms, named: Source | None) -> Source | None:
    """Return the source that a row names, or else the only one that has its elements, or None if both have them.

    A row is judged in one cell or at one gauge, so all its elements must come from one source.
    """
    needs = {each.element.only_source: each.element.name for each in terms.conditions if each.element.only_source}
    if len(needs) > 1:
        cause = f"{needs[Source.GRID]} comes only from JMA's grids, and {needs[Source.GAUGE]} only from gauges"
        raise BadInputError(cause, "Give each a row of its own")
    if not needs:
        return named
    [(needed, element)] = needs.items()
    if named and named is not needed:
        raise BadInputError(f"{element} does not come from a {named}", f"Set its source to {needed}, or leave it empty")
    return needed
