"""Finds the last break in the rain at each point, from which continuous rain counts."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.conditions import Operator
from senjo.grid.mesh import Mask
from senjo.sites.arrays import Rows, all_through, first_row, spread, with_rows
from senjo.sites.elements import LONGEST_SUM_H
from senjo.sites.figures import DECIMALS
from senjo.sites.hours import Hours
from senjo.sites.needs import CYCLES_PER_HOUR, cycles_of
from senjo.sites.rules import Lasting

_WEEK = LONGEST_SUM_H * CYCLES_PER_HOUR
# The week is searched this many cycles at a time, which keeps the arrays small. On most days the first step is enough.
_CYCLES_AT_ONCE = 12 * CYCLES_PER_HOUR


class LastBreak(NamedTuple):
    """Where each point stands with a break, as seen from one cycle."""

    row: Rows
    """The newest row at which a break's condition had held for its whole duration. With none, it is a week back."""
    is_found: Mask
    has_gap_since: Mask
    """Whether a reading that was due since then is missing. It may have held rain, or completed a break."""
    quiet_cycles: Rows
    """For how many cycles running the condition holds now, up to the break's duration."""


def find_last_break(rain: Hours, is_skipped: Mask, rain_break: Lasting, row: int) -> LastBreak:
    """Find each point's last break, at a row's cycle or before it.

    `rain` has the readings that the break is about: those of an hour, or those of 10 minutes. `is_skipped` marks
    the cycles in which the feed has no reading due. A break ends at a reading, and holds in every cycle of its duration
    but the skipped ones. Only whole readings count, so neither a missing hour nor a stand-in is ever part of a break.
    """
    duration = cycles_of(rain_break)
    points = rain.tenths.shape[1]
    # The week is searched backwards, `step` cycles at a time. To test a cycle, the `cycles_needed` up to it are read.
    # A step shorter than that would mostly read rows that the next step reads again.
    cycles_needed = duration + rain_break.condition.element.hours * CYCLES_PER_HOUR
    step = max(_CYCLES_AT_ONCE, cycles_needed)
    # These count the cycles since each point's newest break and newest missing reading. A week means none is found.
    since_break = np.full(points, _WEEK, np.int16)
    since_gap = since_break.copy()
    for start in range(0, _WEEK, step):
        # A break that ends in this step's oldest cycle began `duration - 1` cycles before that.
        stop = min(start + step + duration - 1, _WEEK)
        rows = slice(row + start, row + stop)
        is_quiet = _is_quiet(rain, rain_break, rows)
        skipped = spread(is_skipped[rows], points)
        has_lasted = all_through(is_quiet | skipped, duration)
        is_break = is_quiet & has_lasted
        is_gap = ~(rain.is_whole(rows) | skipped)
        since_break = np.minimum(since_break, _cycles_since_newest(is_break, start))
        since_gap = np.minimum(since_gap, _cycles_since_newest(is_gap, start))
        if (since_break < _WEEK).all():
            break

    # The present quiet spell reaches back to the newest cycle that is neither quiet nor skipped.
    newest = slice(row, row + min(duration, _WEEK))
    is_quiet_or_skipped = _is_quiet(rain, rain_break, newest) | spread(is_skipped[newest], points)
    return LastBreak(
        row=row + since_break,
        is_found=since_break < _WEEK,
        has_gap_since=since_gap < since_break,
        quiet_cycles=first_row(~is_quiet_or_skipped),
    )


def _cycles_since_newest(marked: Mask, start: int) -> Rows:
    """Return how many cycles ago each point was last marked. A point that has no mark gets a week's cycles.

    The first row of `marked` is `start` cycles ago.
    """
    first = first_row(marked)
    return np.where(first < len(marked), start + first, _WEEK)


def _is_quiet(rain: Hours, rain_break: Lasting, rows: slice) -> Mask:
    """Mark the cycles in these rows at which a break's condition is known to hold."""
    condition = rain_break.condition
    hours = condition.element.hours
    if hours <= 1:
        tenths: NDArray[np.integer] = rain.tenths[rows]
        is_whole = rain.is_whole(rows)
    else:
        # The condition is on a sum of several hours, so the older rows of those hours are read too.
        with_earlier = slice(rows.start, rows.stop + hours * CYCLES_PER_HOUR)
        cycles = rows.stop - rows.start
        tenths = _running_sums(rain.tenths[with_earlier], hours, cycles)
        # A sum is whole if the number of its hours that are not whole is 0.
        is_whole = _running_sums(~rain.is_whole(with_earlier), hours, cycles) == 0
    is_quiet: Mask = is_whole & (tenths <= _most_quiet_tenths(rain_break))
    return is_quiet


def _most_quiet_tenths(rain_break: Lasting) -> int:
    """Return the most rain, in whole tenths of a mm, that a break allows: 20 for `<= 2 mm`, and 19 for `< 2 mm`."""
    condition = rain_break.condition
    threshold_tenths = round(condition.threshold * 10, DECIMALS)
    if condition.operator is Operator.AT_MOST:
        return math.floor(threshold_tenths)
    return math.ceil(threshold_tenths) - 1


def _running_sums(hourly: NDArray[np.int16] | Mask, hours: int, cycles: int) -> NDArray[np.int32]:
    """Return, for each of the first `cycles` rows, the sum over the `hours` hours that end at that row's cycle.

    Each row of `hourly` is of a whole hour, and rows are 10 minutes apart. So a sum takes every sixth row: that of
    3 hours at row 1 is rows 1 + 7 + 13.
    """
    # First each row becomes the sum of itself and every sixth row after it. Subtracting the row `hours` hours older
    # then leaves just the hours that are wanted.
    totals = with_rows(hourly.astype(np.int32), cycles + hours * CYCLES_PER_HOUR, missing=0)
    for cycle_of_hour in range(CYCLES_PER_HOUR):
        # This is a view of every sixth row, so summing into it changes `totals`.
        oldest_first = totals[cycle_of_hour::CYCLES_PER_HOUR][::-1]
        np.cumsum(oldest_first, axis=0, out=oldest_first)
    return totals[:cycles] - totals[hours * CYCLES_PER_HOUR :]
