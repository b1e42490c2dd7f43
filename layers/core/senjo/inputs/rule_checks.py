"""Refuses rules that are well formed but can't be meant, since they would warn in calm weather or never apply."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import permutations, product
from typing import NamedTuple

from senjo.conditions import Condition, Operator
from senjo.decoding.figures import Scale
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.areas import built_in_areas
from senjo.grid.coast import has_coast
from senjo.grid.place_names import label
from senjo.grid.seas import is_sea
from senjo.grid.stations import station_towns
from senjo.hazards.kinds import KINDS, Family, level_of
from senjo.hazards.weather.criteria import NATIONWIDE, Rule, names_a_kind
from senjo.language import Translatable, _

_SNOW = ("snowfall", "snowfall_6h", "snowfall_12h", "snowfall_24h", "snow_depth")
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
# A sheet's row for one of these families must ask about one of its elements.
_OWN_ELEMENTS = {
    **_WORSE_WHEN_HIGH,
    **_WORSE_WHEN_LOW,
    Family.THUNDER: ("thunder",),
    Family.SNOWMELT: ("snowmelt", "snow_depth", "temperature", "daily_mean_temperature"),
}


def require_sense(rule: Rule, region: str) -> None:
    """Refuse a rule that makes no sense even on its own. `region` is the code of its file's region, or NATIONWIDE."""
    require_a_place(rule, region)  # It must have somewhere to apply.
    require_the_dangerous_side(rule)  # A wind warning can't ask just for `wind <= 20 m/s`.
    require_open_ranges(rule)  # One element can't be both `>= 20` and `< 10`.


def require_its_own_element(rule: Rule) -> None:
    """Refuse a rule that asks nothing of its warning's own danger, as one does that was pasted into the wrong row."""
    own = _OWN_ELEMENTS.get(rule.family)
    if own and not any(condition.subject in own for condition in rule.when):
        raise BadInputError(
            _("this is no criterion of {name}", name=KINDS[rule.kind].name), _("Check that it is in the right row")
        )


def require_a_place(rule: Rule, region: str) -> None:
    """Refuse a rule whose areas, terrain and station leave it nowhere to apply.

    `region` is the code of the region that the rule's file is for, or NATIONWIDE.
    """
    is_marine = rule.family.is_marine
    if is_marine and region != NATIONWIDE:
        remedy = _('Put marine rules in the file with region = "{nationwide}"', nationwide=NATIONWIDE)
        raise BadInputError(_("sea areas belong to no region"), remedy)
    if any(is_sea(area) != is_marine for area in rule.areas):
        raise BadInputError(_("it mixes land and sea"), _("Give sea areas for marine warnings, and land for the rest"))
    if is_marine and (rule.station or rule.terrain not in (None, "sea")):
        raise BadInputError(
            _("a sea area has no land, so this would never apply"), _("Leave the terrain and station out")
        )
    if rule.station and rule.terrain in ("mountain", "sea"):
        raise BadInputError(_("a station counts as plain land, so this would never apply"), _("Leave the terrain out"))
    if rule.station and rule.station not in station_towns():
        remedy = _("Give its number in JMA's amedastable.json. For a new station, see docs/inputs.md")
        raise BadInputError(_("there is no AMeDAS station {station}", station=rule.station), remedy)

    # The remaining checks look at the rule's municipalities. A marine rule has none, and one for all Japan has all.
    if is_marine or (region == NATIONWIDE and not rule.areas):
        return
    areas = rule.areas or [region]
    towns = {town for area in areas for town in built_in_areas().municipalities_in(area)}
    if rule.station and station_towns()[rule.station] not in towns:
        town = station_towns()[rule.station]
        cause = _(
            "station {station} is in {town}, so this would never apply",
            station=rule.station,
            town=label(find_area(town)),
        )
        raise BadInputError(cause, _("Give a station within the rule's areas"))
    if rule.terrain == "sea" and not any(map(has_coast, towns)):
        raise BadInputError(
            _("none of its areas has a coast, so this would never apply"), _("Mend its areas or its terrain")
        )


def require_the_dangerous_side(rule: Rule) -> None:
    """Refuse a comparison that points the wrong way, such as `wind <= 20 m/s` for a wind warning.

    It is allowed beside one that points the right way, such as `wind >= 12 m/s`, since together they make a range.
    """
    # `rule.when` has the rule's conditions, and a condition's `subject` is its element, such as `wind`. These are the
    # elements that the rule bounds from below (`>=` or `>`), and those that it bounds from above.
    with_floor = {each.subject for each in rule.when if each.operator.is_floor}
    with_ceiling = {each.subject for each in rule.when if not each.operator.is_floor}
    for condition in rule.when:
        cause = _("{text!r} is met on the safe side of its threshold", text=condition.text)
        if condition.subject in _WORSE_WHEN_HIGH.get(rule.family, ()) and condition.subject not in with_floor:
            raise BadInputError(cause, _("Write >= or >, which in a sheet is 以上"))
        if condition.subject in _WORSE_WHEN_LOW.get(rule.family, ()) and condition.subject not in with_ceiling:
            raise BadInputError(cause, _("Write <= or <, which in a sheet is 以下"))


