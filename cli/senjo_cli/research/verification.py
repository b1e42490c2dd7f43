"""`senjo verify`: reads a folder's namings and reports, and scores them."""

from collections.abc import Iterable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from senjo.errors import BadInputError
from senjo.inputs.on_disk import find_files
from senjo.inputs.rainband_telegram import namings_of, read_rainband_telegram
from senjo.inputs.typed import RainbandTelegram
from senjo.language import _, counted, joined
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.replay.scorable import CycleCover, TelegramCover
from senjo.replay.scores import SWEEPABLE, WINDOW, Namings, Rejudging, ScoredNaming, onsets, score
from senjo.reports.cycle_report import CycleReport
from senjo.reports.rainband_report import Heading, RainbandReport
from senjo.settings import Settings, parse_assignments
from senjo.times import JST, jst_text, parse_stamp
from senjo_cli.outputs.missing import undecided_note
from senjo_cli.outputs.run_folder import RunFolder
from senjo_cli.research.score_sheet import count_occurrences, show_scores, show_sweep
from senjo_cli.terminal import complain, say


class _Sweep(NamedTuple):
    key: str
    """The setting's full name."""
    rules: dict[str, RainbandSettings]
    """By each value as it was typed, the replay's rules with that value."""


class _Cycles:
    """What scoring needs of a folder's cycle reports. It takes them one by one, since years of them fill the memory."""

    def __init__(self, sweep: _Sweep | None, *, has_truth: bool) -> None:
        """Start with no cycles. `has_truth` says that the occurrences are JMA's (`--truth`), not the replay's own."""
        # A true occurrence may lie on land that the feed never covers.
        # A cover records where and when the cycles had the data to name an area.
        new_forecast_cover = partial(CycleCover, RainbandKind.FORECAST, needs_all_land=has_truth)
        self.forecast_cover = new_forecast_cover()
        self.occurrence_cover = CycleCover(RainbandKind.OCCURRENCE)
        swept_rules = sweep.rules if sweep else {}
        self.rejudgings = {value: Rejudging(rules, new_forecast_cover()) for value, rules in swept_rules.items()}
        self.with_unknown_risk = 0

    def take(self, report: RainbandReport) -> None:
        """Note what one cycle could see, judge it again for each swept value, and count it if its risk was unknown."""
        rules = report.rules
        self.forecast_cover.take(report, rules)
        self.occurrence_cover.take(report, rules)
        for rejudging in self.rejudgings.values():
            rejudging.take(report)
        if report.areas_of_unknown_risk(rules):
            self.with_unknown_risk += 1


def verify_folder(folder: RunFolder, truth: Path | None, sweep_text: str | None) -> bool:
    """Score the folder's forecasts and show the result. Return whether every telegram could be read.

    `truth` holds JMA's telegrams, whose occurrences then replace the folder's own. `sweep_text` is the `KEY=V1,V2,…` of
    `--sweep`.
    """
    files = folder.one_scope("cycles/*")
    if not files:
        raise BadInputError(
            _("{path} has no cycle report", path=folder.path), _("Give the folder that `senjo replay` wrote")
        )
    scope_folder = files[0].parent.parent
    own, is_clean = _read_telegrams(scope_folder.glob("bulletins/*_VPBS50_??????.xml"))
    true_occurrences = None
    if truth:
        real, is_truth_clean = _read_telegrams(path for path in find_files([truth]) if path.suffix.lower() == ".xml")
        is_clean = is_clean and is_truth_clean
        true_occurrences = _true_occurrences(truth, real, parse_stamp(files[0].stem), parse_stamp(files[-1].stem))

    sweep = _parse_sweep(sweep_text, _read_report(files[0]).heading) if sweep_text else None
    cycles = _Cycles(sweep, has_truth=truth is not None)
    for report in map(_read_report, files):
        if report.rainband:
            cycles.take(report.rainband)

    forecasts = Namings(_namings(own, RainbandKind.FORECAST), cycles.forecast_cover)
    occurrences = true_occurrences or Namings(onsets(_namings(own, RainbandKind.OCCURRENCE)), cycles.occurrence_cover)
    show_scores(score(forecasts, occurrences), folder.path)
    if cycles.forecast_cover.is_empty:
        say(_("No cycle could give a forecast: that needs a forecast file and three hours of analysed rain."), "yellow")
    if cycles.with_unknown_risk:
        say(undecided_note(cycles.with_unknown_risk), "yellow")
    if sweep:
        # The occurrences stay as they are, so that every value is scored against the same ones.
        results = {value: score(each.forecasts, occurrences) for value, each in cycles.rejudgings.items()}
        show_sweep(sweep.key, results, folder.path)
    return is_clean


