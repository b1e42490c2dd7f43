"""What a rule can ask about a site: its readings, and the sums and daily figures that follow from them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import product
from statistics import fmean

from senjo.hazards.causes import SiteId
from senjo.hazards.causes import Terrain as Terrain

Minute = int
"""Since 1970, UTC."""
Bounds = tuple[float, float]
"""The least and the most that a figure can be, given what is known."""

UNKNOWN: Bounds = (-math.inf, math.inf)
HOUR_MIN, DAY_MIN = 60, 1440
_JST_MIN = 540
HISTORY_DAYS = 7
# Of effective humidity: each day counts this much as the day after it.
_DECAY = 0.7


def minute_of(time: datetime) -> Minute:
    return int(time.timestamp() // 60)


def time_of(minute: Minute) -> datetime:
    return datetime.fromtimestamp(60 * minute, UTC)


def at_least(element: str) -> str:
    """Names the readings that give only a lower bound of an element, as a sum with gaps in it does."""
    return f"{element}_at_least"


@dataclass
class Site:
    """One source's readings of one terrain in a municipality or sea area."""

    terrain: Terrain
    source: str = ""
    """An AMeDAS station's code, `grid`, or nothing for the weather table."""
    readings: dict[str, dict[Minute, float]] = field(default_factory=dict)
    _days: dict[str, dict[int, dict[Minute, float]]] = field(default_factory=dict)

    @classmethod
    def at(cls, site_id: SiteId) -> "Site":
        """Return a site that has no readings yet."""
        return cls(site_id.terrain, "grid" if site_id.is_grid else site_id.station or "")

    @property
    def name(self) -> str:
        return f"{self.terrain} {self.source}".strip()

    def times(self, element: str, now: Minute, until: Minute) -> list[Minute]:
        """Those ahead, and the latest reading if it is under an hour old (ours)."""
        times = {time for name in (element, *ELEMENTS[element].made_from) for time in self.observed(name)}
        current = sorted(time for time in times if now - HOUR_MIN < time <= now)[-1:]
        return current + sorted(time for time in times if now < time <= until)

    def observed(self, element: str) -> set[Minute]:
        """Gives the times at which an element has a value or a lower bound."""
        return {*self.readings.get(element, ()), *self.lower_bounds(element)}

    def lower_bounds(self, element: str) -> Mapping[Minute, float]:
        return self.readings.get(at_least(element), {})

    def bounds(self, element: str, time: Minute) -> Bounds:
        if (value := self.readings.get(element, {}).get(time)) is not None:
            return value, value
        derive = ELEMENTS[element].derive
        # Rounded, so that a sum of tenths that is on a threshold meets it.
        low, high = derive(self, time) if derive else UNKNOWN
        if (least := self.lower_bounds(element).get(time)) is not None:
            low, high = max(low, least), math.inf
        return round(low, 6), round(high, 6)

    def day(self, element: str, time: Minute) -> tuple[list[float], bool]:
        """The readings of that day in JST, and whether it is whole: it has one in each 6 hours (ours)."""
        if element not in self._days:
            self._days[element] = defaultdict(dict)
            for minute, value in self.readings.get(element, {}).items():
                number, since_midnight = divmod(minute + _JST_MIN, DAY_MIN)
                self._days[element][number][since_midnight] = value
        values = self._days[element][(time + _JST_MIN) // DAY_MIN]
        return list(values.values()), len({minute // (6 * HOUR_MIN) for minute in values}) == 4


def join_snowfall(sites: Sequence[Site]) -> None:
    """In a terrain, the table's forecast continues what was measured, and the grid fills the table's gaps (ours)."""
    for table, other in product(sites, sites):
        if other.source and not table.source and other.terrain == table.terrain and other.observed("snowfall"):
            measured, given = other.readings.get("snowfall", {}), table.readings.get("snowfall", {})
            last = max(other.observed("snowfall"))
            other.readings["snowfall"] = measured | {time: cm for time, cm in given.items() if time > last}
            if other.source == "grid":
                table.readings["snowfall"] = measured | given


def _snowfall_over(hours: int) -> Callable[[Site, Minute], Bounds]:
    def total(site: Site, time: Minute) -> Bounds:
        falls = site.readings.get("snowfall", {})
        partial_falls = site.lower_bounds("snowfall")
        ends = range(time, time - hours * HOUR_MIN, -HOUR_MIN)
        known = [falls[end] for end in ends if end in falls]
        if len(known) == hours:
            return sum(known), sum(known)
        return sum(known) + sum(partial_falls.get(end, 0) for end in ends), math.inf

    return total


def _daily_min(site: Site, time: Minute) -> Bounds:
    values, is_whole = site.day("temperature", time)
    return min(values) if is_whole else -math.inf, min(values, default=math.inf)


def _daily_mean(site: Site, time: Minute) -> Bounds:
    values, is_whole = site.day("temperature", time)
    return (fmean(values),) * 2 if is_whole else UNKNOWN


def _coldest_anomaly(site: Site, time: Minute) -> Bounds:
    """The lowest of the day's highest, lowest and mean temperature, each less its normal."""
    values, is_whole = site.day("temperature", time)
    figures = {"normal_max": max(values), "normal_min": min(values), "normal_mean": fmean(values)} if is_whole else {}
    known = [figure - normals[0] for name, figure in figures.items() if (normals := site.day(name, time)[0])]
    return min(known) if len(known) == 3 else -math.inf, min(known, default=math.inf)


def _effective_humidity(site: Site, time: Minute) -> Bounds:
    """The whole days' means, weighted by age and renormalised. It takes two such days (ours)."""
    days = {_DECAY**age: site.day("humidity", time - age * DAY_MIN) for age in range(HISTORY_DAYS)}
    means = {weight: fmean(values) for weight, (values, is_whole) in days.items() if is_whole}
    return (fmean(means.values(), list(means)),) * 2 if len(means) >= 2 else UNKNOWN


@dataclass(frozen=True)
class Element:
    unit: str
    """Nothing for a flag."""
    title: str
    made_from: tuple[str, ...] = ()
    derive: Callable[[Site, Minute], Bounds] | None = None


ELEMENTS = {
    "wind": Element("m/s", "平均風速"),
    "wave": Element("m", "有義波高"),
    "tide": Element("m", "潮位"),
    "water_level": Element("m", "水位"),
    "visibility": Element("m", "視程"),
    "snowfall": Element("cm", "1時間降雪の深さ"),
    "snowfall_12h": Element("cm", "12時間降雪の深さ", ("snowfall",), _snowfall_over(12)),
    "snowfall_24h": Element("cm", "24時間降雪の深さ", ("snowfall",), _snowfall_over(24)),
    "snow_depth": Element("cm", "積雪"),
    "temperature": Element("°C", "気温"),
    "daily_min_temperature": Element("°C", "日最低気温", ("temperature",), _daily_min),
    "daily_mean_temperature": Element("°C", "日平均気温", ("temperature",), _daily_mean),
    "coldest_anomaly": Element("°C", "最高・最低・平均気温の平年差", ("temperature",), _coldest_anomaly),
    "humidity": Element("%", "湿度"),
    "effective_humidity": Element("%", "実効湿度", ("humidity",), _effective_humidity),
    "thunder": Element("", "落雷等による被害"),
    "snowmelt": Element("", "融雪による被害"),
    "typhoon": Element("", "台風による"),
    "strong_low": Element("", "台風と同程度の温帯低気圧"),
}

SNOW_DEPTH_50_YEARS = "snow_depth_50y_cm"
LOCAL_THRESHOLDS = {
    "tide_level_4_m": "m",
    "tide_level_5_m": "m",
    "water_level_4_m": "m",
    "water_level_5_m": "m",
    SNOW_DEPTH_50_YEARS: "cm",
}
"""Thresholds that differ by municipality, which an operator's table gives, and their units."""
