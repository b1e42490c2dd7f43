"""Refuses rules that are well formed but can't be meant, since they would warn in calm weather or never apply."""

from collections.abc import Sequence
from itertools import permutations

from senjo.decoding.figures import Scale
from senjo.errors import BadInputError
from senjo.grid.area_names import find_area, label
from senjo.grid.areas import built_in_areas
from senjo.grid.coast import has_coast
from senjo.grid.seas import is_sea
from senjo.grid.stations import station_towns
from senjo.hazards.kinds import KINDS, MARINE, Family
from senjo.hazards.weather.criteria import NATIONWIDE, Condition, Rule

_SNOW = ("snowfall", "snowfall_12h", "snowfall_24h", "snow_depth")
_COLD = ("temperature", "daily_min_temperature", "daily_mean_temperature", "coldest_anomaly")
_SELDOM_ZERO = ("wind", "wave")
# The elements that are a family's own danger. Any other may narrow its rules either way, as a calm does for frost.
_WORSE_WHEN_HIGH = {
    Family.WIND: ("wind",),
    Family.MARINE_WIND: ("wind",),
    Family.WAVE: ("wave",),
    Family.SURGE: ("tide", "water_level"),
    Family.SNOW: _SNOW,
    Family.AVALANCHE: _SNOW,
    Family.DRYNESS: ("wind",),
}
_WORSE_WHEN_LOW = {
    Family.FOG: ("visibility",),
    Family.MARINE_FOG: ("visibility",),
    Family.DRYNESS: ("humidity", "effective_humidity"),
    Family.COLD: _COLD,
    Family.FROST: _COLD,
}


def require_a_place(rule: Rule, region: str) -> None:
    """Refuses a rule whose areas, terrain and station leave it nowhere to apply."""
    is_marine = KINDS[rule.kind].family.telegram == MARINE
    if is_marine and region != NATIONWIDE:
        remedy = f'Put marine rules in the file with region = "{NATIONWIDE}"'
        raise BadInputError("sea areas belong to no region", remedy)
    if any(is_sea(area) != is_marine for area in rule.areas):
        raise BadInputError("it mixes land and sea", "Give sea areas for marine warnings, and land for the rest")
    if is_marine and (rule.station or rule.terrain not in (None, "sea")):
        raise BadInputError("a sea area has no land, so this would never apply", "Leave the terrain and station out")
    if rule.station and rule.terrain in ("mountain", "sea"):
        raise BadInputError("a station counts as plain land, so this would never apply", "Leave the terrain out")
    if rule.station and rule.station not in station_towns():
        remedy = "Give its number in JMA's amedastable.json. For a new station, see docs/inputs.md"
        raise BadInputError(f"there is no AMeDAS station {rule.station}", remedy)
    if is_marine or (region == NATIONWIDE and not rule.areas):
        return
    towns = {town for area in rule.areas or [region] for town in built_in_areas().municipalities_in(area)}
    if rule.station and (town := station_towns()[rule.station]) not in towns:
        cause = f"station {rule.station} is in {label(find_area(town))}, so this would never apply"
        raise BadInputError(cause, "Give a station within the rule's areas")
    if rule.terrain == "sea" and not any(map(has_coast, towns)):
        raise BadInputError("none of its areas has a coast, so this would never apply", "Mend its areas or its terrain")


def require_the_dangerous_side(rule: Rule) -> None:
    """Refuses a reversed comparison. One that only closes a range, beside the usual one, is meant."""
    family = KINDS[rule.kind].family
    from_below = {each.subject for each in rule.when if _is_floor(each)}
    from_above = {each.subject for each in rule.when if not _is_floor(each)}
    for condition in rule.when:
        cause = f"{condition.text!r} is met on the safe side of its threshold"
        if condition.subject in _WORSE_WHEN_HIGH.get(family, ()) and condition.subject not in from_below:
            raise BadInputError(cause, "Write >= or >")
        if condition.subject in _WORSE_WHEN_LOW.get(family, ()) and condition.subject not in from_above:
            raise BadInputError(cause, "Write <= or <")


def require_a_dividing_threshold(condition: Condition, scale: Scale) -> None:
    """Refuses a threshold at the end of its element's scale, which every reading meets or none does."""
    comparison = condition.operator, condition.threshold
    is_any_stir = comparison == (">", 0) and condition.subject in _SELDOM_ZERO
    if is_any_stir or comparison in ((">=", scale.lowest), ("<=", scale.highest)):
        raise BadInputError(f"{condition.text!r} is met in any weather", "Mend its threshold")
    if comparison in (("<", scale.lowest), (">", scale.highest)):
        raise BadInputError(f"{condition.text!r} can never be met", "Mend its threshold")


def require_open_ranges(rule: Rule) -> None:
    """Refuses two conditions on one element that leave no value between them."""
    for floor, ceiling in permutations(rule.when, 2):
        if floor.subject != ceiling.subject or not _is_floor(floor) or _is_floor(ceiling):
            continue
        if isinstance(floor.threshold, str) or isinstance(ceiling.threshold, str):
            continue
        includes_both_ends = (floor.operator, ceiling.operator) == (">=", "<=")
        if floor.threshold > ceiling.threshold or (floor.threshold == ceiling.threshold and not includes_both_ends):
            remedy = "Mend the figures. If either is enough, give each a rule of its own"
            raise BadInputError(f"{floor.text!r} and {ceiling.text!r} can't both hold", remedy)


def require_rising_kinds(rules: Sequence[Rule]) -> None:
    """Refuses a higher level that asks less than a lower one does, of the same elements in the same place."""
    alike: dict[object, list[tuple[int, Rule]]] = {}
    for number, rule in enumerate(rules, 1):
        scope = frozenset(rule.areas), rule.terrain, rule.station, frozenset(rule.months), rule.within_h
        asks = tuple((each.subject, _is_floor(each), each.days) for each in rule.when)
        alike.setdefault((KINDS[rule.kind].family, scope, asks), []).append((number, rule))
    for group in alike.values():
        for (number, higher), (other, lower) in permutations(group, 2):
            if KINDS[higher.kind].level > KINDS[lower.kind].level and _asks_less(higher, lower):
                raise BadInputError(
                    f"rule {number} ({KINDS[higher.kind].name}) is easier to meet than "
                    f"rule {other} ({KINDS[lower.kind].name})",
                    "A higher level needs at least a lower one's threshold: mend the figures, or the kinds",
                )


def _asks_less(rule: Rule, other: Rule) -> bool:
    margins = []
    for mine, theirs in zip(rule.when, other.when, strict=True):
        if isinstance(mine.threshold, str) or isinstance(theirs.threshold, str):
            return False
        difference = mine.threshold - theirs.threshold
        margins.append(difference if _is_floor(mine) else -difference)
    return min(margins) < 0 and max(margins) <= 0


def _is_floor(condition: Condition) -> bool:
    return condition.operator in (">=", ">")
