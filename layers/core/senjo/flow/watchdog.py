"""Watchdog: every minute, tell of a silent feed, of what is not judged and of near misses, and send what is unsent."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache, partial

from senjo.bulletins.notice import write_notices
from senjo.delivery.publisher import SHIFT, Publisher, longest_wait
from senjo.errors import Failures
from senjo.hazards.kinds import Family
from senjo.jobs.issuers.early_watch import issue_watches
from senjo.jobs.issuers.rainband import issue_verdicts, retract_disproved
from senjo.jobs.issuers.situation import ALL_TELEGRAMS, Situation
from senjo.jobs.issuers.warnings import tell_of_unconfirmed
from senjo.jobs.issuing import issue_assessments
from senjo.monitor.health import HEALTH_KEY, Health
from senjo.monitor.health_check import check
from senjo.products import BASIN
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import REPORTS, CycleReport, rainband_reports
from senjo.sites.findings import SiteFindings
from senjo.store.bucket import Bucket, Entry
from senjo.store.draft import decide_together
from senjo.store.grid_listing import GridListing
from senjo.store.ledger import Ledger
from senjo.store.world import World
from senjo.times import HOUR, MINUTE, minute_stamp

logger = logging.getLogger(__name__)

# A gap of this length between two checks of the feed counts as a pause.
_PAUSE = 30 * MINUTE


class Round(Record):
    """The start of one minute's round."""

    started_at: datetime
    longest_wait: timedelta
    """How long the oldest unsent message has waited. It is zero if there is none."""


class Watched(Record):
    """What came of a round."""

    sent: list[str]
    """The ids of the messages whose sending it completed."""
    is_feed_silent: bool


def start_round(world: World) -> Round:
    """Note the time, and how long the oldest unsent message has waited.

    This is apart from `watchdog`, so that the alarm on that wait still works when sending is what fails.
    """
    now = world.clock.now()
    return Round(started_at=now, longest_wait=longest_wait(world.outbox, now))


def watchdog(event: Round, world: World) -> Watched:
    """Do one minute's round: check the feed, make up for what Issue has missed, and issue the early watch.

    Unsent messages are sent before those duties, if any are waiting, and again after them, even if one has failed.
    """
    publisher = Publisher.starting(world, event.started_at)
    sent: list[str] = []
    if event.longest_wait > timedelta(0):
        sent += _send_what_waits(publisher)
    try:
        health = _do_duties(world)
    finally:
        sent += publisher.send_unsent()
    return Watched(sent=sent, is_feed_silent=health.is_silent)


def _send_what_waits(publisher: Publisher) -> list[str]:
    """Send unsent messages, and return the ids of those completed. A failure to send is only logged.

    A publisher may send for a limited time, `SHIFT`. This uses at most half of it, so that a long queue leaves time for
    the watchdog's checks, and for sending what they find.
    """
    with_half_the_time = replace(publisher, stop_at=publisher.stop_at - SHIFT / 2)
    try:
        return with_half_the_time.send_unsent()
    except ExceptionGroup:
        logger.exception("Some bulletins will be tried again after the checks")
        return []


def _do_duties(world: World) -> Health:
    """Do each of the watchdog's duties on the cycles within the age limit, and return the feed's health.

    The duties are to check the feed, to issue and retract what the Issue step has missed, to tell of warnings that stay
    in force only for lack of data (未確認), and to issue the early watch.

    A duty that fails does not stop the others. The failures are raised at the end.
    """
    ledger = world.ledger()
    oldest = world.settings.rainband.oldest_to_alert(ledger.now)
    entries = world.outputs.list(REPORTS, start_after=REPORTS + minute_stamp(oldest))
    reports = [_read_report(world.outputs, entry) for entry in entries]

    failures = Failures("Some of the watchdog's duties failed")
    with failures.kept("While checking the feed"):
        health = _check_health(world.work, reports, ledger)
    with failures.kept("While reviewing the bulletins"):
        # These duties all read the same states, and mostly change none. Run together, they fetch them only once.
        decide_together(ledger, partial(_review_bulletins, reports), read_ahead=ALL_TELEGRAMS)
    failures.raise_any()
    return health


