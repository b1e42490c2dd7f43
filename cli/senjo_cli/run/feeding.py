"""Feeds files to the local stack in simulated time, and keeps what it writes."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path

from senjo.errors import system_reason
from senjo.language import Translatable, _, bilingual
from senjo.replay.run_folder import RunFolder
from senjo.settings import Settings
from senjo.sites.book import Waiting
from senjo.store.inquiries.kept import Removal
from senjo.store.scope import LIVE, Scope
from senjo.store.sites.book_files import remove_standing
from senjo.store.sites.stored_book import read_book
from senjo.store.tables.standing_tables import StandingTables
from senjo.times import CYCLE, HOUR, MINUTE, jst_text
from senjo_cli import terminal
from senjo_cli.feed import Arrival, may_be_weather, read_upload, schedule
from senjo_cli.local.moto_patches import Delivery
from senjo_cli.local.stack import LocalStack, local_stack
from senjo_cli.terminal import complain

# The watchdog has said all that it will about a gap in the feed by then, at its default settings.
_WATCHED_GAP_MIN = 45
# A weather table may reach this far ahead, and needs judging as time brings its hours nearer.
_SAMPLED_GAP_MIN = 48 * 60
_SAMPLE_MIN = 30
_CYCLE_MIN = CYCLE // MINUTE


@dataclass
class RunResult:
    """What came of a run. The counts are of files, so an archive counts once for each of its members."""

    live: int = 0
    drill: int = 0
    skipped: int = 0
    rejected: int = 0
    _counted: dict[tuple[str, Path], Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """What each upload, by its key and path, has added to those four counts."""
    keys_with_skips: list[str] = field(default_factory=list)
    remarks: dict[str, Translatable] = field(default_factory=dict)
    """The last that Ingest said on each matter."""
    has_weather: bool = False
    readings_end: datetime | None = None
    """The last cycle for which a table of gauges that has come has a reading."""
    waiting: list[Waiting] = field(default_factory=list)
    """The sites and rules that still waited for another file at the end."""
    inbox: list[Delivery] = field(default_factory=list)

    def count(self, arrival: Arrival, *, live: int = 0, drill: int = 0, skipped: int = 0, rejected: int = 0) -> None:
        """Add an upload's files to the counts. One that arrives again, as a test's gauges do, adds only what is new."""
        counted = self._counted[arrival.key, arrival.path]
        new = Counter(live=live, drill=drill, skipped=skipped, rejected=rejected) - counted
        counted.update(new)
        self.live += new["live"]
        self.drill += new["drill"]
        self.skipped += new["skipped"]
        self.rejected += new["rejected"]
        if new["skipped"]:
            self.keys_with_skips.append(arrival.key)


def feed_files(
    paths: Sequence[Path], folder: RunFolder, settings: Settings, staged: Mapping[str, list[datetime]]
) -> RunResult:
    """Send the files under `paths` through a local stack in simulated time, and write its outputs to `folder`.

    A file arrives when it usually would, unless `staged` lists other times of arrival under its name.
    """
    files = dict(folder.inputs(paths))
    with tempfile.TemporaryDirectory() as scratch:
        return play(schedule(files, staged, Path(scratch)), folder, settings)


def play(
    arrivals: Sequence[Arrival], folder: RunFolder, settings: Settings, removals: Sequence[Removal] = ()
) -> RunResult:
    """Send uploads through a new local stack, write its outputs to `folder`, and return what came of the run.

    Each of `removals` takes a stored table away at the time that it gives. Between one upload or removal and the next,
    the stack's schedules run in simulated time.
    """
    outcome = RunResult()
    folder.path.mkdir(parents=True, exist_ok=True)
    events: list[Arrival | Removal] = [*arrivals, *removals]
    events.sort(key=lambda event: event.moment)
    # The run goes on until a minute after its last event or its gauges' last reading, whichever is later.
    readings_ends = [arrival.readings_end for arrival in arrivals if arrival.readings_end]
    end_of_run = max([events[-1].moment, *readings_ends]) + MINUTE
    next_moments = [event.moment for event in events[1:]] + [end_of_run]
    with terminal.progress() as progress, local_stack(settings) as stack:
        task = progress.add_task("", total=len(events))
        for event, next_moment in zip(events, next_moments, strict=True):
            progress.update(task, description=terminal.spoken(_("Uploading at {time}", time=jst_text(event.moment))))
            if isinstance(event, Removal):
                remove_standing(event.file, StandingTables(stack.bucket("WorkBucket"), LIVE), event.moment)
            else:
                _upload(stack, event, outcome)
            _pass_time(stack, event.moment, next_moment, outcome)
            progress.advance(task)
        stack.draw()
        outcome.inbox = stack.inbox
        outcome.waiting = _still_waiting(stack)
        folder.write(stack.bucket("OutputBucket"), map(asdict, outcome.inbox))
    return outcome


def _still_waiting(stack: LocalStack) -> list[Waiting]:
    """List the sites and rules that still wait for another file, in every scope that has outputs."""
    scopes = {Scope.of_output(entry.key) for entry in stack.bucket("OutputBucket").list("")}
    waiting: list[Waiting] = []
    for scope in scopes:
        waiting += read_book(stack.bucket("WorkBucket"), scope).waiting
    return waiting


def _upload(stack: LocalStack, arrival: Arrival, outcome: RunResult) -> None:
    """Upload one file, and add what came of it to the outcome."""
    if may_be_weather(arrival.key):
        outcome.has_weather = True
    if arrival.readings_end and (outcome.readings_end is None or arrival.readings_end > outcome.readings_end):
        outcome.readings_end = arrival.readings_end
    try:
        data = read_upload(arrival.path)
    except OSError as error:
        complain(
            _(
                "{file}: it can't be read: {reason}. Check the file and run again.",
                file=arrival.key,
                reason=system_reason(error),
            )
        )
        outcome.count(arrival, rejected=1)
        return

    # An upload starts one execution of the flow at most, whose output says what Ingest made of the file.
    executions = stack.upload(arrival.key, data, arrival.moment)
    if not executions:
        # The rule for uploads in template.yaml did not match the file, so Ingest never saw it.
        outcome.count(arrival, skipped=1)
        return
    ingested = executions[0]
    outcome.count(
        arrival,
        live=ingested["live"],
        drill=ingested["drill"],
        skipped=ingested["skipped"],
        rejected=ingested["rejected"],
    )
    for remark in ingested["remarks"]:
        outcome.remarks[remark["matter"]] = bilingual(remark["text"], remark.get("text_ja"))


def _pass_time(stack: LocalStack, start: datetime, end: datetime, outcome: RunResult) -> None:
    """Run the stack's schedules from one upload, at `start`, to the next, at `end`. Now and then, redraw the page."""
    # A run of drills alone has no live feed to watch.
    if outcome.live:
        for minute in _minutes_to_tick(start, end, outcome):
            stack.tick(minute)
    # A run keeps only its last page. That page needs an earlier drawing only to say since when an area has been clear,
    # so one every two hours, and one after a long gap, is enough.
    passes_an_even_hour = start.hour // 2 != end.hour // 2
    if passes_an_even_hour or end - start > HOUR:
        stack.draw()


