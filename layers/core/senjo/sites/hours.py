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
        """Return each hour's rain, in tenths of a millimetre, as it counts towards a sum.

        Open rain gives the highest value of each 5 km cell. So if the sum is `for_mean` over a site, open rain is
        scaled down by `OPEN_RAIN_MEAN_SHARE`.
        """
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
        is_partial = self.is_partial[rows]
        if not is_partial.any():
            return has_value
        # `is_partial` may have a single column that stands for all the points. `spread` gives each point its own.
        return has_value & ~spread(is_partial, points=has_value.shape[1])

    def chain(self, row: int, is_wanted: Mask) -> Chain:
        """Return the hours that end at a row's cycle, an hour before it and so on, with stand-ins for lost ones.

        `is_wanted` has a row for each hour, and marks the points at which that hour counts. Elsewhere it has no rain.

        As for rainbands, the analysis of 10 minutes before stands in, or else that of 10 minutes after, and three hours
        running may have only one stand-in unless it is open rain. So a lost hour gets none if either of the two before
        it is lost too.
        """
        hourly_rows = slice(row, row + len(is_wanted) * CYCLES_PER_HOUR, CYCLES_PER_HOUR)
        points = self.tenths.shape[1]
        is_wanted = spread(is_wanted, points)
        tenths = self.tenths[hourly_rows].copy()
        if not is_wanted.all():
            # Multiplying by a mask puts 0 wherever it is false, many times faster than `np.where` does.
            tenths *= is_wanted
        is_lost = tenths == MISSING
        is_open_rain = _wanted_and_marked(is_wanted, self.is_open_rain[hourly_rows])
        is_partial = _wanted_and_marked(is_wanted, self.is_partial[hourly_rows])
        if not is_lost.any():
            no_stand_ins = np.zeros(is_lost.shape, bool)
            return Chain(tenths, is_lost, no_stand_ins, is_short=is_partial, is_open_rain=is_open_rain)

        # A lost hour has 0 mm, unless it gets a stand-in.
        tenths *= ~is_lost
        is_stand_in = self._put_in_stand_ins(row, is_lost, tenths, is_open_rain)
        is_short = (is_lost & ~is_stand_in) | is_partial
        return Chain(tenths, is_lost, is_stand_in, is_short, is_open_rain)

    def _put_in_stand_ins(self, row: int, is_lost: Mask, tenths: Tenths, is_open_rain: Mask) -> Mask:
        """Write stand-ins for a chain's lost hours into its `tenths` and `is_open_rain`. Return where they were put.

        The chain's newest hour ends at `row`. `chain` says which cycle may stand in.
        """
        is_stand_in = np.zeros(is_lost.shape, bool)
        for hour, neighbour in self._possible_stand_ins(row, is_lost):
            [is_whole_neighbour] = self.is_whole(slice(neighbour, neighbour + 1))
            stands_in = is_lost[hour] & ~is_stand_in[hour] & is_whole_neighbour
            is_open_neighbour = self.is_open_rain[neighbour, 0]
            if not is_open_neighbour:
                two_hours_before = slice(hour + 1, hour + 3)
                stands_in &= ~is_lost[two_hours_before].any(axis=0)
            np.copyto(tenths[hour], self.tenths[neighbour], where=stands_in)
            np.copyto(is_open_rain[hour], is_open_neighbour, where=stands_in)
            is_stand_in[hour] |= stands_in
        return is_stand_in

    def _possible_stand_ins(self, row: int, is_lost: Mask) -> list[tuple[int, int]]:
        """List pairs of a lost hour, by its number in the chain, and the row of a cycle that might stand in for it.

        The neighbours 10 minutes before come first, as they are preferred. The newest hour has no neighbour after it,
        as that is yet to come. A neighbour is left out unless it has a reading at some point where the hour is lost.
        """
        lost_hours = np.flatnonzero(is_lost.any(axis=1))
        lost_except_newest = lost_hours[lost_hours > 0]
        # Rows count back in time, so one row more is 10 minutes earlier.
        rows_before = row + lost_hours * CYCLES_PER_HOUR + 1
        rows_after = row + lost_except_newest * CYCLES_PER_HOUR - 1
        hours = np.concatenate([lost_hours, lost_except_newest])
        neighbours = np.concatenate([rows_before, rows_after])
        can_help = ((self.tenths[neighbours] != MISSING) & is_lost[hours]).any(axis=1)
        return list(zip(hours[can_help].tolist(), neighbours[can_help].tolist(), strict=True))


def _wanted_and_marked(wanted: Mask, marked: Mask) -> Mask:
    """Return `wanted & marked`, but faster. Usually no hour is marked, and then there is nothing to combine."""
    if not marked.any():
        return np.zeros(wanted.shape, bool)
    return spread(marked, points=wanted.shape[1]) & wanted


def gauge_hours(measured: Mapping[str, Measured], at_least: Mapping[str, Measured]) -> tuple[Hours, Mask]:
    """Return the gauges' hours of rain, and a mask of the cycles in which each gauge has a reading of rain, even 0 mm.

    Both mappings have `rain_1h` and `rain_10min`, with the same rows. An hour is the gauge's own `rain_1h`, or else the
    sum of its six `rain_10min`. Failing both, it is the most that is known to have fallen, as a lower bound.
    """
    reported_mm = measured[RAIN_1H.name]
    parts_mm = measured[RAIN_10MIN.name]  # A part is 10 minutes of an hour.

    # NaN spreads through a sum, so this one has a value only where all six parts were measured.
    added_mm = _sum_of_six_parts(parts_mm, missing=np.nan)
    whole_mm = np.where(np.isnan(reported_mm), added_mm, reported_mm)
    is_whole = ~np.isnan(whole_mm)

    # For the lower bound, use whatever is known. `fmax` takes the higher of two values, passing over NaN.
    known_parts_mm = np.fmax(parts_mm, at_least[RAIN_10MIN.name])
    is_part_known = ~np.isnan(known_parts_mm)
    least_mm = np.fmax(_sum_of_known_parts(known_parts_mm, is_part_known), at_least[RAIN_1H.name])

    tenths = in_tenths(np.where(is_whole, whole_mm, least_mm))
    is_partial = ~is_whole & (tenths != MISSING)
    hours = Hours(tenths, is_partial, is_open_rain=np.zeros((len(tenths), 1), bool))
    has_reading = is_whole | is_part_known | ~np.isnan(at_least[RAIN_1H.name])
    return hours, has_reading


def _sum_of_known_parts(parts_mm: Measured, is_known: Mask) -> Floats:
    """Add up the known 10-minute amounts of the hour that ends at each row. It is NaN if none of the six is known."""
    total_mm = _sum_of_six_parts(np.where(is_known, parts_mm, 0), missing=0)
    has_known_part = np.zeros(parts_mm.shape, bool)
    for cycles_back in range(CYCLES_PER_HOUR):
        has_known_part |= with_rows(is_known[cycles_back:], len(parts_mm), missing=False)
    return np.where(has_known_part, total_mm, np.nan)


def _sum_of_six_parts(parts_mm: Measured, missing: float) -> Floats:
    """Add up the six 10-minute amounts of the hour that ends at each row: that row's, and the five older ones'.

    The oldest hours reach back beyond the array. Each amount that they lack is taken to be `missing`.
    """
    total_mm = np.zeros(parts_mm.shape)
    for cycles_back in range(CYCLES_PER_HOUR):
        # Rows count back in time, so dropping the first rows lines each cycle up with an earlier one.
        total_mm += with_rows(parts_mm[cycles_back:], len(parts_mm), missing)
    return total_mm
