"""Shows how far senjo and JMA agree."""

import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from senjo.language import Translatable, _, joined
from senjo.rainband.basis import Basis
from senjo.rainband.decision import RainbandOutcome
from senjo.rainband.evidence import RainbandKind
from senjo.replay.comparison import Agreement, Outcome, Pairing
from senjo.replay.disagreement import Disagreement
from senjo.replay.scores import ScoredNaming
from senjo.times import jst_text
from senjo_cli.outputs.check_text import check_line
from senjo_cli.outputs.lines import indented
from senjo_cli.research.score_sheet import LISTED, describe, percent
from senjo_cli.research.sweeps import Sweep
from senjo_cli.terminal import say

_TITLES = {RainbandKind.OCCURRENCE: _("Occurrences (発生)"), RainbandKind.FORECAST: _("Forecasts (直前予測)")}
_ALONE = {Outcome.JMA_ONLY: _("JMA only"), Outcome.SENJO_ONLY: _("senjo only")}
_HELD_BACK: dict[RainbandOutcome | None, Translatable] = {
    RainbandOutcome.QUIET: _("It met every criterion, but senjo had named the area earlier."),
    RainbandOutcome.OCCURRING: _("It met every criterion, but senjo had an occurrence there."),
    RainbandOutcome.TOO_OLD: _("It met every criterion, but its files came too late for a bulletin."),
    RainbandOutcome.WITHDRAWN: _("It met every criterion, but the naming was withdrawn."),
}
_SWEEP_HEADS = (_("both"), *_ALONE.values(), _("share found"), _("confirmed"), _("later, min"), _("apart"))


def show_agreement(agreement: Agreement, disagreements: Mapping[Pairing, Disagreement]) -> None:
    """Print how well senjo and JMA agree on one kind of naming: occurrences or forecasts.

    That is how many namings both made, and how far apart in time; how many could not be compared, and why; and the
    first few that only one side made, each explained from `disagreements`.
    """
    say()
    say(_TITLES[agreement.kind], "bold")
    for line in _shares(agreement):
        say(indented(line), "bold")
    differences = agreement.differences_min
    if differences:
        say(
            _(
                "  senjo's time less JMA's: median {median:+g} min, from {least:+} to {most:+}",
                median=statistics.median(differences),
                least=differences[0],
                most=differences[-1],
            )
        )
    reasons = Counter((pairing.outcome, doubt) for pairing, doubt in agreement.apart.items())
    for (outcome, doubt), count in sorted(reasons.items()):
        if outcome is Outcome.JMA_ONLY:
            say(_("  Counted apart: {n:,} of JMA's, not judged: {why}", n=count, why=doubt.words), "yellow")
        else:
            say(_("  Counted apart: {n:,} of senjo's: {why}", n=count, why=doubt.words), "yellow")

    lone = [pairing for pairing in agreement.pairings if pairing in disagreements]
    for pairing in lone[:LISTED]:
        say(indented(joined([_ALONE[pairing.outcome], describe(ScoredNaming(pairing.time, pairing.area))], "  ")))
        for line in _explanation(pairing, disagreements[pairing]):
            say(indented(line, 4))
    if len(lone) > LISTED:
        say(_("  {n:,} more disagreements are in the file.", n=len(lone) - LISTED))


def show_sweep(sweep: Sweep, results: Sequence[list[Agreement]], basis: Basis) -> None:
    """Print, write and plot how well senjo agrees with JMA for each value of a setting.

    `results` has the agreements of each value. The printed table is of occurrences alone. The CSV file and the plot
    also have the forecasts, if those were compared for every value.
    """
    say()
    occurrences = [agreements[0] for agreements in results]  # `compare` always gives the occurrences first.
    printed_rows = [_sweep_cells(each) for each in occurrences]
    csv_rows = [_sweep_columns(each) for each in occurrences]
    curves = {
        _("JMA's occurrences found"): [each.found for each in occurrences],
        _("senjo's occurrences confirmed"): [each.confirmed for each in occurrences],
    }
    forecasts = [each for agreements in results for each in agreements if each.kind is RainbandKind.FORECAST]
    if len(forecasts) == len(results):
        for row, agreement in zip(csv_rows, forecasts, strict=True):
            for name, value in _sweep_columns(agreement).items():
                row[f"forecast_{name}"] = value
        curves[_("JMA's forecasts found")] = [each.found for each in forecasts]
        curves[_("senjo's forecasts confirmed")] = [each.confirmed for each in forecasts]
    sweep.show("compare_sweep", _SWEEP_HEADS, printed_rows, csv_rows, curves, basis)


