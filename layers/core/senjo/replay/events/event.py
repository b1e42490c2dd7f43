"""One event, and its measures. JMA defines none, so all of them are ours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from senjo.grid import mesh
from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import Cells, Floats
from senjo.rainband.bands import MeshBand, areas_km2
from senjo.replay.events.analyses import AnalysedBand, Provenance
from senjo.times import HOUR


class Drift(NamedTuple):
    """How an event's centre moved, in a straight line from its first time to its last."""

    speed_km_h: float
    towards_deg: float | None
    """Clockwise from north. It is None if the centre ended where it began."""


@dataclass(frozen=True, eq=False)
class Event:
    """A chain of bands that meet criteria 1 to 3."""

    number: int
    bands: Sequence[AnalysedBand]
    """In order of time. Where it merges or splits, a time has several."""
    may_be_cut: bool
    """Missing data could hide a part of it, in time or in space."""

    @property
    def start(self) -> datetime:
        """The time of its first band, which is the end of that band's 3 hours of rain."""
        return self.bands[0].time

    @property
    def end(self) -> datetime:
        """The time of its last band."""
        return self.bands[-1].time

    @property
    def duration_h(self) -> float:
        """The hours from its first band to its last, which are 0 if it has only one time."""
        return (self.end - self.start) / HOUR

    @property
    def heaviest(self) -> AnalysedBand:
        """The band with the highest total. In a tie, it is the earliest."""
        return max(self.bands, key=lambda band: band.shape.peak_mm)

    @property
    def largest(self) -> AnalysedBand:
        """The band with the largest area. In a tie, it is the earliest."""
        return largest_of(self.bands)

    @property
    def provenances(self) -> set[Provenance]:
        """What rain its bands were found in, and by which thresholds."""
        return {band.provenance for band in self.bands}

    @property
    def by_time(self) -> dict[datetime, list[AnalysedBand]]:
        """Its bands at each of its times, in order."""
        return {time: list(bands) for time, bands in groupby(self.bands, key=lambda band: band.time)}

    @cached_property
    def footprint(self) -> MeshBand:
        """Every cell that any of its bands covered."""
        cells = mesh.distinct(np.concatenate([band.shape.cells for band in self.bands]))
        return MeshBand(cells, round(float(areas_km2(cells).sum()), 1), self.heaviest.shape.peak_mm)

    @property
    def highest_mm(self) -> Floats:
        """For each cell of the footprint, the highest 3-hour total while a band covered it."""
        highest_mm = np.zeros(self.footprint.cells.size)
        for band in self.bands:
            positions = np.searchsorted(self.footprint.cells, band.shape.cells)
            highest_mm[positions] = np.maximum(highest_mm[positions], band.totals_mm)
        return highest_mm

    @property
    def track(self) -> Floats:
        """A row for each of its times, with the latitude and longitude of its bands' centre of area."""
        centres = []
        for bands in self.by_time.values():
            weights_km2 = [band.shape.area_km2 for band in bands]
            centres.append(np.average([band.shape.centre for band in bands], axis=0, weights=weights_km2))
        return np.array(centres)

    @property
    def drift(self) -> Drift | None:
        """How its centre moved, or None if it has only one time."""
        if self.duration_h == 0:
            return None
        track = self.track
        first_lat, first_lon = track[0]
        last_lat, last_lon = track[-1]
        km_per_lat, km_per_lon = mesh.km_per_degree((first_lat + last_lat) / 2)
        north_km = float((last_lat - first_lat) * km_per_lat)
        east_km = float((last_lon - first_lon) * km_per_lon)
        speed_km_h = round(math.hypot(east_km, north_km) / self.duration_h, 1)
        if speed_km_h == 0:
            return Drift(speed_km_h, towards_deg=None)
        # With east as its first argument, `atan2` measures clockwise from north, from -180° to 180°.
        bearing_deg = math.degrees(math.atan2(east_km, north_km))
        return Drift(speed_km_h, towards_deg=round(bearing_deg) % 360)


def largest_of(bands: Sequence[AnalysedBand]) -> AnalysedBand:
    """Return the band with the largest area. In a tie, return the first."""
    return max(bands, key=lambda band: band.shape.area_km2)


def orientation_deg(shape: MeshBand) -> int:
    """Return the direction of a band's long axis, clockwise from north: 0 is north–south, and 90 is east–west."""
    return round(shape.ellipse().bearing_deg) % 180


def subdivisions_under(cells_5km: Cells) -> tuple[str, ...]:
    """Return the codes of the subdivisions (一次細分区域) that have land in these 5 km cells."""
    area_map = built_in_map()
    return area_map.subdivisions(area_map.land(mesh.cells_within(cells_5km)))
