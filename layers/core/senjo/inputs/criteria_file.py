"""Reads and checks a criteria file. docs/criteria.md describes the language."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, ValidationError

from senjo.conditions import Condition, WrittenComparison, parse_comparison, subject_of, with_plain_signs
from senjo.decoding.delimited import decode_text, fold_widths, normalise
from senjo.decoding.figures import Scale
from senjo.errors import BadInputError
from senjo.grid.area_finder import AreaFinder, find_area
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.hazards import weather
from senjo.hazards.kinds import KINDS
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria, Rule, RuleTerrain, Strength
from senjo.hazards.weather.elements import ELEMENTS, HISTORY_DAYS, LOCAL_THRESHOLDS
from senjo.inputs import rule_checks
from senjo.inputs.weather_columns import COLUMNS
from senjo.language import Language, _, bilingual, joined
from senjo.library_words import recognised, validation_reason
from senjo.record import Record
from senjo.text import nearest

BUILT_IN = Path(weather.__file__).parent / "data"
TYPHOON_PRESSURE = Scale("hPa", 800, 1050)
RECORD_RAIN = Scale("mm", 10, 1000)

# The kinds that a rule can give, by their names in the form that is compared.
KINDS_BY_NAME = {normalise(kind.name): kind for kind in KINDS.values() if kind.family.is_judged_by_rules}
_DAILY = ("daily_min_temperature", "daily_mean_temperature", "coldest_anomaly")
SCALES = {column.element: column.scale for column in COLUMNS.values() if column.scale}
# What tomllib says of the slips that people make. Only the templates are used, so their values are left empty.
_TOML_SENTENCES = (
    _("{fault} (at line {line}, column {column})", fault="", line="", column=""),
    _("{fault} (at end of document)", fault=""),
    _("Invalid statement"),
    _("Invalid value"),
    _("Invalid initial character for a key part"),
    _("Illegal character {character}", character=""),
    _("Cannot overwrite a value"),
    _("Cannot declare {key} twice", key=""),
    _("Expected newline or end of document after a statement"),
    _("Expected {sign} after a key in a key/value pair", sign=""),
    _("Expected {sign} at the end of a table declaration", sign=""),
    _("Expected {sign} at the end of an array declaration", sign=""),
    _("Unclosed array"),
    _("Unclosed inline table"),
    _("Unterminated string"),
)


class _Written(Record):
    """A part of a criteria file as it is written, with names in place of codes. Each must cite its source."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)
    source: str = Field(min_length=1)


class _Rule(_Written):
    kind: str
    when: list[str] = Field(min_length=1, max_length=10)
    areas: list[str] = []
    terrain: RuleTerrain | None = None
    station: str | None = Field(default=None, pattern="^[0-9]{5}$")
    within_h: float | None = Field(default=None, gt=0, le=72)
    months: list[Annotated[int, Field(ge=1, le=12)]] = []
    ours: str = ""


class _Strength(_Written):
    pressure_hpa: float = Field(ge=TYPHOON_PRESSURE.lowest, le=TYPHOON_PRESSURE.highest)
    wind_ms: float = Field(gt=0)
    areas: list[str] = []


class _File(_Written):
    format: Literal[1] = 1
    region: str
    notes: list[str] = []
    record_rain_mm: float | None = Field(default=None, ge=RECORD_RAIN.lowest, le=RECORD_RAIN.highest)
    typhoon_upgrades: list[Literal["wind_warning", "wave_warning", "surge_warning"]] | None = None
    typhoon_strengths: list[_Strength] = []
    rules: list[_Rule] = Field(default=[], max_length=2000)


