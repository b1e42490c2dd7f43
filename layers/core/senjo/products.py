"""JMA's gridded products that senjo reads, and what tells one file or table of them from another."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Self

from senjo.rainband.basis import Estimate
from senjo.times import second_stamp

# The minutes after the base time at which a product's fields are valid.
_ANALYSIS = range(1)
_ONE_HOUR = range(10, 61, 10)
_SIX_HOURS = range(60, 361, 60)

_LONGEST_OFFICE = 64

# The names of AMeDAS's maps and of its table of stations in reports and notices.
AMEDAS = "amedas"
STATIONS = "stations"
FLAT = "flat"
"""In place of a number, for the older soil tables."""


@dataclass(frozen=True, eq=False)
class Product:
    """One of JMA's gridded products."""

    key: str
    """Its name in stored keys, reports and settings."""
    title: str
    """Its Japanese name, for people to read."""
    middle: str
    """Its file name, between the base time and the ending. The basin index's has `{}` for the part of Japan."""
    parameter: tuple[int, int] | None
    """GRIB2's category and number. The basin index has none: it is BUFR, in a file for each part of Japan."""
    delay_min: float
    """The usual time from base time to arrival."""
    leads_min: range | None = None
    """The minutes after the base time at which its fields may be valid. None allows any."""
    interval_min: int = 10
    """The minutes from one base time to the next."""
    estimate: Estimate | None = None
    """Set for rain that is not JMA's 1 km analysis or forecast. Whatever rests on it must say so."""
    mean_share: float = 1
    """The share of its values that counts as the mean rain of a 5 km cell."""
    spare_files: int = 0
    """How many of its files in a row may fail to come before it is overdue."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Have `pickle`, which passes objects between a replay's processes, send only this product's key.

        A product is equal only to itself, so a copy of `RAIN` would not count as `RAIN`. The receiver calls
        `_with_key` instead, and so gets its own `RAIN`.
        """
        return _with_key, (self.key,)

    @property
    def delay(self) -> timedelta:
        """Return the usual time from base time to arrival."""
        return timedelta(minutes=self.delay_min)

    @property
    def ending(self) -> str:
        """Return the end of its files' names. A product without a GRIB2 parameter is taken to be BUFR."""
        return "_grib2.bin" if self.parameter else "_bufr4.bin"

    def file_name(self, base_time: datetime, part: str = "") -> str:
        """Return the name that JMA gives this product's file of a base time.

        The basin index has a file for each `part` of Japan, which fills the `{}` in `middle`. Other products have no
        `{}`, and so ignore `part`.
        """
        return f"Z__C_RJTD_{second_stamp(base_time)}_{self.middle.format(part)}{self.ending}"


@dataclass(frozen=True, eq=False)
class OpenProduct(Product):
    """Rain from JMA's website, which needs no contract. `senjo fetch live` writes its files."""

    estimate: Estimate | None = Estimate.OPEN_RAIN
    mean_share: float = 0.8
    """Ours. The website gives each 5 km cell's highest 1 km value. docs/method.md measures this share's error."""
    spare_files: int = 1
    """Ours. The website lists only its newest 10-minute file, so one that is missed is gone, and that is no fault."""

    def file_name(self, base_time: datetime, part: str = "") -> str:
        """Return the name of its file of a base time, such as `open_rain_20260701031000.zip`.

        Open rain is not divided into parts of Japan, so callers leave `part` empty.
        """
        return f"{self.key}_{second_stamp(base_time)}{part}.zip"


_SRF = "SRF_GPV_Ggis1km"
_MET = "MET_GPV_Ggis1km"
_PFPI = f"{_MET}_Pfpi"
_PROI = "MET_SEQ_Ggis1km_Proi"
_SNOW = "SRF_GPV_Gll5km"
# fmt: off
RAIN = Product("rain", "速報版解析雨量", f"{_SRF}_Prr60lv_Aper10min_ANAL", (1, 200), 5.5, _ANALYSIS)
RAIN_FORECAST = Product(
    "rain_forecast", "速報版降水短時間予報", f"{_SRF}_Prr60lv_Fper10min_FH01-06", (1, 200), 6.5, _SIX_HOURS)
