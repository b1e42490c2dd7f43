"""Shows scores as text, and writes them as CSV."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from senjo.csv_writer import csv_bytes
from senjo.grid.place_names import label
from senjo.grid.spellings import area_with_code
from senjo.language import Translatable, _, counted, joined
from senjo.rainband.basis import Basis
from senjo.replay.scores import Outcomes, ScoredNaming, Scores
from senjo.times import iso, jst_text
from senjo_cli.research.sweeps import Sweep
from senjo_cli.terminal import say

LISTED = 30
_SWEEP_HEADS = (
    _("forecasts"),
    _("false"),
    _("hit rate"),
    _("occurred"),
    _("missed"),
    _("capture"),
    _("lead"),
    _("unscored"),
)
# How each line of a list starts, by the word that the CSV has for it. They are padded to line up.
_FAILED = {"miss": _("Miss        "), "false alarm": _("False alarm ")}
_UNSCORED = {"occurrence": _("Unscored occurrence "), "forecast": _("Unscored forecast   ")}


def show_scores(scores: Scores, folder: Path) -> None:
    """Show both rates, then what failed and what could not be scored. The folder gets the whole lists."""
    _show_rate(_("Hit rate (適中率):    "), scores.forecasts, _("unknown, with no forecast to score"), _count_forecasts)
    _show_rate(
        _("Capture rate (捕捉率):"), scores.occurrences, _("unknown, with no occurrence to score"), count_occurrences
    )
    leads = scores.lead_times_min
    if leads:
        say(
            _(
                "Lead time: median {median:g} min, from {least} to {most}",
                median=scores.median_lead_min,
                least=leads[0],
                most=leads[-1],
            )
        )
    _list_failures(scores, folder / "verify.csv")
    _list_unscored(scores, folder / "unscored.csv")


def show_sweep(sweep: Sweep, results: Sequence[Scores], basis: Basis) -> None:
    """Show the scores that each value of a setting gives, and write them and their plot to the folder."""
    curves = {
        _("hit rate"): [scores.forecasts.rate for scores in results],
        _("capture"): [scores.occurrences.rate for scores in results],
    }
    columns = [_sweep_columns(scores) for scores in results]
    sweep.show("sweep", _SWEEP_HEADS, map(_sweep_cells, results), columns, curves, basis)


def count_occurrences(number: int) -> Translatable:
    """Write a number of occurrences."""
    return counted("{n} occurrence", "{n:,} occurrences", number)


def _count_forecasts(number: int) -> Translatable:
    """Write a number of forecasts."""
    return counted("{n} forecast", "{n:,} forecasts", number)


def _show_rate(
    title: Translatable, tally: Outcomes, text_if_unknown: Translatable, write_count: Callable[[int], Translatable]
) -> None:
    """Print the hit rate or the capture rate, and how far the cases that were not scored could move it.

    `write_count` puts a number of cases into words, as in `3 forecasts`.
    """
    if tally.rate is None:
        say(joined([title, text_if_unknown], " "), "bold")
    else:
        say(
            _(
                "{title} {rate}, {successes} of {cases}",
                title=title,
                rate=percent(tally.rate),
                successes=tally.successes,
                cases=write_count(tally.scored),
            ),
            "bold",
        )
    if not tally.unscored:
        return
    note = _("  Not scored: {cases}", cases=write_count(len(tally.unscored)))
    if tally.rate is not None:
        lowest, highest = tally.rate_range()
        note = _(
            "{note}. The rate of all could be from {lowest} to {highest}",
            note=note,
            lowest=percent(lowest),
            highest=percent(highest),
        )
    say(note, "yellow")


def _list_failures(scores: Scores, path: Path) -> None:
    """Print the first misses and false alarms, and write all of them to a CSV at `path`."""
    failures = [("miss", each) for each in scores.occurrences.failures]
    failures += [("false alarm", each) for each in scores.forecasts.failures]
    for outcome, naming in failures[:LISTED]:
        say(joined([_FAILED[outcome], describe(naming)], ""))
    rows = [(outcome, iso(naming.time), naming.area) for outcome, naming in failures]
    path.write_bytes(csv_bytes([("outcome", "base_time", "area"), *rows]))
    say(_("All misses and false alarms are in {path}", path=path))


def _list_unscored(scores: Scores, path: Path) -> None:
    """Print the first namings that could not be scored, with the reasons, and write all to a CSV at `path`."""
    unscored = [("occurrence", naming, doubt) for naming, doubt in scores.occurrences.unscored.items()]
    unscored += [("forecast", naming, doubt) for naming, doubt in scores.forecasts.unscored.items()]
    for kind, naming, doubt in unscored[:LISTED]:
        say(_("{kind}{naming}: {doubt}", kind=_UNSCORED[kind], naming=describe(naming), doubt=doubt.words))
    rows = [(kind, iso(naming.time), naming.area, doubt) for kind, naming, doubt in unscored]
    path.write_bytes(csv_bytes([("kind", "base_time", "area", "reason"), *rows]))
    if unscored:
        say(_("All that could not be scored is in {path}", path=path))


def describe(naming: ScoredNaming) -> str:
    """Write a naming's time and area."""
    area = area_with_code(naming.area)
    return f"{jst_text(naming.time)} {label(area) if area else naming.area}"


def _sweep_cells(scores: Scores) -> Iterable[object]:
    """Yield the printed table's cells for one value of the setting, in the order of `_SWEEP_HEADS`."""
    for tally in (scores.forecasts, scores.occurrences):
        yield tally.scored
        yield len(tally.failures)
        yield percent(tally.rate)
    yield "–" if scores.median_lead_min is None else f"{scores.median_lead_min:g}"
    yield len(scores.forecasts.unscored) + len(scores.occurrences.unscored)


def _sweep_columns(scores: Scores) -> dict[str, object]:
    """Return the figures of `sweep.csv` for one value of the setting, by column."""
    return {
        "forecasts": scores.forecasts.scored,
        "false_alarms": len(scores.forecasts.failures),
        "hit_rate": scores.forecasts.rate,
        "occurrences": scores.occurrences.scored,
        "misses": len(scores.occurrences.failures),
        "capture_rate": scores.occurrences.rate,
        "median_lead_min": scores.median_lead_min,
        "unscored_forecasts": len(scores.forecasts.unscored),
        "unscored_occurrences": len(scores.occurrences.unscored),
    }


def percent(rate: float | None) -> str:
    """Write a rate from 0 to 1, or a dash for one that is unknown."""
    return "–" if rate is None else f"{rate:.1%}"
