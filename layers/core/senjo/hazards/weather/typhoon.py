"""Whether a typhoon comes to an area at the strength of JMA's 気象等に関する特別警報の指標."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.conditions import Operator
from senjo.grid.mesh import Cells, centres, km_per_degree
from senjo.hazards.evidence import Evidence
from senjo.hazards.kinds import EMERGENCY_LEVEL
from senjo.hazards.weather.criteria import Strength
from senjo.hazards.weather.track import Point, Track

# From a cell's centre to its corner.
_CELL_RADIUS_KM = 0.75


class _Stretch(NamedTuple):
    """A part of one leg of a track. A leg is the way from one point to the next, and runs from 0 to 1."""

    first: float
    last: float


class _Measure(NamedTuple):
    """A typhoon's pressure, or its wind, over one leg of its track."""

    name: str
    at_start: float
    at_end: float
    operator: Operator
    threshold: float

    def strong_stretch(self) -> _Stretch | None:
        """Return the part of the leg over which this pressure or wind is of emergency strength, or None if none is.

        A leg is the way from one point of a track to the next, and runs from 0 to 1. So (0, 0.5) is its first half.
        """
        starts_strong = self.operator.holds(self.at_start, self.threshold)
        ends_strong = self.operator.holds(self.at_end, self.threshold)
        if starts_strong and ends_strong:
            return _Stretch(0, 1)
        if not starts_strong and not ends_strong:
            return None
        # How far along the leg, from 0 to 1, it passes the threshold.
        crossing = (self.threshold - self.at_start) / (self.at_end - self.at_start)
        return _Stretch(0, crossing) if starts_strong else _Stretch(crossing, 1)


def first_touch(track: Track, strength: Strength, cells: Cells) -> Evidence | None:
    """Return the evidence that a typhoon's forecast circle touches these cells at emergency strength, or None.

    `cells` are one municipality's. `strength` has the pressure and the wind speed that count as emergency strength, and
    either is enough.

    The track is searched one leg at a time, a leg being the way from one point to the next. The evidence is from the
    first leg that touches. Centre, radius and strength change evenly along a leg (ours), so a fast storm also touches
    the places that it passes between two points.
    """
    if not track.points or not cells.size:
        return None
    # The first point is a leg of its own, so that a track of one point counts too.
    first_point = track.points[0]
    for start, end in pairwise((first_point, *track.points)):
        for measure in _measures(start, end, strength):
            stretch = measure.strong_stretch()
            if stretch is None:
                continue
            # `fraction` is where on the leg, from 0 to 1, the circle reaches furthest over the cells.
            fraction = _touch_along_leg(start, end, stretch, cells)
            if fraction is None:
                continue
            time = start.time + (end.time - start.time) * fraction
            return Evidence(
                level=EMERGENCY_LEVEL,
                met=True,
                index=measure.name,
                site=f"{track.id} {track.name}".strip(),
                valid_time=time.replace(second=0, microsecond=0),
                value=round(measure.at_start + (measure.at_end - measure.at_start) * fraction, 1),
                threshold=measure.threshold,
            )
    return None


def _measures(start: Point, end: Point, strength: Strength) -> list[_Measure]:
    """Return the typhoon's pressure and then its wind between two points, each with its threshold from `strength`.

    One that is unknown at either point is left out.
    """
    measures = []
    if start.pressure_hpa is not None and end.pressure_hpa is not None:
        measures.append(
            _Measure(
                "typhoon_pressure_hpa", start.pressure_hpa, end.pressure_hpa, Operator.AT_MOST, strength.pressure_hpa
            )
        )
    if start.wind_ms is not None and end.wind_ms is not None:
        measures.append(_Measure("typhoon_wind_ms", start.wind_ms, end.wind_ms, Operator.AT_LEAST, strength.wind_ms))
    return measures


def _touch_along_leg(start: Point, end: Point, stretch: _Stretch, cells: Cells) -> float | None:
    """Return where on a leg of the track the forecast circle touches these cells, or None if it touches none.

    The answer is a fraction of the leg, from 0 at `start` to 1 at `end`, and only the part `stretch` is searched. If
    the circle touches for a while, the answer is the point at which some cell lies deepest inside it.
    """
    lats, lons = centres(cells)
    # The length of a degree northward and eastward, at the cells' mean latitude. Each is an array of one number.
    north_km, east_km = km_per_degree(lats.mean(keepdims=True))
    # Positions are complex numbers: the real part is km east of the start, and the imaginary part is km north of it.
    # So `abs` of a position, or of the difference of two, is a distance in km.
    positions = np.asarray((lons - start.lon) * east_km + 1j * (lats - start.lat) * north_km, np.complex128)
    # This is the centre's move from the start to the end.
    move = complex((end.lon - start.lon) * east_km[0], (end.lat - start.lat) * north_km[0])
    growth_km = end.radius_km - start.radius_km

    fractions = _closest_approaches(positions, move, growth_km, stretch)
    # Each cell's distance from the circle's edge at its closest approach. It is negative inside the circle.
    gaps_km = abs(positions - move * fractions) - (start.radius_km + growth_km * fractions)
    if gaps_km.min() > _CELL_RADIUS_KM:
        return None
    return float(fractions[gaps_km.argmin()])


def _closest_approaches(
    positions: NDArray[np.complexfloating], move: complex, growth_km: float, stretch: _Stretch
) -> NDArray[np.floating]:
    """Return, for each cell, where on a leg it is least far outside a moving circle, or deepest inside it.

    Each answer is a fraction of the leg, from 0 to 1, and is kept within `stretch`. Over the whole leg, the circle's
    centre moves by `move` and its radius grows by `growth_km`. `positions` are the cells', from the leg's start. They
    and `move` are complex numbers: km east + km north * 1j.
    """
    if abs(move) <= abs(growth_km):
        # The radius changes at least as fast as the centre moves, so the largest circle holds all the others.
        return np.full(positions.size, stretch.last if growth_km > 0 else stretch.first)
    # Dividing by the move turns and scales the map so that the leg runs from 0 to 1 on the real axis. That gives how
    # far along the leg each cell is, and how far to its side.
    relative = positions / move
    along = relative.real
    aside = abs(relative.imag)
    # A growing circle comes nearest to a cell a little after its centre does, and a shrinking one a little before.
    # `delay` is by how much: there, the distance to the centre changes exactly as fast as the radius.
    growth_per_km = growth_km / abs(move)
    delay = aside * growth_per_km / math.sqrt(1 - growth_per_km**2)
    return np.asarray(np.clip(along + delay, stretch.first, stretch.last))
