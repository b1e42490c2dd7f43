"""Watchdog: every minute, tell of a silent feed, of what is not judged and of near misses, and send what is unsent."""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, partial

from senjo.bulletins.notice import write_notices
from senjo.delivery.publisher import Publisher
from senjo.flow.issue import correct_missed, issue_undecided
from senjo.hazards.kinds import Family
from senjo.jobs.issuers.early_watch import issue_watches
from senjo.jobs.issuers.warnings import review_warnings
from senjo.monitor.health import Health, check
from senjo.products import BASIN
from senjo.reports.cycle_report import CycleReport
from senjo.settings import Settings
from senjo.store.grid_listing import GridListing
from senjo.store.ledger import Ledger
from senjo.store.ports import Bucket, Entry, StateStore
from senjo.store.scope import Scope
from senjo.times import HOUR, MINUTE, minute_stamp

HEALTH_KEY = "live#health"


def watch(work: Bucket, states: StateStore, publisher: Publisher, settings: Settings) -> list[str]:
    """Returns the ids of the messages sent."""
    now = publisher.clock.now()
    try:
        oldest = now - settings.rainband.max_age_min * MINUTE
        entries = publisher.outputs.list("cycles/", start_after=f"cycles/{minute_stamp(oldest)}")
        reports = [_read_report(publisher.outputs, entry) for entry in entries]
        ledger = Ledger(states, Scope(), settings, now)
        _do_all(
            partial(_check_health, work, reports, states, settings, now),
            *(partial(issue_undecided, report, ledger) for report in reports),
            partial(correct_missed, reports, ledger),
            partial(review_warnings, ledger),
            partial(_watch_early, reports, ledger),
        )
    finally:
        sent = publisher.send_unsent()
    return sent


def is_feed_silent(states: StateStore) -> bool:
    """Say whether the last check found that the whole feed has stopped, going by its own rhythm."""
    return states.load(HEALTH_KEY, Health)[0].is_silent


def _do_all(*duties: Callable[[], None]) -> None:
    """Do each duty, although another fails. The failures are raised at the end."""
    failures = []
    for duty in duties:
        try:
            duty()
        except Exception as error:  # noqa: BLE001 - Raised below.
            failures.append(error)
    if failures:
        raise ExceptionGroup("Some of the watchdog's duties failed", failures)


@lru_cache(maxsize=8)
def _read_report(outputs: Bucket, entry: Entry) -> CycleReport:
    """Read a report without the findings that Issue has dealt with, which in a storm are most of it."""
    report = CycleReport.model_validate_json(outputs.get(entry.key))
    warnings = dict(report.warnings)
    for kind, assessment in report.warnings.items():
        if assessment.decisions is not None:
            undecided = {area: finding for area, finding in assessment.areas.items() if finding.undecided}
            warnings[kind] = assessment.model_copy(update={"areas": undecided, "decisions": ()})
    return report.model_copy(update={"warnings": warnings})


def _check_health(
    work: Bucket, reports: list[CycleReport], states: StateStore, settings: Settings, now: datetime
) -> None:
    health, version = states.load(HEALTH_KEY, Health)
    # Listing the basin index is a further call, which a feed without the rain warnings is spared.
    has_basin = BASIN.key in health.progress or any(Family.RAIN in report.warnings for report in reports)
    # The first look, and one after a pause, go further back, to learn the rhythm of a feed that has been running.
    has_just_looked = health.checked_at is not None and now - health.checked_at < 30 * MINUTE
    listing = GridListing.read(work, Scope(), now - (HOUR if has_just_looked else 3 * HOUR), with_basin=has_basin)
    health, notices = check(health, listing, reports, settings, now)
    # If another watchdog wins this commit, it has sent the same notices.
    states.commit(HEALTH_KEY, version, health, write_notices(notices, settings, now), None)


def _watch_early(reports: list[CycleReport], ledger: Ledger) -> None:
    """Issue the early watches of the two newest cycles of rain, the newer first."""
    with_rain = [report for report in reports if report.inputs.used]
    for report in reversed(with_rain[-2:]):
        issue_watches(report.near_misses, report.base_time, ledger)
