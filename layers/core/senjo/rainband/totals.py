"""From hourly rain to the 3-hour totals, on the 5 km mesh."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce
from typing import Self

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import Cells, Floats, distinct
from senjo.rainband.means import Rain


@dataclass(frozen=True, eq=False)
class Hour:
    """An hour of rain on the 5 km mesh. It serves some twenty cycles, so what they all ask of it is kept."""

    mm: Rain
    _reaching: dict[float, Cells] = field(default_factory=dict)

    @cached_property
    def is_valid(self) -> NDArray[np.bool_]:
        """Which cells have a value."""
        return ~np.isnan(self.mm)

    @cached_property
    def land_mm(self) -> Rain:
        """The rain in each 5 km cell with land."""
        return self.mm.take(built_in_map().land_5km.cells)

    def reaching(self, mm: float) -> Cells:
        """Return the cells that have at least this much rain."""
        if mm not in self._reaching:
            self._reaching[mm] = np.flatnonzero(self.mm >= mm)
        return self._reaching[mm]


@dataclass(frozen=True, eq=False)
class HeavyRain:
    """The 5 km cells, ascending, whose total is at or over the threshold."""

    cells: Cells
    totals_mm: Floats

    @classmethod
    def of(cls, total: Rain, threshold_mm: float, cells: Cells | None = None) -> Self:
        """Pick the cells whose 3-hour total, rounded to 0.01 mm, reaches the threshold.

        `total` covers the whole 5 km mesh or, if `cells` is given, has one value for each of those cells.
        """
        near = np.flatnonzero(total >= threshold_mm - 0.01)
        totals_mm = total.ravel()[near].astype(np.float64).round(2)
        meets = totals_mm >= threshold_mm
        places = near[meets]
        return cls(places if cells is None else cells[places], totals_mm[meets])


@dataclass(frozen=True, eq=False)
class Total:
    """What a cycle needs of one 3-hour total."""

    heavy: HeavyRain
    land_mm: Rain
    """At each 5 km cell with land."""
    land_cells: int
    """The 1 km land cells that it covers."""
    highest_mm: float
    """Over land, or in the heavy rain."""


def hour_weights(lead_min: int) -> dict[int, float]:
    """Return the share that each hour has in the total at this lead. An hour is named by its end, in minutes.

    The forecast has hourly steps only, so between them the total is interpolated (ours). Mixing in the
    analyses that overlap a forecast hour would count rain twice.

    At a lead of 60 the shares are {-60: 1, 0: 1, 60: 1}. At 90 they are {-60: 0.5, 0: 1, 60: 1, 120: 0.5}.
    """
    past_step = lead_min % 60 if lead_min > 0 else 0
    end = lead_min - past_step
    if not past_step:
        return {end - 120: 1, end - 60: 1, end: 1}
    share = past_step / 60
    return {end - 120: 1 - share, end - 60: 1, end: 1, end + 60: share}


def three_hour_total(hours: Mapping[int, Rain], lead_min: int) -> Rain:
    """Return the total at this lead on the whole mesh.

    `hours` has each hour's rain by the hour's end, in minutes from the base time.
    """
    return _add((hours[end], weight) for end, weight in hour_weights(lead_min).items())


def total_at(hours: Mapping[int, Hour], lead_min: int, threshold_mm: float) -> Total | None:
    """Return what a cycle needs of the total at this lead, or None if it is missing everywhere.

    `hours` has each hour's rain by the hour's end, in minutes from the base time. A total of `threshold_mm` or more is
    heavy rain.
    """
    return _total(tuple((hours[end], weight) for end, weight in hour_weights(lead_min).items()), threshold_mm)


# A cycle is judged again at each arrival, and its past totals are those of the cycles before it.
@lru_cache(maxsize=32)
def _total(parts: tuple[tuple[Hour, float], ...], threshold_mm: float) -> Total | None:
    """Add up weighted hours over land, and wherever else the total could reach the threshold."""
    land_mm = _add((hour.land_mm, weight) for hour, weight in parts)
    land_cells = int(built_in_map().land_5km.land_cells[~np.isnan(land_mm)].sum())
    # There is no total if no cell, on land or at sea, has a value in every one of the hours.
    if not (land_cells or reduce(np.logical_and, (hour.is_valid for hour, _ in parts)).any()):
        return None
    # The weights add up to 3, so a total can reach the threshold only where some hour reaches a third of it.
    near = distinct(np.concatenate([hour.reaching(threshold_mm / 3 - 0.01) for hour, _ in parts]))
    heavy = HeavyRain.of(_add((hour.mm.take(near), weight) for hour, weight in parts), threshold_mm, near)
    highest_mm = np.fmax.reduce(land_mm, initial=heavy.totals_mm.max(initial=0))
    return Total(heavy, land_mm, land_cells, round(float(highest_mm), 2))


def _add(parts: Iterable[tuple[Rain, float]]) -> Rain:
    """Return the weighted sum of some hours."""
    first, *rest = (mm if weight == 1 else mm * np.float32(weight) for mm, weight in parts)
    return sum(rest, start=first)
