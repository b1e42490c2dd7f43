"""Says whether a rule's release holds at a site: everywhere, in every cycle of its duration, with nothing missing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from senjo.conditions import Verdict, all_of
from senjo.sites.arrays import Columns, first_row, in_columns
from senjo.sites.cadence import row_to_judge, timings_of
from senjo.sites.figures import Values
from senjo.sites.needs import cycles_of
from senjo.sites.points import Points
from senjo.sites.rules import Lasting
from senjo.times import CYCLE, MINUTE


class Release(NamedTuple):
    """Whether a release holds, and for how many minutes each of its parts has, as `RuleFinding` has them."""

    holds: Verdict
    held_min: tuple[int | None, ...]


class _Part(NamedTuple):
    """The same, for one part of a release."""

    holds: Verdict
    held_min: int | None


def judge_release(release: Sequence[Lasting], points: Points, columns: Columns) -> Release:
    """Say whether every part of a release holds at a site's points. It is unknown if only missing data is in the way.

    All durations end at one cycle, the newest that every feed and gauge has reached. So a reading that has not come yet
    can't let through a release that it would have stopped.
    """
    timings = [timing for part in release for timing in timings_of(points.cadence(part.condition.element), columns)]
    row = row_to_judge(timings)
    parts = [_judge_part(part, points, columns, row) for part in release]
    holds = all_of(part.holds for part in parts)
    has_stopped_feed = any(timing.fresh_row is None for timing in timings)
    if holds and has_stopped_feed:
        holds = None
    return Release(holds, tuple(part.held_min for part in parts))


def _judge_part(part: Lasting, points: Points, columns: Columns, row: int) -> _Part:
    """Say whether a condition has held for its duration up to a row's cycle, and in whatever has been read since."""
    condition = part.condition
    rows = row + cycles_of(part)
    measured = points.measured_values(condition.element, rows).take(columns, axis=1)
    cadence = points.cadence(condition.element)
    # A reading is excused where its feed skips the cycle, and after `row`, where it need not have come yet.
    is_excused = in_columns(cadence.is_skipped[:rows], columns).copy()
    is_excused[:row] = ~in_columns(cadence.has_reading[:row], columns)

    values = Values(measured, is_exact=~np.isnan(measured))
    if condition.is_mean:
        # There is no mean in a cycle that one gauge skips, but nothing may be missing at the others.
        is_complete = (values.is_exact | is_excused).all(axis=1, keepdims=True)
        is_excused = np.logical_and(is_complete, is_excused.any(axis=1, keepdims=True))
        values = values.mean(condition.element)

    holds = values.meet(condition) & values.is_exact
    held_rows = int(first_row(~(holds | is_excused)).min())
    holds_now = held_rows > row and holds[:held_rows].any(axis=0).all()
    held_min = min((held_rows - row) * CYCLE // MINUTE, part.minutes) if holds_now else None
    if holds_now and held_rows == rows:
        return _Part(holds=True, held_min=held_min)
    return _Part(holds=False if values.fail(condition).any() else None, held_min=held_min)
