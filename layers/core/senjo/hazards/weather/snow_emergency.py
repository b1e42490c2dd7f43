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
    """Judge 大雪特別警報 in one region, whose `places` are its municipalities, each with its spots.

    A municipality meets it if a wide part of the region is at its 50-year depth, and its own heavy snow goes on for a
    further day. Wide is at least the share `settings.snow_extent` of the region's land. A further day is two 12-hour
    sums in a row that both meet 大雪警報 (ours).

    The result has the evidence for a municipality that meets it, and None for one that is known not to. One for which
    missing data leaves it open is left out.
    """
    if not any(SNOW_DEPTH_50_YEARS in here.local_thresholds for spots in places.values() for here in spots):
        # Nothing can be judged unless some municipality's 50-year depth has been given.
        return {}
    # This is how many 1 km cells each of the region's municipalities has.
    land_cells = {place: area_map.land_cells[place] for place in area_map.areas.municipalities_in(region)}

    def share_of_land(municipalities: Iterable[str]) -> float:
        """Return the share of the region's land, from 0 to 1, that these municipalities make up."""
        return sum(land_cells[place] for place in municipalities) / sum(land_cells.values())

    deep_by_hour, measured = _depths(places, now, now + settings.weather_lead_min)
    # These are the hours in which the municipalities at their 50-year depth make up a wide enough part.
    wide_hours = [hour for hour in sorted(deep_by_hour) if share_of_land(deep_by_hour[hour]) >= settings.snow_extent]
    unmeasured = land_cells.keys() - measured
    # A municipality may be deep if its depth is unknown, or if it is deep in any hour.
    may_be_deep = unmeasured.union(*deep_by_hour.values())
    is_surely_narrow = share_of_land(may_be_deep) < settings.snow_extent

    verdicts: dict[str, Evidence | None] = {}
    for place, spots in places.items():
        # `_snows_another_day` may be unknown (None), which neither meets the warning here nor rules it out below.
        hours_met = [hour for hour in wide_hours if any_of(_snows_another_day(here, hour) for here in spots)]
        if hours_met:
            verdicts[place] = Evidence(
                level=EMERGENCY_LEVEL,
                met=True,
                index=EmergencyCause.SNOW_EXTENT,
                valid_time=time_of(hours_met[0]),
                value=round(share_of_land(deep_by_hour[hours_met[0]]), 3),
                threshold=settings.snow_extent,
            )
        elif is_surely_narrow or _is_sure_to_ease(spots, _hour_of(now)):
            verdicts[place] = None
    return verdicts


def _depths(places: Mapping[str, Sequence[SpotRules]], now: Minute, until: Minute) -> _Depths:
    """Find which municipalities are at their 50-year snow depth in each hour, and which have an exact depth at all.

    `places` has each municipality's spots, of which only those on the plain count. The 50-year depth is the one that
    comes once in 50 years. The depths are the latest reading, if under an hour old, and the forecasts up to `until`.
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
    """Say whether heavy snow goes on for a day after this hour: the spot meets 大雪警報 both 12 and 24 hours later."""
    return all_of(here.meets(_SNOW_WARNING, hour + later_h * HOUR_MIN) for later_h in (12, 24))


def _is_sure_to_ease(spots: Sequence[SpotRules], hour: Minute) -> bool:
    """Say whether a municipality's heavy snow is known not to last a day from this hour, on each of its terrains.

    One spot settles it for its terrain, since a station, which has no forecast, could never say.
    """
    on_land = {here.spot.id.terrain for here in spots} - {"sea"}
    easing = {here.spot.id.terrain for here in spots if _snows_another_day(here, hour) is False}
    return bool(easing) and easing >= on_land


def _hour_of(time: Minute) -> Minute:
    """Round a time down to the start of its hour."""
    return time - time % HOUR_MIN