def read_criteria(data: bytes) -> Criteria:
    """Read a criteria file, and refuse it whole if any part of it is wrong."""
    file = _parse(data)
    region = region_code(file.region)
    # The finder is shown all the file's area names first, since the clear ones may settle one that fits two places.
    # `is_typed` tells it that a person wrote them, so no spreadsheet has dropped a code's leading zero.
    area_names = [name for rule in file.rules for name in rule.areas]
    area_names += [name for strength in file.typhoon_strengths for name in strength.areas]
    finder = AreaFinder(area_names, within="" if region == NATIONWIDE else region, is_typed=True)

    rules = []
    for number, written in enumerate(file.rules, 1):
        try:
            rule = _read_rule(written, finder)
            rule_checks.require_sense(rule, region)
        except BadInputError as error:
            raise error.about(_("rule {number} ({kind})", number=number, kind=written.kind)) from error
        rules.append(rule)
    located = [rule_checks.LocatedRule(_("rule {number}", number=number), rule) for number, rule in enumerate(rules, 1)]
    rule_checks.require_rules_for_named_kinds(located)
    rule_checks.require_rising_kinds(located)  # A 警報 must not be easier to meet than its 注意報.
    strengths = [_read_strength(written, finder) for written in file.typhoon_strengths]
    # These three now have codes in place of names, and replace what was written. The other fields are kept as they are.
    return Criteria.model_validate(dict(file) | {"region": region, "rules": rules, "typhoon_strengths": strengths})


@cache
def built_in_criteria() -> dict[str, Criteria]:
    """Return the criteria that come with senjo, by region and under NATIONWIDE."""
    files = (read_criteria(path.read_bytes()) for path in sorted(BUILT_IN.glob("*.toml")))
    return {criteria.region: criteria for criteria in files}


