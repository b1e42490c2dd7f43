"""`senjo run`: files through the local stack, and what came of them."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from rich.console import Group
from rich.panel import Panel

from senjo.bulletins.edition import RISK_NOT_CHECKED
from senjo.inputs.names import DocumentName
from senjo.reports.cycle_report import CycleReport, rainband_reports
from senjo.reports.rejection import Rejection
from senjo.settings import Settings
from senjo.times import HOUR, MINUTE
from senjo_cli import terminal
from senjo_cli.feed import Arrival, known_as, read_upload, schedule
from senjo_cli.local.moto_patches import Delivery
from senjo_cli.local.stack import LocalStack, local_stack
from senjo_cli.outputs.run_folder import RunFolder
from senjo_cli.outputs.silence import explain_silence
from senjo_cli.outputs.warning_summary import summarise_warnings
from senjo_cli.terminal import complain, count, jst, plain, say

# The watchdog has said all that it will about a gap in the feed by then, at its default settings.
_WATCHED_GAP_MIN = 45
# A weather table may reach this far ahead, and needs judging as time brings its hours nearer.
_SAMPLED_GAP_MIN, _SAMPLE_MIN = 48 * 60, 30
_SKIPS_SHOWN = 5


def run_files(paths: Sequence[Path], out: Path, settings: Settings, staged: Mapping[str, list[datetime]]) -> bool:
    """Returns whether every file could be used or skipped."""
    folder = RunFolder(out)
    files = dict(folder.inputs(paths))
    tally: Counter[str] = Counter()
    skipped: list[str] = []
    remarks: dict[str, str] = {}
    has_weather = False
    with tempfile.TemporaryDirectory() as scratch:
        arrivals = schedule(files, staged, Path(scratch))
        out.mkdir(parents=True, exist_ok=True)
        following = [arrival.moment for arrival in arrivals[1:]] + [arrivals[-1].moment + MINUTE]
        with terminal.progress() as progress, local_stack(settings) as stack:
            task = progress.add_task("", total=len(arrivals))
            for arrival, next_moment in zip(arrivals, following, strict=True):
                progress.update(task, description=f"Uploading at {jst(arrival.moment)}")
                tally.update(outcomes := _deliver(stack, arrival, remarks))
                if outcomes.get("skipped"):
                    skipped.append(arrival.key)
                has_weather |= isinstance(known_as(arrival.key), DocumentName)
                # A run of drills alone has no live feed to watch.
                for minute in _minutes(arrival.moment, next_moment, has_weather) if tally["live"] else ():
                    stack.tick(minute)
                # Only the last page is kept, so few are drawn: just enough to tell since when an area has been clear.
                if arrival.moment.hour // 2 != next_moment.hour // 2 or next_moment - arrival.moment > HOUR:
                    stack.draw()
                progress.advance(task)
            stack.draw()
            inbox = stack.inbox
            folder.write(stack.bucket("OutputBucket"), inbox)

    _show_messages(inbox)
    for key in skipped[:_SKIPS_SHOWN]:
        say(f"Skipped what senjo doesn't use in {key}", "dim")
    for remark in remarks.values():
        say(remark, "yellow")
    _show_outcome(folder, settings, tally, has_weather)
    return not tally["rejected"]


def _deliver(stack: LocalStack, arrival: Arrival, remarks: dict[str, str]) -> dict[str, int]:
    """Uploads a file, adds what Ingest remarks on it to `remarks`, and returns what came of it."""
    try:
        data = read_upload(arrival.path)
    except OSError as error:
        complain(f"{arrival.key}: it can't be read: {error.strerror}. Check the file and run again.")
        return {"rejected": 1}
    for result in stack.upload(arrival.key, data, arrival.moment):
        remarks.update({remark["matter"]: remark["text"] for remark in result["remarks"]})
        return {outcome: result[outcome] for outcome in ("live", "drill", "skipped", "rejected")}
    return {"skipped": 1}


def _minutes(start: datetime, end: datetime, has_weather: bool) -> Iterator[datetime]:
    """The whole minutes after the start, up to the end. Of a long gap, only the first few, the last and a sample."""
    start = start.replace(second=0, microsecond=0)
    last = (end - start) // MINUTE
    sampled_min = min(last, _SAMPLED_GAP_MIN) if has_weather else 0
    sample = range(-start.minute % _SAMPLE_MIN, sampled_min, _SAMPLE_MIN)
    return (start + n * MINUTE for n in sorted({*range(1, min(last, _WATCHED_GAP_MIN) + 1), *sample, last} - {0}))


def _show_messages(inbox: list[Delivery]) -> None:
    emails = [each for each in inbox if each.protocol == "email"]
    texts = [each for each in inbox if each.protocol == "sms"]
    for email, sms in zip(emails, texts, strict=True):
        subject, *body = email.message.split("\n")
        if email.topic == "OperatorsTopic":
            say(f"To the operators, {body[0].partition(',')[0]}: {' '.join(body[2:-3])}", "dim")
        else:
            lines = plain(subject, "bold"), *map(plain, body), plain(f"SMS: {sms.message}", "cyan")
            terminal.out.print(Panel(Group(*lines)))


def _show_outcome(folder: RunFolder, settings: Settings, tally: Counter[str], has_weather: bool) -> None:
    for file in folder.files("rejected/*"):
        complain(f"Rejected {Rejection.model_validate_json(file.read_bytes())}")

    def reports() -> Iterator[CycleReport]:
        return (CycleReport.parse(file.read_bytes()) for file in folder.files("cycles/*"))

    bulletins = len(list(folder.files("bulletins/*.txt")))
    if not bulletins:
        say("No bulletin was issued.", "bold")
        for line in explain_silence(rainband_reports(reports()), settings.rainband):
            say(line)
    for line in summarise_warnings(reports()):
        say(line)
    if has_weather:
        say("A run ends at its last arrival. Weather that was then beyond a rule's horizon has not been judged.")
    if not settings.rainband.require_risk:
        say(f"Criterion 4 was not checked (rainband.require_risk=false). {RISK_NOT_CHECKED}", "yellow")

    shapefiles = len(list(folder.files("products/*.gz")))
    ellipses = [len(report.rainband.ellipses) if report.rainband else 0 for report in reports()]
    skipped = f", {tally['skipped']} skipped as JMA products that senjo doesn't use" if tally["skipped"] else ""
    test_data = " (test data goes under test/)" if tally["drill"] else ""
    say()
    say(f"{count(tally['live'] + tally['drill'], 'file')} used{skipped}, {tally['rejected']} rejected.")
    say(
        f"{count(bulletins, 'bulletin')}, {count(shapefiles, 'shapefile')} with {count(sum(ellipses), 'ellipse')}, "
        f"and {count(len(ellipses), 'cycle report')} are in {folder.path}{test_data}"
    )
    for page in folder.files("latest.html"):
        say(f"The situation page is {page}. To see it: senjo open {folder.path}")
