"""What a rule can ask about a spot: its readings, and the sums and daily figures that follow from them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from itertools import product
from statistics import fmean
from typing import NamedTuple

from senjo.hazards.causes import SpotId

Minute = int
"""A time, as minutes since 1970 in UTC."""


class Bounds(NamedTuple):
    """The least and the most that a figure can be, given what is known."""

    least: float
    most: float


class Day(NamedTuple):
    """One element's readings on one day in JST."""

    values: list[float]
    is_whole: bool
    """It has a reading in each 6 hours (ours)."""


UNKNOWN = Bounds(-math.inf, math.inf)
HOUR_MIN = 60
DAY_MIN = 1440
_JST_MIN = 540
HISTORY_DAYS = 7
# In effective humidity, each day counts this much as the day after it.
_DECAY = 0.7


def minute_of(time: datetime) -> Minute:
    """Return the minute in which a time falls, counted from the start of 1970 in UTC."""
    return int(time.timestamp() // 60)


def time_of(minute: Minute) -> datetime:
    """Return the time at which a minute starts, given its count from the start of 1970 in UTC."""
    return datetime.fromtimestamp(60 * minute, UTC)


def at_least(element: str) -> str:
    """Return the name under which an element's lower bounds are kept: for `snowfall`, `snowfall_at_least`.

    A reading is only a lower bound if, for example, it is a sum with gaps in it.
    """
    return f"{element}_at_least"


@dataclass
class Spot:
    """One source's readings of one terrain in a municipality or sea area."""

    id: SpotId
    readings: dict[str, dict[Minute, float]] = field(default_factory=dict)
    """By element, and then by time."""
    _days: dict[str, dict[int, dict[int, float]]] = field(default_factory=dict)
    """What `day` has grouped so far: by element, then by day, then by minute of the day."""

    def times(self, element: str, now: Minute, until: Minute) -> list[Minute]:
        """Return the times at which to judge an element, such as `wind`, in order.

        The first is that of its latest reading, if that is under an hour old (ours). The rest are those of its
        forecasts up to `until`. The readings that it is made from count too, as `snowfall` does for `snowfall_12h`.
        """
        names = (element, *ELEMENTS[element].made_from)
        times = {time for name in names for time in self.times_with_readings(name)}
        recent = [time for time in times if now - HOUR_MIN < time <= now]
        ahead = sorted(time for time in times if now < time <= until)
        return [max(recent), *ahead] if recent else ahead

    def times_with_readings(self, element: str) -> set[Minute]:
        """Return the times at which an element has a value or a lower bound."""
        return {*self.readings.get(element, ()), *self.lower_bounds(element)}

    def lower_bounds(self, element: str) -> Mapping[Minute, float]:
        """Return, by time, the readings that say only that an element was at least so much, such as a sum with gaps."""
        return self.readings.get(at_least(element), {})

    def bounds(self, element: str, time: Minute) -> Bounds:
        """Return the least and the most that an element can be at a time.

        If the element has a reading at that time, both bounds are that reading. Otherwise some elements can be worked
        out from others, as `snowfall_12h` is from `snowfall`. With nothing known, the bounds are minus and plus
        infinity.

        Without an exact reading, there may be one of "at least so much". The least is then no lower than that amount,
        and the most is infinite.
        """
        value = self.readings.get(element, {}).get(time)
        if value is not None:
            return Bounds(value, value)
        derive = ELEMENTS[element].derive
        least, most = derive(self, time) if derive else UNKNOWN
        lower_bound = self.lower_bounds(element).get(time)
        if lower_bound is not None:
            least = max(least, lower_bound)
            most = math.inf
        # Rounding removes floating-point error: 0.7 + 0.1 gives 0.7999…, which would miss a threshold of 0.8.
        return Bounds(round(least, 6), round(most, 6))

    def day(self, element: str, time: Minute) -> Day:
        """Return an element's readings on the day, in JST, that holds this time."""
        if element not in self._days:
            self._days[element] = _by_day(self.readings.get(element, {}))
        # Days are numbered from 1970, and adding JST's offset makes them start at Japan's midnight.
        day_number = (time + _JST_MIN) // DAY_MIN
        by_minute_of_day = self._days[element].get(day_number, {})
        # These are the 6-hour quarters of the day, 0 to 3, that have a reading.
        quarters = {minute // (6 * HOUR_MIN) for minute in by_minute_of_day}
        return Day(list(by_minute_of_day.values()), is_whole=len(quarters) == 4)


def _by_day(readings: Mapping[Minute, float]) -> dict[int, dict[int, float]]:
    """Group readings by their day in JST, counted from 1970, and then by their minutes since its midnight."""
    days: dict[int, dict[int, float]] = defaultdict(dict)
    for minute, value in readings.items():
        day_number, since_midnight = divmod(minute + _JST_MIN, DAY_MIN)
        days[day_number][since_midnight] = value
    return days


def join_snowfall(spots: Sequence[Spot]) -> None:
    """Copy hourly snowfall between a place's spots of the same terrain, changing the spots in place.

    A 12-hour sum often needs both measured and forecast hours, and they come from different spots. So two copies are
    made (ours). A station, or JMA's snow grid, gets the hours after its last measurement from the user's weather table.
    The weather table gets the hours that it lacks from the snow grid, but not from a station.
    """
    from_tables = [spot for spot in spots if spot.id.is_table]
    measuring_spots = [spot for spot in spots if not spot.id.is_table]
    # `product` pairs each of the table's spots with each station's or grid's.
    for table_spot, measuring_spot in product(from_tables, measuring_spots):
        if measuring_spot.id.terrain != table_spot.id.terrain or not measuring_spot.times_with_readings("snowfall"):
            continue
        measured = measuring_spot.readings.get("snowfall", {})
        in_table = table_spot.readings.get("snowfall", {})
        last_measured = max(measuring_spot.times_with_readings("snowfall"))
        later_in_table = {time: cm for time, cm in in_table.items() if time > last_measured}
        measuring_spot.readings["snowfall"] = measured | later_in_table
        if measuring_spot.id.is_grid:
            # Where both have an hour, the table's own value wins.
            table_spot.readings["snowfall"] = measured | in_table


def _snowfall_over(hours: int, spot: Spot, time: Minute) -> Bounds:
    """Sum a spot's snowfall, in cm, over this many hours up to a time.

    If every hour is known, both bounds are the sum. If not, the sum of what is known is the least that it can be.
    """
    falls = spot.readings.get("snowfall", {})
    # An hour's snowfall is kept under the time at which the hour ends. These are those times, going back from `time`.
    ends = range(time, time - hours * HOUR_MIN, -HOUR_MIN)
    known = [falls[end] for end in ends if end in falls]
    if len(known) == hours:
        return Bounds(sum(known), sum(known))
    # An hour that was measured only in part still adds what was measured, unless it is known whole too.
    partial_falls = spot.lower_bounds("snowfall")
    least_cm = sum(known) + sum(partial_falls.get(end, 0) for end in ends if end not in falls)
    return Bounds(least_cm, math.inf)


def _daily_min(spot: Spot, time: Minute) -> Bounds:
    """Return the bounds of the lowest temperature on the day, in JST, that holds this time.

    A whole day, with a reading in each 6 hours, gives an exact figure. Any other may have been colder than its lowest
    reading, which is then only an upper bound.
    """
    day = spot.day("temperature", time)
    lowest = min(day.values, default=math.inf)
    return Bounds(lowest if day.is_whole else -math.inf, lowest)


def _daily_mean(spot: Spot, time: Minute) -> Bounds:
    """Return the mean temperature of the day that holds this time. It is unknown unless each 6 hours has a reading."""
    day = spot.day("temperature", time)
    if not day.is_whole:
        return UNKNOWN
    mean = fmean(day.values)
    return Bounds(mean, mean)


def _coldest_anomaly(spot: Spot, time: Minute) -> Bounds:
    """Return how the day's temperature compares with normal, by whichever figure is furthest on the cold side.

    The figures are the day's highest, lowest and mean, each less its own normal. If they are -1, -4 and -2 °C, that is
    -4. If a normal is missing, the result is only an upper bound. It is unknown unless each 6 hours of the day has a
    reading.
    """
    day = spot.day("temperature", time)
    if not day.is_whole:
        return UNKNOWN
    # Each figure is under the name of the element that holds its normal.
    figures = {"normal_max": max(day.values), "normal_min": min(day.values), "normal_mean": fmean(day.values)}
    anomalies = []
    for normal, figure in figures.items():
        normals = spot.day(normal, time).values
        if normals:
            anomalies.append(figure - normals[0])  # The day's first value serves as its normal.
    coldest = min(anomalies, default=math.inf)
    has_every_normal = len(anomalies) == len(figures)
    return Bounds(coldest if has_every_normal else -math.inf, coldest)


def _effective_humidity(spot: Spot, time: Minute) -> Bounds:
    """Return the effective humidity (実効湿度): a mean of the past week's daily means, in which older days count less.

    Each day counts 0.7 times as much as the day after it. Only whole days count, which have a reading in each 6 hours,
    and it is unknown with fewer than two of them (ours).
    """
    means = []
    weights = []
    for age_days in range(HISTORY_DAYS):
        day = spot.day("humidity", time - age_days * DAY_MIN)
        if day.is_whole:
            means.append(fmean(day.values))
            weights.append(_DECAY**age_days)
    if len(means) < 2:
        return UNKNOWN
    humidity = fmean(means, weights)
    return Bounds(humidity, humidity)


@dataclass(frozen=True)
class Element:
    """Something that a rule's condition can be about."""

    unit: str
    """It is empty for a flag."""
    title: str
    made_from: tuple[str, ...] = ()
    """The elements from whose readings `derive` works it out."""
    derive: Callable[[Spot, Minute], Bounds] | None = None

    @property
    def is_flag(self) -> bool:
        """Whether the element is a flag, such as `thunder`: it is only set or not, and has no unit or threshold."""
        return not self.unit


ELEMENTS = {
    "wind": Element("m/s", "平均風速"),
    "wave": Element("m", "有義波高"),
    "tide": Element("m", "潮位"),
    "water_level": Element("m", "水位"),
    "visibility": Element("m", "視程"),
    "snowfall": Element("cm", "1時間降雪の深さ"),
    "snowfall_6h": Element("cm", "6時間降雪の深さ", ("snowfall",), partial(_snowfall_over, 6)),
    "snowfall_12h": Element("cm", "12時間降雪の深さ", ("snowfall",), partial(_snowfall_over, 12)),
    "snowfall_24h": Element("cm", "24時間降雪の深さ", ("snowfall",), partial(_snowfall_over, 24)),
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
