"""Finds the cycle reports and `state.json` of a run's folder, or of a stack."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from senjo.reports.cycle_report import REPORTS, CycleReport
from senjo.reports.state_file import Situation
from senjo.times import HOUR, minute_stamp, parse_stamp
from senjo_cli.outputs.run_folder import RunFolder

# A naming stands for this long.
_LOOK_BACK = 3 * HOUR
_LISTED_FOR = 48 * HOUR


@dataclass(frozen=True)
class StoredOutputs:
    """The outputs of one scope. A file is read only when it is asked for."""

    where: str
    """How a message names their place."""
    report_readers: dict[datetime, Callable[[], bytes]]
    """By base time, a function that fetches that cycle's report."""
    read_state: Callable[[], bytes]

    def reports_up_to(self, time: datetime | None) -> list[CycleReport]:
        """Return the newest report, and those of the 3 hours before it, the oldest first.

        With a time, the newest must be of the hour up to that time, or else there are none.
        """
        base_times = [each for each in sorted(self.report_readers) if time is None or each <= time]
        if not base_times:
            return []
        newest = base_times[-1]
        if time and time - newest > HOUR:
            return []
        return [CycleReport.parse(self.report_readers[each]()) for each in base_times if each >= newest - _LOOK_BACK]

    def situation(self) -> Situation | None:
        """Return `state.json`, or None if there is none, as after a replay."""
        try:
            return Situation.model_validate_json(self.read_state())
        except FileNotFoundError:
            return None


@contextmanager
def open_outputs(folder: Path | None, stack: str, region: str | None, time: datetime | None) -> Iterator[StoredOutputs]:
    """Open a run folder's outputs or, if `folder` is None, those of the deployed stack in this AWS region.

    Of a stack's reports, only those since two days before `time` are listed. A `time` of None means now.
    """
    if folder:
        files = RunFolder(folder).one_scope(f"{REPORTS}*")
        # `state.json` lies beside the folder of reports.
        scope_folder = files[0].parent.parent if files else folder
        readers: dict[datetime, Callable[[], bytes]] = {parse_stamp(file.stem): file.read_bytes for file in files}
        yield StoredOutputs(str(folder), readers, (scope_folder / "state.json").read_bytes)
        return

    from senjo_cli.ops.deployment import deployment

    with deployment(stack, region) as deployed:
        bucket = deployed.bucket("OutputBucket")
        start = (time or deployed.clock.now()) - _LISTED_FOR
        entries = bucket.list(REPORTS, start_after=REPORTS + minute_stamp(start))
        readers = {parse_stamp(Path(entry.key).stem): partial(bucket.get, entry.key) for entry in entries}
        yield StoredOutputs(f"Stack {stack}", readers, partial(bucket.get, "state.json"))
