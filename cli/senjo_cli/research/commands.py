"""The command for archives: `senjo replay`."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.csv_writer import csv_bytes
from senjo.decoding.typed_time import parse_bound
from senjo.errors import BadInputError
from senjo.language import _, counted, joined
from senjo.replay.run_folder import RunFolder
from senjo.times import jst_text
from senjo.whole_file import write_whole
from senjo_cli import rain_options as netcdf
from senjo_cli import terminal
from senjo_cli.arrivals import read_arrivals
from senjo_cli.options import FAILED, WRONG_CALL, Arrivals, Assignments, Config, Out, exits_with, load_settings
from senjo_cli.terminal import complain, say

if TYPE_CHECKING:
    from senjo.replay.options import Options
    from senjo.replay.writer import Summary

app = typer.Typer()

_GAPS_SHOWN = 20


@app.command()
def replay(
    paths: Annotated[list[Path], typer.Argument(exists=True, help="JMA's files and yours, or folders or archives.")],
    out: Out,
    jobs: Annotated[int, typer.Option(min=1, help="Processes. The output is the same for any number.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers judge in place of --jobs.")
    ] = None,
    products: Annotated[bool, typer.Option("--products", help="Also write shapefiles, GeoJSON and maps.")] = False,
    since: Annotated[
        str | None, typer.Option(help="The first base time to write, in JST unless it has a zone.")
    ] = None,
    until: Annotated[str | None, typer.Option(help="The base time at which to stop writing.")] = None,
    overlap_h: Annotated[
        float, typer.Option(min=0, max=8784, help="The hours before --since that are judged too.")
    ] = 72,
    arrivals: Arrivals = None,
    config: Config = None,
    assignments: Assignments = None,
    variable: netcdf.Variable = None,
    units: netcdf.Units = None,
    period_min: netcdf.PeriodMin = None,
    stamp: netcdf.StampName = None,
    cumulative: netcdf.Cumulative = None,
    shift_lon: netcdf.ShiftLon = 0,
) -> None:
    """Judge rainbands, and your own sites and rules, over an archive, without the stack.

    A stopped replay resumes when it is run again.
    """
    from senjo.replay import run
    from senjo.replay.options import Options

    with exits_with(WRONG_CALL):
        settings = load_settings(config, assignments)
        first = parse_bound(since) if since else None
        last = parse_bound(until) if until else None
        if first and last and first >= last:
            raise BadInputError(_("--since is not before --until"), _("Give the earlier time first"))
        if scheduler is not None and not scheduler.strip():
            raise BadInputError(_("--scheduler is empty"), _("Give the scheduler's address, or leave the option out"))
        if scheduler and jobs > 1:
            raise BadInputError(_("--jobs and --scheduler both say who judges"), _("Give one of them"))
        staged = read_arrivals(arrivals) if arrivals else {}
        files = RunFolder(out).inputs(paths)
        rain = netcdf.rain_options(variable, units, period_min, stamp, cumulative, shift_lon)
        overlap = timedelta(hours=overlap_h)
        options = Options(settings, jobs, products, staged, first, last, overlap, rain, scheduler, tuple(paths))
        with terminal.progress() as progress:
            grid_bar = progress.add_task(terminal.spoken(_("Grids")), total=None)
            site_bar = progress.add_task(terminal.spoken(_("Days of sites")), total=None, visible=False)
            summary = run.replay(
                files,
                out,
                options,
                progress=lambda done, total: progress.update(grid_bar, completed=done, total=total),
                site_progress=lambda done, total: progress.update(site_bar, completed=done, total=total, visible=True),
                tell=terminal.remark,
            )

    gaps = [(earlier.isoformat(), later.isoformat()) for earlier, later in summary.gaps]
    write_whole(out / "gaps.csv", csv_bytes([("after", "before"), *gaps], line_ending="\n"))
    _show_summary(summary, options, out)
    raise typer.Exit(FAILED if summary.rejected else 0)


def _show_summary(summary: "Summary", options: "Options", out: Path) -> None:
    """Print a replay's rejected files, its gaps, its sites, the caveats on its results, and its totals."""
    from senjo_cli.research.site_summary import show_sites

    for note in summary.rejected:
        complain(_("Rejected {note}", note=note.message))
    for earlier, later in summary.gaps[:_GAPS_SHOWN]:
        say(_("Gap: no cycle between {earlier} and {later}", earlier=jst_text(earlier), later=jst_text(later)))
    if summary.sites:
        show_sites(summary.sites, out)
    elif not summary.cycles:
        need = _("analysed rain (Prr60lv_…ANAL), open rain, or a whole hour of radar")
        if options.since or options.until:
            need = _("{need}, within --since and --until", need=need)
        say(_("No cycle was judged: that needs {need}.", need=need), "bold")
    _show_caveats(summary, options)
    _show_totals(summary, out)


def _show_caveats(summary: "Summary", options: "Options") -> None:
    """Print a warning of each thing that limits a replay's rainbands, such as estimated rain."""
    from senjo.bulletins.edition import RISK_NOT_CHECKED, rain_caveats
    from senjo_cli.outputs.missing import undecided_note

    for caveat in rain_caveats(summary.estimates, summary.sources):
        say(caveat.in_both_languages, "yellow")
    if summary.undecided:
        say(undecided_note(summary.undecided), "yellow")
    if not options.settings.rainband.require_risk:
        say(RISK_NOT_CHECKED.in_both_languages, "yellow")
    if summary.unsure_regions:
        regions = joined(sorted(summary.unsure_regions))
        say(_("The overlap may be too short for regions {regions}: raise --overlap-h.", regions=regions), "yellow")


def _show_totals(summary: "Summary", out: Path) -> None:
    """Print how many files a replay used and, unless it judged only sites, its cycles, bulletins and gaps."""
    counts = joined(
        [
            counted("{n} cycle", "{n:,} cycles", summary.cycles),
            counted("{n} bulletin", "{n:,} bulletins", summary.bulletins),
            counted("{n} gap", "{n:,} gaps", len(summary.gaps)),
        ],
        _(", "),
    )
    files = counted(
        "{n} file used, {rejected} rejected.",
        "{n:,} files used, {rejected} rejected.",
        summary.files,
        rejected=len(summary.rejected),
    )
    if summary.sites is None:
        say(_("{files} {counts}, in {out}", files=files, counts=counts, out=out))
    elif summary.cycles:
        say(_("{files} Rainbands: {counts}, in {out}", files=files, counts=counts, out=out))
    else:
        say(files)
