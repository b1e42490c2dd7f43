"""Finds the cycle reports, the messages and `state.json` of a run's folder, a stack or a data folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from senjo.bulletins.message import MESSAGES
from senjo.errors import BadInputError
from senjo.inputs.typed import RainbandTelegram
from senjo.language import _
from senjo.replay.run_folder import RunFolder, is_output_key
from senjo.reports.cycle_report import REPORTS, CycleReport, report_key
from senjo.reports.state_file import Situation
from senjo.sites.book import Book
from senjo.store.jma_telegrams import JMA_TELEGRAMS, DayOfTelegrams
from senjo.store.scope import LIVE
from senjo.store.sites.stored_book import read_book
from senjo.times import HOUR, MINUTE, minute_stamp, parse_stamp
from senjo_cli.ops.commands.options import connected, refuse_beside_data
from senjo_cli.ops.installation import Installation
from senjo_cli.outputs.kept_messages import KeptMessage

Content = TypeVar("Content")

# A naming stands for this long.
_LOOK_BACK = 3 * HOUR
_LISTED_FOR = 48 * HOUR
# A stack's files are fetched this many at a time. A nationwide storm's reports are too large to hold them all.
_FETCHED_TOGETHER = 20


@dataclass(frozen=True)
class StoredOutputs:
    """The outputs of one scope. A file is read only when it is asked for."""

    where: str
    """How a message names their place."""
    source: Installation | RunFolder
    """A stack or a data folder, whose live feed is meant, or else the folder of a run or a replay."""

    def newest_base_time(self, until: datetime | None = None) -> datetime | None:
        """Return the base time of the newest report or, given a time, of the newest in the hour up to it."""
        if until:
            return max(self.base_times(until - HOUR, until), default=None)
        recent = []
        if not isinstance(self.source, RunFolder):
            # There may be years of reports, so those of the last two days are listed first.
            recent = self.base_times(since=self.source.world.clock.now() - _LISTED_FOR)
        return max(recent or self.base_times(), default=None)

    def present(self) -> datetime | None:
        """Return the time that counts as now for these outputs.

        For a stack or a data folder, that is the clock's time. For a run, it is the time of the last cycle or message,
        or None if the run has no report.
        """
        if not isinstance(self.source, RunFolder):
            return self.source.world.clock.now()
        newest = self.newest_base_time()
        if newest is None:
            return None
        return max([newest, *(message.issued_at for message in self.messages(since=newest))])

    def base_times(self, since: datetime | None = None, until: datetime | None = None) -> list[datetime]:
        """List the base times that have a report, in order. Both ends are included."""
        return [_time_in(key) for key in self.keys(REPORTS, since, until)]

    def reports(self, base_times: list[datetime]) -> Iterator[CycleReport]:
        """Yield the reports of these base times."""
        return self._parsed([report_key(time) for time in base_times], CycleReport.parse)

    def reports_up_to(self, time: datetime | None) -> list[CycleReport]:
        """Return the newest report, and those of the 3 hours before it, the oldest first.

        Given a `time`, the newest is looked for only in the hour up to that time. If none is found, the list is empty.
        """
        newest = self.newest_base_time(time)
        if newest is None:
            return []
        return list(self.reports(self.base_times(newest - _LOOK_BACK, newest)))

    def messages(self, since: datetime | None = None, until: datetime | None = None) -> list[KeptMessage]:
        """Return the messages to subscribers that were issued in a period, in order of issue."""
        found = self._parsed(self.keys(MESSAGES, since, until), KeptMessage.model_validate_json)
        # Within one second, a series' bulletins go by their numbers, and a withdrawal follows what it takes back.
        return sorted(found, key=lambda message: (message.issued_at, message.number or 0, message.is_withdrawal))

    def jma_telegrams(self) -> list[RainbandTelegram]:
        """Return every rainband telegram of JMA's that is kept, the oldest first."""
        days = self._parsed(self.keys(JMA_TELEGRAMS), DayOfTelegrams.model_validate_json)
        return [telegram for day in days for telegram in day.telegrams]

    def situation(self) -> Situation | None:
        """Return `state.json`, or None if there is none, as after a replay."""
        try:
            return next(self._parsed(["state.json"], Situation.model_validate_json))
        except FileNotFoundError:
            return None

    def book(self) -> Book:
        """Return the sites and their rules, as they are now. A run's folder does not keep them."""
        if isinstance(self.source, RunFolder):
            return Book()
        return read_book(self.source.world.work, LIVE)

    def keys(self, folder: str, since: datetime | None = None, until: datetime | None = None) -> list[str]:
        """List the keys of the files in one folder of the outputs, such as `cycles/`, the oldest first.

        Each file's name starts with its time. `since` and `until` limit those times, and both minutes are included.
        """
        # The keys sort by time, so the limits are keys too. An empty string means no limit.
        first = folder + minute_stamp(since) if since else ""
        stop = folder + minute_stamp(until + MINUTE) if until else ""
        if isinstance(self.source, RunFolder):
            names = sorted(file.name for file in self.source.scope_folder.glob(f"{folder}*"))
            keys = [folder + name for name in names if is_output_key(folder + name)]
            return [key for key in keys if key >= first and (not stop or key < stop)]
        return [entry.key for entry in self.source.world.outputs.list(folder, start_after=first, stop_at=stop)]

    def _parsed(self, keys: list[str], parse: Callable[[bytes], Content]) -> Iterator[Content]:
        """Yield what `parse` makes of each of these files. One that it can't read is refused by name."""
        for key, data in zip(keys, self.fetched(keys), strict=True):
            try:
                yield parse(data)
            except ValidationError as error:
                cause = _("{file} in {folder} is damaged", file=key, folder=self.where)
                raise BadInputError(cause, _("Restore it, or move it away")) from error

    def fetched(self, keys: list[str]) -> Iterator[bytes]:
        """Yield the content of each of these files."""
        if isinstance(self.source, RunFolder):
            yield from ((self.source.scope_folder / key).read_bytes() for key in keys)
            return
        bucket = self.source.world.outputs
        remaining = iter(keys)
        while batch := list(islice(remaining, _FETCHED_TOGETHER)):
            yield from bucket.side_by_side(bucket.get, batch)


@contextmanager
def stored_outputs(
    folder: Path | None, stack: str | None, region: str | None, data: Path | None
) -> Iterator[StoredOutputs]:
    """Give the `with` block the outputs of the run, the stack or the data folder that the options choose."""
    refuse_beside_data(data, {_("a folder"): folder})
    if folder and is_run_folder(folder):
        yield StoredOutputs(str(folder), RunFolder(folder))
    else:
        with connected(stack, region, folder or data) as senjo:
            yield StoredOutputs(senjo.name, senjo)


def is_run_folder(folder: Path) -> bool:
    """Say whether to read a folder as the output of a run. That is any folder but a data folder of `senjo serve`."""
    from senjo.embedded.data_folder import is_data_folder

    return not is_data_folder(folder)


def _time_in(key: str) -> datetime:
    """Return the base time in a report's key."""
    return parse_stamp(Path(key).stem)
