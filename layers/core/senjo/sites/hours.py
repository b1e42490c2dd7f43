"""The hours of rain at some points, from grids or gauges, and the stand-ins for those that are lost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Mask
from senjo.sites.arrays import Columns, in_columns, with_rows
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
        return has_value & ~self.is_partial[rows]

    def chain(self, row: int, counts: Mask) -> Chain:
        """Return the hours that end at a row's cycle, an hour before it and so on, with stand-ins for lost ones.

        `counts` has a row for each hour, and marks those that are wanted at each point. The others come back dry.

        As for rainbands, the analysis of 10 minutes before stands in, or else that of 10 minutes after, and three hours
        running may have only one stand-in unless it is open rain. So a lost hour gets none if either of the two before
        it is lost too.
        """
        own = _every_hour(row, len(counts))
        is_lost = (self.tenths[own] == MISSING) & counts
        tenths = np.maximum(self.tenths[own], 0) * counts
        is_open_rain = self.is_open_rain[own]
        is_stand_in = np.zeros_like(is_lost)

        if is_lost.any():
            follows_loss = with_rows(is_lost[1:], len(counts), missing=False)
            follows_loss |= with_rows(is_lost[2:], len(counts), missing=False)
            for neighbour in (self._ten_minutes_before(row, len(counts)), self._ten_minutes_after(row, len(counts))):
                may_stand_in = neighbour.is_whole(slice(None)) & (neighbour.is_open_rain | ~follows_loss)
                stands_in = is_lost & ~is_stand_in & may_stand_in
                np.copyto(tenths, neighbour.tenths, where=stands_in)
                is_open_rain = (is_open_rain & ~stands_in) | (neighbour.is_open_rain & stands_in)
                is_stand_in |= stands_in

        is_short = (is_lost & ~is_stand_in) | (self.is_partial[own] & counts)
        return Chain(tenths, is_lost, is_stand_in, is_short, is_open_rain & counts)

    def _ten_minutes_before(self, row: int, hours: int) -> "Hours":
        """Return the hour that ends 10 minutes before each of a chain's."""
        rows = _every_hour(row + 1, hours)
        return Hours(self.tenths[rows], self.is_partial[rows], self.is_open_rain[rows])

    def _ten_minutes_after(self, row: int, hours: int) -> "Hours":
        """Return the hour that ends 10 minutes after each of a chain's. The newest has none, as that is yet to come."""
        rows = row - 1 + CYCLES_PER_HOUR * np.arange(hours)
        tenths = self.tenths[rows]
        tenths[0] = MISSING
        return Hours(tenths, self.is_partial[rows], self.is_open_rain[rows])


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


def _every_hour(row: int, hours: int) -> slice:
    """Return the rows of this many hours that follow on from each other, back from `row`."""
    return slice(row, row + hours * CYCLES_PER_HOUR, CYCLES_PER_HOUR)
