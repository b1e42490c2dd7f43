"""Reads what `verify` and `compare` score: a folder's own cycles and bulletins, and JMA's files."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatch
from pathlib import Path

from senjo.decoding.delimited import NoHeaderError
from senjo.errors import BadInputError
from senjo.inputs.on_disk import find_files
from senjo.inputs.rainband_telegram import is_jmas, read_rainband_telegram
from senjo.inputs.typed import RainbandTelegram
from senjo.language import _
from senjo.rainband.evidence import RainbandKind
from senjo.replay.checkpoint import is_unfinished
from senjo.replay.comparison import JmaRecord, telegram_namings
from senjo.replay.detection_list import DetectionList, joined_lists, read_detection_list
from senjo.replay.season import Rejudging, Season
from senjo.reports.rainband_report import RainbandReport
from senjo_cli.outputs.stored_outputs import StoredOutputs, stored_outputs
from senjo_cli.terminal import complain, say


@dataclass
class ScoredFolder:
    """The folder of a replay, a run or a server. The scores are written to it too."""

    path: Path
    outputs: StoredOutputs
    base_times: list[datetime]
    """Those that have a report, in order."""
    has_damage: bool = False
    """Whether some telegram could not be read. Each such is named, and the rest are scored."""

    def reports(self, base_times: list[datetime]) -> Iterator[RainbandReport]:
        """Yield the rainband's report for each of these base times. A cycle that has none is skipped."""
        return (report.rainband for report in self.outputs.reports(base_times) if report.rainband)

    def season(self, rejudgings: Collection[Rejudging] = ()) -> Season:
        """Read the folder's cycle reports and senjo's own rainband telegrams into a season.

        Each report is also passed to each of `rejudgings`, so that a sweep need not read the reports again.
        """
        # A rainband telegram's name ends in its region's six digits, as in `…_VPBS50_400000.xml`.
        keys = [key for key in self.outputs.keys("bulletins/") if fnmatch(key, "*_VPBS50_??????.xml")]
        telegrams = self._read_telegrams(zip(keys, self.outputs.fetched(keys), strict=True))
        season = Season({kind: telegram_namings(telegrams, kind) for kind in RainbandKind})
        for report in self.reports(self.base_times):
            season.take(report)
            for rejudging in rejudgings:
                rejudging.take(report)
        return season

    def read_jma_record(self, path: Path) -> JmaRecord:
        """Read JMA's lists of detections and its rainband telegrams, from a file or a folder of them."""
        files = list(find_files([path]))
        xml_files = [file for file in files if file.suffix.lower() == ".xml"]
        telegrams = self._read_telegrams((str(file), file.read_bytes()) for file in xml_files)
        live = [telegram for telegram in telegrams if not telegram.is_test]
        lists = []
        for file in files:
            detections = _read_list(file, is_named_by_user=file == path)
            if detections:
                lists.append(detections)
        if not live and not lists:
            raise BadInputError(
                _("{path} has no rainband telegram that is not a test, and no list of detections", path=path),
                _("Give JMA's VPBS50 files, as .xml, or what `senjo fetch detections` brings"),
            )
        if not all(map(is_jmas, live)):
            say(_("Some telegrams in {path} were not published by JMA. They count as JMA's.", path=path), "yellow")
        return JmaRecord(joined_lists(lists) if lists else None, live)

    def _read_telegrams(self, files: Iterable[tuple[str, bytes]]) -> list[RainbandTelegram]:
        """Read the rainband telegrams among these files, each a name and its content, and return the oldest first."""
        telegrams = []
        for name, data in files:
            try:
                telegram = read_rainband_telegram(data)
            except BadInputError as error:
                complain(error.about(name).message)
                self.has_damage = True
                continue
            if telegram:
                telegrams.append(telegram)
        return sorted(telegrams, key=lambda telegram: telegram.issued_at)


@contextmanager
def scored_folder(path: Path) -> Iterator[ScoredFolder]:
    """Open a folder for the `with` block, or refuse one that has no cycle."""
    with stored_outputs(path, stack=None, region=None, data=None) as outputs:
        base_times = outputs.base_times()
        if not base_times:
            raise BadInputError(
                _("{path} has no cycle report", path=path), _("Give the folder that `senjo replay` wrote")
            )
        if is_unfinished(path):
            say(_("The replay in {path} has not finished, so only a part of it is read.", path=path), "yellow")
        yield ScoredFolder(path, outputs, base_times)


def _read_list(file: Path, *, is_named_by_user: bool) -> DetectionList | None:
    """Read a file as JMA's list of detections, or return None if it is another kind of file.

    A file that the user named, as against one found in a folder, is read as a list unless it is XML. In a folder only
    CSV files are tried, and one without a list's header is passed over, unless it is named as JMA's lists are.
    """
    ending = file.suffix.lower()
    if ending == ".xml" or not (is_named_by_user or ending == ".csv"):
        return None
    try:
        return read_detection_list(file.stem, file.read_bytes())
    except BadInputError as error:
        must_be_a_list = is_named_by_user or file.name.startswith("el_detected")
        if isinstance(error, NoHeaderError) and not must_be_a_list:
            return None
        raise error.about(str(file)) from error
