"""Reads and checks a criteria file. docs/criteria.md describes the language."""

import difflib
import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, ValidationError

from senjo.decoding.delimited import decode_text, fold_widths, normalise
from senjo.errors import BadInputError
from senjo.grid.area_names import AreaFinder, find_area
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.hazards import weather
from senjo.hazards.kinds import BY_NAME, KINDS
from senjo.hazards.weather.criteria import NATIONWIDE, Condition, Criteria, Rule
from senjo.hazards.weather.elements import ELEMENTS, HISTORY_DAYS, LOCAL_THRESHOLDS
from senjo.inputs import rule_checks
from senjo.inputs.weather_table import COLUMNS
from senjo.record import Record

BUILT_IN = Path(weather.__file__).parent / "data"

_COMPARISON = re.compile(r"(\w+) ?(>=|<=|>|<) ?(?:(-?[0-9][0-9.,²³]*) ?(\S*)|(\w+))(?: for ([0-9]{1,2}) days)?")
_KIND_NAMES = {
    normalise(name): key for name, key in BY_NAME.items() if KINDS[key].family.telegram > "VPWW56" or key[0] == "M"
}
_DAILY = ("daily_min_temperature", "daily_mean_temperature", "coldest_anomaly")
_SIGNS = str.maketrans({"−": "-", "≥": ">=", "≧": ">=", "≤": "<=", "≦": "<="})
_SCALES = {column.element: column.scale for column in COLUMNS.values() if column.scale}
_SEE = "See docs/criteria.md"


class _Written(Record):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)
    source: str = Field(min_length=1)


class _Rule(_Written):
    kind: str
    when: list[str] = Field(min_length=1, max_length=10)
    areas: list[str] = []
    terrain: Literal["land", "plain", "mountain", "sea"] | None = None
    station: str | None = Field(default=None, pattern="^[0-9]{5}$")
    within_h: float | None = Field(default=None, gt=0, le=72)
    months: list[Annotated[int, Field(ge=1, le=12)]] = []
    ours: str = ""


class _Strength(_Written):
    pressure_hpa: float = Field(ge=800, le=1050)
    wind_ms: float = Field(gt=0)
    areas: list[str] = []


class _File(_Written):
    format: Literal[1] = 1
    region: str
    notes: list[str] = []
    record_rain_mm: float | None = Field(default=None, ge=10, le=1000)
    typhoon_upgrades: list[Literal["wind_warning", "wave_warning", "surge_warning"]] | None = None
    typhoon_strengths: list[_Strength] = []
    rules: list[_Rule] = Field(default=[], max_length=2000)


def read_criteria(data: bytes) -> Criteria:
    """Reads a criteria file. A comment may start with the full-width ＃ that a Japanese keyboard gives."""
    try:
        file = _File.model_validate(tomllib.loads(re.sub("(?m)^＃", "#", decode_text(data))))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise BadInputError(f"this is not TOML: {error}", "Mend that line") from error
    except ValidationError as error:
        first = error.errors()[0]
        where = " ".join(str(part + 1) if isinstance(part, int) else part for part in first["loc"])
        raise BadInputError(f"{where}: {first['msg'].lower()}", _SEE) from error
    region = file.region if file.region == NATIONWIDE else find_area(file.region).code
    if region != NATIONWIDE and region not in built_in_areas()[AreaLevel.REGION]:
        raise BadInputError(f"{file.region} is not a forecast region", "Give one of the 58, such as 福島県")

    named = [name for each in file.rules for name in each.areas]
    named += [name for each in file.typhoon_strengths for name in each.areas]
    finder = AreaFinder(named, within="" if region == NATIONWIDE else region, is_typed=True)

    def codes(names: list[str]) -> tuple[str, ...]:
        return tuple(finder.find(name).code for name in names)

    rules = []
    for number, written in enumerate(file.rules, 1):
        try:
            conditions = list(map(_condition, written.when))
            update = {"kind": _kind(written.kind), "when": conditions, "areas": codes(written.areas)}
            rule = Rule.model_validate(dict(written) | update)
            rule_checks.require_a_place(rule, region)
            rule_checks.require_the_dangerous_side(rule)
            rule_checks.require_open_ranges(rule)
            _require_its_kinds(rule, file.rules)
        except BadInputError as error:
            raise error.about(f"rule {number} ({written.kind})") from error
        rules.append(rule)
    rule_checks.require_rising_kinds(rules)
    strengths = [dict(each) | {"areas": codes(each.areas)} for each in file.typhoon_strengths]
    return Criteria.model_validate(dict(file) | {"region": region, "rules": rules, "typhoon_strengths": strengths})


