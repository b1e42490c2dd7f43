"""The commands that look at a file or at settings before they go to a stack."""

from pathlib import Path
from typing import Annotated

import typer

from senjo.decoding.archive import is_bundle
from senjo_cli import rain_options as netcdf
from senjo_cli.options import FAILED, WRONG_CALL, Assignments, Config, exits_with, load_settings
from senjo_cli.terminal import say_json

app = typer.Typer()


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    variable: netcdf.Variable = None,
    units: netcdf.Units = None,
    period_min: netcdf.PeriodMin = None,
    stamp: netcdf.StampName = None,
    cumulative: netcdf.Cumulative = None,
    shift_lon: netcdf.ShiftLon = 0,
) -> None:
    """Describe a grid, a table or a workbook. Missing counts cells; other figures are over valid ones."""
    from senjo.inputs import door
    from senjo_cli.inspection import describe_upload, show

    if door.is_streamed(file.name):
        from senjo_cli.netcdf_inspection import describe_netcdf, show_netcdf

        options = netcdf.rain_options(variable, units, period_min, stamp, cumulative, shift_lon)
        with exits_with(FAILED):
            description = describe_netcdf(file, options)
        if as_json:
            say_json(description, indent=1)
        else:
            show_netcdf(description)
        return

    with exits_with(FAILED):
        descriptions = describe_upload(file)
    if as_json:
        say_json(descriptions if is_bundle(file.name) or len(descriptions) > 1 else descriptions[0], indent=1)
    else:
        for description in descriptions:
            show(description)


@app.command()
def settings(config: Config = None, assignments: Assignments = None) -> None:
    """Check settings, and print them as the stack's Settings parameter."""
    with exits_with(WRONG_CALL):
        typer.echo(load_settings(config, assignments).to_line())
