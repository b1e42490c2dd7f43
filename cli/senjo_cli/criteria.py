"""`senjo criteria`: a region's criteria, laid out like JMA's table, and a sheet in which to write them."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.table import Table

from senjo.conditions import Condition, Operator
from senjo.csv_writer import csv_bytes
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.hierarchy import region_of
from senjo.grid.place_names import label
from senjo.grid.seas import is_sea
from senjo.grid.spellings import area_with_code
from senjo.grid.stations import station_names
from senjo.hazards.kinds import EMERGENCY_LEVEL, KINDS, Family, rank
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria, Rule, names_a_kind
from senjo.hazards.weather.elements import ELEMENTS
from senjo.language import _, counted, joined, verbatim
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.terminal import complain, out, plain, say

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
        # A file's name ends in a suffix such as `.csv`, and no region's does.
        if Path(region).suffix:
            found, faults = _read_criteria(Path(region))
        else:
            found = [_built_in(region)]
            faults = []
    for criteria in found:
        say(verbatim(f"{_region_name(criteria)}: {criteria.source}"), "bold")
        if criteria.rules:
            out.print(_table_of(criteria.rules))
        _say_all_but_rules(criteria)
    _exit_on(faults, WRONG_CALL)


@app.command()
def check(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)]) -> None:
    """Check a sheet or a TOML file as the stack would on its upload, and read each rule back in Japanese."""
    from senjo.inputs.criteria_upload import kinds_without_rules

    with exits_with(FAILED):
        found, faults = _read_criteria(file)
    for criteria in found:
        by_kind = _by_kind(criteria.rules)
        say(
            _(
                "{subject} is valid: {region}, {rules} for {kinds}.",
                subject=_("One of its tables") if faults else file,
                region=_region_name(criteria),
                rules=counted("{n} rule", "{n:,} rules", len(criteria.rules)),
                kinds=counted("{n} kind", "{n:,} kinds", len(by_kind)),
            )
        )
        _say_rules(by_kind)
        if by_kind and criteria.region != NATIONWIDE:
            unjudged_kinds = kinds_without_rules(criteria)
            if unjudged_kinds:
                say(verbatim(f"基準がないので判定しないもの: {'、'.join(unjudged_kinds)}"))
        _say_all_but_rules(criteria)
    _exit_on(faults, FAILED)


@app.command()
def template(
    region: Annotated[str, typer.Argument(help="A region's name or code, such as 奈良県.")],
    file: Annotated[
        Path | None, typer.Option("--out", dir_okay=False, help="A new CSV file. Without it, the sheet is printed.")
    ] = None,
) -> None:
    """Write a region's criteria sheet, to fill in from JMA's 発表基準一覧表."""
    from senjo.inputs.criteria_sheet.template import template_rows

    with exits_with(WRONG_CALL):
        code = _REGION_ALIASES.get(region.lower()) or region_of(find_area(region))
        if code == NATIONWIDE or is_sea(code):
            raise BadInputError(_("{region} is not a region on land", region=region), _("Give one such as 奈良県"))
        sheet = csv_bytes(template_rows(code))
        if file is None:
            typer.echo(sheet, nl=False)
            return
        if file.suffix.lower() != ".csv":
            raise BadInputError(
                _("{file}: the sheet is CSV", file=file), _("Give a name that ends in .csv. Excel opens it")
            )
        if file.exists():
            raise BadInputError(
                _("{file} exists, and may be filled in", file=file), _("Give another name, or remove it")
            )
        file.write_bytes(sheet)
    say(_("Wrote {file}. Fill it in, and then run: senjo criteria check {file}", file=file))


def _exit_on(faults: Sequence[BadInputError], status: int) -> None:
    """Print why each bad file or sheet was refused and, if any was, end the command with this status."""
    for fault in faults:
        complain(fault.message)
    if faults:
        raise typer.Exit(status)


def _read_criteria(path: Path) -> tuple[list[Criteria], list[BadInputError]]:
    """Read a file, or each sheet of a workbook. Return the criteria of the good ones, and an error for each bad one.

    Raise BadInputError if the file can't be opened, or if it gives neither criteria nor errors.
    """
    # The readers bring numpy with them, which `senjo --help` should not wait for.
    from senjo.inputs import door
    from senjo.inputs.typed import ReferenceTable

    try:
        members = door.open_upload(path.as_posix(), path.read_bytes())
    except BadInputError as error:
        raise error.about(str(path)) from error
    inputs = []
    faults = []
    for member in members:
        try:
            known = door.identify(member.path)
            inputs += door.read(known, member.data) if known else []
        except BadInputError as error:
            faults.append(error.about(member.path))
    tables = [each.content for each in inputs if isinstance(each, ReferenceTable)]
    found = [table for table in tables if isinstance(table, Criteria)]
    if not found and not faults:
        raise BadInputError(
            _("{path} holds no criteria", path=path), _("`senjo criteria template` writes a sheet to fill in")
        )
    return found, faults


def _say_rules(by_kind: dict[str, list[Rule]]) -> None:
    """Print each kind of warning with its rules in Japanese, marking what is the writer's own interpretation."""
    for kind, rules in by_kind.items():
        say(verbatim(KINDS[kind].name), "bold")
        for rule in rules:
            interpretation = f"（独自の解釈: {rule.ours}）" if rule.ours else ""
            say(verbatim(f"  {_describe_place(rule)}: {_describe_conditions(rule)}{interpretation}"))