def _shares(agreement: Agreement) -> Iterator[Translatable]:
    """Yield the share of JMA's namings that senjo found, and then the share of senjo's that JMA confirms."""
    both = agreement.count(Outcome.BOTH)
    if agreement.found is None:
        yield _("senjo found: unknown, with none of JMA's to compare")
    else:
        total = agreement.count(Outcome.BOTH, Outcome.JMA_ONLY)
        yield _("senjo found {share}, {n:,} of {total:,} of JMA's", share=percent(agreement.found), n=both, total=total)
    if agreement.confirmed is None:
        yield _("JMA confirms: unknown, with none of senjo's to compare")
    else:
        total = agreement.count(Outcome.BOTH, Outcome.SENJO_ONLY)
        share = percent(agreement.confirmed)
        yield _("JMA confirms {share}, {n:,} of {total:,} of senjo's", share=share, n=both, total=total)


def _explanation(lone: Pairing, disagreement: Disagreement) -> Iterator[Translatable]:
    """Yield the lines that explain a naming which only senjo or only JMA made.

    For senjo's naming, they give its band. For JMA's, they give senjo's nearest band, if any, and the criteria
    that were not met or the reason that senjo did not name the area.
    """
    band = disagreement.band
    # Only a band that is not over the area has a distance.
    is_elsewhere = disagreement.distance_km is not None
    if band is None or is_elsewhere:
        yield _("No band lay over the area at a valid time that counts.")
        yield from map(check_line, disagreement.missed)
    if band is None:
        return
    measures = _(
        "{time}, {area_km2:,.0f} km², axis ratio {axis_ratio:.2f}, peak {peak_mm:g} mm",
        time=jst_text(band.valid_time),
        area_km2=band.area_km2,
        axis_ratio=band.axis_ratio,
        peak_mm=band.peak_mm,
    )
    if is_elsewhere:
        yield _("Nearest band, {km} km away: {measures}", km=disagreement.distance_km, measures=measures)
    elif lone.senjo_time:
        yield _("senjo's band: {measures}", measures=measures)
    else:
        yield _("Nearest band: {measures}", measures=measures)
        yield from map(check_line, disagreement.missed)
        if not disagreement.missed:
            otherwise = _("It met every criterion, but gave no naming to pair with this one.")
            yield _HELD_BACK.get(disagreement.held_back, otherwise)


def _sweep_cells(agreement: Agreement) -> list[object]:
    """Return the printed table's cells for one value of the setting, in the order of `_SWEEP_HEADS`."""
    median_min = _median_min(agreement)
    return [
        agreement.count(Outcome.BOTH),
        agreement.count(Outcome.JMA_ONLY),
        agreement.count(Outcome.SENJO_ONLY),
        percent(agreement.found),
        percent(agreement.confirmed),
        "–" if median_min is None else f"{median_min:+g}",
        len(agreement.apart),
    ]


def _sweep_columns(agreement: Agreement) -> dict[str, object]:
    """Return the figures of `compare_sweep.csv` for one value of the setting, by column."""
    return {
        **{outcome.value: agreement.count(outcome) for outcome in Outcome},
        "found": agreement.found,
        "confirmed": agreement.confirmed,
        "median_difference_min": _median_min(agreement),
        "apart": len(agreement.apart),
    }


def _median_min(agreement: Agreement) -> float | None:
    """Return the median of how much later senjo was than JMA, or None if they share no naming."""
    return statistics.median(agreement.differences_min) if agreement.differences_min else None