def _parse(data: bytes) -> _File:
    """Read a file's TOML and check its keys. A comment may start with the full-width ＃ of a Japanese keyboard."""
    text = re.sub("(?m)^＃", "#", decode_text(data))
    try:
        return _File.model_validate(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        fault = recognised(str(error), _TOML_SENTENCES)
        raise BadInputError(_("this is not TOML: {error}", error=fault), _("Mend that line")) from error
    except ValidationError as error:
        first = error.errors()[0]
        # `loc` is the path to the fault, such as ("rules", 0, "when"). People count a list's entries from 1.
        where = " ".join(str(part + 1) if isinstance(part, int) else part for part in first["loc"])
        reason = validation_reason(first)
        cause = bilingual(reason.lower(), reason.in_language(Language.JAPANESE))
        raise BadInputError(cause, _("See docs/criteria.md")).about(where) from error


def region_code(name: str) -> str:
    """Return the code of the forecast region that a file is for, or NATIONWIDE."""
    if name == NATIONWIDE:
        return NATIONWIDE
    code = find_area(name).code
    if code not in built_in_areas()[AreaLevel.REGION]:
        raise BadInputError(_("{name} is not a forecast region", name=name), _("Give one of the 58, such as 福島県"))
    return code


def _read_rule(written: _Rule, finder: AreaFinder) -> Rule:
    """Turn a rule as it is written into one with parsed conditions, and with codes in place of names."""
    conditions = tuple(read_condition(text) for text in written.when)
    return Rule(
        kind=_kind_key(written.kind),
        when=conditions,
        source=written.source,
        areas=tuple(finder.find(name).code for name in written.areas),
        terrain=written.terrain,
        station=written.station,
        within_h=written.within_h,
        months=tuple(written.months),
        ours=written.ours,
    )


def _read_strength(written: _Strength, finder: AreaFinder) -> Strength:
    """Read the pressure and the wind at which a typhoon is strong enough for 特別警報, with its areas as codes."""
    areas = tuple(finder.find(name).code for name in written.areas)
    return Strength(pressure_hpa=written.pressure_hpa, wind_ms=written.wind_ms, source=written.source, areas=areas)


def _kind_key(name: str) -> str:
    """Return senjo's key for the kind of warning that a rule names, such as 暴風警報. Refuse an unknown name."""
    kind = KINDS_BY_NAME.get(normalise(name))
    if kind is None:
        likeliest = nearest(name, [each.name for each in KINDS_BY_NAME.values()])
        raise BadInputError(
            _("{name} is not a kind that rules can give", name=name),
            _("Did you mean {likeliest}?", likeliest=likeliest),
        )
    return kind.key


def _is_name_of_a_kind(text: str) -> bool:
    """Say whether a text is the name of a kind of warning that rules can give, such as 大雪注意報."""
    return normalise(text) in KINDS_BY_NAME


def read_condition(written: str) -> Condition:
    """Read one condition of a rule, which has one of three forms.

    It is another kind of warning (`大雪注意報`), a flag, which is an element that is true or false (`thunder`), or a
    comparison of an element with a threshold (`wind >= 20 m/s`).
    """
    text = with_plain_signs(fold_widths(written))  # So ≧ becomes >=, and a full-width ２０ becomes 20.
    if _is_name_of_a_kind(text):
        return Condition(text=written, subject=_kind_key(text))
    name = subject_of(text)
    if name not in ELEMENTS:
        raise BadInputError(
            _("there is no element {name!r}", name=name),
            _("Did you mean {likeliest}?", likeliest=nearest(name, list(ELEMENTS))),
        )
    element = ELEMENTS[name]
    if element.is_flag and text == name:
        return Condition(text=text, subject=name)
    comparison = parse_comparison(text)
    if comparison is None or comparison.subject != name or element.is_flag:
        example = name if element.is_flag else f"{name} >= 10 {element.unit}"
        raise BadInputError(
            _("{text!r} is not a condition", text=written), _("Write, for example, {example}", example=example)
        )

    _require_parts_that_fit(comparison, written)
    # A scale is a unit with its plausible range. An element that has no column in a weather table is made from
    # exactly one that has, as a daily mean is from the temperature, and takes that one's scale.
    scale = SCALES.get(name) or SCALES[element.made_from[0]]
    # The threshold is either the name of a local one, whose figure differs by municipality, or a number.
    threshold = comparison.threshold_name or scale.read(comparison.number)
    condition = Condition(
        text=text, subject=name, operator=comparison.operator, threshold=threshold, days=comparison.days or 1
    )
    # This refuses a threshold that every reading meets, as in `humidity <= 100 %`, or that none does.
    rule_checks.require_a_dividing_threshold(condition, scale)
    return condition


def _require_parts_that_fit(comparison: WrittenComparison, written: str) -> None:
    """Refuse a comparison, such as `wind >= 20 m/s`, whose threshold, unit or days do not suit its element.

    The threshold, whether a number or a local threshold's name, must be in the element's unit. Only a daily element may
    add `for 3 days` or the like. `written` is the condition as the file has it, for the error.
    """
    name = comparison.subject
    unit = ELEMENTS[name].unit
    local = comparison.threshold_name  # Such as `tide_level_4_m`, if a name stands in place of a number.
    if local and LOCAL_THRESHOLDS.get(local) != unit:
        remedy = _("Give a number, or one of {names}", names=joined(LOCAL_THRESHOLDS))
        raise BadInputError(_("{local} is not a local threshold in {unit}", local=local, unit=unit), remedy)
    if comparison.number and comparison.unit != unit:
        raise BadInputError(
            _("{text!r} is not in the unit of {name}", text=written, name=name),
            _("Give it in {unit}, and write the unit", unit=unit),
        )
    if comparison.days is not None and not (name in _DAILY and 1 <= comparison.days <= HISTORY_DAYS):
        remedy = _(
            "That takes one of {elements}, and up to {days} days",
            elements=joined(_DAILY),
            days=HISTORY_DAYS,
        )
        raise BadInputError(_("{written!r} can't last for days", written=written), remedy)
    # A comma is allowed only before three digits, as in 1,000.
    if comparison.number and re.search(",(?![0-9]{3})", comparison.number):
        raise BadInputError(
            _("the comma in {number!r} may be a slip", number=comparison.number), _("Write decimals with a point")
        )