REGULAR_RAIN = Product("regular_rain", "解析雨量", f"{_SRF}_Prr60lv_ANAL", (1, 200), 14, _ANALYSIS, 30)
REGULAR_RAIN_FORECAST = Product(
    "regular_rain_forecast", "降水短時間予報", f"{_SRF}_Prr60lv_FH01-06", (1, 200), 18, _SIX_HOURS, 30)
SOIL = Product("soil", "土壌雨量指数", f"{_SRF}_Psw_Aper10min_ANAL", (1, 206), 7, _ANALYSIS)
SOIL_FORECAST = Product(
    "soil_forecast", "土壌雨量指数予測値", f"{_SRF}_Psw_Fper10min_FH01-06", (1, 206), 7, _SIX_HOURS)
INUNDATION = Product("inundation_risk", "浸水キキクル", f"{_MET}_Plic_Aper10min_FH0000-0100", (1, 216), 6)
FLOOD = Product("flood_risk", "洪水キキクル", f"{_MET}_Plfc_Aper10min_FH0000-0300", (1, 217), 8)
COMBINED = Product("combined_risk", "洪水・浸水キキクル", f"{_MET}_Plfdc_Aper10min_FH0000-0300", (1, 218), 8)
LANDSLIDE = Product("landslide_risk", "土砂キキクル", "MET_INF_Jdosha_Ggis1km_ANAL", (1, 208), 10.5)
LANDSLIDE_FORECAST = Product(
    "landslide_risk_forecast", "土砂キキクル予測値", "MET_INF_Jdosha_Ggis1km_FH00-03", (1, 208), 10.5)
SURFACE = Product("surface", "表面雨量指数", f"{_PFPI}_Aper10min_ANAL", (1, 215), 6, _ANALYSIS)
SURFACE_NOWCAST = Product(
    "surface_nowcast", "表面雨量指数1時間予測値", f"{_PFPI}_Fper10min_FH0010-0100", (1, 215), 6, _ONE_HOUR)
SURFACE_FORECAST = Product(
    "surface_forecast", "速報版表面雨量指数6時間予測値", f"{_PFPI}_Fper10min_FH01-06", (1, 215), 6, _SIX_HOURS)
REGULAR_SURFACE_FORECAST = Product(
    "regular_surface_forecast", "表面雨量指数6時間予測値", f"{_PFPI}_Fper30min_FH01-06", (1, 215), 6, _SIX_HOURS, 30)
BASIN = Product("basin", "流域雨量指数", f"{_PROI}_Aper10min_RJsuikei{{}}_ANAL", None, 7.5, _ANALYSIS)
BASIN_NOWCAST = Product(
    "basin_nowcast", "流域雨量指数1時間予測値", f"{_PROI}_Fper10min_RJsuikei{{}}_FH0010-0100", None, 7.5, _ONE_HOUR)
BASIN_FORECAST = Product(
    "basin_forecast", "流域雨量指数6時間予測値", f"{_PROI}_Fper10min_RJsuikei{{}}_FH01-06", None, 7.5, _SIX_HOURS)
SNOW_DEPTH = Product("snow_depth", "解析積雪深", f"{_SNOW}_Psdlv_ANAL", (1, 232), 10, _ANALYSIS, 60)
SNOW_DEPTH_FORECAST = Product(
    "snow_depth_forecast", "予測積雪深", f"{_SNOW}_Psdlv_FH01-06", (1, 232), 10, _SIX_HOURS, 60)
SNOWFALL = Product("snowfall", "解析降雪量", f"{_SNOW}_Psflv_ANAL", (1, 233), 10, _ANALYSIS, 60)
SNOWFALL_FORECAST = Product("snowfall_forecast", "予測降雪量", f"{_SNOW}_Psflv_FH01-06", (1, 233), 10, _SIX_HOURS, 60)
# Only a replay reads radar. It adds the rates up into hours, which stand in last for analysed rain.
RADARS = (
    Product("radar_10_min", "全国合成レーダー", "RDR_JMAGPV_Ggis1km_Prr10lv_ANAL", (1, 201), 5, _ANALYSIS),
    Product("radar_5_min", "5分毎全国合成レーダー", "RDR_JMAGPV_Ggis1km_Prr05lv_ANAL", (1, 203), 5, _ANALYSIS, 5))