def _read_report(file: Path) -> CycleReport:
    return CycleReport.parse(file.read_bytes())


def _read_telegrams(paths: Iterable[Path]) -> tuple[list[RainbandTelegram], bool]:
    """Read the rainband telegrams among these files, oldest first, and say whether every file could be read."""
    telegrams = []
    is_clean = True
    for path in paths:
        try:
            telegram = read_rainband_telegram(path.read_bytes())
            if telegram:
                telegrams.append(telegram)
        except BadInputError as error:
            complain(error.about(str(path)).message)
            is_clean = False
    return sorted(telegrams, key=lambda telegram: telegram.issued_at), is_clean


def _true_occurrences(truth: Path, telegrams: list[RainbandTelegram], first: datetime, last: datetime) -> Namings:
    """Take from JMA's telegrams the occurrences that the cycles from `first` to `last` could have forecast.

    `first` and `last` are base times. `truth` is where the telegrams came from, for the summary that this prints.
    """
    live = [telegram for telegram in telegrams if not telegram.is_test]
    if not live:
        raise BadInputError(
            _("{truth} has no rainband telegram that is not a test", truth=truth),
            _("Give a folder of JMA's VPBS50 files, as .xml"),
        )
    cover = TelegramCover(live[0].issued_at.astimezone(JST).date(), live[-1].issued_at.astimezone(JST).date())
    occurrences = onsets(_namings(live, RainbandKind.OCCURRENCE))
    in_period = [each for each in occurrences if first <= each.time <= last + WINDOW]
    say(
        counted(
            "{folder} has {n} rainband telegram, with {occurrences}.",
            "{folder} has {n:,} rainband telegrams, with {occurrences}.",
            len(telegrams),
            folder=truth,
            occurrences=count_occurrences(len(occurrences)),
        )
    )
    say(
        _(
            "They are taken to be all that JMA issued from {first_day} to {last_day}.",
            first_day=cover.first_day,
            last_day=cover.last_day,
        )
    )
    say(
        _(
            "The replay's period, {first} to {last}, has {occurrences}.",
            first=jst_text(first),
            last=jst_text(last),
            occurrences=count_occurrences(len(in_period)),
        )
    )
    return Namings(in_period, cover)


def _namings(telegrams: Iterable[RainbandTelegram], kind: RainbandKind) -> list[ScoredNaming]:
    """List the namings of one kind that were not retracted."""
    return [ScoredNaming(naming.base_time, naming.area) for naming in namings_of(telegrams, kind)]


def _parse_sweep(sweep: str, report: Heading) -> _Sweep:
    """Read `--sweep KEY=V1,V2,…`, and make the rainband's rules for each value.

    The other settings stay as the replay had them, which `report`, the heading of one of its reports, tells.
    """
    [(key, values)] = parse_assignments([sweep]).items()
    if key in SWEEPABLE:
        key = f"rainband.{key}"
    choices = [f"rainband.{name}" for name in SWEEPABLE]
    if key not in choices:
        raise BadInputError(
            _("{key} can't be swept from the reports", key=key),
            _("Replay once for each value, or give one of {choices}", choices=joined(choices)),
        )
    own = {f"rainband.{name}": value for name, value in report.rules.model_dump().items()}
    stripped = [value.strip() for value in values.split(",")]
    return _Sweep(key, {value: Settings.from_values(own | {key: value}).rainband for value in stripped})