def _say_all_but_rules(criteria: Criteria) -> None:
    """Print the criteria of record rain and of typhoons, and the notes."""
    if criteria.record_rain_mm:
        say(verbatim(f"記録的短時間大雨: 1時間雨量 {criteria.record_rain_mm:g} mm以上"))
    for each in criteria.typhoon_strengths:
        strength = f"中心気圧 {each.pressure_hpa:g} hPa以下 又は 最大風速 {each.wind_ms:g} m/s以上"
        say(verbatim(f"台風等による特別警報: {_areas(each.areas)} {strength}"))
    if criteria.typhoon_upgrades is not None:
        names = [KINDS[family.key_at(EMERGENCY_LEVEL)].name for family in criteria.typhoon_upgrades]
        say(verbatim(f"台風等によって発表するもの: {'、'.join(names) or 'なし'}"))
    for note in criteria.notes:
        say(verbatim(f"注: {note}"))


def _built_in(text: str) -> Criteria:
    """Find the built-in criteria for a place, given by name or code. Those of the sea are the nationwide ones."""
    from senjo.inputs.criteria_file import built_in_criteria

    region = _REGION_ALIASES.get(text.lower()) or region_of(find_area(text))
    criteria = built_in_criteria().get(NATIONWIDE if is_sea(region) else region)
    if criteria is None:
        names = joined(map(_region_name, built_in_criteria().values()))
        raise BadInputError(
            _("{text} has no built-in criteria", text=text), _("Give one of {names}, or your own file", names=names)
        )
    return criteria


def _table_of(rules: Sequence[Rule]) -> Table:
    """Lay out rules under their kinds."""
    table = Table("種類と区域", "基準", "出典", box=box.SIMPLE_HEAD, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    for kind, its_rules in _by_kind(rules).items():
        table.add_row(plain(KINDS[kind].name, "bold"))
        for rule in its_rules:
            table.add_row(
                plain(f"  {_describe_place(rule)}"), plain(_describe_conditions(rule)), plain(_describe_source(rule))
            )
        table.add_section()
    return table


def _by_kind(rules: Sequence[Rule]) -> dict[str, list[Rule]]:
    """Group rules by the key of their kind, family by family and with the most severe kind first."""
    families = list(Family)
    by_kind = defaultdict(list)
    for rule in sorted(rules, key=lambda rule: (families.index(rule.family), -rank(rule.kind))):
        by_kind[rule.kind].append(rule)
    return by_kind


def _region_name(criteria: Criteria) -> str:
    """Return the name of the region that these criteria are for, or its bare code if it is not one of JMA's areas."""
    area = area_with_code(criteria.region)
    return label(area) if area else criteria.region


def _areas(codes: tuple[str, ...]) -> str:
    """Name the areas of these codes, or say 全域 if there are none."""
    areas = [area_with_code(code) for code in codes]
    return "、".join(area.name for area in areas if area) or "全域"


def _describe_place(rule: Rule) -> str:
    """Describe a rule's station or areas, and its terrain."""
    place = f"アメダス {station_names()[rule.station]} {rule.station}" if rule.station else _areas(rule.areas)
    return f"{place} {_TERRAINS[rule.terrain]}".strip()


def _describe_conditions(rule: Rule) -> str:
    """Describe what a rule asks: its months, its conditions joined by かつ, and within how many hours."""
    months = f"{'・'.join(map(str, rule.months))}月: " if rule.months else ""
    within = f" ({rule.within_h:g}時間以内)" if rule.within_h else ""
    return months + " かつ ".join(map(_describe_condition, rule.when)) + within


def _describe_source(rule: Rule) -> str:
    """Return a rule's source, with the note on how the rule's writer interpreted that source, if there is one."""
    return _("{source} (ours: {reading})", source=rule.source, reading=rule.ours) if rule.ours else rule.source


def _describe_condition(condition: Condition) -> str:
    """Describe a condition as JMA's tables do: the element, its threshold with 以上 or the like, and any days."""
    # Some conditions are that another kind of warning is met.
    if names_a_kind(condition):
        return f"{KINDS[condition.subject].name}の条件"
    element = ELEMENTS[condition.subject]
    if element.is_flag:
        return element.title
    threshold = condition.threshold
    amount = f"市町村ごとの基準値（{threshold}）" if isinstance(threshold, str) else f"{threshold:g}{element.unit}"
    lasting = f"の日が{condition.days}日続く" if condition.days > 1 else ""
    return f"{element.title} {amount}{_OPERATORS[condition.operator]}{lasting}"
