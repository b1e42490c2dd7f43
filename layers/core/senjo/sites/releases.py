"""Says whether a release holds at each site: everywhere, in every cycle of its duration, with nothing missing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from senjo.conditions import Verdict, all_of
from senjo.grid.mesh import Mask
from senjo.sites.arrays import Rows, first_row, in_columns, spread
from senjo.sites.figures import Values
from senjo.sites.members import Members
from senjo.sites.needs import CYCLE_MIN, cycles_of
from senjo.sites.points import Points
from senjo.sites.readings import Extreme
from senjo.sites.rules import Lasting
from senjo.sites.timing import Timing


class Release(NamedTuple):
    """Whether a release holds at a site, and for how many minutes each of its parts has, as `RuleFinding` has them."""

    holds: Verdict = None
    held_min: tuple[int | None, ...] = ()


class _Part(NamedTuple):
    """The same, for one part of a release."""

    holds: Verdict
    held_min: int | None


def judge_release(release: Sequence[Lasting], points: Points, members: Members) -> list[Release]:
    """Say whether every part of a release holds at each site. It is unknown if only missing data is in the way.

    A site's durations all end at one cycle, the newest that every feed and gauge has reached. So a reading that has not
    come yet can't let through a release that it would have stopped.
    """
    timing = Timing([points.cadence(part.condition.element) for part in release], members)
    end_rows = timing.row_by_site()
    by_part = [_judge_part(part, points, members, end_rows) for part in release]
    releases = []
    for parts, is_all_fresh in zip(zip(*by_part, strict=True), timing.is_all_fresh(), strict=True):
        holds = all_of(part.holds for part in parts)
        if holds and not is_all_fresh:
            holds = None
        releases.append(Release(holds, tuple(part.held_min for part in parts)))
    return releases


def _judge_part(part: Lasting, points: Points, members: Members, end_rows: Rows) -> list[_Part]:
    """Say for each site whether one part of a release has held for its duration, and in whatever was read since.

    A site's duration ends at its row in `end_rows`. Rows count back in time, so the duration is that row and the higher
    ones that follow, and any lower row is a newer reading. With an end row of 1, 30 minutes are the rows 1, 2 and 3.

    The part holds if every cycle meets the condition, or is excused from having a reading. It fails if some cycle is
    known not to meet it. Otherwise it is unknown.
    """
    condition = part.condition
    duration = cycles_of(part)
    values, is_excused = _values_and_excuses(part, points, members, end_rows)
    row_before_duration = end_rows + duration

    # For each site, going back from now: the first row that breaks the run, whether by its value or by lacking one.
    holds = values.meet(condition.operator, condition.threshold) & values.is_exact
    breaks_run = ~(holds | is_excused)
    first_not_held = members.lowest(first_row(breaks_run))

    # Excuses alone are not enough. Within both the run and the duration, every point must have a reading that holds.
    row_by_which_all_have_held = members.highest(first_row(holds))
    has_reading_that_holds = row_by_which_all_have_held < np.minimum(first_not_held, row_before_duration)
    held_cycles = np.where(has_reading_that_holds, first_not_held - end_rows, 0)

    first_failure = members.lowest(first_row(values.fail(condition.operator, condition.threshold)))
    has_failed = first_failure < row_before_duration

    parts = []
    for cycles, failed in zip(held_cycles.tolist(), has_failed.tolist(), strict=True):
        held_min = min(cycles * CYCLE_MIN, part.minutes) if cycles > 0 else None
        if cycles >= duration:
            parts.append(_Part(holds=True, held_min=held_min))
        elif failed:
            parts.append(_Part(holds=False, held_min=held_min))
        else:
            parts.append(_Part(holds=None, held_min=held_min))
    return parts


def _values_and_excuses(part: Lasting, points: Points, members: Members, end_rows: Rows) -> tuple[Values, Mask]:
    """Return each member's values in the cycles that a part of a release looks at, and a mask of the excused cycles.

    A cycle is excused if it need not have a reading. If the condition is on a mean, each member has its site's mean.
    """
    condition = part.condition
    rows = int(end_rows.max()) + cycles_of(part)
    # Every reading of a cycle must hold, so the one that is furthest from doing so counts.
    extreme = Extreme.LOWEST if condition.operator.is_floor else Extreme.HIGHEST
    measured = points.measured_values(condition.element, rows, extreme).take(members.columns, axis=1)
    values = Values(measured, is_exact=~np.isnan(measured))

    # A missing reading is excused if it is newer than the end row, as it need not have come yet. From the end row
    # back, it is excused only where its feed skips the cycle.
    cadence = points.cadence(condition.element)
    is_skipped = spread(in_columns(cadence.is_skipped[:rows], members.columns), len(members.columns))
    has_reading = spread(in_columns(cadence.has_reading[:rows], members.columns), len(members.columns))
    row_numbers = np.arange(rows)[:, np.newaxis]
    is_newer_than_end = row_numbers < members.each(end_rows)
    is_excused = np.where(is_newer_than_end, ~has_reading, is_skipped)

    if condition.is_mean:
        # A cycle in which one gauge is excused has no mean. It is excused if every other gauge is read or excused.
        are_all_read_or_excused = members.all(values.is_exact | is_excused)
        is_mean_excused = are_all_read_or_excused & members.any(is_excused)
        is_excused = members.each(is_mean_excused)
        means = values.mean(condition.element, members)
        values = Values(members.each(means.least), members.each(means.is_exact))
    return values, is_excused
