"""What a site's rule can ask about: sums of rain, JMA's indices, and what a gauge reads."""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

LONGEST_SUM_H = 168
SHORTEST_HALF_LIFE_H = 1.5
LONGEST_HALF_LIFE_H = 24


class Source(StrEnum):
    """Where a rule takes its readings from: the site's cells of JMA's grids, or its gauges."""

    GRID = "grid"
    GAUGE = "gauge"


class ElementKind(StrEnum):
    """How an element is worked out."""

    RAIN_SUM = "rain_sum"
    """The sum of some hours of rain, from grids or gauges."""
    CONTINUOUS_RAIN = "continuous_rain"
    """The rain since the last break (連続雨量), from grids or gauges."""
    EFFECTIVE_RAIN = "effective_rain"
    """A sum in which older rain counts less (実効雨量), from grids or gauges."""
    GRID_VALUE = "grid_value"
    """The soil water index or a risk, as JMA's grid has it."""
    GAUGE_VALUE = "gauge_value"
    """Ten minutes' rain, or an element of the weather's criteria, at a gauge."""


_KINDS_FROM_HOURLY_RAIN = (ElementKind.RAIN_SUM, ElementKind.CONTINUOUS_RAIN, ElementKind.EFFECTIVE_RAIN)


@dataclass(frozen=True)
class Element:
    """Something that a condition can be about."""

    kind: ElementKind
    name: str
    """In English, such as `rain_24h`."""
    japanese: str
    """Such as 24時間雨量."""
    unit: str
    """It is empty for an index, a risk and a flag."""
    hours: int = 0
    """For a sum of rain, how many hours it adds up."""
    half_life_h: float = 0
    """For effective rain, after how long rain counts half."""
    is_flag: bool = False
    """Whether it is only ever set (1) or not (0), as `thunder` is."""

    @property
    def only_source(self) -> Source | None:
        """The only source that can give this element, or None if both grids and gauges can."""
        if self.kind is ElementKind.GRID_VALUE:
            return Source.GRID
        if self.kind is ElementKind.GAUGE_VALUE:
            return Source.GAUGE
        return None

    @property
    def is_from_hourly_rain(self) -> bool:
        """Whether it is worked out from hours of rain: a sum, continuous rain or effective rain."""
        return self.kind in _KINDS_FROM_HOURLY_RAIN


def rain_sum(hours: int) -> Element:
    """Return the element for the rain of this many hours."""
    japanese = "時間雨量" if hours == 1 else f"{hours}時間雨量"
    return Element(ElementKind.RAIN_SUM, f"rain_{hours}h", japanese, "mm", hours=hours)


def effective_rain(half_life_h: float) -> Element:
    """Return the element for effective rain with this half-life."""
    name = f"effective_rain_{half_life_h:g}h"
    japanese = f"実効雨量(半減期{half_life_h:g}時間)"
    return Element(ElementKind.EFFECTIVE_RAIN, name, japanese, "mm", half_life_h=half_life_h)


RAIN_1H = rain_sum(1)
RAIN_10MIN = Element(ElementKind.GAUGE_VALUE, "rain_10min", "10分間雨量", "mm")
CONTINUOUS_RAIN = Element(ElementKind.CONTINUOUS_RAIN, "continuous_rain", "連続雨量", "mm")
SOIL_INDEX = Element(ElementKind.GRID_VALUE, "soil_index", "土壌雨量指数", "")
LANDSLIDE_RISK = Element(ElementKind.GRID_VALUE, "landslide_risk", "土砂キキクル", "")
FLOOD_RISK = Element(ElementKind.GRID_VALUE, "flood_risk", "洪水キキクル", "")
INUNDATION_RISK = Element(ElementKind.GRID_VALUE, "inundation_risk", "浸水キキクル", "")
RISKS = (LANDSLIDE_RISK, FLOOD_RISK, INUNDATION_RISK)
"""Their values are 0 none, 1 yellow, 2 red, 3 purple and 4 black."""

# These have the names and units of the criteria files' elements, and a test holds them to that.
WEATHER = (
    Element(ElementKind.GAUGE_VALUE, "wind", "風速", "m/s"),
    Element(ElementKind.GAUGE_VALUE, "wave", "波高", "m"),
    Element(ElementKind.GAUGE_VALUE, "tide", "潮位", "m"),
    Element(ElementKind.GAUGE_VALUE, "water_level", "水位", "m"),
    Element(ElementKind.GAUGE_VALUE, "visibility", "視程", "m"),
    Element(ElementKind.GAUGE_VALUE, "snowfall", "降雪量", "cm"),
    Element(ElementKind.GAUGE_VALUE, "snowfall_6h", "6時間降雪量", "cm"),
    Element(ElementKind.GAUGE_VALUE, "snowfall_12h", "12時間降雪量", "cm"),
    Element(ElementKind.GAUGE_VALUE, "snowfall_24h", "24時間降雪量", "cm"),
    Element(ElementKind.GAUGE_VALUE, "snow_depth", "積雪深", "cm"),
    Element(ElementKind.GAUGE_VALUE, "temperature", "気温", "°C"),
    Element(ElementKind.GAUGE_VALUE, "daily_min_temperature", "日最低気温", "°C"),
    Element(ElementKind.GAUGE_VALUE, "daily_mean_temperature", "日平均気温", "°C"),
    Element(ElementKind.GAUGE_VALUE, "coldest_anomaly", "気温の平年差", "°C"),
    Element(ElementKind.GAUGE_VALUE, "humidity", "湿度", "%"),
    Element(ElementKind.GAUGE_VALUE, "effective_humidity", "実効湿度", "%"),
    Element(ElementKind.GAUGE_VALUE, "thunder", "雷", "", is_flag=True),
    Element(ElementKind.GAUGE_VALUE, "snowmelt", "融雪", "", is_flag=True),
    Element(ElementKind.GAUGE_VALUE, "typhoon", "台風", "", is_flag=True),
    Element(ElementKind.GAUGE_VALUE, "strong_low", "強い低気圧", "", is_flag=True),
)

FIXED_ELEMENTS = {each.name: each for each in (RAIN_10MIN, CONTINUOUS_RAIN, SOIL_INDEX, *RISKS, *WEATHER)}
"""By English name, the elements that take no number of hours."""

_RAIN_SUM_NAME = re.compile(r"rain_(?P<hours>[0-9]{1,4})h")
_EFFECTIVE_RAIN_NAME = re.compile(r"effective_rain_(?P<hours>[0-9]{1,4}(\.[0-9]{1,2})?)h")


@cache
def element_named(name: str) -> Element:
    """Return the element with this English name, such as `rain_24h`. Raise KeyError if there is none."""
    if match := _RAIN_SUM_NAME.fullmatch(name):
        return rain_sum(int(match["hours"]))
    if match := _EFFECTIVE_RAIN_NAME.fullmatch(name):
        return effective_rain(float(match["hours"]))
    return FIXED_ELEMENTS[name]
