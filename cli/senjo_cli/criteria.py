"""`senjo criteria`: a region's criteria, laid out like JMA's table."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Table

from senjo.errors import BadInputError
from senjo.grid.area_names import area_with_code, find_area, label, region_of
from senjo.grid.seas import is_sea
from senjo.hazards.kinds import KINDS, Family, rank
from senjo.hazards.weather.criteria import NATIONWIDE, Condition, Criteria, Rule
from senjo.hazards.weather.elements import ELEMENTS
from senjo.inputs.criteria_file import built_in_criteria, read_criteria
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.terminal import count, out, plain, say

app = typer.Typer(
    help="The criteria of wind, snow, waves, storm surge, advisories and marine warnings.", no_args_is_help=True
)

_OPERATORS = {">=": "以上", "<=": "以下", ">": "超", "<": "未満"}
_TERRAINS = {None: "", "land": "陸上", "plain": "平地", "mountain": "山沿い", "sea": "海上"}


@app.command()
def show(region: Annotated[str, typer.Argument(help=f"A name or code, `{NATIONWIDE}`, or a criteria file.")]) -> None:
    """Print built-in criteria, or a file's, as a table."""
    with exits_with(WRONG_CALL):
        criteria = _read(Path(region)) if region.lower().endswith(".toml") else _built_in(region)
    say(f"{_name(criteria)}: {criteria.source}", "bold")
    table = Table("種類と区域", "基準", "出典", box=box.SIMPLE_HEAD, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    by_kind = defaultdict(list)
    for rule in criteria.rules:
        by_kind[rule.kind].append(rule)
    for kind in sorted(by_kind, key=lambda kind: (list(Family).index(KINDS[kind].family), -rank(kind))):
        table.add_row(plain(KINDS[kind].name, "bold"))
        for number, rule in enumerate(by_kind[kind], 1):
            where = f"アメダス {rule.station}" if rule.station else _areas(rule.areas)
            source = f"{rule.source} (ours: {rule.ours})" if rule.ours else rule.source
            cells = f"  {where} {_TERRAINS[rule.terrain]}", _rule(rule), source
            table.add_row(*map(plain, cells), end_section=number == len(by_kind[kind]))
    if by_kind:
        out.print(table)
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
    try:
        return read_criteria(path.read_bytes())
    except BadInputError as error:
        raise error.about(str(path)) from error


def _built_in(text: str) -> Criteria:
    files = {"fukushima": "070000", "kanagawa": "140000", "marine": NATIONWIDE, NATIONWIDE: NATIONWIDE}
    region = files.get(text.lower()) or region_of(find_area(text))
    if (criteria := built_in_criteria().get(NATIONWIDE if is_sea(region) else region)) is None:
        names = ", ".join(map(_name, built_in_criteria().values()))
        raise BadInputError(f"{text} has no built-in criteria", f"Give one of {names}, or your own file")
    return criteria


def _name(criteria: Criteria) -> str:
    return label(area) if (area := area_with_code(criteria.region)) else criteria.region


def _areas(codes: tuple[str, ...]) -> str:
    return "、".join(area.name for code in codes if (area := area_with_code(code))) or "全域"


def _rule(rule: Rule) -> str:
    months = f"{'・'.join(map(str, rule.months))}月: " if rule.months else ""
    within = f" ({rule.within_h:g}時間以内)" if rule.within_h else ""
    return months + " かつ ".join(map(_condition, rule.when)) + within


def _condition(condition: Condition) -> str:
    if condition.subject in KINDS:
        return f"{KINDS[condition.subject].name}の条件"
    element, threshold = ELEMENTS[condition.subject], condition.threshold
    if not element.unit:
        return element.title
    amount = threshold if isinstance(threshold, str) else f"{threshold:g}{element.unit}"
    lasting = f"が{condition.days}日" if condition.days > 1 else ""
    return f"{element.title} {amount}{_OPERATORS[condition.operator]}{lasting}"
