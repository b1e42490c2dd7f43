"""Reads the conditions in a site's rule, in English or Japanese. Their grammar is that of `senjo.conditions`."""

import re
import unicodedata
from functools import lru_cache

from senjo.conditions import (
    Condition,
    Operator,
    WrittenComparison,
    parse_comparison,
    split_at_and,
    split_off_duration,
    with_plain_signs,
)
from senjo.decoding.delimited import fold_widths, normalise
from senjo.decoding.figures import Scale
from senjo.errors import BadInputError
from senjo.hazards.weather.elements import ELEMENTS as WEATHER_ELEMENTS
from senjo.inputs.criteria_file import SCALES
from senjo.inputs.rule_checks import require_a_dividing_threshold
from senjo.inputs.weather_columns import GAUGE_WATER_LEVEL
from senjo.language import _, bilingual
from senjo.sites import elements
from senjo.sites.elements import FIXED_ELEMENTS, RAIN_1H, RAIN_10MIN, RISKS, Element, ElementKind, element_named
from senjo.sites.rules import Lasting, SiteCondition
from senjo.text import nearest

LONGEST_DURATION_H = 48
_LONGEST_TEXT = 300

# 平均風速 is the usual name of the wind's speed, and not a mean over the site.
_MEAN = re.compile(r"mean |(流域|区間)?平均(?!風速) ?", re.IGNORECASE)
_OR = re.compile(r" or |または|又は|もしくは", re.IGNORECASE)
_HOURS = r"([0-9]{1,4}(?:\.[0-9]{1,2})?)(?:h|時間)"
# Each gives the English name, with the hours that its pattern has found.
_JAPANESE_PATTERNS = {
    re.compile(rf"{_HOURS}(?:雨量|降水量)"): "rain_{}h",
    re.compile(rf"実効雨量\(?(?:半減期)?{_HOURS}\)?"): "effective_rain_{}h",
    re.compile(rf"(?:半減期)?{_HOURS}の?実効雨量"): "effective_rain_{}h",
}
_JAPANESE_NAMES = {
    **{element.title: name for name, element in WEATHER_ELEMENTS.items() if name in FIXED_ELEMENTS},
    **{element.japanese: element.name for element in (RAIN_1H, *FIXED_ELEMENTS.values())},
    "時雨量": "rain_1h",
    "10分雨量": "rain_10min",
}
# These names say nothing without a number of hours. Each has an example with one.
_WITH_HOURS = {
    "rain": "rain_24h",
    "effective_rain": "effective_rain_6h",
    "雨量": "24時間雨量",
    "実効雨量": "実効雨量(半減期6時間)",
}
_COLOURS = {"yellow": 1, "red": 2, "purple": 3, "black": 4, "黄": 1, "赤": 2, "紫": 3, "黒": 4, "なし": 0}
_COLOUR = re.compile(rf"(?<![a-z_])({'|'.join(_COLOURS)})色?(?![a-z_])", re.IGNORECASE)
_OTHER_UNITS = {"ミリ": "mm", "センチ": "cm", "メートル": "m"}


def read_when(written: str) -> tuple[SiteCondition, ...]:
    """Read conditions that are joined by `and`, such as `continuous_rain >= 160 mm and rain_1h >= 40 mm`."""
    conditions = []
    for part in _parts(written):
        text, minutes = split_off_duration(part)
        if minutes is not None:
            remedy = _("Leave the duration out, or ask for a longer sum, such as rain_3h")
            raise BadInputError(_("{part!r} has a duration, but a level is reached at once", part=part), remedy)
        conditions.append(_read_condition(text))
    return tuple(conditions)


def read_lasting(written: str) -> tuple[Lasting, ...]:
    """Read conditions that may have durations, such as `rain_1h <= 0 mm for 3 h and landslide_risk <= 1`.

    A duration applies to every condition since the previous duration. So in `A and B for 3 h and C`, both A and B must
    have held for 3 hours, and C need only hold now.
    """
    lasting = []
    pending = []  # The conditions that have no duration yet.
    for part in _parts(written):
        text, minutes = split_off_duration(part)
        pending.append(_read_condition(text))
        if minutes is not None:
            duration_min = _checked_duration_min(minutes, part)
            lasting += [Lasting(condition=each, minutes=duration_min) for each in pending]
            pending = []
    lasting += [Lasting(condition=each) for each in pending]
    return tuple(lasting)


