"""Reads back what a scope has lately written, for `state.json` and the situation page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import NamedTuple

from senjo.inputs.typed import RainbandTelegram
from senjo.jobs.issuers.vpbs50_state import VPBS50
from senjo.maps.ellipse_shapefile import map_name
from senjo.maps.page_data import PageBulletin
from senjo.reports.cycle_report import REPORTS, CycleReport
from senjo.reports.rejection import Rejection
from senjo.store.bucket import Bucket, Entry
from senjo.store.jma_telegrams import LISTED_FOR, read_telegrams
from senjo.store.scope import Scope
from senjo.times import HOUR, minute_stamp, parse_stamp

_MOST_REPORTS = 18
_REPORTS_READ_FOR = 48 * HOUR
_MOST_BULLETINS = 200
_MOST_CHARACTERS = 150_000
"""Of all the listed bulletins together. It keeps the page under 1 MB when every region has long warnings."""
_MOST_REJECTIONS = 10
_LISTED_FOR = 24 * HOUR
_EMAIL_KEY = re.compile(r"/(?P<stamp>[0-9]{14})_[0-9]+_\w+?(?:_(?P<region>[0-9]+))?\.txt$")


class ListedBulletins(NamedTuple):
    """The bulletins that the page lists."""

    listed: list[PageBulletin]
    """The newest first."""
    left_out: int
    """How many more there were than the page has room for."""


@dataclass(frozen=True)
class RecentOutputs:
    """One scope's outputs. A warm function fetches only the reports and texts that have changed."""

    outputs: Bucket
    scope: Scope
    now: datetime

    def reports(self) -> list[CycleReport]:
        """Return the newest cycle reports, the oldest of them first."""
        entries = self._list(REPORTS, _REPORTS_READ_FOR)
        return [_report(self.outputs, entry) for entry in entries[-_MOST_REPORTS:]]

    def bulletins(self) -> ListedBulletins:
        """Return the past day's bulletins, the newest first, and how many did not fit on the page.

        If there are too many, as in a wide storm, those of rainbands and record rain (VPBS50) are the last to be left
        out.
        """
        emails = [entry for entry in self._list("bulletins/", _LISTED_FOR) if _EMAIL_KEY.search(entry.key)]
        vpbs50 = [entry for entry in emails if VPBS50 in entry.key]
        others = [entry for entry in emails if VPBS50 not in entry.key]
        # Each list is oldest first, and the newest are the most needed.
        most_needed_first = [*reversed(vpbs50), *reversed(others)][:_MOST_BULLETINS]
        by_key = {}
        room = _MOST_CHARACTERS
        for entry, content in zip(most_needed_first, self._contents(most_needed_first), strict=True):
            text = content.decode()
            room -= len(text)
            if room < 0:
                break
            by_key[entry.key] = _bulletin(entry.key, text)
        newest_first = [by_key[key] for key in sorted(by_key, reverse=True)]
        return ListedBulletins(newest_first, left_out=len(emails) - len(newest_first))

    def jma_telegrams(self) -> list[RainbandTelegram]:
        """Return JMA's own rainband telegrams of yesterday and today, the oldest first."""
        return list(read_telegrams(self.outputs, self.scope, since=self.now - LISTED_FOR, until=self.now))

    def rejections(self) -> list[Rejection]:
        """Return the notes that say why files were rejected: the newest few of the past day, the newest first."""
        entries = self.outputs.newest(f"{self.scope.output_folder}rejected/", _MOST_REJECTIONS)
        notes = [Rejection.model_validate_json(content) for content in self._contents(entries)]
        return [note for note in notes if self.now - note.rejected_at < _LISTED_FOR]

    def forecast_map(self, base_time: datetime) -> bytes | None:
        """Return a cycle's GRIB2 map of where rainbands are forecast, or None if it has not been written."""
        try:
            return self.outputs.get(f"{self.scope.output_folder}products/{map_name(base_time)}")
        except FileNotFoundError:
            return None

    def _list(self, folder: str, period: timedelta) -> list[Entry]:
        """List a folder's files of the last `period`, oldest first. Their names must start with their times."""
        prefix = self.scope.output_folder + folder
        return self.outputs.list(prefix, start_after=prefix + minute_stamp(self.now - period))

    def _contents(self, entries: Iterable[Entry]) -> list[bytes]:
        """Fetch these files, several at a time, and return their bytes in the same order."""
        return list(self.outputs.side_by_side(partial(_content, self.outputs), entries))


def _bulletin(key: str, text: str) -> PageBulletin:
    """Return a stored e-mail as the page lists it. Its file's name has its time and region."""
    name = _EMAIL_KEY.search(key)
    assert name, "only e-mails are listed"
    subject = text.partition("\n")[0]
    return PageBulletin(issued_at=parse_stamp(name["stamp"]), subject=subject, text=text, region=name["region"])


@lru_cache(maxsize=2 * _MOST_BULLETINS)
def _content(outputs: Bucket, entry: Entry) -> bytes:
    """Fetch a file. An entry includes its version, so a file that has changed is not taken from the cache."""
    return outputs.get(entry.key)


@lru_cache(maxsize=_MOST_REPORTS + 2)
def _report(outputs: Bucket, entry: Entry) -> CycleReport:
    """Fetch and parse a cycle report. An entry includes its version, so a changed report is read afresh."""
    return CycleReport.parse(outputs.get(entry.key))
