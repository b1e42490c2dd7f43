"""The table of a server's workers, and their tasks. They call the same steps as the functions on AWS."""

import logging
import os
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from senjo.embedded.alarms import WATCHDOG_SILENCE
from senjo.embedded.data_folder import DataFolder
from senjo.embedded.dispatcher import Dispatcher
from senjo.embedded.retention import delete_expired
from senjo.embedded.schedules import SCHEDULES
from senjo.embedded.uploads import TICK
from senjo.language import _
from senjo.monitor.health import HEALTH_KEY, Health
from senjo.opendata.live import LiveFetcher
from senjo.opendata.report import store_round
from senjo.times import MINUTE, jst_text
from senjo_cli.ops.folder_watch import SETTLE, FolderWatch
from senjo_cli.serve.health import ServerHealth
from senjo_cli.serve.intake import FeedIntake
from senjo_cli.serve.workers import Uptime, Worker

_NEVER = datetime.min.replace(tzinfo=UTC)
_ALARMS_EVERY = timedelta(seconds=2)
# The template's batching window. Until then Draw gives way to judging, with which it shares a processor.
_LONGEST_WAIT_TO_DRAW = timedelta(seconds=20)
# After a sleep, the watchdog waits at least and at most this long for the files that came meanwhile to be judged.
_LEAST_CATCHING_UP = 2 * SETTLE
_MOST_CATCHING_UP = MINUTE
# A clock that has leapt ahead makes everything look old. This gives the system time to put it right.
_STEADY_BEFORE_DELETING = 10 * MINUTE
# In English, the log gives a job's own name.
_JOB_NAMES = {
    str(name): name for name in (_("rainband"), _("sites"), _("record_rain"), _("rain"), _("landslide"), _("weather"))
}

logger = logging.getLogger(__name__)


