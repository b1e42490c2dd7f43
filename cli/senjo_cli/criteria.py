"""`senjo criteria`: a region's criteria, laid out like JMA's table."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Table

from senjo.conditions import Condition, Operator
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.hierarchy import region_of
from senjo.grid.place_names import label
from senjo.grid.seas import is_sea
from senjo.grid.spellings import area_with_code
from senjo.hazards.kinds import KINDS, Family, rank
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria, Rule, names_a_kind
from senjo.hazards.weather.elements import ELEMENTS
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.terminal import count, out, plain, say

app = typer.Typer(
    help="The criteria of wind, snow, waves, storm surge, advisories and marine warnings.", no_args_is_help=True
)

_OPERATORS = {Operator.AT_LEAST: "以上", Operator.AT_MOST: "以下", Operator.OVER: "超", Operator.UNDER: "未満"}
_TERRAINS = {None: "", "land": "陸上", "plain": "平地", "mountain": "山沿い", "sea": "海上"}
_REGION_ALIASES = {"fukushima": "070000", "kanagawa": "140000", "marine": NATIONWIDE, NATIONWIDE: NATIONWIDE}


@app.command()
def show(region: Annotated[str, typer.Argument(help=f"A name or code, `{NATIONWIDE}`, or a criteria file.")]) -> None:
    """Print built-in criteria, or a file's, as a table."""
    with exits_with(WRONG_CALL):
        criteria = _read(Path(region)) if region.lower().endswith(".toml") else _built_in(region)
    say(f"{_name(criteria)}: {criteria.source}", "bold")
    if criteria.rules:
        out.print(_table_of(criteria.rules))
    if criteria.record_rain_mm:
        say(f"記録的短時間大雨: 1時間雨量 {criteria.record_rain_mm:g} mm以上")
    for each in criteria.typhoon_strengths:
        strength = f"中心気圧 {each.pressure_hpa:g} hPa以下 又は 最大風速 {each.wind_ms:g} m/s以上"
        say(f"台風等による特別警報: {_areas(each.areas)} {strength}")
    if criteria.typhoon_upgrades is not None:
        say(f"A typhoon of that strength upgrades: {', '.join(criteria.typhoon_upgrades) or 'nothing'}")
    for note in criteria.notes:
        say(f"Note: {note}")


@app.command()
def check(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)]) -> None:
    """Check a criteria file as the stack would on its upload."""
    with exits_with(FAILED):
        criteria = _read(file)
    kinds = {rule.kind for rule in criteria.rules}
    say(f"{file} is valid: {_name(criteria)}, {count(len(criteria.rules), 'rule')} for {count(len(kinds), 'kind')}.")


def _read(path: Path) -> Criteria:
    """Read a criteria file. An error in it is reported with its path."""
    # The reader brings numpy with it, which `senjo --help` should not wait for.
    from senjo.inputs.criteria_file import read_criteria

    try:
        return read_criteria(path.read_bytes())
    except BadInputError as error:
        raise error.about(str(path)) from error


def _built_in(text: str) -> Criteria:
    """Find the built-in criteria for a place, given by name or code. Those of the sea are the nationwide ones."""
    from senjo.inputs.criteria_file import built_in_criteria

    region = _REGION_ALIASES.get(text.lower()) or region_of(find_area(text))
    criteria = built_in_criteria().get(NATIONWIDE if is_sea(region) else region)
    if criteria is None:
        names = ", ".join(map(_name, built_in_criteria().values()))
        raise BadInputError(f"{text} has no built-in criteria", f"Give one of {names}, or your own file")
    return criteria


def _table_of(rules: Sequence[Rule]) -> Table:
    """Lay out rules under their kinds, family by family and with the most severe kind first."""
    table = Table("種類と区域", "基準", "出典", box=box.SIMPLE_HEAD, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    by_kind = defaultdict(list)
    for rule in rules:
        by_kind[rule.kind].append(rule)
    for family in Family:
        kinds = [kind for kind in by_kind if KINDS[kind].family is family]
        for kind in sorted(kinds, key=rank, reverse=True):
            table.add_row(plain(KINDS[kind].name, "bold"))
            for rule in by_kind[kind]:
                table.add_row(plain(f"  {_where(rule)}"), plain(_what(rule)), plain(_source(rule)))
            table.add_section()
    return table


def _name(criteria: Criteria) -> str:
    """Name the region that these criteria are for. One that is none of JMA's areas is given as it is written."""
    area = area_with_code(criteria.region)
    return label(area) if area else criteria.region


def _areas(codes: tuple[str, ...]) -> str:
    """Name the areas of these codes, or say 全域 if there are none."""
    areas = [area_with_code(code) for code in codes]
    return "、".join(area.name for area in areas if area) or "全域"


def _where(rule: Rule) -> str:
    """Describe a rule's station or areas, and its terrain."""
    place = f"アメダス {rule.station}" if rule.station else _areas(rule.areas)
    return f"{place} {_TERRAINS[rule.terrain]}"


def _what(rule: Rule) -> str:
    """Describe what a rule asks: its months, its conditions joined by かつ, and within how many hours."""
    months = f"{'・'.join(map(str, rule.months))}月: " if rule.months else ""
    within = f" ({rule.within_h:g}時間以内)" if rule.within_h else ""
    return months + " かつ ".join(map(_condition, rule.when)) + within


def _source(rule: Rule) -> str:
    """Give a rule's source, and its note on what in it is ours and not JMA's."""
    return f"{rule.source} (ours: {rule.ours})" if rule.ours else rule.source


def _condition(condition: Condition) -> str:
    """Describe a condition as JMA's tables do: the element, its threshold with 以上 or the like, and any days."""
    # Some conditions are that another kind of warning is met.
    if names_a_kind(condition):
        return f"{KINDS[condition.subject].name}の条件"
    element = ELEMENTS[condition.subject]
    if element.is_flag:
        return element.title
    threshold = condition.threshold
    amount = threshold if isinstance(threshold, str) else f"{threshold:g}{element.unit}"
    lasting = f"が{condition.days}日" if condition.days > 1 else ""
    return f"{element.title} {amount}{_OPERATORS[condition.operator]}{lasting}"
