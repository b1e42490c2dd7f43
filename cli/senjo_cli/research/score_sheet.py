"""Shows scores as text, and writes them as CSV."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from rich import box
from rich.table import Table

from senjo.csv_writer import csv_bytes
from senjo.grid.place_names import label
from senjo.grid.spellings import area_with_code
from senjo.language import Translatable, _, counted, joined
from senjo.replay.scores import Outcomes, ScoredNaming, Scores
from senjo.times import iso, jst_text
from senjo_cli.research.sweep_plot import plot_sweep
from senjo_cli.terminal import out, plain, say, spoken

_LISTED = 30
_SWEEP_HEADS = (
    _("value"),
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


def show_sweep(key: str, results: Mapping[str, Scores], folder: Path) -> None:
    """Show the scores of each value of a setting, and write them and their plot to the folder.

    `key` is the setting's name, and `results` has the scores by each value that was tried.
    """
    table = Table(*map(spoken, _SWEEP_HEADS), title=key, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
    for value, scores in results.items():
        table.add_row(*(plain(str(cell)) for cell in (value, *_sweep_cells(scores))))
    out.print(table)
    rows = [{key: value} | _sweep_columns(scores) for value, scores in results.items()]
    (folder / "sweep.csv").write_bytes(csv_bytes([rows[0].keys(), *(row.values() for row in rows)]))
    curves = {
        _("hit rate"): [scores.forecasts.rate for scores in results.values()],
        _("capture"): [scores.occurrences.rate for scores in results.values()],
    }
    plot_sweep(key, list(results), curves, folder / "sweep.svg")
    say(_("The sweep is in {table}, and its plot in {plot}", table=folder / "sweep.csv", plot=folder / "sweep.svg"))


def count_occurrences(number: int) -> Translatable:
    """Write a number of occurrences."""
    return counted("{n} occurrence", "{n:,} occurrences", number)


def _count_forecasts(number: int) -> Translatable:
    """Write a number of forecasts."""
    return counted("{n} forecast", "{n:,} forecasts", number)


def _show_rate(
    title: Translatable, tally: Outcomes, if_none: Translatable, cases: Callable[[int], Translatable]
) -> None:
    """Print one rate, and how far the unscored cases could move it. `cases` writes a number of them."""
    if tally.rate is None:
        say(joined([title, if_none], " "), "bold")
    else:
        say(
            _(
                "{title} {rate}, {successes} of {cases}",
                title=title,
                rate=_percent(tally.rate),
                successes=tally.successes,
                cases=cases(tally.scored),
            ),
            "bold",
        )
    if not tally.unscored:
        return
    note = _("  Not scored: {cases}", cases=cases(len(tally.unscored)))
    if tally.rate is not None:
        lowest, highest = tally.rate_range()
        note = _(
            "{note}. The rate of all could be from {lowest} to {highest}",
            note=note,
            lowest=_percent(lowest),
            highest=_percent(highest),
        )
    say(note, "yellow")


def _list_failures(scores: Scores, path: Path) -> None:
    """Print the first misses and false alarms, and write all of them to a CSV at `path`."""
    failures = [("miss", each) for each in scores.occurrences.failures]
    failures += [("false alarm", each) for each in scores.forecasts.failures]
    for outcome, naming in failures[:_LISTED]:
        say(joined([_FAILED[outcome], _describe(naming)], ""))
    rows = [(outcome, iso(naming.time), naming.area) for outcome, naming in failures]
    path.write_bytes(csv_bytes([("outcome", "base_time", "area"), *rows]))
    say(_("All misses and false alarms are in {path}", path=path))


def _list_unscored(scores: Scores, path: Path) -> None:
    """Print the first namings that could not be scored, with the reasons, and write all to a CSV at `path`."""
    unscored = [("occurrence", naming, doubt) for naming, doubt in scores.occurrences.unscored.items()]
    unscored += [("forecast", naming, doubt) for naming, doubt in scores.forecasts.unscored.items()]
    for kind, naming, doubt in unscored[:_LISTED]:
        say(_("{kind}{naming}: {doubt}", kind=_UNSCORED[kind], naming=_describe(naming), doubt=doubt.words))
    rows = [(kind, iso(naming.time), naming.area, doubt) for kind, naming, doubt in unscored]
    path.write_bytes(csv_bytes([("kind", "base_time", "area", "reason"), *rows]))
    if unscored:
        say(_("All that could not be scored is in {path}", path=path))


def _describe(naming: ScoredNaming) -> str:
    area = area_with_code(naming.area)
    return f"{jst_text(naming.time)} {label(area) if area else naming.area}"


def _sweep_cells(scores: Scores) -> Iterable[object]:
    """Yield the printed table's cells for one value of the setting, in the order of `_SWEEP_HEADS` after `value`."""
    for tally in (scores.forecasts, scores.occurrences):
        yield tally.scored
        yield len(tally.failures)
        yield _percent(tally.rate)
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


def _percent(rate: float | None) -> str:
    return "–" if rate is None else f"{rate:.1%}"
