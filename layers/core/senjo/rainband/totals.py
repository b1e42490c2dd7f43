"""From hourly rain to the 3-hour totals, on the 5 km mesh."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Cells, Floats, distinct
from senjo.rainband.fine_rain import FineRain
from senjo.rainband.means import Rain


@dataclass(frozen=True, eq=False)
class Hour:
    """An hour of rain on the 5 km mesh. It serves some twenty cycles, so what they all ask of it is kept."""

    mm: Rain
    fine: FineRain | None = None
    """Its 1 km cells, if a 5 km cell is to take the highest of their totals. `mm` then has their maxima."""
    _reaching: dict[float, Cells] = field(default_factory=dict)
    """The remembered answers of `reaching`, by the amount that was asked for."""

    def with_cell_maxima(self, fine: FineRain) -> "Hour":
        """Return a copy in which each 5 km cell has the rain of its wettest 1 km cell, in place of their mean.

        This is for the setting `cell_rain = max`. `fine` has this hour's 1 km cells.
        """
        return Hour(fine.maxima(self.mm), fine)

    @cached_property
    def missing_bits(self) -> NDArray[np.uint8]:
        """Which cells lack a value, eight to a byte, so that many hours are quick to combine."""
        return np.packbits(np.isnan(self.mm))

    @cached_property
    def land_mm(self) -> Rain:
        """The rain in each 5 km cell with land, in the order of `AreaMap.land_5km`."""
        return self.mm.take(built_in_map().land_5km.cells)

    def reaching(self, mm: float) -> Cells:
        """Return the 5 km cells, ascending, that have at least this much rain. The answer is remembered."""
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
        # Rounding the whole mesh would be slow, so first find the totals that could round up to the threshold.
        candidate_positions = np.flatnonzero(total >= threshold_mm - 0.01)
        totals_mm = total.ravel()[candidate_positions].astype(np.float64).round(2)
        is_heavy = totals_mm >= threshold_mm
        heavy_positions = candidate_positions[is_heavy]
        # On the whole mesh, a position is itself a cell's number.
        heavy_cells = heavy_positions if cells is None else cells[heavy_positions]
        return cls(heavy_cells, totals_mm[is_heavy])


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


def missing_in_any(hours: Iterable[Hour]) -> NDArray[np.bool_]:
    """Mark the cells of the whole 5 km mesh that lack a value in any of these hours."""
    # Each cell is one bit, eight to a byte. `|=` sets a cell's bit if the hour lacks that cell.
    bits = np.zeros(ROWS_5KM * COLS_5KM // 8, np.uint8)
    for hour in hours:
        bits |= hour.missing_bits
    return np.unpackbits(bits).view(bool).reshape(ROWS_5KM, COLS_5KM)


def hour_weights(lead_min: int) -> dict[int, float]:
    """Return the hours of rain that make up the 3-hour total at this lead, and how much of each counts (its weight).

    An hour is named by its end, in minutes from the base time. At a lead of 60 the weights are {-60: 1, 0: 1, 60: 1}.

    The forecast comes only in whole hours, so between them the total is interpolated (ours). At a lead of 90 the
    weights are {-60: 0.5, 0: 1, 60: 1, 120: 0.5}. That total starts at -90, as does the analysed hour that ends at -30.
    But that hour is not used: it overlaps the one that ends at 0, so some rain would count twice.
    """
    # The forecast's hours end at leads of 60, 120 and so on. Analyses, up to lead 0, end at every lead.
    minutes_into_hour = lead_min % 60 if lead_min > 0 else 0
    last_whole_end = lead_min - minutes_into_hour
    if not minutes_into_hour:
        return {last_whole_end - 120: 1, last_whole_end - 60: 1, last_whole_end: 1}
    # The three hours take in this part of the next forecast hour, and give up as much of the oldest hour.
    part = minutes_into_hour / 60
    return {last_whole_end - 120: 1 - part, last_whole_end - 60: 1, last_whole_end: 1, last_whole_end + 60: part}


def three_hour_total(hours: Mapping[int, Rain], lead_min: int) -> Rain:
    """Return the 3-hour total at this lead, for every cell of the 5 km mesh.

    `hours` has each hour's rain by the hour's end, in minutes from the base time.
    """
    return _weighted_sum((hours[end], weight) for end, weight in hour_weights(lead_min).items())


def whole_total(hours: Mapping[int, Hour], lead_min: int) -> Rain:
    """Return the 3-hour total at this lead for every cell of the 5 km mesh, following the setting `cell_rain`.

    If the hours have their 1 km cells (`cell_rain = max`), a 5 km cell takes the highest of its 1 km totals. Otherwise
    the result is that of `three_hour_total`.
    """
    total = three_hour_total({end: hour.mm for end, hour in hours.items()}, lead_min)
    weighted_hours = [(hours[end], weight) for end, weight in hour_weights(lead_min).items()]
    return _by_wettest_cell(total.ravel(), _every_cell(), weighted_hours).reshape(total.shape)


@cache
def _every_cell() -> Cells:
    """Return the number of every cell of the 5 km mesh. It is made once, since years of totals may each need it."""
    return np.arange(ROWS_5KM * COLS_5KM)


def total_at(hours: Mapping[int, Hour], lead_min: int, threshold_mm: float) -> Total | None:
    """Return the 3-hour total at this lead, or None if it is missing everywhere.

    To save time it is worked out only where a cycle needs it: over land, and wherever it reaches `threshold_mm` and so
    can be part of a band. `hours` has each hour's rain by the hour's end, in minutes from the base time.
    """
    weighted_hours = tuple((hours[end], weight) for end, weight in hour_weights(lead_min).items())
    return _total(weighted_hours, threshold_mm)


# Cached, because a cycle is judged again whenever a file arrives, and later cycles look back at the same totals.
@lru_cache(maxsize=32)
def _total(weighted_hours: tuple[tuple[Hour, float], ...], threshold_mm: float) -> Total | None:
    """Add some hours of rain up into a 3-hour total, or return None if it is missing everywhere.

    Each hour comes with its weight in the total, from `hour_weights`. To save time, the sum is made only over land and
    wherever else it could be heavy rain, which is a total of `threshold_mm` or more.
    """
    land_mm = _weighted_sum((hour.land_mm, weight) for hour, weight in weighted_hours)
    land_mm = _by_wettest_cell(land_mm, built_in_map().land_5km.cells, weighted_hours)
    has_total = ~np.isnan(land_mm)
    # `land_cells` counts each 5 km cell's 1 km land cells, and `@` adds up those counts where there is a total.
    covered_1km_cells = int(built_in_map().land_5km.land_cells @ has_total)
    # Even if no land has a total, the sea may.
    if not covered_1km_cells and missing_in_any(hour for hour, _ in weighted_hours).all():
        return None

    # The weights add up to 3, so a total can reach the threshold only where some hour reaches a third of it. The
    # 0.01 mm allows for rounding.
    least_hourly_mm = threshold_mm / 3 - 0.01
    candidates = distinct(np.concatenate([hour.reaching(least_hourly_mm) for hour, _ in weighted_hours]))
    candidates_mm = _weighted_sum((hour.mm.take(candidates), weight) for hour, weight in weighted_hours)
    candidates_mm = _by_wettest_cell(candidates_mm, candidates, weighted_hours)
    heavy = HeavyRain.of(candidates_mm, threshold_mm, candidates)

    highest_heavy_mm = heavy.totals_mm.max(initial=0)
    # Take the highest total over land, or the heavy rain's highest if that is more. `fmax` passes over NaN.
    highest_mm = np.fmax.reduce(land_mm, initial=highest_heavy_mm)
    return Total(heavy=heavy, land_mm=land_mm, land_cells=covered_1km_cells, highest_mm=round(float(highest_mm), 2))


def _by_wettest_cell(sums_mm: Rain, cells: Cells, weighted_hours: Sequence[tuple[Hour, float]]) -> Rain:
    """Return the highest 1 km total in each of these 5 km cells, if the hours have their 1 km cells.

    `sums_mm` has the sum of the hours' 5 km values in each of `cells`. It is returned unchanged if the 1 km totals
    can't be made: when some hour has only 5 km means, or a user's own rain changes its grid within the 3 hours.
    """
    fine_hours = [(hour.fine, weight) for hour, weight in weighted_hours if hour.fine]
    some_hour_has_only_means = len(fine_hours) < len(weighted_hours)
    grids = {fine.grid for fine, _ in fine_hours}
    if some_hour_has_only_means or len(grids) > 1:
        return sums_mm
    # A cell that is dry or missing stays so.
    is_wet = sums_mm > 0
    fine_totals_mm = _weighted_sum((fine.at(cells[is_wet]), weight) for fine, weight in fine_hours)
    totals_mm = sums_mm.copy()
    totals_mm[is_wet] = np.fmax.reduce(fine_totals_mm, axis=1)
    return totals_mm


def _weighted_sum(weighted_rain: Iterable[tuple[Rain, float]]) -> Rain:
    """Add up some hours' rain, cell by cell, each multiplied by the weight that comes with it."""
    # Most weights are 1. Not multiplying by those, and not starting the sum from 0, each saves a copy of a grid.
    first, *rest = (mm if weight == 1 else mm * np.float32(weight) for mm, weight in weighted_rain)
    return sum(rest, start=first)