def _review_bulletins(reports: list[CycleReport], ledger: Ledger) -> None:
    """Go through the recent cycles' reports, oldest first, and issue or retract any bulletin that is still due.

    That covers what the Issue step missed, retractions, notices of unconfirmed warnings (未確認) and the early watch.
    A failure in one of these does not stop the others, and is raised at the end.
    """
    rainbands = rainband_reports(reports)
    failures = Failures("Some bulletins could not be reviewed")
    for report in reports:
        with failures.kept("While deciding what Issue could not"):
            _issue_what_was_missed(report, ledger)
    with failures.kept("While retracting"):
        # Take back the bulletins that a corrected file has disproved. Issue has normally done so, but it may have
        # failed, or a slow judgement of the uncorrected file may have issued one since.
        verdicts = {each.base_time: each.verdicts(ledger.settings.rainband) for each in rainbands}
        retract_disproved(verdicts, ledger, Situation(ledger))
    with failures.kept("While reviewing the warnings"):
        tell_of_unconfirmed(ledger)
    with failures.kept("While issuing the early watch"):
        # Two cycles may have been judged since the last round, so take the near misses of the two newest. An area that
        # is in both gets only one watch, so the newer cycle goes first.
        for rainband in reversed(rainbands[-2:]):
            issue_watches(rainband, ledger)
    failures.raise_any()


@lru_cache(maxsize=8)
def _read_report(outputs: Bucket, entry: Entry) -> CycleReport:
    """Read a cycle's report. To save memory, the assessments that the Issue step has dealt with are cut down.

    An assessment that Issue has missed is kept whole, because the watchdog must issue it.

    The cache saves reading the same reports every minute. `entry` has the report's version as well as its key, so a
    report that has changed is read again.
    """
    report = CycleReport.parse(outputs.get(entry.key))
    warnings = dict(report.warnings)
    for kind, assessment in report.warnings.items():
        # `decisions` lists what Issue did about each area. It is None until Issue has succeeded.
        if assessment.decisions is not None:
            warnings[kind] = _cut_down(assessment)
    return replace(report, warnings=warnings)


def _cut_down(assessment: Assessment) -> Assessment:
    """Return a copy of an issued assessment with only the findings in which missing data could hide a warning.

    The check of the feed needs no other findings, and in a storm the others are most of a report.
    """
    lacking_data = {area: finding for area, finding in assessment.areas.items() if finding.undecided}
    # No site's finding is needed, since the sites' own issuer tells subscribers when a site can't be judged.
    no_sites = SiteFindings() if assessment.sites else None
    # The decisions become empty, and not None, which would make it look as if Issue had failed.
    return assessment.model_copy(update={"areas": lacking_data, "decisions": (), "sites": no_sites})


def _check_health(work: Bucket, reports: list[CycleReport], ledger: Ledger) -> Health:
    """Check the feed for troubles, store its new health with any notices about them, and return that health.

    `reports` are those of the recent cycles, oldest first. The grids that have come are listed from `work`.
    """
    last_health, version = ledger.states.load(HEALTH_KEY, Health)
    # `progress` has an entry for each input that the feed is known to use.
    has_seen_basin = BASIN.key in last_health.progress
    has_rain_warnings = any(Family.RAIN in report.warnings for report in reports)
    # The basin index has 39 files a cycle, so they are listed only for a feed that uses them.
    uses_basin = has_seen_basin or has_rain_warnings
    # The first check, and one after a pause, look further back, to learn how often each product comes.
    was_checked_lately = last_health.checked_at is not None and ledger.now - last_health.checked_at < _PAUSE
    look_back = HOUR if was_checked_lately else 3 * HOUR
    listing = GridListing.read(work, ledger.scope, ledger.now - look_back, with_basin=uses_basin)

    health, notices = check(last_health, listing, reports, ledger.settings, ledger.now)
    messages = write_notices(notices, ledger.settings, ledger.now)
    # The commit is refused if another run of the watchdog got in first. That is no loss: it stored the same notices.
    ledger.states.commit(HEALTH_KEY, version, health, messages, expires=None)
    return health


def _issue_what_was_missed(report: CycleReport, ledger: Ledger) -> None:
    """Do the Issue step's work for the parts of a cycle's report that it has missed, as when it has failed.

    Issue records what it did about each area in `decisions`, so a part without them is taken as missed. A rainband's
    are also empty if there was nothing to do, and then trying again does no harm.
    """
    if report.rainband and not report.rainband.decisions:
        verdicts = report.rainband.verdicts(ledger.settings.rainband)
        issue_verdicts(verdicts, report.base_time, ledger, Situation(ledger))
    missed = {kind: each for kind, each in report.warnings.items() if each.decisions is None}
    issue_assessments(missed, report.base_time, ledger)
