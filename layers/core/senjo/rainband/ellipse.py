"""An ellipse on the Web Mercator plane, as JMA's 配信資料に関する仕様 No.11103 draws a band."""

import math

from senjo.record import Record

_MERCATOR_RADIUS_KM = 6378.137
_VERTICES = 72
_ANGLES = [math.tau * vertex / _VERTICES for vertex in range(_VERTICES)]
_UNIT_CIRCLE = [(math.cos(angle), math.sin(angle)) for angle in _ANGLES]


class Ellipse(Record):
    """A band's ellipse, by its centre, its axes and its bearing."""

    lat: float
    lon: float
    semi_major_km: float
    """On the Mercator plane, where lengths are 1/cos(latitude) times those on the ground."""
    semi_minor_km: float
    bearing_deg: float
    """Of the major axis, clockwise from north."""

    def ring(self, every: int = 1) -> list[tuple[float, float]]:
        """Return its outline as a closed, clockwise ring of (longitude, latitude).

        With `every=2` it has only every second point, which is half the work.
        """
        # The ellipse is drawn on the Mercator plane, where y is asinh(tan(latitude)) and x is the longitude.
        centre_y = math.asinh(math.tan(math.radians(self.lat)))
        sin_bearing = math.sin(math.radians(self.bearing_deg))
        cos_bearing = math.cos(math.radians(self.bearing_deg))
        points = []
        for along_major, along_minor in _UNIT_CIRCLE[::every]:
            # The vertex lies this far along the major axis, and this far to the right of it, in Earth radii.
            ahead = self.semi_major_km * along_major / _MERCATOR_RADIUS_KM
            right = self.semi_minor_km * along_minor / _MERCATOR_RADIUS_KM
            # Turn that by the bearing into Mercator's x (east of the centre) and y, and then into degrees.
            x = ahead * sin_bearing + right * cos_bearing
            y = centre_y + ahead * cos_bearing - right * sin_bearing
            lon = self.lon + math.degrees(x)
            lat = math.degrees(math.atan(math.sinh(y)))
            points.append((lon, lat))
        return [*points, points[0]]
