"""大雪特別警報, as in JMA's 気象等に関する特別警報の指標: a wide 50-year depth, and a further day's snow."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from senjo.conditions import Verdict, all_of, any_of
from senjo.grid.area_map import AreaMap
from senjo.hazards.causes import EmergencyCause
from senjo.hazards.evidence import Evidence
from senjo.hazards.kinds import EMERGENCY_LEVEL, WARNING_LEVEL, Family
from senjo.hazards.settings import WarningSettings
from senjo.hazards.weather.elements import HOUR_MIN, SNOW_DEPTH_50_YEARS, Minute, time_of
from senjo.hazards.weather.rules import SpotRules

_SNOW_WARNING = Family.SNOW.key_at(WARNING_LEVEL)


class _Depths(NamedTuple):
    """What is known of the snow on a region's plains."""

    deep_by_hour: dict[Minute, set[str]]
    """The municipalities that are at their 50-year depth in each hour."""
    measured: set[str]
    """The municipalities whose depth is known at some time, and not just as a lower bound."""


def snow_emergencies(
    region: str, places: Mapping[str, Sequence[SpotRules]], now: Minute, area_map: AreaMap, settings: WarningSettings
) -> dict[str, Evidence | None]:
    """Judge 大雪特別警報 in one region. `places` has the spots of each of the region's municipalities.

    A municipality meets the warning if two things hold in the same hour. First, snow is at its 50-year depth over at
    least the share `settings.snow_extent` of the region's land. Second, the municipality's own snowfall meets 大雪警報
    both 12 and 24 hours later (ours).

    The result is by municipality: the evidence if the warning is met, or None if it is known to be unmet. A
    municipality is left out if missing data prevents a verdict.
    """
    if not _has_any_50_year_depth(places):
        return {}
    # This is how many 1 km cells each of the region's municipalities has.
    land_cells = {place: area_map.land_cells[place] for place in area_map.areas.municipalities_in(region)}
    depths = _find_deep_snow(places, now, now + settings.weather_lead_min)
    deep_share_by_hour = {hour: _share_of_land(deep, land_cells) for hour, deep in depths.deep_by_hour.items()}
    hours_widely_deep = sorted(hour for hour, share in deep_share_by_hour.items() if share >= settings.snow_extent)
    is_surely_too_local = _largest_possible_share(depths, land_cells) < settings.snow_extent

    verdicts: dict[str, Evidence | None] = {}
    for place, spots in places.items():
        hours_met = [hour for hour in hours_widely_deep if _is_sure_to_go_on(spots, hour)]
        if hours_met:
            verdicts[place] = Evidence(
                level=EMERGENCY_LEVEL,
                met=True,
                index=EmergencyCause.SNOW_EXTENT,
                valid_time=time_of(hours_met[0]),
                value=round(deep_share_by_hour[hours_met[0]], 3),
                threshold=settings.snow_extent,
            )
        elif is_surely_too_local or _is_sure_to_ease(spots, _hour_of(now)):
            verdicts[place] = None
    return verdicts


def _has_any_50_year_depth(places: Mapping[str, Sequence[SpotRules]]) -> bool:
    """Say whether the 50-year snow depth has been given for any of these municipalities, each with its spots."""
    for spots in places.values():
        for here in spots:
            if SNOW_DEPTH_50_YEARS in here.local_thresholds:
                return True
    return False


def _share_of_land(municipalities: Iterable[str], land_cells: Mapping[str, int]) -> float:
    """Return the share of a region's land, from 0 to 1, that these municipalities make up.

    `land_cells` has the number of 1 km cells in each municipality of the region.
    """
    return sum(land_cells[place] for place in municipalities) / sum(land_cells.values())


def _largest_possible_share(depths: _Depths, land_cells: Mapping[str, int]) -> float:
    """Return the largest share of a region's land that could be at its 50-year snow depth, given the missing data.

    It counts each municipality that is at that depth in any hour, and each whose depth is unknown. `land_cells` has the
    number of 1 km cells in each municipality of the region.
    """
    unmeasured = land_cells.keys() - depths.measured
    may_be_deep = unmeasured.union(*depths.deep_by_hour.values())
    return _share_of_land(may_be_deep, land_cells)


def _find_deep_snow(places: Mapping[str, Sequence[SpotRules]], now: Minute, until: Minute) -> _Depths:
    """Find the municipalities whose snow is at its 50-year depth, the depth that comes once in 50 years.

    The result lists them for each hour, in `deep_by_hour`. It also lists, in `measured`, every municipality that has an
    exact depth at some time, whether deep or not.

    `places` has each municipality's spots, of which only those on the plain count. A spot's depths are its latest
    reading, if under an hour old, and its forecasts up to `until`.
    """
    depths = _Depths(deep_by_hour=defaultdict(set), measured=set())
    for place, spots in places.items():
        for here in spots:
            if here.spot.id.terrain != "plain":
                continue
            for time in here.spot.times("snow_depth", now, until):
                # This is a range, from `least` to `most`, since a reading may say only "at least so deep".
                depth_cm = here.spot.bounds("snow_depth", time)
                is_exact = depth_cm.least == depth_cm.most
                if is_exact:
                    depths.measured.add(place)
                # A municipality whose 50-year depth has not been given never reaches it.
                if depth_cm.least >= here.local_thresholds.get(SNOW_DEPTH_50_YEARS, math.inf):
                    # The latest reading may be from the hour before. It counts for the present one.
                    depths.deep_by_hour[_hour_of(max(time, now))].add(place)
    return depths


def _snows_another_day(here: SpotRules, hour: Minute) -> Verdict:
    """Say whether heavy snow goes on for a day after this hour: the spot meets 大雪警報 both 12 and 24 hours later.

    The answer is None if missing data leaves that unknown.
    """
    return all_of(here.meets(_SNOW_WARNING, hour + later_h * HOUR_MIN) for later_h in (12, 24))


def _is_sure_to_go_on(spots: Sequence[SpotRules], hour: Minute) -> bool:
    """Say whether heavy snow is known to last for a day from this hour, at any of a municipality's spots."""
    return any_of(_snows_another_day(here, hour) for here in spots) is True


def _is_sure_to_ease(spots: Sequence[SpotRules], hour: Minute) -> bool:
    """Say whether a municipality's heavy snow is known not to last for a day from this hour.

    Each of its land terrains, plain or mountain, needs one spot that shows this. Not every spot has to show it, because
    a station has no forecast and so never could.
    """
    land_terrains = {here.spot.id.terrain for here in spots} - {"sea"}
    easing_terrains = {here.spot.id.terrain for here in spots if _snows_another_day(here, hour) is False}
    if not easing_terrains:
        # Without this, a municipality that has no spot on land would pass the test below on no evidence.
        return False
    return easing_terrains.issuperset(land_terrains)


def _hour_of(time: Minute) -> Minute:
    """Round a time down to the start of its hour."""
    return time - time % HOUR_MIN
