"""What a user can say of their own rain, where its files don't."""

from enum import StrEnum

from senjo.record import Record


class Stamp(StrEnum):
    """The moment of its step that a time stands for."""

    START = "start"
    MIDDLE = "middle"
    END = "end"


class RainOptions(Record):
    """The options for reading netCDF or xarray. None leaves a matter to the file."""

    variable: str | None = None
    """The rain's variable, or several joined by `+`, which are added up."""
    units: str | None = None
    period_min: int | None = None
    """The time that each value covers."""
    stamp: Stamp | None = None
    """It applies only where the times have no bounds."""
    cumulative: bool | None = None
    """Whether the values are running totals."""
    shift_lon: float = 0
    """The degrees by which the grid is moved east."""