def _parts(written: str) -> list[str]:
    """Split a cell into the conditions that it joins, with plain signs."""
    if len(written) > _LONGEST_TEXT:
        raise BadInputError(_("it has over {limit} characters", limit=_LONGEST_TEXT), _("Shorten it"))
    # macOS may spell が as か and a separate mark. NFC joins the two.
    text = with_plain_signs(unicodedata.normalize("NFC", fold_widths(written)))
    if _OR.search(text):
        raise BadInputError(
            _("{written!r} has an `or`", written=written), _("Give each way to reach the level a row of its own")
        )
    return split_at_and(text)


def _checked_duration_min(minutes: float, text: str) -> int:
    """Return a duration as whole minutes. It must be one or more 10-minute cycles, and at most LONGEST_DURATION_H."""
    is_whole_cycles = minutes % 10 == 0
    if not is_whole_cycles or not 0 < minutes <= LONGEST_DURATION_H * 60:
        remedy = _(
            "Give a duration from 10 min to {longest_duration_h} h, in steps of 10 minutes",
            longest_duration_h=LONGEST_DURATION_H,
        )
        raise BadInputError(_("senjo can never see {text!r} hold", text=text), remedy)
    return int(minutes)


# The rows of a large table repeat the same few conditions.
@lru_cache(maxsize=1024)
def _read_condition(text: str) -> SiteCondition:
    """Read one comparison, such as `mean rain_24h >= 120 mm`, or a flag, such as `thunder`."""
    flag = FIXED_ELEMENTS.get(_english_name(text))
    if flag and flag.is_flag:
        return SiteCondition(element=flag, operator=Operator.AT_LEAST, threshold=1, spelling=text)
    # A risk's threshold may be a colour: `flood_risk >= purple` becomes `flood_risk >= 3`.
    with_figures, colour_count = _COLOUR.subn(lambda colour: str(_COLOURS[colour[1].lower()]), text)
    comparison = _read_comparison(with_figures, text)

    mean_prefix = _MEAN.match(comparison.subject)
    element_name = comparison.subject[mean_prefix.end() :] if mean_prefix else comparison.subject
    element = _find_element(element_name)
    if element.is_flag:
        raise BadInputError(
            _("{name} takes no threshold", name=element.name), _("Write only {name}", name=element.name)
        )
    if colour_count and element not in RISKS:
        raise BadInputError(_("{text!r} has a colour, which only a risk has", text=text), _("Give a number"))
    condition = SiteCondition(
        element=element,
        operator=comparison.operator,
        threshold=_read_threshold(comparison, element, text),
        is_mean=mean_prefix is not None,
    )
    if comparison.subject == condition.subject:
        return condition
    # The user's own spelling, such as 時間雨量, is kept, since state.json gives the site's values under it.
    return condition.model_copy(update={"spelling": comparison.subject})


def _read_comparison(with_figures: str, text: str) -> WrittenComparison:
    """Split a condition into its subject, operator, number and unit. Refuse one that is no comparison with a number.

    `with_figures` is the condition with any colour turned into its figure. An error quotes `text`, as it was written.
    """
    comparison = parse_comparison(with_figures)
    if comparison is None and text.endswith(("警報", "注意報")):
        raise BadInputError(
            _("a site's rule can't ask for {text}", text=text), _("Give its figure instead, such as wind >= 20 m/s")
        )
    # The weather's criteria may give a threshold by name, such as `tide_level_4_m`. A site's rule must give a number.
    if comparison is None or comparison.threshold_name:
        raise BadInputError(
            _("{text!r} is not a condition", text=text), _("Write, for example, rain_1h >= 40 mm or 時間雨量40mm以上")
        )
    return comparison


