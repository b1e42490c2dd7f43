"""`senjo events`: the catalogue of a folder's events, and its figures."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.errors import BadInputError
from senjo.extras import research_extra
from senjo.language import _, counted
from senjo.replay.run_folder import RunFolder
from senjo.times import jst_text
from senjo_cli import terminal
from senjo_cli.options import WRONG_CALL, exits_with
from senjo_cli.research.figure_language import figure_language
from senjo_cli.terminal import say

if TYPE_CHECKING:
    from senjo.replay.events.chaining import Season

app = typer.Typer()

_EVENTS_SHOWN = 20


class FigureFormat(StrEnum):
    """The kinds of file that a figure can be."""

    PNG = "png"
    PDF = "pdf"
    SVG = "svg"
    NONE = "none"


@app.command()
def events(
    folder: Annotated[
        Path, typer.Argument(exists=True, file_okay=False, help="What a replay, a run or a server wrote.")
    ],
    figures: Annotated[FigureFormat, typer.Option(help="The figures' format, or none.")] = FigureFormat.PNG,
) -> None:
    """List a replay's rainband events as CSV and GeoJSON, and draw them."""
    from senjo.replay.events.tables import write_catalogue

    run_folder = RunFolder(folder)
    table = folder / "events.csv"
    footprints = folder / "events.geojson"
    with exits_with(WRONG_CALL):
        for file in (table, footprints):
            if file.exists() and not run_folder.holds(file):
                cause = _("{folder} is not a replay's, and would be overwritten", folder=file)
                raise BadInputError(cause, _("Move it, or give it another name"))
        season = _read_season(folder)
        write_catalogue(season, table, footprints)
        # An earlier catalogue's figures would pass for this one's.
        for figure in list(run_folder.files("figures/*")):
            figure.unlink()
        _show_catalogue(season)
        say(_("The catalogue is in {table}, and its footprints in {footprints}", table=table, footprints=footprints))
        if figures is not FigureFormat.NONE:
            _draw(season, folder / "figures", figures)


def _read_season(folder: Path) -> "Season":
    """Find the events in the reports of a replay's, a run's or a server's folder."""
    from senjo.replay.events.analyses import analyses_in_reports
    from senjo.replay.events.chaining import Season
    from senjo_cli.research.scored_folder import scored_folder

    with scored_folder(folder) as opened, terminal.progress() as progress:
        reports = opened.outputs.reports(opened.base_times)
        tracked = progress.track(reports, len(opened.base_times), description=terminal.spoken(_("Cycles")))
        return Season.of(analyses_in_reports(tracked), keeps_every_band=False)


def _show_catalogue(season: "Season") -> None:
    """Print the first events, the season's summary, and notes on the data in which the events were found."""
    from senjo.grid.areas import built_in_areas
    from senjo.replay.events.event import subdivisions_under
    from senjo.replay.events.provenance import describe

    for event in season.events[:_EVENTS_SHOWN]:
        names = [built_in_areas().full_name(area) for area in subdivisions_under(event.footprint.cells)]
        line = _(
            "{number}. {start}, for {hours:.1f} h: peak {peak_mm:.0f} mm, up to {area_km2:,.0f} km², {areas}",
            number=event.number,
            start=jst_text(event.start),
            hours=event.duration_h,
            peak_mm=event.heaviest.shape.peak_mm,
            area_km2=event.largest.shape.area_km2,
            areas=terminal.first_few(names) if names else _("off Japan's land"),
        )
        say(line)
    say(season.summary(), "bold")
    possibly_cut = [event for event in season.events if event.may_be_cut]
    if possibly_cut:
        warning = counted(
            "Missing data could hide a part of {n} event: see may_be_cut.",
            "Missing data could hide parts of {n:,} events: see may_be_cut.",
            len(possibly_cut),
        )
        say(warning, "yellow")
    for line in describe(season.provenances):
        say(line)


def _draw(season: "Season", folder: Path, suffix: str) -> None:
    """Write the season's two figures, and one for each event."""
    with research_extra():
        from senjo.replay.figures.event_figure import draw_event
        from senjo.replay.figures.season_figures import draw_counts, draw_frequency
        from senjo.replay.figures.sheet import save

    language = figure_language()
    folder.mkdir(exist_ok=True)
    save(draw_frequency(season, language), folder / f"frequency.{suffix}")
    save(draw_counts(season, language), folder / f"counts.{suffix}")
    with terminal.progress() as progress:
        for event in progress.track(season.events, description=terminal.spoken(_("Figures"))):
            save(draw_event(event, language), folder / f"event_{event.number:04d}.{suffix}")
    say(_("The figures are in {folder}", folder=folder))
