"""The options that say how to read netCDF, which `senjo replay` and `senjo inspect` share."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from senjo.inputs.cf.options import RainOptions

_PANEL = "netCDF"

Variable = Annotated[
    str | None, typer.Option("--variable", help="The rain's variable. A+B adds two up.", rich_help_panel=_PANEL)
]
Units = Annotated[str | None, typer.Option("--units", help="Its units, such as mm or mm/h.", rich_help_panel=_PANEL)]
PeriodMin = Annotated[
    int | None,
    typer.Option("--period-min", min=1, max=60, help="The minutes that each value covers.", rich_help_panel=_PANEL),
]
StampName = Annotated[
    Literal["start", "middle", "end"] | None,
    typer.Option("--stamp", help="Where in its step a time without bounds lies.", rich_help_panel=_PANEL),
]
Cumulative = Annotated[
    bool | None,
    typer.Option("--cumulative/--no-cumulative", help="Whether it holds running totals.", rich_help_panel=_PANEL),
]
ShiftLon = Annotated[
    float,
    typer.Option("--shift-lon", min=-360, max=360, help="Move the grid east by these degrees.", rich_help_panel=_PANEL),
]


def rain_options(
    variable: Variable, units: Units, period_min: PeriodMin, stamp: StampName, cumulative: Cumulative, shift: ShiftLon
) -> "RainOptions":
    """Collect the command line's netCDF options in the `RainOptions` that the netCDF reader takes."""
    from senjo.inputs.cf.options import RainOptions

    return RainOptions(
        variable=variable, units=units, period_min=period_min, stamp=stamp, cumulative=cumulative, shift_lon=shift
    )
