"""Made-up tables of wind, and what the stored weather then says."""

from senjo.store.scope import Scope
from senjo.store.weather.sources import WeatherSources
from senjo.times import MINUTE
from support.weather import IWAKI, NOON, table

NOON_MINUTE = int(NOON.timestamp()) // 60


def winds(by_minute, name="weather.csv", sent_min=0, **options):
    """Makes a table of wind, from its minutes after noon."""
    rows = [(minute / 60, {"wind_ms": wind}) for minute, wind in by_minute.items()]
    return name, table(*rows, **options)[1], NOON + sent_min * MINUTE


def read(flow, place=IWAKI, element="wind", terrain="plain", now=NOON):
    """Gives the values that a cycle reads, by their minutes after noon."""
    spots = WeatherSources(flow.work, Scope(), now).weather().spots.get(place, ())
    values = [spot.readings.get(element, {}) for spot in spots if spot.id.terrain == terrain]
    return {minute - NOON_MINUTE: value for each in values for minute, value in each.items()}
