"""Open rain as JMA's website is reported to give it, and made-up files of it over Fukuoka."""

import json

import numpy as np

from senjo.inputs.open_rain import PublishedHour, open_rain_file
from senjo.products import OPEN_RAIN, OPEN_RAIN_FORECAST
from senjo.times import HOUR

# The 5 km cells of `scenes.BAND`: 3 × 12, over 33.50–33.65°N and 130.25–131.0°E.
BAND_5KM = np.s_[287:290, 196:208]


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


BEYOND_THE_RADARS = [box(-45, -85, 315, 85), box(120, 22, 148, 47)]


def collection(features):
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def point(lon, lat, value):
    geometry = {"type": "Point", "coordinates": [lon, lat]}
    return {"type": "Feature", "geometry": geometry, "properties": {"value": value}}


def hole(coordinates, shape="Polygon"):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"level": "NoData"}}


def published_hour(mm_5km, lat_step=0.05):
    """Return JMA's two replies for the whole 5 km mesh. Each NaN is a hole, beside the one around the covered area."""
    points = []
    for row, col in np.argwhere(mm_5km > 0).tolist():
        points.append(point(118.03125 + 0.0625 * col, round(47.975 - lat_step * row, 6), f"{mm_5km[row, col]:g}"))
    holes = [hole(BEYOND_THE_RADARS)]
    for row, col in np.argwhere(np.isnan(mm_5km)).tolist():
        west = 118 + 0.0625 * col
        north = 48 - 0.05 * row
        holes.append(hole([box(west, north - 0.05, west + 0.0625, north)]))
    return PublishedHour(collection(points), collection(holes))


def band_of(mm):
    values = np.zeros((560, 512))
    values[BAND_5KM] = mm
    return values


def open_analysis(base_time, mm):
    """Return a file as the tests hold one: its name, its content and its usual moment of arrival."""
    hours = {base_time: published_hour(band_of(mm))}
    return *open_rain_file(OPEN_RAIN, base_time, hours), base_time + OPEN_RAIN.delay


def open_forecast(base_time, mm):
    hours = {base_time + ahead * HOUR: published_hour(band_of(mm), lat_step=0.049998) for ahead in (1, 2, 3)}
    return *open_rain_file(OPEN_RAIN_FORECAST, base_time, hours), base_time + OPEN_RAIN_FORECAST.delay
