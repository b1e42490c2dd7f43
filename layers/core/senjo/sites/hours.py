"""The hours of rain at some points, from grids or gauges, and the stand-ins for those that are lost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Floats, Mask
from senjo.sites.arrays import Columns, in_columns, spread, with_rows
from senjo.sites.elements import RAIN_1H, RAIN_10MIN
from senjo.sites.needs import CYCLES_PER_HOUR
from senjo.sites.readings import MISSING, Measured, Tenths, in_tenths

OPEN_RAIN_MEAN_SHARE = 0.8
"""The share of open rain that counts towards a mean. A test holds it to the rainband's, `OpenProduct.mean_share`."""


class Chain(NamedTuple):
    """Hours that follow on from each other, newest first: those that end at T, T-60 and so on."""

    tenths: Tenths
    """With the stand-ins, and 0 where nothing is known."""
    is_lost: Mask
    """No reading came, whether another stands in or not."""
    is_stand_in: Mask
    is_short: Mask
    """The hour may have had more rain: it is lost and has no stand-in, or was measured only in part."""
    is_open_rain: Mask

    def amounts(self, *, for_mean: bool) -> NDArray[np.int16 | np.float64]:
        """Return the tenths that each hour adds. To a mean, open rain adds only its share."""
        if for_mean and self.is_open_rain.any():
            return self.tenths * np.where(self.is_open_rain, OPEN_RAIN_MEAN_SHARE, 1)
        return self.tenths

    def total(self, *, for_mean: bool) -> Floats:
        """Return the tenths that the hours add up to at each point."""
        amounts = self.amounts(for_mean=for_mean)
        # 32 bits hold a week of any rain, and are quicker to add than numpy's usual 64.
        total: Floats = amounts.sum(axis=0, dtype=np.promote_types(amounts.dtype, np.int32)).astype(np.float64)
        return total


@dataclass(frozen=True, eq=False)
class Hours:
    """The hour's rain that ends at each cycle."""

    tenths: Tenths
    is_partial: Mask
    """Whether the hour was measured only in part, so that its rain is a lower bound."""
    is_open_rain: Mask
    """It has a single column."""

    def at(self, columns: Columns) -> "Hours":
        """Return the hours of some of the points."""
        return Hours(in_columns(self.tenths, columns), in_columns(self.is_partial, columns), self.is_open_rain)

    def is_whole(self, rows: slice) -> Mask:
        """Mark the hours in these rows that were measured in full."""
        has_value: Mask = self.tenths[rows] != MISSING
        if not self.is_partial[rows].any():
            return has_value
        return has_value & ~spread(self.is_partial[rows], has_value.shape[1])

    def chain(self, row: int, counts: Mask) -> Chain:
        """Return the hours that end at a row's cycle, an hour before it and so on, with stand-ins for lost ones.

        `counts` has a row for each hour, and marks those that are wanted at each point. The others come back dry.

        As for rainbands, the analysis of 10 minutes before stands in, or else that of 10 minutes after, and three hours
        running may have only one stand-in unless it is open rain. So a lost hour gets none if either of the two before
        it is lost too.
        """
        own = slice(row, row + len(counts) * CYCLES_PER_HOUR, CYCLES_PER_HOUR)
        points = self.tenths.shape[1]
        counts = spread(counts, points)
        tenths = self.tenths[own].copy() if counts.all() else self.tenths[own] * counts
        is_lost = tenths == MISSING
        is_open_rain = _among(counts, self.is_open_rain[own])
        is_partial = _among(counts, self.is_partial[own])
        is_stand_in = np.zeros(is_lost.shape, bool)
        if not is_lost.any():
            return Chain(tenths, is_lost, is_stand_in, is_partial, is_open_rain)

        tenths *= ~is_lost
        for hour, neighbour in self._neighbours(row, is_lost):
            stands_in = is_lost[hour] & ~is_stand_in[hour] & self.is_whole(slice(neighbour, neighbour + 1))[0]
            is_open_neighbour = self.is_open_rain[neighbour, 0]
            if not is_open_neighbour:
                stands_in &= ~is_lost[hour + 1 : hour + 3].any(axis=0)
            np.copyto(tenths[hour], self.tenths[neighbour], where=stands_in)
            np.copyto(is_open_rain[hour], is_open_neighbour, where=stands_in)
            is_stand_in[hour] |= stands_in

        is_short = (is_lost & ~is_stand_in) | is_partial
        return Chain(tenths, is_lost, is_stand_in, is_short, is_open_rain)

    def _neighbours(self, row: int, is_lost: Mask) -> list[tuple[int, int]]:
        """List the possible stand-ins, each as a lost hour's number in the chain and the row of a neighbouring cycle.

        The neighbours 10 minutes before come first, as they are preferred. The newest hour has no neighbour after it,
        as that is yet to come. A neighbour is left out unless it has a reading at some point where the hour is lost.
        """
        lost_hours = np.flatnonzero(is_lost.any(axis=1))
        later_lost = lost_hours[lost_hours > 0]
        before = row + lost_hours * CYCLES_PER_HOUR + 1
        after = row + later_lost * CYCLES_PER_HOUR - 1
        hours = np.concatenate([lost_hours, later_lost])
        neighbours = np.concatenate([before, after])
        can_help = ((self.tenths[neighbours] != MISSING) & is_lost[hours]).any(axis=1)
        return list(zip(hours[can_help].tolist(), neighbours[can_help].tolist(), strict=True))