class Server:
    """All that `senjo serve` does but answer requests. Its maker must hold the data folder."""

    def __init__(
        self,
        feed: Path,
        folder: DataFolder,
        dispatcher: Dispatcher,
        fetcher: LiveFetcher | None = None,
        heartbeat: Callable[[], None] | None = None,
    ) -> None:
        clock = folder.world.clock
        self._folder = folder
        self._world = folder.world
        self._uptime = Uptime(clock)
        # This must match the paths that `FolderWatch` gives. `resolve` would not, since it follows symbolic links.
        absolute_feed = Path(os.path.abspath(feed))  # noqa: PTH100
        self._intake = FeedIntake(absolute_feed, folder.path, folder.world)
        self._watch = FolderWatch([feed], self._intake, clock)
        self._page_fresh_at = clock.now()
        """When the page was last known to be up to date."""
        self._newest_cycles: dict[str, datetime] = {}
        """By job, the newest base time that a live file has set off."""
        self._logged_cycles: dict[str, datetime] = {}
        """By job, the base time that the log last gave."""
        self._is_fetching = False
        self._failing_sources: set[str] = set()

        self.workers = [
            Worker(_("watching the feed"), self._sweep, clock, rest_s=0.2),
            Worker(_("scheduling"), self._queue_tick, clock, every=SCHEDULES["Flow"]),
            Worker(_("judging"), self._judge, clock, rest_s=0.05),
            Worker(
                _("the watchdog"),
                folder.machine.run_watchdog,
                clock,
                every=SCHEDULES["Watchdog"],
                is_ready=self._has_caught_up,
            ),
            Worker(_("delivering"), dispatcher.dispatch, clock, rest_s=0.1),
            Worker(_("drawing"), self._draw, clock, is_ready=self._may_draw),
            Worker(_("checking the alarms"), self._check_alarms, clock, every=_ALARMS_EVERY),
            Worker(
                _("deleting old files"),
                self._delete_old,
                clock,
                every=SCHEDULES["Keep"],
                is_ready=self._is_clock_steady,
            ),
        ]
        if fetcher:
            self.workers.append(Worker(_("fetching"), lambda: self._fetch(fetcher), clock, every=SCHEDULES["Fetch"]))
        if heartbeat:
            self.workers.append(Worker(_("the heartbeat"), heartbeat, clock, every=MINUTE, is_ready=self._is_well))
        self.health = ServerHealth(folder, self.workers)

    def start(self) -> None:
        """Run the watchdog, if it may run yet, and check the alarms.

        Call this before the workers start, so that even the first answer of `/health` is up to date.
        """
        if self._has_caught_up():
            self._folder.machine.run_watchdog()
        self.health.check()

    def _sweep(self) -> None:
        """Take in the feed's files that are ready."""
        self._watch.sweep()

    def _queue_tick(self) -> None:
        """Add a `TICK` to the queue of uploads, unless one already waits there.

        A `TICK` is the 10-minute schedule's entry. It has no file, and sets off the cycles that must be judged even if
        no file comes, such as the weather's.
        """
        if not any(queued.key == TICK for _number, queued in self._world.uploads.waiting()):
            self._world.uploads.add(TICK)

    def _judge(self) -> bool:
        """Judge the next upload, and say whether there was one. Once none is left, log how far each job has got."""
        judged = self._folder.judge_next()
        if judged is None:
            self._log_progress()
            return False
        # The schedule's cycles follow the clock, and would make a dead feed look alive.
        if judged.ingested and judged.key != TICK:
            for cycle in judged.ingested.cycles:
                if cycle.scope.is_live and cycle.base_time > self._newest_cycles.get(cycle.job, _NEVER):
                    self._newest_cycles[cycle.job] = cycle.base_time
        return True

    def _log_progress(self) -> None:
        """Log each job that has reached a newer cycle."""
        for job, base_time in self._newest_cycles.items():
            if base_time != self._logged_cycles.get(job):
                logger.info(_("Judged {job} up to {time}", job=_JOB_NAMES.get(job, job), time=jst_text(base_time)))
                self._logged_cycles[job] = base_time

    def _has_caught_up(self) -> bool:
        """Say whether the watchdog may run now.

        After the server has been asleep or stopped, the watchdog waits a little for the files that came meanwhile to be
        judged. Otherwise it would tell subscribers that senjo can't judge, seconds before judging resumes.
        """
        awake_for = self._uptime.measure()
        health, _version = self._world.states.load(HEALTH_KEY, Health)
        has_slept = health.checked_at is not None and self._world.clock.now() - health.checked_at > WATCHDOG_SILENCE
        if not has_slept or awake_for >= _MOST_CATCHING_UP:
            return True
        return awake_for >= _LEAST_CATCHING_UP and not self._is_fetching and not self._world.uploads

    def _may_draw(self) -> bool:
        """Say whether to redraw the page now. If there is nothing new to draw, note that the page is up to date.

        Drawing waits until no upload is left to judge, but for no longer than `_LONGEST_WAIT_TO_DRAW`.
        """
        if not self._world.redraws.is_any_waiting():
            self._page_fresh_at = self._world.clock.now()
            return False
        # `abs` allows for a clock that has been set back.
        stale_for = abs(self._world.clock.now() - self._page_fresh_at)
        return not self._world.uploads or stale_for >= _LONGEST_WAIT_TO_DRAW

    def _draw(self) -> None:
        """Rewrite `state.json` and the situation page."""
        self._folder.redraw()
        self._page_fresh_at = self._world.clock.now()

    def _check_alarms(self) -> None:
        """Bring the alarms up to date, and let `Uptime` see that the server is still awake."""
        # `Uptime` takes a long gap between two calls to mean that the machine slept. This task runs every few seconds.
        self._uptime.measure()
        self.health.check()

    def _is_clock_steady(self) -> bool:
        """Say whether the clock has run without a jump for long enough to be trusted about which files are old."""
        steady_for = self._uptime.measure()
        return steady_for >= _STEADY_BEFORE_DELETING

    def _delete_old(self) -> None:
        """Copy the uploads that an inquiry may need, and then delete the files and records that have expired."""
        try:
            self._folder.machine.keep_uploads()
        finally:
            # If a full disk has stopped the copying, this is what makes room.
            self._intake.forget_old_files()
            delete_expired(self._world)

    def _fetch(self, fetcher: LiveFetcher) -> None:
        """Fetch what is new of JMA's public data into the feed's folder. Log the first problem of each source."""
        self._is_fetching = True
        try:
            done = fetcher.fetch_round()
        finally:
            self._is_fetching = False
        self.health.fetching_problems = done.lasting_problems
        for report in done.sources:
            if report.problem and report.source not in self._failing_sources:
                logger.warning(_("Could not fetch {source}: {problem}", source=report.source, problem=report.problem))
        self._failing_sources = {report.source for report in done.sources if report.failing_since}
        store_round(self._world.work, done)

    def _is_well(self) -> bool:
        """Say whether no alarm sounds. Just after a start or a sleep, say no: the alarms may be out of date."""
        awake_for = self._uptime.measure()
        return awake_for > _ALARMS_EVERY and not self.health.alarms()
