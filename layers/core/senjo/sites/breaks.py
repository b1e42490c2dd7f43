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

    `rain` has the readings that the break is about: those of an hour, or those of 10 minutes. A break ends at a
    reading, and holds in every cycle of its duration but those that the feed skips. Only whole readings count, so
    neither a missing hour nor a stand-in is ever part of one.
    """
    duration = cycles_of(rain_break)
    points = rain.tenths.shape[1]
    # Each step also reads the older rows that a break rests on. It is at least as long as those, or most of its
    # reading would be done again by the next.
    step = max(_CYCLES_AT_ONCE, duration + rain_break.condition.element.hours * CYCLES_PER_HOUR)
    # How many cycles ago each point's newest break and newest missing reading are. A week means that none is found.
    cycles_ago = np.full(points, _WEEK, np.int16)
    newest_gap = cycles_ago.copy()
    for start in range(0, _WEEK, step):
        rows = slice(row + start, row + min(start + step + duration - 1, _WEEK))
        is_quiet = _is_quiet(rain, rain_break, rows)
        skipped = spread(is_skipped[rows], points)
        is_break = is_quiet & all_through(is_quiet | skipped, duration)
        cycles_ago = np.minimum(cycles_ago, _cycles_to_first(is_break, start))
        newest_gap = np.minimum(newest_gap, _cycles_to_first(~(rain.is_whole(rows) | skipped), start))
        if (cycles_ago < _WEEK).all():
            break

    newest = slice(row, row + min(duration, _WEEK))
    quiet_cycles = first_row(~(_is_quiet(rain, rain_break, newest) | spread(is_skipped[newest], points)))
    return LastBreak(row + cycles_ago, cycles_ago < _WEEK, newest_gap < cycles_ago, quiet_cycles)


def _cycles_to_first(marked: Mask, start: int) -> Rows:
    """Return how many cycles ago each point's newest mark is, or a week. The first row is `start` cycles ago."""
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
        with_earlier = slice(rows.start, rows.stop + hours * CYCLES_PER_HOUR)
        cycles = rows.stop - rows.start
        tenths = _running_sums(rain.tenths[with_earlier], hours, cycles)
        is_whole = _running_sums(~rain.is_whole(with_earlier), hours, cycles) == 0
    # The most whole tenths that meet the condition: 20 for `<= 2 mm`, and 19 for `< 2 mm`.
    limit = round(condition.threshold * 10, DECIMALS)
    most = math.floor(limit) if condition.operator is Operator.AT_MOST else math.ceil(limit) - 1
    is_quiet: Mask = is_whole & (tenths <= most)
    return is_quiet


def _running_sums(hourly: NDArray[np.int16] | Mask, hours: int, cycles: int) -> NDArray[np.int32]:
    """Return, for each of the first `cycles` rows, the sum of the newest `hours` hours of its chain."""
    # First each row becomes the sum of its whole chain, from the oldest hour on. A sum of fewer is then a difference.
    totals = with_rows(hourly.astype(np.int32), cycles + hours * CYCLES_PER_HOUR, missing=0)
    for cycle_of_hour in range(CYCLES_PER_HOUR):
        oldest_first = totals[cycle_of_hour::CYCLES_PER_HOUR][::-1]
        np.cumsum(oldest_first, axis=0, out=oldest_first)
    return totals[:cycles] - totals[hours * CYCLES_PER_HOUR :]