def _among(wanted: Mask, marked: Mask) -> Mask:
    """Mark the hours that are both wanted and marked. Usually none is marked, and then there is nothing to combine."""
    if not marked.any():
        return np.zeros(wanted.shape, bool)
    return spread(marked, wanted.shape[1]) & wanted


def gauge_hours(measured: Mapping[str, Measured], at_least: Mapping[str, Measured]) -> tuple[Hours, Mask]:
    """Return the gauges' hours of rain, and the cycles in which each gauge reported any rain, even none.

    Both mappings have `rain_1h` and `rain_10min`, with the same rows. An hour is the gauge's own `rain_1h`, or else the
    sum of its six `rain_10min`. Failing both, it is the most that is known to have fallen, as a lower bound.
    """
    reported_mm = measured[RAIN_1H.name]
    rows = len(reported_mm)
    whole_parts_mm = measured[RAIN_10MIN.name]
    known_parts_mm = np.fmax(whole_parts_mm, at_least[RAIN_10MIN.name])

    # NaN spreads through the first sum, so it has a value only where all six parts have.
    added_mm = np.zeros(reported_mm.shape)
    known_mm = np.zeros(reported_mm.shape)
    has_part = np.zeros(reported_mm.shape, bool)
    is_part_known = ~np.isnan(known_parts_mm)
    parts_or_dry_mm = np.where(is_part_known, known_parts_mm, 0)
    for part in range(CYCLES_PER_HOUR):
        added_mm += with_rows(whole_parts_mm[part:], rows, missing=np.nan)
        known_mm += with_rows(parts_or_dry_mm[part:], rows, missing=0)
        has_part |= with_rows(is_part_known[part:], rows, missing=False)

    whole_mm = np.where(np.isnan(reported_mm), added_mm, reported_mm)
    least_mm = np.fmax(np.where(has_part, known_mm, np.nan), at_least[RAIN_1H.name])
    is_whole = ~np.isnan(whole_mm)
    tenths = in_tenths(np.where(is_whole, whole_mm, least_mm))
    hours = Hours(tenths, is_partial=~is_whole & (tenths != MISSING), is_open_rain=np.zeros((rows, 1), bool))
    return hours, is_whole | is_part_known | ~np.isnan(at_least[RAIN_1H.name])
