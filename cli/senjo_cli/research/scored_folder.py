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
        """Yield the rainband's part of each of these cycles' reports that has one."""
        return (report.rainband for report in self.outputs.reports(base_times) if report.rainband)

    def season(self, rejudgings: Collection[Rejudging] = ()) -> Season:
        """Read every cycle and bulletin. Each of `rejudgings` takes the reports too, so they are read only once."""
        keys = [key for key in self.outputs.keys("bulletins/") if fnmatch(key, "*_VPBS50_??????.xml")]
        own = self._read_telegrams(zip(keys, self.outputs.fetched(keys), strict=True))
        season = Season({kind: telegram_namings(own, kind) for kind in RainbandKind})
        for report in self.reports(self.base_times):
            season.take(report)
            for rejudging in rejudgings:
                rejudging.take(report)
        return season

    def read_jmas(self, path: Path) -> JmaRecord:
        """Read JMA's lists of detections and its rainband telegrams, from a file or a folder of them."""
        files = list(find_files([path]))
        xml_files = [file for file in files if file.suffix.lower() == ".xml"]
        telegrams = self._read_telegrams((str(file), file.read_bytes()) for file in xml_files)
        live = [telegram for telegram in telegrams if not telegram.is_test]
        lists = [found for file in files if (found := _read_list(file, is_given=file == path))]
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


def _read_list(file: Path, *, is_given: bool) -> DetectionList | None:
    """Read a list of detections, or return None for another kind of file.

    One that `is_given` by itself, or has JMA's name, must be a list. Other tables in a folder are passed over.
    """
    ending = file.suffix.lower()
    if ending == ".xml" or not (is_given or ending == ".csv"):
        return None
    try:
        return read_detection_list(file.stem, file.read_bytes())
    except BadInputError as error:
        if isinstance(error, NoHeaderError) and not is_given and not file.name.startswith("el_detected"):
            return None
        raise error.about(str(file)) from error