# This is such an hour. It comes from no file, so its `middle` is no real file's name, and it has no parameter.
RADAR = Product("radar", "レーダーの積算", "RDR_JMAGPV_hour of radar", None, 5, _ANALYSIS, estimate=Estimate.RADAR)
# An hour of a user's netCDF, which likewise only a replay reads, and has no such name.
OWN_RAIN = Product("own_rain", "利用者の雨量データ", "NO_JMA_own rain", None, 5, _ANALYSIS, estimate=Estimate.OWN_RAIN)
# JMA states no delays for its website, so these two are ours.
OPEN_RAIN = OpenProduct("open_rain", "公開データの解析雨量", "", RAIN.parameter, 10, _ANALYSIS)
OPEN_RAIN_FORECAST = OpenProduct("open_rain_forecast", "公開データの降水短時間予報", "", RAIN.parameter, 15, _SIX_HOURS)
# fmt: on

# The fast product comes first. The others stand in for it, in this order.
RAIN_ANALYSES = (RAIN, REGULAR_RAIN, RADAR, OWN_RAIN)
RAIN_FORECASTS = (RAIN_FORECAST, REGULAR_RAIN_FORECAST)
OPEN_RAINS = (OPEN_RAIN, OPEN_RAIN_FORECAST)
# Only the rainband can do with open rain, which comes last.
RAINBAND_ANALYSES = (*RAIN_ANALYSES, OPEN_RAIN)
RAINBAND_FORECASTS = (*RAIN_FORECASTS, OPEN_RAIN_FORECAST)
RISKS = (INUNDATION, FLOOD, COMBINED, LANDSLIDE, LANDSLIDE_FORECAST)
SURFACE_FORECASTS = (SURFACE_FORECAST, REGULAR_SURFACE_FORECAST)
SOILS = (SOIL, SOIL_FORECAST)
RAIN_OF_SOIL = {SOIL: RAIN_ANALYSES, SOIL_FORECAST: RAIN_FORECASTS}
"""By each soil product, the rain from which JMA makes it."""
SURFACES = (SURFACE, SURFACE_NOWCAST, *SURFACE_FORECASTS)
BASINS = (BASIN, BASIN_NOWCAST, BASIN_FORECAST)
SNOWS = (SNOW_DEPTH, SNOW_DEPTH_FORECAST, SNOWFALL, SNOWFALL_FORECAST)
PRODUCTS = {
    product.key: product
    for product in (*RAINBAND_ANALYSES, *RAINBAND_FORECASTS, *SOILS, *RISKS, *SURFACES, *BASINS, *SNOWS)
}


@dataclass(frozen=True, slots=True)
class GridName:
    """What tells one grid from another. A second file with the same is a correction."""

    product: Product
    base_time: datetime
    part: str = ""
    """The number of a basin file's part of Japan."""


@dataclass(frozen=True)
class TableName:
    """Which of JMA's threshold tables a file is, and of which office."""

    number: str
    """Which of JMA's 別紙 it is: `2_1` for 別紙2-1."""
    office: str = ""

    @classmethod
    def of(cls, number: str, rest: str) -> Self:
        """Name a threshold table from its number (`2_1` for 別紙2-1) and the `rest` of its file's name.

        All of `rest` is taken as the JMA office whose table it is, with anything that a person or a browser has added.
        It will be part of a stored file's name, so it is put in lower case and cut to length, and spaces and
        punctuation other than `-` become `_`. So `Fukuoka (1)` gives `fukuoka_1_`.
        """
        office = re.sub(r"[^\w-]+", "_", rest.lower())
        return cls(number, office[:_LONGEST_OFFICE])


def _with_key(key: str) -> Product:
    """Return the product that has this key. Unpickling a product calls it."""
    # The radars' raw rates are not among `PRODUCTS`.
    return next(product for product in (*PRODUCTS.values(), *RADARS) if product.key == key)
