"""The command that makes the table of areas."""

from pathlib import Path
from typing import Annotated

import typer

from senjo.errors import BadInputError
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo_cli import terminal
from senjo_cli.options import FAILED, exits_with
from senjo_cli.terminal import count, say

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
            task = progress.add_task("Municipalities", total=len(features))
            try:
                area_map = build_area_map(features, known, lambda: progress.advance(task))
            except BadInputError as error:
                raise error.about(str(polygons)) from error
        save_area_map(area_map, out)
    before = built_in_areas()[AreaLevel.MUNICIPALITY].keys()
    after = area_map.areas[AreaLevel.MUNICIPALITY].keys()
    say(f"Wrote {out}: {count(area_map.cells.size, 'land cell')}. Municipalities: {len(after):,}.")
    say(f"Against the built-in table: {_change(after - before, 'added')}; {_change(before - after, 'lost')}.")
    say("To use it, put both files in layers/core/senjo/grid/data in your checkout, and deploy.")


def _change(codes: set[str], verb: str) -> str:
    """Say how many municipalities were added or lost, and name the first few."""
    if not codes:
        return f"0 {verb}"
    shown = sorted(codes)[:_CODES_SHOWN]
    if len(codes) > _CODES_SHOWN:
        shown.append("…")
    return f"{len(codes):,} {verb} ({', '.join(shown)})"
