"""A typhoon's track, and which part of it counts in a cycle."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal

from senjo.record import Record

HOLDS_FOR = timedelta(hours=24)
"""How far ahead a track counts, and how long a telegram does (ours)."""
# The best track has a point every 6 hours, and the latest one is the storm's position.
_BEST_TRACK_STEP = timedelta(hours=5, minutes=59)


class Point(Record):
    """A typhoon's position and strength at one time."""

    time: datetime
    lat: float
    lon: float
    radius_km: float = 0
    """The radius of the forecast circle."""
    pressure_hpa: float | None = None
    wind_ms: float | None = None

    def toward(self, later: "Point", time: datetime) -> "Point":
        """Return the point at a time between this one and a later one. Everything changes evenly (ours)."""
        # How far the time is along the way, from 0 at this point to 1 at the later one.
        fraction = (time - self.time) / (later.time - self.time)

        def between(at_start: float, at_end: float) -> float:
            """Interpolate a figure between its value at this point and at the later one."""
            return at_start + (at_end - at_start) * fraction

        def between_if_known(at_start: float | None, at_end: float | None) -> float | None:
            """Interpolate a figure, or return None if either point lacks it."""
            return None if at_start is None or at_end is None else between(at_start, at_end)

        return Point(
            time=time,
            lat=between(self.lat, later.lat),
            lon=between(self.lon, later.lon),
            radius_km=between(self.radius_km, later.radius_km),
            pressure_hpa=between_if_known(self.pressure_hpa, later.pressure_hpa),
            wind_ms=between_if_known(self.wind_ms, later.wind_ms),
        )


class Track(Record):
    """One typhoon's way, as a telegram forecasts it or as the best track records it."""

    format: Literal[1] = 1
    id: str
    name: str = ""
    points: tuple[Point, ...]
    """In order of time. A cancelled telegram has none."""

    def between(self, start: datetime, end: datetime) -> "Track":
        """Return the part of the track from `start` to `end`.

        The two ends are treated differently. The part begins at the first of JMA's points that is at or after `start`,
        with no interpolation. If `end` falls between two of the points from there on, a last point is interpolated at
        `end`.
        """
        from_start = [point for point in self.points if point.time >= start]
        points = [point for point in from_start if point.time <= end]
        for earlier, later in pairwise(from_start):
            if earlier.time < end < later.time:
                points.append(earlier.toward(later, end))
        return self.model_copy(update={"points": tuple(points)})


def telegram_holds(issued_at: datetime, now: datetime) -> bool:
    """Say whether a typhoon telegram is recent enough to count: at most 24 hours old."""
    return now - issued_at <= HOLDS_FOR


def forecast_part(track: Track) -> Track | None:
    """Return the part of a telegram's track that counts: its first 24 hours. A cancelled telegram gives None."""
    if not track.points:
        return None
    start = track.points[0].time
    return track.between(start, start + HOLDS_FOR)


def best_track_part(track: Track, now: datetime) -> Track | None:
    """Return a best track's next 24 hours, as if they were a perfect forecast.

    The best track is JMA's record of where a storm went. The part starts at its latest point up to now. It is None if
    the storm is over, or begins more than 24 hours from now.
    """
    if not track.points:
        return None
    is_over = now > track.points[-1].time
    is_too_far_ahead = track.points[0].time > now + HOLDS_FOR
    if is_over or is_too_far_ahead:
        return None
    # The points are 6 hours apart, so looking back just under 6 hours takes in the latest one.
    return track.between(now - _BEST_TRACK_STEP, now + HOLDS_FOR)
