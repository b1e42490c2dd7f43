"""Plays an archive to the sites' own judge and issuer, in a throwaway world with a clock of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from senjo.embedded.retention import delete_expired
from senjo.embedded.world import EmbeddedWorld
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.typed import BookArrival
from senjo.jobs.events import Cycle
from senjo.jobs.issuers.sites import occasion_of
from senjo.jobs.issuing import issue_assessments
from senjo.jobs.judging import JUDGES
from senjo.jobs.sources.site_products import products_read_by
from senjo.jobs.table import SITES, job_named
from senjo.jobs.triggers import cycles_to_judge, present_site_cycles
from senjo.products import GridName
from senjo.replay.judging import Refusal
from senjo.replay.options import Options
from senjo.replay.sites.feed import Arrival, SiteFeed
from senjo.replay.sites.gauge_supply import GaugeSupply
from senjo.replay.sites.outputs import write_messages
from senjo.replay.sites.schedule import Schedule
from senjo.replay.sites.tally import Tally
from senjo.replay.writer import empty_the_outbox
from senjo.sites.book import Book
from senjo.sites.findings import SITE, SiteFindings
from senjo.store.intake import Intake, StoredInput
from senjo.store.scope import LIVE, Scope
from senjo.store.sites.stored_book import read_book

DAY = timedelta(days=1)


@dataclass
class ReplayClock:
    """A clock that shows whatever time the replay has reached."""

    moment: datetime

    def now(self) -> datetime:
        """Return the time that the replay has reached."""
        return self.moment

    def sleep(self, duration: timedelta) -> None:
        """Move the clock forward by `duration`, without really waiting."""
        self.moment += duration


@dataclass(kw_only=True)
class Player:
    """Stores each file and reading at its moment, and judges the cycles that a running senjo would."""

    feed: SiteFeed
    options: Options
    world: EmbeddedWorld
    clock: ReplayClock
    """The world's clock. At first it shows the moment at which the standing tables arrive."""
    start: datetime
    """What arrives before this moment is stored for later cycles to read, and sets off none."""
    tally: Tally
    out: Path
    reject: Callable[[Refusal], None]
    on_new_day: Callable[[datetime], None]

    def __post_init__(self) -> None:
        self.messages = 0
        """How many messages have been written."""
        self._scope = LIVE
        """The scope that is judged. It is the live feed, unless only a test or a drill has sites or rules."""
        self._supplies: dict[Scope, GaugeSupply] = {}
        self._schedule = Schedule(self.start)
        self._tidied_at = self.clock.now()

    @property
    def book(self) -> Book:
        """The sites and rules as they are now."""
        return read_book(self.world.work, self._scope)

    def play_until(self, end: datetime) -> None:
        """Play the feed up to and including the moment `end`."""
        for arrival in self.feed:
            if arrival.moment > end:
                break
            self._follow_schedule(until=arrival.moment)
            self._upload(arrival)
        self._follow_schedule(until=end)

    @property
    def _gauges(self) -> GaugeSupply:
        """The readings of the scope that is judged."""
        if self._scope not in self._supplies:
            self._supplies[self._scope] = GaugeSupply(self.feed.gauge_rows, self.world.work, self._scope, self.start)
        return self._supplies[self._scope]

    def _follow_schedule(self, until: datetime) -> None:
        """Judge the cycles that fall due by time alone, or by a gauge's reading, up to and including a moment."""
        while True:
            after = max(self.clock.now(), self.start)
            reading_at = self._gauges.next_reading_at(after)
            due = self._schedule.next_cycle(after, reading_at)
            if due is None or due > until:
                return
            if reading_at and reading_at <= due:
                self._schedule.note_reading(due)
            self._move_clock(due)
            cycles = present_site_cycles(self._scope, self.world.work, due)
            for cycle in cycles:
                self._judge(cycle)
            if not cycles:
                # There is no site to judge. Without this note, the schedule would offer every later cycle in turn.
                self._schedule.note_cycle(due, SiteFindings(), standings=[])

    def _move_clock(self, moment: datetime) -> None:
        """Let time pass up to a moment: the gauges' readings come, and once a day old files are deleted."""
        now = max(moment, self.clock.now())
        self.clock.moment = now
        if now >= self.start:
            self._gauges.bring_up_to(now)
        if now - self._tidied_at >= DAY:
            self._tidied_at = now
            delete_expired(self.world)
            self.on_new_day(now)

    def _upload(self, arrival: Arrival) -> None:
        """Store a file as Ingest does, and judge the cycles of sites that it sets off."""
        if not self._is_worth_reading(arrival):
            return
        self._move_clock(arrival.moment)
        now = self.clock.now()
        key = arrival.location.key
        try:
            intake = Intake(self.world.work, self.world.outputs, self.options.settings, uploaded_at=now, now=now)
            stored = intake.take(key, arrival.location.read())
        except BadInputError as error:
            self.reject(Refusal(key, arrival.moment, error.cause, error.remedy))
            return
        self._react_to(stored, now)

    def _react_to(self, stored: list[StoredInput], now: datetime) -> None:
        """Tell the schedule of the inputs that one file has brought, and judge the cycles that they set off."""
        for stored_input in stored:
            self._choose_scope(stored_input)
        inputs_in_scope = [each.arrival for each in stored if each.arrival and each.scope == self._scope]
        for arrived_input in inputs_in_scope:
            self._schedule.note_arrival(arrived_input)
        if now >= self.start:
            jobs = [job_named(SITES)]
            cycles = cycles_to_judge(inputs_in_scope, self._scope, self.world.work, self.options.settings, now, jobs)
            for cycle in cycles:
                self._judge(cycle)

    def _is_worth_reading(self, arrival: Arrival) -> bool:
        """Say whether a file could matter to some site.

        Until the last standing table has come, any file could, since the rules may still change. After that, a grid or
        a map of AMeDAS matters only if some rule reads it.
        """
        known = door.identify(arrival.location.key)
        if known is None or arrival.moment <= self.feed.last_table_at:
            return True
        if isinstance(known.label, GridName):
            return known.label.product in products_read_by(self.book)
        is_amedas_map = isinstance(known.label, datetime)
        if is_amedas_map:
            return bool(self.book.stations)
        return True

    def _choose_scope(self, stored: StoredInput) -> None:
        """Choose which scope to judge, when a file of sites or rules has been stored. Other files change nothing.

        The live feed's file always wins. A test's or a drill's wins only if the present scope has no sites or rules.
        """
        if not isinstance(stored.arrival, BookArrival):
            return
        # A book has no digest while it has neither sites nor rules.
        if stored.scope.is_live or not self.book.digest:
            self._scope = stored.scope

    def _judge(self, cycle: Cycle) -> None:
        """Judge a cycle, issue its messages, and pass its findings to the tally and the schedule.

        The messages are written only if the cycle is in the period asked for. The tally gets the cycles before that
        period too, since their levels carry over.
        """
        ledger = self.world.ledger(cycle.scope)
        assessments = JUDGES[cycle.job](cycle, self.world.work, ledger.settings, ledger.now)
        decisions = issue_assessments(assessments, cycle.base_time, ledger)
        messages = empty_the_outbox(self.world.outbox)
        if messages and self.options.is_asked_for(cycle.base_time):
            self.messages += len(messages)
            decided = {kind: assessment.with_decisions(decisions[kind]) for kind, assessment in assessments.items()}
            write_messages(messages, cycle, decided, self.world, self.out)

        findings = assessments[SITE].sites
        assert findings is not None, "the sites' judge always gives its findings"
        is_past_the_period = self.options.until is not None and cycle.base_time >= self.options.until
        if not is_past_the_period:
            self.tally.take(findings, occasion_of(assessments[SITE], cycle.base_time, ledger))
        self._schedule.note_cycle(cycle.base_time, findings, self.tally.standings.values())
