"""A made-up AMeDAS map and its table of stations."""

import json

from senjo.times import JST, MINUTE

HIRATSUKA = "1420300"


def stations(moment):
    by_code = {
        "46136": {"kjName": "平塚", "lat": [35, 20.7], "lon": [139, 18.3]},
        "36846": {"kjName": "小名浜", "lat": [36, 56.8], "lon": [140, 54.2]},
    }
    return "amedastable.json", json.dumps(by_code).encode(), moment


def amedas(time, observed, moment=None):
    name = f"map_{time.astimezone(JST):%Y%m%d%H%M%S}.json"
    return name, json.dumps(observed).encode(), moment or time + 3 * MINUTE
