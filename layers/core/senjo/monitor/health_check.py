"""Checks whether senjo's silence can be believed. All of this is ours, not JMA's.

It looks for three kinds of trouble: a product that is overdue, a source with which nothing is judged (an outage), and
a place that a running job can't judge. `health_notices` then says who must be told.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from senjo.bulletins.notice import Notice
from senjo.jobs.table import RAINBAND
from senjo.monitor.feeds import SOURCES, Feeds, base_times
from senjo.monitor.health import Health, Progress
from senjo.monitor.health_notices import notices_of
from senjo.monitor.lost_places import JUDGEMENTS, RISK, Survey, SurveyInputs
from senjo.monitor.progress import advance, next_judgement_time
from senjo.monitor.trouble import AT_ONCE, Trouble, steady_recovery
from senjo.products import RAIN
from senjo.reports.cycle_report import CycleReport
from senjo.settings import Settings
from senjo.store.grid_listing import GridListing
from senjo.times import CYCLE, MINUTE

# A total adds up three hourly analyses. So a hole in one analysis spoils the total of its own time, and those of one
# and two hours later. Between them, all seems well for up to 50 minutes.
_RAIN_HOLE_IS_GONE_AFTER = 55 * MINUTE


def check(
    before: Health, listing: GridListing, reports: Sequence[CycleReport], settings: Settings, now: datetime
) -> tuple[Health, list[Notice]]:
    """Make one check of the feed. Return the watchdog's new state, and the notices of what has changed.

    `before` is its state after the last check. `listing` has the stored grids, and `reports` are the recent cycles'
    reports, oldest first.
    """
    feeds = Feeds(before.rhythms, settings).with_base_times(base_times(listing, reports), now)
    # How far the judging has got with each product that a job depends on.
    progress = {}
    for source in feeds.sources_in_use:
        so_far = before.progress.get(source, Progress(in_use_since=now))
        progress[source] = advance(so_far, source, reports)
    # For each judgement, the places that it has judged before, and those that its newest report could not judge.
    judged_before = {name: before.ever_judged(name) for name in JUDGEMENTS}
    surveys = {
        name: judgement.survey(SurveyInputs(reports, judged_before[name], settings.rainband, now))
        for name, judgement in JUDGEMENTS.items()
    }

    has_had_input = before.has_had_input or bool(feeds.rhythms or reports)
    current = _CurrentCheck(before, feeds, progress, has_had_input, now)
    overdue = current.overdue()
    outages = current.outages()
    lost = {name: current.lost_places(name, survey, outages) for name, survey in surveys.items()}
    after = Health(
        started_at=current.started_at,
        checked_at=now,
        has_had_input=current.has_had_input,
        is_silent=current.is_silent(overdue),
        rhythms=dict(feeds.rhythms),
        overdue=overdue,
        progress=progress,
        outages=outages,
        lost={name: places for name, places in lost.items() if places},
        never_judged=_never_judged(before, judged_before, surveys),
    )
    return after, notices_of(before, after, feeds, surveys)


@dataclass(frozen=True)
class _CurrentCheck:
    """What one check has seen, from which it brings each trouble up to date."""

    before: Health
    feeds: Feeds
    progress: Mapping[str, Progress]
    has_had_input: bool
    now: datetime

    @property
    def started_at(self) -> datetime:
        """When the watchdog made its first check, which may be this one."""
        return self.before.started_at or self.now

    @property
    def tell_after(self) -> timedelta:
        """How long something must go unjudged before subscribers are told."""
        return self.feeds.settings.watchdog.unjudged_min * MINUTE

    def is_silent(self, overdue: Mapping[str, Trouble]) -> bool:
        """Say whether the whole feed has stopped, or has never begun. `overdue` has the products that are late."""
        have_come = [key for key in self.feeds.watched if self.feeds.has_come(key)]
        if not have_come:
            # No watched product can be late. A feed that has sent only other files has still begun, and is not silent.
            return not self.has_had_input
        return all(key in overdue for key in have_come)

    def overdue(self) -> dict[str, Trouble]:
        """Find the watched products that are late, and return each one's trouble by its key.

        A product that has come back keeps its trouble until it has been coming steadily for a while.
        """
        # A product that has never come has no base time to count from, so count from when the last job came into use.
        waiting_since = max([self.started_at, *(each.in_use_since for each in self.progress.values())])
        late = self.feeds.overdue(waiting_since, self.now)
        troubles: dict[str, Trouble | None] = {}
        for key in self.feeds.watched:
            trouble = self.before.overdue.get(key)
            if key in late:
                if trouble is None:
                    trouble = Trouble(cause=key, since=self.now)
                trouble = trouble.after_fault_seen(self.now, AT_ONCE)
            elif trouble and self.feeds.has_come(key):
                # It is back. The trouble becomes None once the product has kept coming for long enough.
                trouble = trouble.after_all_well(self.now, steady_recovery(self.feeds.interval(key)))
            troubles[key] = trouble
        return _ongoing(troubles)

    def outages(self) -> dict[str, Trouble]:
        """Find the jobs that have stopped judging, or have only lately begun again, and return each one's outage.

        An outage goes by its source: the product that the job can't do without, such as `rain`.
        """
        due_at = {
            source: next_judgement_time(progress, source, self.feeds, self.started_at)
            for source, progress in self.progress.items()
        }
        if not due_at and not self.has_had_input:
            # No file has ever come, and that silence must not pass for calm. Report it as an outage of the rain.
            due_at[RAIN.key] = self.started_at
        return _ongoing({source: self._outage(source, due_at.get(source)) for source in SOURCES})

    def _outage(self, source: str, due: datetime | None) -> Trouble | None:
        """Return the outage of the job that needs this product, as it stands after this check, or None if it has none.

        `due` is when the job's next cycle should have been judged. It is None if the product is not in use.
        """
        trouble = self.before.outages.get(source)
        settings = self.feeds.settings.watchdog
        # Allow a late cycle the same grace as a late file, but only up to the time when subscribers must be told.
        grace = min(settings.overdue_min, settings.unjudged_min) * MINUTE
        if due and self.now >= due + grace:
            # Until people have been told, the outage counts from the cycle that is now missed, not an earlier one.
            if trouble is None or not trouble.is_told:
                trouble = Trouble(cause=source, since=due)
            return trouble.after_fault_seen(self.now, self.tell_after)
        if trouble is None:
            return None
        # No cycle is overdue. But a new feed's first cycle may just not be due yet, and people who were told of an
        # outage must not hear that it is over before that cycle has been judged.
        awaits_first_cycle = source in self.progress and self.progress[source].cycle is None
        if trouble.is_told and awaits_first_cycle:
            return trouble
        return trouble.after_all_well(self.now, steady_recovery(self.feeds.judging_interval(source)))

    def lost_places(self, judgement: str, survey: Survey, outages: Mapping[str, Trouble]) -> dict[str, Trouble]:
        """Return the trouble of each place that one judgement can't judge, or has only lately judged again.

        `judgement` is a name such as `weather`, or `risk` for the rainband's criterion 4. `survey` says which places
        its newest report judged, and which lacked the data. `outages` has the trouble of each source that has stopped,
        or has only lately come back. While a source that the judgement needs is still stopped, people are told of that
        outage and not of each place.
        """
        before = self.before.lost.get(judgement, {})
        its_outages = [outages[source] for source in JUDGEMENTS[judgement].sources if source in outages]
        is_in_outage = any(outage.is_present for outage in its_outages)
        # A band of unknown risk is a danger now, so it is told at once, even while later rain is missing.
        is_urgent = judgement == RISK
        tell_after = AT_ONCE if is_urgent else self.tell_after
        # A new trouble dates from the judging that found it, but never from a time after this check.
        found_at = min(survey.judged_at or self.now, self.now)
        recovery = self._recovery(judgement)

        troubles: dict[str, Trouble | None] = {}
        for place in sorted({*before, *survey.lost}):
            trouble = before.get(place)
            if place in survey.lost and (is_urgent or not is_in_outage):
                # It lacks its data, so its trouble begins or goes on.
                if trouble is None:
                    trouble = Trouble(cause=survey.lost[place], since=found_at)
                troubles[place] = trouble.after_fault_seen(self.now, tell_after)
            elif trouble is None:
                # It is newly lost during an outage, whose own notice covers it.
                continue
            elif place in survey.judged and not is_in_outage:
                # It is judged again. The trouble becomes None once that has lasted for `recovery`.
                troubles[place] = trouble.after_all_well(self.now, recovery)
            elif survey.base_time is None and not is_in_outage:
                # No report is recent enough to tell, as happens in an hourly feed just before its next one comes. That
                # is no fault, so the trouble stays as it was.
                troubles[place] = trouble
            elif trouble.is_told:
                # This check can't tell. A trouble that people know of is kept, and any other is dropped.
                troubles[place] = trouble.after_unknown()
        return _ongoing(troubles)

    def _recovery(self, judgement: str) -> timedelta:
        """Return how long a place that lacked data must be judged again before its subscribers are told so.

        The wait keeps a fault that comes and goes from sending a notice each time. `judgement` is a name such as
        `weather`. The slower its products come, the longer the wait.
        """
        intervals = [self.feeds.judging_interval(source) for source in JUDGEMENTS[judgement].sources]
        recovery = steady_recovery(max(intervals, default=CYCLE))
        if judgement == RAINBAND:
            return max(recovery, _RAIN_HOLE_IS_GONE_AFTER)
        return recovery


def _ongoing(troubles: Mapping[str, Trouble | None]) -> dict[str, Trouble]:
    """Leave out the troubles that are over, which are given as None."""
    return {key: trouble for key, trouble in troubles.items() if trouble}


def _never_judged(
    before: Health, judged_before: Mapping[str, frozenset[str]], surveys: Mapping[str, Survey]
) -> dict[str, tuple[str, ...]]:
    """Return the new `Health.never_judged`: for each judgement, the areas where it has still judged no place.

    People there do not count on that judgement, so they are not told when it stops. To keep the list short, a larger
    area, such as a region, stands for all its places. The rainband's judgements apply everywhere, and so remember no
    places.

    `judged_before` has the places that each judgement had judged before this check, and `surveys` those judged now.
    """
    never_judged = dict(before.never_judged)
    for name, judgement in JUDGEMENTS.items():
        newly_judged = surveys[name].judged - judged_before[name]
        if judgement.remembers_places and newly_judged:
            never_judged[name] = judgement.areas().all_but(judged_before[name] | newly_judged)
    return never_judged
