"""The command that makes the table of areas."""

from pathlib import Path
from typing import Annotated

import typer

from senjo.errors import BadInputError
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.language import _, counted
from senjo_cli import terminal
from senjo_cli.options import FAILED, exits_with
from senjo_cli.terminal import say

app = typer.Typer(help="The table that gives each 1 km cell its municipality.", no_args_is_help=True)

_CODES_SHOWN = 5


@app.command()
def build(
    polygons: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="GeoJSON of the municipalities.")],
    out: Annotated[Path, typer.Option(file_okay=False, help="The folder for areas.tsv and cells.npz.")],
    names: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="JMA's area.json, if larger areas have changed.")
    ] = None,
) -> None:
    """Make the area table from polygons, to follow a change of boundaries."""
    from senjo_cli.areas.builder import build_area_map, read_features, read_names, save_area_map

    with exits_with(FAILED):
        features = read_features(polygons)
        known = read_names(names) if names else built_in_areas()
        out.mkdir(parents=True, exist_ok=True)
        with terminal.progress() as progress:
            task = progress.add_task(terminal.spoken(_("Municipalities")), total=len(features))
            try:
                area_map = build_area_map(features, known, lambda: progress.advance(task))
            except BadInputError as error:
                raise error.about(str(polygons)) from error
        save_area_map(area_map, out)
    before = built_in_areas()[AreaLevel.MUNICIPALITY].keys()
    after = area_map.areas[AreaLevel.MUNICIPALITY].keys()
    say(
        _(
            "Wrote {folder}: {cells}. Municipalities: {municipalities:,}.",
            folder=out,
            cells=counted("{n} land cell", "{n:,} land cells", area_map.cells.size),
            municipalities=len(after),
        )
    )
    say(
        _(
            "Against the built-in table: {added:,} added{added_codes}; {lost:,} lost{lost_codes}.",
            added=len(after - before),
            added_codes=_first_codes(after - before),
            lost=len(before - after),
            lost_codes=_first_codes(before - after),
        )
    )
    say(_("To use it, put both files in layers/core/senjo/grid/data in your checkout, and deploy."))


def _first_codes(codes: set[str]) -> str:
    """Write the first few of some municipalities' codes in brackets, or nothing if there are none."""
    if not codes:
        return ""
    shown = sorted(codes)[:_CODES_SHOWN]
    if len(codes) > _CODES_SHOWN:
        shown.append("…")
    return f" ({', '.join(shown)})"
