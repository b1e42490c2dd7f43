"""A made-up road, with one section under the band of `scenes` and one beside it, and a dam that has only a gauge."""

from senjo.times import HOUR, MINUTE, iso
from support.scenes import T
from support.site_books import rules_csv

_LONG_BEFORE = T - 6 * HOUR


def places(*rows):
    return "places.csv", "\n".join(["name,group,lat,lon,gauges", *rows, ""]).encode(), _LONG_BEFORE


def rules(*rows):
    return "rules.csv", rules_csv(*rows).encode(), _LONG_BEFORE


def readings(mm_by_minute, *, name=None, title=""):
    """Return a table of the dam's hourly rain, by minutes after T. It arrives a minute after its last reading."""
    rows = [f"{iso(T + minute * MINUTE)},堤体,{mm}" for minute, mm in mm_by_minute.items()]
    last = max(mm_by_minute)
    text = "\n".join([title, "time,gauge,rain_1h_mm", *rows, ""]).lstrip()
    return name or f"gauge_{last + 1000}.csv", text.encode(), T + (last + 1) * MINUTE


PASS_PLACE = "峠,国道1号,33.5128,130.5239,"
PLAIN_PLACE = "平野,国道1号,33.25,130.55,"
DAM_PLACE = "ダム,,,,堤体"
ROAD = (
    places(PASS_PLACE, PLAIN_PLACE),
    rules("国道1号,4,通行止め,rain_1h >= 50 mm,,rain_1h <= 2 mm for 2 h"),
)
DAM = (places(DAM_PLACE), rules("ダム,3,放流準備,rain_1h >= 30 mm,,manual"))