@cache
def built_in_criteria() -> dict[str, Criteria]:
    return {
        each.region: each for path in sorted(BUILT_IN.glob("*.toml")) for each in [read_criteria(path.read_bytes())]
    }


def _kind(name: str) -> str:
    if (key := _KIND_NAMES.get(normalise(name))) is None:
        nearest = _nearest(name, (KINDS[key].name for key in _KIND_NAMES.values()))
        raise BadInputError(f"{name} is not a kind that rules can give", f"Did you mean {nearest}?")
    return key


def _condition(written: str) -> Condition:
    text = " ".join(fold_widths(written).translate(_SIGNS).split())
    if normalise(text) in _KIND_NAMES:
        return Condition(text=written, subject=_kind(text))
    match = _COMPARISON.fullmatch(text)
    name = match[1] if match else re.split("[ <>=]", text)[0]
    if name not in ELEMENTS:
        raise BadInputError(f"there is no element {name!r}", f"Did you mean {_nearest(name, ELEMENTS)}?")
    unit = ELEMENTS[name].unit
    if not unit and text == name:
        return Condition(text=text, subject=name)
    if not (match and unit):
        example = f"{name} >= 10 {unit}" if unit else name
        raise BadInputError(f"{written!r} is not a condition", f"Write, for example, {example}")
    _, operator, number, written_unit, local, days = match.groups()
    if local and LOCAL_THRESHOLDS.get(local) != unit:
        raise BadInputError(
            f"{local} is not a local threshold in {unit}", f"Give a number, or one of {', '.join(LOCAL_THRESHOLDS)}"
        )
    if number and written_unit != unit:
        raise BadInputError(f"{written!r} is not in the unit of {name}", f"Give it in {unit}, and write the unit")
    if days and not (name in _DAILY and 1 <= int(days) <= HISTORY_DAYS):
        raise BadInputError(
            f"{written!r} can't last for days", f"That takes one of {', '.join(_DAILY)}, and up to {HISTORY_DAYS} days"
        )
    if number and re.search(",(?![0-9]{3})", number):
        raise BadInputError(f"the comma in {number!r} may be a slip", "Write decimals with a point")
    scale = _SCALES.get(name) or _SCALES[ELEMENTS[name].made_from[0]]
    values = {"operator": operator, "threshold": local or scale.read(number), "days": days or 1}
    condition = Condition.model_validate({"text": text, "subject": name, **values})
    rule_checks.require_a_dividing_threshold(condition, scale)
    return condition


def _require_its_kinds(rule: Rule, others: list[_Rule]) -> None:
    """Refuses a rule that rests on a kind which the file does not give by elements."""
    for condition in rule.when:
        if condition.subject in KINDS:
            its_rules = [other for other in others if _KIND_NAMES.get(normalise(other.kind)) == condition.subject]
            if not its_rules or any(normalise(each) in _KIND_NAMES for other in its_rules for each in other.when):
                raise BadInputError(
                    f"{condition.text} has no rule here, or itself rests on a kind", "Write its conditions out"
                )


def _nearest(text: str, choices: Iterable[str]) -> str:
    return difflib.get_close_matches(text[:40], list(choices), 1, 0)[0]
