"""Finds the cycle reports and `state.json` of a run's folder, a stack or a data folder."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from senjo.reports.cycle_report import REPORTS, CycleReport
from senjo.reports.state_file import Situation
from senjo.sites.book import Book
from senjo.store.scope import LIVE
from senjo.store.sites.stored_book import read_book
from senjo.times import HOUR, minute_stamp, parse_stamp
from senjo_cli.ops.installation import Installation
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
    read_book: Callable[[], Book] = Book
    """Fetches the sites and their rules, as they are now. A run's folder does not keep them."""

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


def outputs_of_run(folder: Path) -> StoredOutputs:
    """Find the outputs in a run's folder."""
    files = RunFolder(folder).one_scope(f"{REPORTS}*")
    # `state.json` lies beside the folder of reports.
    scope_folder = files[0].parent.parent if files else folder
    readers: dict[datetime, Callable[[], bytes]] = {parse_stamp(file.stem): file.read_bytes for file in files}
    return StoredOutputs(str(folder), readers, (scope_folder / "state.json").read_bytes)


def live_outputs(senjo: Installation, time: datetime | None) -> StoredOutputs:
    """Find the live feed's outputs in a stack or a data folder, as they were at `time`, or else as they are now.

    There may be a year of reports, so those of the two days before are listed first.
    """
    bucket = senjo.world.outputs
    start = (time or senjo.world.clock.now()) - _LISTED_FOR
    entries = bucket.list(REPORTS, start_after=REPORTS + minute_stamp(start))
    if not entries and time is None:
        # It has been stopped for days, so its newest report is older.
        entries = bucket.list(REPORTS)
    readers: dict[datetime, Callable[[], bytes]] = {
        parse_stamp(Path(entry.key).stem): partial(bucket.get, entry.key) for entry in entries
    }
    return StoredOutputs(
        senjo.name, readers, partial(bucket.get, "state.json"), partial(read_book, senjo.world.work, LIVE)
    )
