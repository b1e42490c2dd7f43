"""What people call the hazards and the measures that reports know by their keys."""

from senjo.checks import Clause
from senjo.language import Translatable, _, verbatim
from senjo.products import PRODUCTS

_HAZARDS = {
    "rainband": _("Rainband"),
    "rainband_forecast": _("Rainband forecast"),
    "rainband_occurrence": _("Rainband occurrence"),
    "record_rain": _("Record short-time rain"),
    "rain_warning": _("Heavy rain"),
    "landslide_warning": _("Landslide"),
    "surge_warning": _("Storm surge"),
    "wind_warning": _("Wind"),
    "wave_warning": _("High waves"),
    "snow_warning": _("Heavy snow"),
    "thunder_advisory": _("Thunder"),
    "snowmelt_advisory": _("Snowmelt"),
    "fog_advisory": _("Dense fog"),
    "dryness_advisory": _("Dry air"),
    "avalanche_advisory": _("Avalanche"),
    "cold_advisory": _("Low temperature"),
    "frost_advisory": _("Frost"),
    "ice_advisory": _("Icing"),
    "wet_snow_advisory": _("Snow accretion"),
    "marine_wind": _("Wind at sea"),
    "marine_fog": _("Fog at sea"),
    "other_advisory": _("Other advisories"),
    "marine_warning": _("Marine warning"),
    "site": _("Site rules"),
    "site_forecast": _("Level expected at a site"),
    "not_judged": _("Notice on judging"),
    "early_watch": _("Early watch"),
}
_MEASURES = {
    Clause.RAIN.value: _("Highest 3-hour rain"),
    Clause.AREA.value: _("Area of the band"),
    Clause.AXIS_RATIO.value: _("Axis ratio of the band"),
    Clause.PEAK.value: _("Peak 3-hour rain in the band"),
    Clause.RISK.value: _("Risk (Kikikuru)"),
    Clause.LANDSLIDE_RISK.value: _("Landslide risk"),
    Clause.SOIL_RATIO.value: _("Soil index as a share of its threshold"),
    Clause.VALID_TIMES.value: _("Valid times that meet the criteria"),
    Clause.TIMES_AHEAD.value: _("Of those, times after the base time"),
    Clause.CELLS_TOGETHER.value: _("Joined cells"),
    Clause.HEAVY_RAIN.value: _("Forecast rain in 1 hour"),
    "flood": _("Flood risk"),
    "inundation": _("Inundation risk"),
    "landslide": _("Landslide risk"),
    "surface": _("Surface water index"),
    "basin": _("Basin index"),
    "compound": _("Basin index, with the surface index"),
    "soil": _("Soil water index"),
    "rain": _("Analysed rain in 1 hour"),
    "gauge": _("Gauge rain in 1 hour"),
    "wind": _("Wind speed"),
    "wave": _("Wave height"),
    "tide": _("Tide level"),
    "water_level": _("Water level"),
    "visibility": _("Visibility"),
    "snowfall": _("Snowfall"),
    "snowfall_12h": _("Snowfall in 12 hours"),
    "snowfall_24h": _("Snowfall in 24 hours"),
    "temperature": _("Temperature"),
    "daily_min_temperature": _("Lowest temperature of the day"),
    "daily_mean_temperature": _("Mean temperature of the day"),
    "coldest_anomaly": _("Temperature against the normal"),
    "snow_depth": _("Snow depth"),
    "snow_extent": _("Extent of 50-year snow"),
    "humidity": _("Humidity"),
    "effective_humidity": _("Effective humidity"),
    "thunder": _("Thunder"),
    "snowmelt": _("Snowmelt"),
    "typhoon": _("Typhoon"),
    "strong_low": _("Strong low"),
    "typhoon_pressure_hpa": _("Typhoon's central pressure"),
    "typhoon_wind_ms": _("Typhoon's maximum wind"),
}
UNITS = {
    Clause.RAIN.value: "mm",
    Clause.AREA.value: "km²",
    Clause.PEAK.value: "mm",
    Clause.HEAVY_RAIN.value: "mm/h",
}
"""The units of the clauses that have one."""


def hazard_name(key: str) -> Translatable:
    """Name a family of warnings, a kind of rainband bulletin or a kind of message. An unknown one keeps its key."""
    return _HAZARDS.get(key) or verbatim(key)


def measure_name(key: str) -> Translatable:
    """Name what a check compares, given `Check.name`. An unknown one keeps its key."""
    return _MEASURES.get(key) or verbatim(key)


def product_in_japanese(key: str) -> str:
    """Return the Japanese name of an input, given its key in a report. An unknown key is returned as it is.

    The key is that of a product (`rain`), of one part of a product (`basin.012`) or of a threshold table (`table_2_1`).
    """
    product, _dot, part = key.partition(".")
    if product in PRODUCTS:
        return f"{PRODUCTS[product].title} {part}".rstrip()
    return key.replace("table_", "基準値の表 ", 1)
