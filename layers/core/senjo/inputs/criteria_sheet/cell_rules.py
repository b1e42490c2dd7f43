"""Turns one cell of a criteria sheet into the rules of its areas."""

from senjo.hazards.kinds import Family, WarningKind
from senjo.hazards.weather.criteria import Rule, RuleTerrain
from senjo.inputs import rule_checks
from senjo.inputs.criteria_file import read_condition
from senjo.inputs.criteria_sheet.columns import Towns, as_areas
from senjo.inputs.criteria_sheet.sentences import read_surge
from senjo.inputs.criteria_sheet.wording import Scope, Way, read_ways

# A criterion that names no terrain holds at sea too for these families. For the rest it holds on land (ours).
_AT_SEA_TOO = (Family.WIND, Family.WAVE, Family.SURGE, Family.FOG, Family.THUNDER, Family.SNOWMELT)
# How many hours ahead each level of storm surge looks in Fukushima's table. A cell that does not say takes these.
_SURGE_HOURS = {2: 18, 3: 12, 4: 6}


def rules_of_cell(text: str, kind: WarningKind, row_element: str, towns: Towns, region: str) -> list[Rule]:
    """Turn a cell into checked rules for `towns`, which are some of a region's municipalities.

    There is one rule for each way to meet the warning, so `陸上 18m/s、海上 20m/s` gives two. `text` is the cell as
    `compact` gives it. `row_element` is what the brackets in the row's name hold, if it has any.
    """
    if kind.family is Family.SURGE:
        ways, within_h = _surge_ways(text, kind, row_element)
    else:
        ways = read_ways(text, kind, row_element)
        within_h = None
    areas = as_areas(towns, region)
    default_terrain: RuleTerrain | None = None if kind.family in _AT_SEA_TOO else "land"
    rules = []
    for way in ways:
        rule = Rule(
            kind=kind.key,
            when=tuple(map(read_condition, way.when)),
            source=f"{kind.name} {way.scope.item}".strip(),
            areas=areas,
            terrain=way.scope.terrain or default_terrain,
            within_h=within_h,
            months=way.scope.months,
            ours="、".join(way.ours),
        )
        rule_checks.require_its_own_element(rule)
        rule_checks.require_sense(rule, region)
        rules.append(rule)
    return rules


def _surge_ways(text: str, kind: WarningKind, row_element: str) -> tuple[list[Way], int | None]:
    """Read a cell of storm surge. Return the ways to meet its warning, and how many hours ahead they look.

    The cell either refers to the local thresholds in JMA's 別紙4, or gives a figure. If it names no hours, those
    that are usual for its level are assumed, with a note that says so. Level 5 has none, and so gives None.
    """
    by_local_thresholds = read_surge(text, kind)
    if by_local_thresholds:
        conditions, hours = by_local_thresholds
        ways = [Way(Scope(), [condition]) for condition in conditions]
    else:
        ways = read_ways(text, kind, row_element)
        hours = None
    if hours is None and kind.level in _SURGE_HOURS:
        hours = _SURGE_HOURS[kind.level]
        for way in ways:
            way.ours.append(f"{hours}時間先まで")
    return ways, hours
