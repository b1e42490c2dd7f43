"""`senjo compare`: sets a folder's namings beside JMA's, and says on what terms."""

from bisect import bisect_left, bisect_right
from pathlib import Path

from senjo.bulletins.edition import rain_caveats
from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo.replay.comparison import TOLERANCE, Agreement, JmaRecord, Outcome, Pairing, compare
from senjo.replay.disagreement import Disagreement, explain
from senjo.replay.scorable import TelegramCover
from senjo.replay.season import Season
from senjo.times import jst_text
from senjo_cli.outputs.lines import caveat_text
from senjo_cli.outputs.missing import undecided_note
from senjo_cli.research.agreement_files import write_agreements
from senjo_cli.research.agreement_text import show_agreement, show_sweep
from senjo_cli.research.scored_folder import ScoredFolder
from senjo_cli.research.sweeps import Sweep
from senjo_cli.terminal import say


def compare_folder(folder: ScoredFolder, jma_path: Path | None, sweep_text: str | None, jobs: int) -> None:
    """Compare the folder's namings with JMA's, show the result, and write it to the folder.

    `jma_path` holds JMA's files. Without it, the telegrams that the folder has kept serve. `sweep_text` is the
    `KEY=V1,V2,…` of `--sweep`, and `jobs` the number of processes for any replay that it needs.
    """
    jma = folder.read_jma_record(jma_path) if jma_path else _kept_telegrams(folder)
    sweep = Sweep.parse(sweep_text, folder) if sweep_text else None
    season = folder.season(sweep.rejudgings.values() if sweep else ())
    if not season.base_times:
        raise BadInputError(
            _("no cycle in {path} has judged any rain", path=folder.path),
            _("Give the folder that `senjo replay` wrote"),
        )
    agreements = compare(season, jma)
    lone = [each for agreement in agreements for each in agreement.pairings if each.outcome is not Outcome.BOTH]
    disagreements = {pairing: _explained(pairing, folder) for pairing in lone}

    _show_what_is_compared(season, jma, agreements)
    for agreement in agreements:
        show_agreement(agreement, disagreements)
    write_agreements(agreements, disagreements, season, folder.path)
    if sweep:
        show_sweep(sweep, [compare(each, jma) for each in sweep.seasons(season, jobs)], season.basis)


def _kept_telegrams(folder: ScoredFolder) -> JmaRecord:
    """Return JMA's telegrams that a server has fetched or a run was given, or refuse if there are none."""
    telegrams = [telegram for telegram in folder.outputs.jma_telegrams() if not telegram.is_test]
    if not telegrams:
        raise BadInputError(
            _("{path} has kept no rainband telegram of JMA's so far", path=folder.path),
            _("Get JMA's list with `senjo fetch detections jma`, and add --jma jma"),
        )
    return JmaRecord(None, telegrams)


def _explained(lone: Pairing, folder: ScoredFolder) -> Disagreement:
    """Explain a naming that only senjo or only JMA made, from senjo's cycle reports.

    For senjo's naming, read the cycle that made it. For JMA's, read every cycle within `TOLERANCE` of its time, to find
    the band that came nearest.
    """
    if lone.senjo_time:
        # This has one base time, or none if the folder lacks that cycle's report.
        naming_cycle = [time for time in folder.base_times if time == lone.senjo_time]
        return explain(lone, folder.reports(naming_cycle))
    start = bisect_left(folder.base_times, lone.time - TOLERANCE)
    stop = bisect_right(folder.base_times, lone.time + TOLERANCE)
    return explain(lone, folder.reports(folder.base_times[start:stop]))


def _show_what_is_compared(season: Season, jma: JmaRecord, agreements: list[Agreement]) -> None:
    """Say what is compared with what, and how senjo's judging differs from JMA's."""
    say(
        _(
            "senjo: {cycles:,} cycles, from {first} to {last}.",
            cycles=len(season.base_times),
            first=jst_text(season.base_times[0]),
            last=jst_text(season.base_times[-1]),
        )
    )
    if jma.detections:
        for span in jma.detections.spans:
            say(_("JMA: its list, from {first} to {last}.", first=jst_text(span.first), last=jst_text(span.last)))
        if season.looks_ahead:
            say(_("JMA's detections count at the leads that senjo's own cycle judged."))
        else:
            say(_("senjo looked at no forecast, so only JMA's detections at lead 0 count."))
    if jma.telegrams:
        _show_limits_of_telegrams(season, jma, agreements)
    say(_criterion_4(season), "" if season.basis.is_risk_checked else "yellow")
    if season.with_unknown_risk:
        say(undecided_note(season.with_unknown_risk), "yellow")
    for caveat in rain_caveats(season.basis.estimates, season.basis.sources):
        say(caveat_text(caveat), "yellow")


def _show_limits_of_telegrams(season: Season, jma: JmaRecord, agreements: list[Agreement]) -> None:
    """Print the days that JMA's telegrams cover, and warn where comparing senjo with them may mislead."""
    days = TelegramCover.of([telegram.issued_at for telegram in jma.telegrams])
    say(
        _(
            "JMA: its telegrams, from {first_day} to {last_day}. They are taken to be all that it issued.",
            first_day=days.first_day,
            last_day=days.last_day,
        )
    )
    # The first agreement is on occurrences. If JMA's list of detections was given, that one does not use the telegrams.
    from_telegrams = agreements[1:] if jma.detections else agreements
    namings_outside = 0
    for agreement in from_telegrams:
        for pairing in agreement.pairings:
            if pairing.outcome is not Outcome.SENJO_ONLY:
                continue
            is_outside = days.doubt(pairing.area, first=pairing.time, last=pairing.time) is not None
            if is_outside:
                namings_outside += 1
    if namings_outside:
        say(
            _("senjo alone named {n:,} outside those days. Check that no telegram is missing.", n=namings_outside),
            "yellow",
        )
    if not jma.detections and not season.looks_ahead:
        say(
            _(
                "This is not like for like: JMA's telegrams count rain up to 30 minutes ahead, and senjo looked at no "
                "forecast. JMA's list gives the leads: see `senjo fetch detections`."
            ),
            "yellow",
        )


def _criterion_4(season: Season) -> Translatable:
    """Say whether senjo applied criterion 4, as JMA always does."""
    if season.basis.is_risk_checked:
        return _("Criterion 4 (risk) was applied.")
    if not season.with_risk_checked:
        return _("Criterion 4 (risk) was not applied. JMA applies it, so senjo may name more.")
    return _(
        "Criterion 4 (risk) was applied in only {checked:,} of {cycles:,} cycles. JMA always applies it.",
        checked=season.with_risk_checked,
        cycles=len(season.base_times),
    )
