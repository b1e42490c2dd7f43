"""Made-up files of gauges' readings, each as a name, its bytes and the moment of its upload."""

import json

from senjo.times import JST, iso

TOKYO = "44132"
DAZAIFU = "82191"


def gauge_table(name, columns, rows, moment):
    """Each row is a time, a gauge, and a value for each of the columns, which have commas between."""
    lines = [f"time,gauge,{columns}", *(",".join([iso(time), *map(str, rest)]) for time, *rest in rows)]
    return name, "\n".join(lines).encode(), moment


def amedas_map(time, by_station, moment=None):
    return f"{time.astimezone(JST):%Y%m%d%H%M%S}.json", json.dumps(by_station).encode(), moment or time


def station_file(station, by_time, moment):
    by_stamp = {f"{time.astimezone(JST):%Y%m%d%H%M%S}": observed for time, observed in by_time.items()}
    return f"amedas_{station}_past.json", json.dumps(by_stamp).encode(), moment


def hour_of(mm, flag=0):
    """Return a station's observations, with only the hour's rain."""
    return {"precipitation1h": [mm, flag]}
