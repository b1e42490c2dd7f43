"""How far the judging of each source has got, and when its next judgement is due. All of this is ours."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from senjo.monitor.feeds import Feeds
from senjo.monitor.health import Progress
from senjo.products import OPEN_RAIN, RAIN, RAIN_FORECAST, STATIONS
from senjo.reports.cycle_report import CycleReport
from senjo.reports.inputs_used import Input
from senjo.times import HOUR

# A feed's first cycle can't be judged until its analyses reach this far back.
_SPIN_UP = 3 * HOUR


class _Use(NamedTuple):
    """One judgement that used one of a source's files."""

    base_time: datetime
    judged_at: datetime


def advance(progress: Progress, source: str, reports: Sequence[CycleReport]) -> Progress:
    """Return `progress` updated to the newest cycle that was judged with one product, or unchanged if none is newer.

    `source` is the product's key, such as `rain`. Progress is read from the reports, and not from the files that have
    come. So it stops when a step fails, just as it does when a file is missing.
    """
    uses = [use for report in reports for use in _uses(source, report)]
    if not uses:
        return progress
    cycle = max(use.base_time for use in uses)
    if progress.cycle and cycle <= progress.cycle:
        return progress
    # Take the cycle's earliest judgement, so that judging an old cycle again does not pass for progress.
    seen_at = min(use.judged_at for use in uses if use.base_time == cycle)
    return Progress(in_use_since=progress.in_use_since, cycle=cycle, seen_at=seen_at)


def next_judgement_time(progress: Progress, source: str, feeds: Feeds, started_at: datetime) -> datetime:
    """Return when the job that needs a product should next have a cycle judged.

    `source` is the product's key, such as `rain`, and `progress` says when a cycle was last judged with it. `feeds`
    knows how often files come, and `started_at` is the time of the watchdog's first check.
    """
    newest_cycle_judged_at = progress.seen_at
    if newest_cycle_judged_at is not None:
        return newest_cycle_judged_at + feeds.judging_interval(source)

    # No cycle has been judged yet, so one is due from when the source came into use. A new feed of rain is allowed 3
    # hours more, since a total needs 3 hours of analyses. Open rain brings its own past, and needs no such wait.
    first_is_due = progress.in_use_since
    # Watch the products that this feed really has: for `rain`, that may be the regular edition or open rain.
    watched = feeds.product_to_watch(source)
    needed = [watched]
    if source == RAIN.key:
        needed.append(feeds.product_to_watch(RAIN_FORECAST.key))
        if feeds.has_come(watched) and watched != OPEN_RAIN.key:
            first_is_due += _SPIN_UP
    # That patience lasts only while files keep coming: once one is late, so is the cycle.
    next_files_are_due = [feeds.next_is_due(key, started_at) for key in needed if feeds.has_come(key)]
    return min([first_is_due, *next_files_are_due])


def _uses(source: str, report: CycleReport) -> Iterator[_Use]:
    """Yield the base time of each file of one product that a report was judged with, and when it was judged.

    `source` is the product's key. For `rain`, there is only the report's own base time, and only if its rainband was
    judged.
    """
    if source == RAIN.key:
        if report.rainband and report.rainband.is_judged:
            yield _Use(report.base_time, report.rainband.judged_at)
        return
    for assessment in report.warnings.values():
        # An AMeDAS map says nothing of any place until the table of stations has come.
        if Input(product=STATIONS) in assessment.inputs.missing:
            continue
        for used in assessment.inputs.used:
            if used.base_time and used.product_key == source:
                yield _Use(used.base_time, assessment.judged_at)
