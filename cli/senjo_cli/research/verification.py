"""`senjo verify`: scores a folder's forecasts against its own occurrences or JMA's."""

from pathlib import Path

from senjo.bulletins.edition import rain_caveats
from senjo.language import _, counted
from senjo.rainband.evidence import RainbandKind
from senjo.replay.comparison import JmaRecord, telegram_namings
from senjo.replay.scorable import LandNeeded, TelegramCover
from senjo.replay.scores import WINDOW, Namings, Scores, onsets, score
from senjo.replay.season import Season
from senjo.times import jst_text
from senjo_cli.outputs.lines import caveat_text
from senjo_cli.outputs.missing import undecided_note
from senjo_cli.research.score_sheet import count_occurrences, show_scores, show_sweep
from senjo_cli.research.scored_folder import ScoredFolder
from senjo_cli.research.sweeps import Sweep
from senjo_cli.terminal import say


def verify_folder(folder: ScoredFolder, truth: Path | None, sweep_text: str | None, jobs: int) -> None:
    """Score the folder's forecasts and show the result.

    `truth` holds JMA's files, whose occurrences then replace the folder's own. `sweep_text` is the `KEY=V1,V2,…` of
    `--sweep`, and `jobs` the number of processes for any replay that it needs.
    """
    true_occurrences = _true_occurrences(folder, truth) if truth else None
    sweep = Sweep.parse(sweep_text, folder) if sweep_text else None
    season = folder.season(sweep.rejudgings.values() if sweep else ())

    show_scores(_scores(season, true_occurrences), folder.path)
    if season.covers[RainbandKind.FORECAST].is_empty:
        say(_("No cycle could give a forecast: that needs a forecast file and three hours of analysed rain."), "yellow")
    if season.with_unknown_risk:
        say(undecided_note(season.with_unknown_risk), "yellow")
    for caveat in rain_caveats(season.basis.estimates, season.basis.sources):
        say(caveat_text(caveat), "yellow")
    if sweep:
        show_sweep(sweep, [_scores(each, true_occurrences) for each in sweep.seasons(season, jobs)], season.basis)


def _scores(season: Season, true_occurrences: Namings | None) -> Scores:
    """Score a season's forecasts against JMA's `true_occurrences`, or against its own occurrences if that is None."""
    if true_occurrences:
        # JMA's rainband may lie on land for which senjo had no rain data. So an occurrence counts as missed only in an
        # area where senjo saw all of the land.
        return score(season.namings(RainbandKind.FORECAST, LandNeeded.ALL), true_occurrences)
    return score(season.namings(RainbandKind.FORECAST), season.namings(RainbandKind.OCCURRENCE))


def _true_occurrences(folder: ScoredFolder, truth: Path) -> Namings:
    """Return the occurrences in JMA's files that the folder's cycles could have forecast, and print their number."""
    jma = folder.read_jma_record(truth)
    if jma.detections:
        occurrences = jma.detections.occurrences()
    else:
        occurrences = _occurrences_in_telegrams(jma, truth)
    first = folder.base_times[0]
    last = folder.base_times[-1]
    # A forecast holds for `WINDOW`, so the last cycle's reaches that far beyond the period.
    in_period = [each for each in occurrences.made if first <= each.time <= last + WINDOW]
    say(
        _(
            "The replay's period, {first} to {last}, has {occurrences}.",
            first=jst_text(first),
            last=jst_text(last),
            occurrences=count_occurrences(len(in_period)),
        )
    )
    return Namings(in_period, occurrences.cover)


def _occurrences_in_telegrams(jma: JmaRecord, truth: Path) -> Namings:
    """Return the occurrences in JMA's telegrams, read from `truth`. Print how many they are, and of which days."""
    cover = TelegramCover.of([telegram.issued_at for telegram in jma.telegrams])
    occurrences = Namings(onsets(telegram_namings(jma.telegrams, RainbandKind.OCCURRENCE)), cover)
    say(
        counted(
            "{folder} has {n} rainband telegram, with {occurrences}.",
            "{folder} has {n:,} rainband telegrams, with {occurrences}.",
            len(jma.telegrams),
            folder=truth,
            occurrences=count_occurrences(len(occurrences.made)),
        )
    )
    say(
        _(
            "They are taken to be all that JMA issued from {first_day} to {last_day}.",
            first_day=cover.first_day,
            last_day=cover.last_day,
        )
    )
    return occurrences