def _minutes_to_tick(start: datetime, end: datetime, outcome: RunResult) -> list[datetime]:
    """List the whole minutes, after `start` and up to `end`, at which to run the stack's schedules.

    Those are the first `_WATCHED_GAP_MIN` minutes and the last one. The rest of a long gap is skipped, except for
    each half hour if the run has weather to judge, and each cycle's base time up to the gauges' last reading.
    """
    start = start.replace(second=0, microsecond=0)
    gap_min = (end - start) // MINUTE
    offsets = set(range(1, min(gap_min, _WATCHED_GAP_MIN) + 1))
    offsets.add(gap_min)
    if outcome.has_weather:
        to_next_sample = _minutes_to_next(start, _SAMPLE_MIN)
        offsets.update(range(to_next_sample, min(gap_min, _SAMPLED_GAP_MIN), _SAMPLE_MIN))
    if outcome.readings_end:
        to_next_cycle = _minutes_to_next(start, _CYCLE_MIN)
        to_last_reading = (outcome.readings_end - start) // MINUTE
        offsets.update(range(to_next_cycle, min(gap_min, to_last_reading) + 1, _CYCLE_MIN))
    offsets.discard(0)
    return [start + offset * MINUTE for offset in sorted(offsets)]


def _minutes_to_next(time: datetime, every_min: int) -> int:
    """Count the minutes until the clock's minute is a multiple of `every_min`: with 30, 5 from 12:25, 0 from 12:30."""
    minutes_past = time.minute % every_min
    return 0 if minutes_past == 0 else every_min - minutes_past