def require_a_dividing_threshold(condition: Condition, scale: Scale) -> None:
    """Refuse a threshold at the end of its element's scale, which every reading meets or none does.

    `humidity <= 100 %` is one. `scale` has the lowest and highest values that the element can have.
    """
    comparison = (condition.operator, condition.threshold)
    always_met = [(Operator.AT_LEAST, scale.lowest), (Operator.AT_MOST, scale.highest)]
    if condition.subject in _SELDOM_ZERO:
        # There is nearly always some wind and some wave, so `> 0` is as good as always met.
        always_met.append((Operator.OVER, 0))
    never_met = [(Operator.UNDER, scale.lowest), (Operator.OVER, scale.highest)]
    if comparison in always_met:
        raise BadInputError(_("{text!r} is met in any weather", text=condition.text), _("Mend its threshold"))
    if comparison in never_met:
        raise BadInputError(_("{text!r} can never be met", text=condition.text), _("Mend its threshold"))


def require_open_ranges(rule: Rule) -> None:
    """Refuse two conditions on one element that no value can meet together, such as `>= 20` and `< 10`.

    A floor is a condition with `>=` or `>`, and a ceiling one with `<=` or `<`. Each floor is tried with each ceiling.
    """
    floors = [each for each in rule.when if each.operator.is_floor]
    ceilings = [each for each in rule.when if not each.operator.is_floor]
    for floor, ceiling in product(floors, ceilings):
        if floor.subject == ceiling.subject and _leave_no_value(floor, ceiling):
            remedy = _("Mend the figures. If either is enough, give each a rule of its own")
            raise BadInputError(_("{one!r} and {other!r} can't both hold", one=floor.text, other=ceiling.text), remedy)


def _leave_no_value(floor: Condition, ceiling: Condition) -> bool:
    """Say whether no value can meet both a floor, such as `>= 5`, and a ceiling, such as `< 5`.

    A threshold may be a name, such as `tide_level_4_m`, for a figure that differs by municipality. That figure is not
    known here, so the answer is then no.
    """
    if isinstance(floor.threshold, str) or isinstance(ceiling.threshold, str):
        return False
    # Only `>= 5` with `<= 5` can both be met at the threshold itself.
    if floor.operator is Operator.AT_LEAST and ceiling.operator is Operator.AT_MOST:
        return floor.threshold > ceiling.threshold
    return floor.threshold >= ceiling.threshold


class LocatedRule(NamedTuple):
    """A rule with its place in its file, such as `rule 3` or `cell B7`."""

    place: Translatable
    rule: Rule

    @property
    def title(self) -> Translatable:
        """Name the rule for an error, such as `rule 3 (暴風警報)`."""
        return _("{place} ({name})", place=self.place, name=KINDS[self.rule.kind].name)


def require_rules_for_named_kinds(rules: Sequence[LocatedRule]) -> None:
    """Refuse a rule that asks for another warning, as 着雪注意報 asks for 大雪注意報, if that one can't be worked out.

    The other warning must have a rule among these. Its rules must not ask for a warning in their turn, or two could
    depend on each other without end. `when` is a rule's list of conditions.
    """
    for located in rules:
        for condition in filter(names_a_kind, located.rule.when):
            its_rules = [other.rule for other in rules if other.rule.kind == condition.subject]
            its_conditions = [each for other in its_rules for each in other.when]
            if not its_conditions or any(map(names_a_kind, its_conditions)):
                cause = _("{text} has no rule here, or itself rests on a kind", text=condition.text)
                raise BadInputError(cause, _("Write its conditions out")).about(located.title)


def require_rising_kinds(rules: Sequence[LocatedRule]) -> None:
    """Refuse rules that make a higher level easier to meet than a lower one.

    A 暴風警報 at 10 m/s beside a 強風注意報 at 12 m/s is an example. Two rules are compared only if they are alike
    apart from their kinds and thresholds.
    """
    alike: dict[Hashable, list[LocatedRule]] = defaultdict(list)
    for located in rules:
        alike[_all_but_its_figures(located.rule)].append(located)
    for comparable in alike.values():
        # This gives every pair of rules, both ways round.
        for one, other in permutations(comparable, 2):
            is_higher = level_of(one.rule.kind) > level_of(other.rule.kind)
            if is_higher and _asks_less(one.rule, other.rule):
                remedy = _("A higher level needs at least a lower one's threshold: mend the figures, or the kinds")
                raise BadInputError(_("{one} is easier to meet than {other}", one=one.title, other=other.title), remedy)


def _all_but_its_figures(rule: Rule) -> Hashable:
    """Return a key that is equal for two rules if their thresholds can be compared.

    They must be of one family, apply in the same places and at the same times, and bound the same elements from the
    same sides.
    """
    places = (frozenset(rule.areas), rule.terrain, rule.station)
    times = (frozenset(rule.months), rule.within_h)  # Its season, and how many hours ahead it looks.
    # For each of its conditions: the element, whether it asks for high values, and on how many days running.
    asks = tuple((each.subject, each.operator.is_floor, each.days) for each in rule.when)
    return rule.family, places, times, asks


def _asks_less(rule: Rule, other: Rule) -> bool:
    """Say whether a rule is easier than another in some condition, and harder in none.

    The two must have the same conditions (`when`) but for their thresholds. If a threshold is a name, such as
    `tide_level_4_m`, its figure differs by municipality and is not known here, so the answer is no.
    """
    harder_by = []  # For each condition, how much more this rule asks. It is negative where it asks less.
    for mine, theirs in zip(rule.when, other.when, strict=True):
        if isinstance(mine.threshold, str) or isinstance(theirs.threshold, str):
            return False
        difference = mine.threshold - theirs.threshold
        # A higher threshold is harder under `>=`, and easier under `<=`.
        harder_by.append(difference if mine.operator.is_floor else -difference)
    return min(harder_by) < 0 and max(harder_by) <= 0