def _english_name(written: str) -> str:
    """Return an element's English name for its Japanese: 24時間雨量 gives `rain_24h`. Other text is only normalised."""
    name = normalise(written)
    for pattern, english in _JAPANESE_PATTERNS.items():
        if match := pattern.fullmatch(name):
            hours = match[1]
            return english.format(hours)
    return _JAPANESE_NAMES.get(name, name)


def _find_element(written: str) -> Element:
    """Return the element of this English or Japanese name. Refuse an unknown one, or hours that are out of range."""
    if written in _WITH_HOURS:
        raise BadInputError(
            _("{written} lacks its hours", written=written),
            _("Write, for example, {example}", example=_WITH_HOURS[written]),
        )
    try:
        element = element_named(_english_name(written))
    except KeyError as error:
        likeliest = nearest(written, ["rain_1h", *_WITH_HOURS.values(), *FIXED_ELEMENTS, *_JAPANESE_NAMES])
        raise BadInputError(
            _("there is no element {name!r}", name=written), _("Did you mean {likeliest}?", likeliest=likeliest)
        ) from error
    if element.kind is ElementKind.RAIN_SUM and not 1 <= element.hours <= elements.LONGEST_SUM_H:
        raise BadInputError(
            _("senjo has no {written}", written=written),
            _("Give a sum of 1 to {longest_sum_h} hours", longest_sum_h=elements.LONGEST_SUM_H),
        )
    shortest = elements.SHORTEST_HALF_LIFE_H
    longest = elements.LONGEST_HALF_LIFE_H
    if element.kind is ElementKind.EFFECTIVE_RAIN and not shortest <= element.half_life_h <= longest:
        raise BadInputError(
            _("senjo has no {written}", written=written),
            _("Give a half-life of {shortest} to {longest} hours", shortest=shortest, longest=longest),
        )
    return element


def _read_threshold(comparison: WrittenComparison, element: Element, text: str) -> float:
    """Read a comparison's threshold. Refuse one in the wrong unit, out of range, or met always or never."""
    unit = _OTHER_UNITS.get(comparison.unit, comparison.unit).lower()
    is_hourly_rate = element == RAIN_1H and unit == "mm/h"
    if unit != element.unit.lower() and not is_hourly_rate:
        remedy = (
            _("Give it in {unit}, and write the unit", unit=element.unit)
            if element.unit
            else _("Write it without a unit")
        )
        raise BadInputError(
            _("{text!r} is not in the unit of {name}", text=text, name=bilingual(element.name, element.japanese)),
            remedy,
        )
    # A comma without three digits after it, as in 1,5, does not mark thousands.
    if re.search(",(?![0-9]{3})", comparison.number):
        raise BadInputError(
            _("the comma in {number!r} may be a slip", number=comparison.number), _("Write decimals with a point")
        )
    scale = _scale_of(element)
    try:
        threshold = scale.read(comparison.number)
    except BadInputError as error:
        raise BadInputError(
            _("in {text!r}, {cause}", text=text, cause=error.cause),
            _("Mend its threshold, and write it without commas"),
        ) from error
    condition = Condition(text=text, subject=element.name, operator=comparison.operator, threshold=threshold)
    require_a_dividing_threshold(condition, scale)
    return threshold


def _scale_of(element: Element) -> Scale:
    """Return an element's unit, and its lowest and highest plausible threshold. The ranges are senjo's, not JMA's."""
    if element in RISKS:
        return Scale(unit="", lowest=0, highest=4)
    if element == elements.SOIL_INDEX:
        return Scale(unit="", lowest=0, highest=1000)
    if element == RAIN_10MIN:
        return Scale(unit="mm", lowest=0, highest=100)
    if element.name == "water_level":
        return GAUGE_WATER_LEVEL
    if element.is_from_hourly_rain:
        return Scale(unit="mm", lowest=0, highest=9999)
    if element.name in SCALES:
        return SCALES[element.name]
    # An element that no table has a column for takes the scale of the first element that it is worked out from.
    made_from = WEATHER_ELEMENTS[element.name].made_from
    return SCALES[made_from[0]]
