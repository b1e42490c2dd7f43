"""Shows scores as text, and writes them as CSV."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from rich import box
from rich.table import Table

from senjo.csv_writer import csv_bytes
from senjo.grid.place_names import label
from senjo.grid.spellings import area_with_code
from senjo.replay.scores import Outcomes, ScoredNaming, Scores
from senjo.times import iso, jst_text
from senjo_cli.research.sweep_plot import plot_sweep
from senjo_cli.terminal import count, out, plain, say

_LISTED = 30
_SWEEP_HEADS = ("value", "forecasts", "false", "hit rate", "occurred", "missed", "capture", "lead", "unscored")


def show_scores(scores: Scores, folder: Path) -> None:
    """Show both rates, then what failed and what could not be scored. The folder gets the whole lists."""
    _show_rate("Hit rate (適中率):    ", scores.forecasts, "forecast")
    _show_rate("Capture rate (捕捉率):", scores.occurrences, "occurrence")
    leads = scores.lead_times_min
    if leads:
        say(f"Lead time: median {scores.median_lead_min:g} min, from {leads[0]} to {leads[-1]}")
    _list_failures(scores, folder / "verify.csv")
    _list_unscored(scores, folder / "unscored.csv")


def show_sweep(key: str, results: Mapping[str, Scores], folder: Path) -> None:
    """Show the scores of each value of a setting, and write them and their plot to the folder.

    `key` is the setting's name, and `results` has the scores by each value that was tried.
    """
    table = Table(*_SWEEP_HEADS, title=key, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
    for value, scores in results.items():
        table.add_row(*(plain(str(cell)) for cell in (value, *_sweep_cells(scores))))
    out.print(table)
    rows = [{key: value} | _sweep_columns(scores) for value, scores in results.items()]
    (folder / "sweep.csv").write_bytes(csv_bytes([rows[0].keys(), *(row.values() for row in rows)]))
    (folder / "sweep.svg").write_text(plot_sweep(key, results), encoding="utf-8")
    say(f"The sweep is in {folder / 'sweep.csv'}, and its plot in {folder / 'sweep.svg'}")


def _show_rate(title: str, tally: Outcomes, noun: str) -> None:
    """Print one rate, and how far the unscored cases could move it. `noun` is `forecast` or `occurrence`."""
    if tally.rate is None:
        say(f"{title} unknown, with no {noun} to score", "bold")
    else:
        say(f"{title} {_percent(tally.rate)}, {tally.successes} of {count(tally.scored, noun)}", "bold")
    if not tally.unscored:
        return
    note = f"  Not scored: {count(len(tally.unscored), noun)}"
    if tally.rate is not None:
        lowest, highest = tally.rate_range()
        note += f". The rate of all could be from {_percent(lowest)} to {_percent(highest)}"
    say(note, "yellow")


def _list_failures(scores: Scores, path: Path) -> None:
    """Print the first misses and false alarms, and write all of them to a CSV at `path`."""
    failures = [("miss", each) for each in scores.occurrences.failures]
    failures += [("false alarm", each) for each in scores.forecasts.failures]
    for outcome, naming in failures[:_LISTED]:
        say(f"{outcome.capitalize():12}{_describe(naming)}")
    rows = [(outcome, iso(naming.time), naming.area) for outcome, naming in failures]
    path.write_bytes(csv_bytes([("outcome", "base_time", "area"), *rows]))
    say(f"All misses and false alarms are in {path}")


def _list_unscored(scores: Scores, path: Path) -> None:
    """Print the first namings that could not be scored, with the reasons, and write all to a CSV at `path`."""
    unscored = [("occurrence", naming, doubt) for naming, doubt in scores.occurrences.unscored.items()]
    unscored += [("forecast", naming, doubt) for naming, doubt in scores.forecasts.unscored.items()]
    for kind, naming, doubt in unscored[:_LISTED]:
        say(f"Unscored {kind:11}{_describe(naming)}: {doubt}")
    rows = [(kind, iso(naming.time), naming.area, doubt) for kind, naming, doubt in unscored]
    path.write_bytes(csv_bytes([("kind", "base_time", "area", "reason"), *rows]))
    if unscored:
        say(f"All that could not be scored is in {path}")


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
