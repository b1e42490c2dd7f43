"""Feeds files to the local stack in simulated time, and keeps what it writes."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from senjo.settings import Settings
from senjo.times import HOUR, MINUTE, jst_text
from senjo_cli import terminal
from senjo_cli.feed import Arrival, may_be_weather, read_upload, schedule
from senjo_cli.local.moto_patches import Delivery
from senjo_cli.local.stack import LocalStack, local_stack
from senjo_cli.outputs.run_folder import RunFolder
from senjo_cli.terminal import complain

# The watchdog has said all that it will about a gap in the feed by then, at its default settings.
_WATCHED_GAP_MIN = 45
# A weather table may reach this far ahead, and needs judging as time brings its hours nearer.
_SAMPLED_GAP_MIN = 48 * 60
_SAMPLE_MIN = 30


@dataclass
class RunResult:
    """What came of a run. The counts are of files, so an archive counts once for each of its members."""

    live: int = 0
    drill: int = 0
    skipped: int = 0
    rejected: int = 0
    keys_with_skips: list[str] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)
    """The last that Ingest said on each matter."""
    has_weather: bool = False
    inbox: list[Delivery] = field(default_factory=list)


def feed_files(
    paths: Sequence[Path], folder: RunFolder, settings: Settings, staged: Mapping[str, list[datetime]]
) -> RunResult:
    """Upload each file at its moment, run the schedules in between, and write the stack's outputs to a folder.

    `staged` gives the moments of the files that are not to arrive at their usual ones.
    """
    files = dict(folder.inputs(paths))
    outcome = RunResult()
    with tempfile.TemporaryDirectory() as scratch:
        arrivals = schedule(files, staged, Path(scratch))
        folder.path.mkdir(parents=True, exist_ok=True)
        next_moments = [arrival.moment for arrival in arrivals[1:]]
        next_moments.append(arrivals[-1].moment + MINUTE)
        with terminal.progress() as progress, local_stack(settings) as stack:
            task = progress.add_task("", total=len(arrivals))
            for arrival, next_moment in zip(arrivals, next_moments, strict=True):
                progress.update(task, description=f"Uploading at {jst_text(arrival.moment)}")
                _upload(stack, arrival, outcome)
                _pass_time(stack, arrival.moment, next_moment, outcome)
                progress.advance(task)
            stack.draw()
            outcome.inbox = stack.inbox
            folder.write(stack.bucket("OutputBucket"), outcome.inbox)
    return outcome


def _upload(stack: LocalStack, arrival: Arrival, outcome: RunResult) -> None:
    """Upload one file, and add what came of it to the outcome."""
    if may_be_weather(arrival.key):
        outcome.has_weather = True
    try:
        data = read_upload(arrival.path)
    except OSError as error:
        complain(f"{arrival.key}: it can't be read: {error.strerror}. Check the file and run again.")
        outcome.rejected += 1
        return

    executions = stack.upload(arrival.key, data, arrival.moment)
    if not executions:
        # The template's rule passed the file over, so Ingest never saw it.
        outcome.skipped += 1
        outcome.keys_with_skips.append(arrival.key)
        return
    ingested = executions[0]
    outcome.live += ingested["live"]
    outcome.drill += ingested["drill"]
    outcome.skipped += ingested["skipped"]
    outcome.rejected += ingested["rejected"]
    if ingested["skipped"]:
        outcome.keys_with_skips.append(arrival.key)
    for remark in ingested["remarks"]:
        outcome.remarks[remark["matter"]] = remark["text"]


def _pass_time(stack: LocalStack, start: datetime, end: datetime, outcome: RunResult) -> None:
    """Do what the stack would do by itself between one upload and the next."""
    # A run of drills alone has no live feed to watch.
    if outcome.live:
        for minute in _minutes_to_tick(start, end, outcome.has_weather):
            stack.tick(minute)
    # Only the last page is kept, so few are drawn: just enough to tell since when an area has been clear.
    passes_an_even_hour = start.hour // 2 != end.hour // 2
    if passes_an_even_hour or end - start > HOUR:
        stack.draw()


def _minutes_to_tick(start: datetime, end: datetime, has_weather: bool) -> list[datetime]:
    """List the whole minutes after the start, up to the end.

    Of a long gap it gives only the first few, the last and, if there is weather to judge, each half hour.
    """
    start = start.replace(second=0, microsecond=0)
    gap_min = (end - start) // MINUTE
    offsets = set(range(1, min(gap_min, _WATCHED_GAP_MIN) + 1))
    offsets.add(gap_min)
    if has_weather:
        to_next_sample = -start.minute % _SAMPLE_MIN
        offsets.update(range(to_next_sample, min(gap_min, _SAMPLED_GAP_MIN), _SAMPLE_MIN))
    offsets.discard(0)
    return [start + offset * MINUTE for offset in sorted(offsets)]
