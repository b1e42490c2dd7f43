"""The twin of `statemachine/flow.asl.json` and of the template's rules. It calls the same steps, in the same order."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, TypeVar

from senjo.embedded.database import is_disk_full
from senjo.embedded.schedules import WEATHER_EVERY_MIN
from senjo.embedded.world import EmbeddedWorld
from senjo.errors import describe_failure, is_transient
from senjo.flow.accumulate import accumulate
from senjo.flow.assess import assess
from senjo.flow.detect import detect
from senjo.flow.draw import NewOutputs, draw
from senjo.flow.ingest import Ingested, Upload, ingest
from senjo.flow.issue import issue
from senjo.flow.keep import keep
from senjo.flow.publish_bulletins import publish_bulletins
from senjo.flow.publish_products import publish_products
from senjo.flow.watchdog import start_round, watchdog
from senjo.jobs.events import Cycle, Found, Issued
from senjo.jobs.table import Route, job_named
from senjo.language import Translatable, _, verbatim
from senjo.record import Record
from senjo.store.world import World
from senjo.worded import Text, Worded

RETRY_WAITS_S = (1, 2, 4, 8, 16, 16)

Event = TypeVar("Event")
Result = TypeVar("Result")
logger = logging.getLogger(__name__)


class DeadLetter(Record, Worded):
    """A failure that trying again has not mended."""

    format: Literal[1] = 1
    at: datetime
    doing: Text
    """The work that failed, such as "Drawing"."""
    error: Text


@dataclass(frozen=True)
class StateMachine:
    """Runs the flow on one machine. A failure becomes a dead letter, and holds up nothing else.

    Only a full disk is raised, so that the caller keeps the work until there is room.
    """

    world: EmbeddedWorld

    def execute(self, upload: Upload | None) -> Ingested | None:
        """Run the flow once: ingest an upload, and then judge in order the cycles that it sets off.

        An `upload` of None stands for the 10-minute schedule. Return what Ingest returned, or None if it failed.
        """
        ingested = None
        with self._catching(_("Ingesting {what}", what=upload.key if upload else _("the tick"))):
            ingested = self._call(ingest, upload)
            for cycle in ingested.cycles:
                self.run_cycle(cycle)
        return ingested

    def run_cycle(self, cycle: Cycle) -> None:
        """Judge one cycle, issue its bulletins, and publish them and its products."""
        with self._catching(_("Judging {what}", what=cycle.description)):
            self._issue_and_publish(self._judge(cycle))

    def tick(self, minute: datetime) -> None:
        """Run what is scheduled for this minute: the watchdog always, and the flow without a file every 10 minutes."""
        self.run_watchdog()
        if minute.minute % WEATHER_EVERY_MIN == 0:
            self.execute(upload=None)

    def run_watchdog(self) -> None:
        """Have the watchdog do one round."""
        with self._catching(_("The watchdog's round")):
            watchdog(start_round(self.world), self.world)

    def keep_uploads(self) -> None:
        """Run the step Keep, which copies the uploads behind severe weather, since a later inquiry may need them."""
        with self._catching(_("Keeping the uploads")):
            self._call(keep, None)

    def redraw(self) -> None:
        """Have Draw rewrite the state and the page of each scope that has new outputs."""
        # `keys` are those of the outputs that wait to be drawn. They leave the queue when the block ends, even if
        # Draw's failure has become a dead letter.
        with self.world.redraws.taken() as keys, self._catching(_("Drawing")):
            self._call(draw, NewOutputs(keys=keys))

    def dead_letters(self) -> list[DeadLetter]:
        """List the failures so far, the oldest first."""
        rows = self.world.database.execute("SELECT letter FROM dead_letters ORDER BY rowid")
        return [DeadLetter.model_validate_json(letter) for (letter,) in rows]

    def newest_dead_letter(self) -> DeadLetter | None:
        """Return the last failure, or None if there has been none."""
        rows = self.world.database.execute("SELECT letter FROM dead_letters ORDER BY rowid DESC LIMIT 1")
        if not rows:
            return None
        [(letter,)] = rows
        return DeadLetter.model_validate_json(letter)

    def add_dead_letter(self, doing: Translatable, error: Translatable) -> None:
        """Record that some work has failed for good. `doing` names it, as "Drawing" does."""
        letter = DeadLetter(at=self.world.clock.now(), doing=doing, error=error)
        self.world.database.execute("INSERT INTO dead_letters VALUES (?)", letter.model_dump_json())

    def clear_dead_letters(self) -> int:
        """Delete the dead letters, as purging the queue does on AWS, and return how many there were."""
        with self.world.database.transaction():
            [(letters,)] = self.world.database.execute("SELECT COUNT(*) FROM dead_letters")
            self.world.database.execute("DELETE FROM dead_letters")
        return int(letters)

    def _judge(self, cycle: Cycle) -> Found:
        """Judge a cycle by its job's route: Accumulate and then Detect for the rainband, and Assess for the others."""
        if job_named(cycle.job).route is Route.ACCUMULATE_AND_DETECT:
            accumulated = self._call(accumulate, cycle)
            return self._call(detect, accumulated)
        return self._call(assess, cycle)

    def _issue_and_publish(self, found: Found) -> None:
        """Run Issue on what a judge has found, and then the two steps that publish. Each runs even if another fails."""
        # This stands in if Issue fails. It may have failed for one region only, so the rest is published all the same.
        issued = Issued(cycle=found.cycle, report=found.report)
        with self._catching(_("Issuing {cycle}", cycle=found.cycle.description)):
            issued = self._call(issue, found)
        with self._catching(_("Publishing the bulletins of {cycle}", cycle=found.cycle.description)):
            self._call(publish_bulletins, issued)
        with self._catching(_("Publishing the products of {cycle}", cycle=found.cycle.description)):
            self._call(publish_products, issued)

    def _call(self, step: Callable[[Event, World], Result], event: Event) -> Result:
        """Call a step with its event, and return its result.

        After a failure that may pass, wait for the next of `RETRY_WAITS_S` and call it again.
        """
        for wait_s in RETRY_WAITS_S:
            try:
                return step(event, self.world)
            except Exception as error:
                if not is_transient(error):
                    raise
            self.world.clock.sleep(timedelta(seconds=wait_s))
        # This is the last try, so any failure is raised.
        return step(event, self.world)

    @contextmanager
    def _catching(self, doing: Translatable) -> Iterator[None]:
        """Catch any failure of the `with` block, log it, and store it as a dead letter.

        `doing` names the work, such as "Drawing". Only a full disk is raised, since it leaves no room for the letter.
        """
        try:
            yield
        except Exception as error:
            if is_disk_full(error):
                raise
            logger.exception("%s failed", doing)
            self.add_dead_letter(doing, verbatim(describe_failure(error)))
