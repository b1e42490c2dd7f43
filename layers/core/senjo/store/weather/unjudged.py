"""Finds the rows of a weather table that no rule can judge."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Literal, NamedTuple

from senjo.grid.coast import places_reached
from senjo.grid.seas import area_table_for, is_sea
from senjo.hazards.causes import SpotId, Terrain
from senjo.hazards.weather.criteria import NATIONWIDE, Rule
from senjo.hazards.weather.elements import ELEMENTS, Spot
from senjo.hazards.weather.rules import SpotRules, applies_in
from senjo.inputs.typed import WeatherTable
from senjo.store.weather.merged_rows import EXACT_ELEMENTS, ReadingSeries
from senjo.store.weather.sources import WeatherSources, regions_with_rules

# These serve emergency warnings and anomalies without being named in a rule.
_OF_NO_RULE = ("strong_low", "snow_depth", "normal_max", "normal_min", "normal_mean")
# By element, the lowest and highest notable value: one at which some region might give an advisory (ours).
# A tide's datum is unknown, so any might.
_NOTABLE = {
    "wind": (10, math.inf),
    "wave": (1.5, math.inf),
    "visibility": (0, 1000),
    "tide": (-math.inf, math.inf),
    "water_level": (-math.inf, math.inf),
    "snowfall": (1, math.inf),
    "temperature": (-math.inf, 4),
    "humidity": (0, 50),
    "thunder": (1, 1),
    "snowmelt": (1, 1),
}
_ONLY_ON_LAND = ("snowfall", "temperature", "humidity", "snowmelt")
_OF_SEA_AREAS = ("wind", "visibility")

Lack = Literal["criteria", "local thresholds"]
Outline = Mapping[ReadingSeries, bool]
"""A table's series, under the areas that it names itself, and whether any value of each could plausibly warn."""


class Gap(NamedTuple):
    """Rows of one region that can raise no warning, for one reason."""

    region: str
    lack: Lack
    """What would have to be uploaded for them to be judged."""
    series: list[ReadingSeries]
    """It is empty if the region has no rules at all."""


def outline_of(table: WeatherTable) -> Outline:
    """List a weather table's series, that is each area, terrain and element that it has values for.

    Each is mapped to whether any of its values is notable: enough for an advisory in some region.
    """
    outline: dict[ReadingSeries, bool] = defaultdict(bool)
    for area, rows in table.by_area.items():
        for terrain, element, _, value in rows:
            # A lower bound is judged by the rules of its element.
            series = ReadingSeries(area, terrain, EXACT_ELEMENTS.get(element, element))
            outline[series] = outline[series] or _is_notable(series, value)
    return dict(outline)


def find_gaps(outline: Outline, sources: WeatherSources) -> Iterator[Gap]:
    """Yield the series of a weather table that no rule judges, grouped by region and by what they lack.

    A series is one element at one place and terrain. `outline` has the table's series, each with whether it has a
    notable value: one that is enough for an advisory in some region. `sources` has the criteria and local thresholds.

    A series without a notable value is left out, since it would hardly warn even with a rule. But if all of a region's
    series are unjudged, the table can raise no warning there, and all of them are yielded.
    """
    by_region = defaultdict(list)
    for series in outline:
        areas = area_table_for(series.place)
        # The place may be a larger area, so its region is found through one of its municipalities.
        first_municipality = areas.municipalities_in(series.place)[0]
        by_region[areas.region_of_municipality(first_municipality)].append(series)
    with_rules = regions_with_rules(sources.criteria)
    for region, series_in_region in sorted(by_region.items()):
        if region not in with_rules:
            yield Gap(region, lack="criteria", series=[])
            continue
        lacks = _what_each_lacks(region, series_in_region, sources)
        is_all_unjudged = len(lacks) == len(series_in_region)
        unjudged = defaultdict(list)
        for series, lack in lacks.items():
            is_notable = outline[series]
            if is_notable or is_all_unjudged:
                unjudged[lack].append(series)
        for lack, lacking_series in unjudged.items():
            yield Gap(region, lack, lacking_series)


def _what_each_lacks(region: str, given: list[ReadingSeries], sources: WeatherSources) -> dict[ReadingSeries, Lack]:
    """Say what each series lacks in order to be judged: "criteria" or "local thresholds". Judged ones are left out.

    `given` are a weather table's series (a place, terrain and element each) in this region. One for a larger area is
    judged if it is so in any of that area's places. `sources` has the criteria and local thresholds in force.
    """
    rules = list(sources.criteria[NATIONWIDE].rules)
    if region in sources.criteria:
        rules += sources.criteria[region].rules

    @cache
    def rules_at(place: str, terrain: Terrain) -> SpotRules:
        """Return the rules and local thresholds that apply to a weather table's rows for this place and terrain."""
        in_area = [rule for rule in rules if applies_in(rule, place)]
        # A spot with only a terrain, and no station, stands for the weather tables. It needs no readings here.
        return SpotRules.of(Spot(SpotId(terrain)), in_area, sources.local_thresholds.get(place, {}))

    lacks: dict[ReadingSeries, Lack] = {}
    for series in given:
        if series.element in _OF_NO_RULE:
            # It serves emergency warnings or comparisons with the normal, and so needs no rule that names it.
            continue
        # Find each rule that draws on this element, with the spot at which it applies.
        using_it: list[tuple[SpotRules, Rule]] = []
        for place in places_reached(series.place, series.terrain, series.element):
            spot = rules_at(place, series.terrain)
            using_it += [(spot, rule) for rule in spot.rules if _draws_on(rule, series.element)]
        if not using_it:
            lacks[series] = "criteria"
        elif all(_lacks_a_threshold(rule, spot) for spot, rule in using_it):
            lacks[series] = "local thresholds"
    return lacks


def _lacks_a_threshold(rule: Rule, spot: SpotRules) -> bool:
    """Say whether one of a rule's conditions needs a local threshold that has not been given for this spot."""
    return any(spot.threshold(condition) is None for condition in rule.when)


def _draws_on(rule: Rule, element: str) -> bool:
    """Say whether a rule uses an element, directly or through a figure that is made from it, such as a sum."""
    for condition in rule.when:
        # What the condition is about, such as `wind` in `wind >= 20 m/s`.
        subject = condition.subject
        if subject not in ELEMENTS:
            # It asks that another criterion be met, and reads no element itself.
            continue
        if element == subject or element in ELEMENTS[subject].made_from:
            return True
    return False


def _is_notable(series: ReadingSeries, value: float) -> bool:
    """Say whether some region might give an advisory for this value."""
    if series.element not in _NOTABLE:
        return False
    # A municipality's waters have no advisory for the elements of the land.
    if series.terrain == "sea" and series.element in _ONLY_ON_LAND:
        return False
    # A sea area, which marine warnings name, is warned of only a few elements.
    if is_sea(series.place) and series.element not in _OF_SEA_AREAS:
        return False
    lowest, highest = _NOTABLE[series.element]
    return lowest <= value <= highest
