"""`senjo inspect` for netCDF: how a replay would read the file."""

import gzip
import shutil
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from senjo.bulletins.edition import source_caveat
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.cf.options import RainOptions, Stamp
from senjo.inputs.cf.series import RainSeries
from senjo.inputs.cf.totals import hours_of
from senjo.language import Translatable, _, verbatim
from senjo.rainband.basis import RainSource
from senjo.rainband.settings import RainbandSettings
from senjo.times import iso
from senjo_cli.terminal import say

_STAMPS = {
    Stamp.START: _("Each time is taken as the start of its step."),
    Stamp.MIDDLE: _("Each time is taken as the middle of its step."),
    Stamp.END: _("Each time is taken as the end of its step."),
}


def describe_netcdf(path: Path, options: RainOptions) -> dict[str, Any]:
    """Describe a netCDF file of rain: its grid, its time steps, and the hours that a replay would get from it."""
    try:
        with _unpacked(path) as plain, closing(door.open_series(path.name, str(plain), options)) as series:
            timing = series.timing
            # The sum is NaN for a point that lacks either coordinate.
            has_position = np.isfinite(series.grid.lats + series.grid.lons)
            shortest_step_s = None if timing.periods is None else int(timing.periods.min())
            return {
                "file": path.name,
                "source": series.source.to_json(),
                "units": series.units_text,
                # Only running totals have runs, the times from which they are added up.
                "is_cumulative": timing.runs is not None,
                "rows": series.grid.shape[0],
                "cols": series.grid.shape[1],
                "extent": series.grid.extent_of(has_position),
                "steps": timing.times.size,
                "period_min": None if shortest_step_s is None else shortest_step_s / 60,
                # Whether a time is the start, middle or end of its step. A file with bounds gives both ends.
                "stamp": None if timing.has_bounds else timing.stamp,
                **_describe_hours(series, options),
            }
    except BadInputError as error:
        raise error.about(str(path)) from error


def show_netcdf(description: dict[str, Any]) -> None:
    """Print what `describe_netcdf` found."""
    say(verbatim(description["file"]), "bold")
    for line in _description_lines(description):
        say(line)


def _description_lines(description: dict[str, Any]) -> Iterator[Translatable]:
    """Yield the lines to print for a description from `describe_netcdf`."""
    yield source_caveat(RainSource(**description["source"])).in_both_languages
    yield _("Grid:      {cols:,} columns × {rows:,} rows", cols=description["cols"], rows=description["rows"])
    yield _("Extent:    {extent}", extent=description["extent"])
    yield _("Units:     {units}", units=description["units"])
    if description["period_min"]:
        yield _(
            "Steps:     {steps:,}, of {minutes:g} min", steps=description["steps"], minutes=description["period_min"]
        )
    else:
        yield _("Steps:     {steps:,}", steps=description["steps"])
    yield _STAMPS[description["stamp"]] if description["stamp"] else _("The times have bounds.")
    if description["is_cumulative"]:
        yield _("The values are running totals.")
    if description["problem"]:
        yield _("On its own, a replay would reject it: {why}", why=description["problem"])
        return
    yield _(
        "Hours:     {hours:,}, which end from {first} to {last}",
        hours=description["hours"],
        first=description["first_hour"],
        last=description["last_hour"],
    )
    if description["highest_mm"] is None:
        yield _("Every value is missing.")
    else:
        yield _("Highest:   {mm:g} mm in an hour, on the 5 km mesh", mm=description["highest_mm"])


def _describe_hours(series: RainSeries, options: RainOptions) -> dict[str, Any]:
    """Return the number of a file's whole hours, the first and the last, and the highest rain in any of them.

    If a replay would reject the file, return only the reason, under the key "problem".
    """
    ends = []
    highest_mm = np.nan
    try:
        # `hours_of` yields at least one hour, or else raises.
        for hour in hours_of(series, options, RainbandSettings()):
            ends.append(hour.name.base_time)
            # The highest of this hour's cells and the highest so far. `fmax` ignores NaN, the missing values.
            highest_mm = np.fmax.reduce(hour.mm, axis=None, initial=highest_mm)
    except BadInputError as error:
        return {"problem": error.message}
    return {
        "problem": None,
        "hours": len(ends),
        "first_hour": iso(ends[0]),
        "last_hour": iso(ends[-1]),
        "highest_mm": None if np.isnan(highest_mm) else round(float(highest_mm), 1),
    }


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """Give a file's path or, if it is gzipped, that of an unpacked copy."""
    if path.suffix.lower() != ".gz":
        yield path
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.stem)
        try:
            with gzip.open(path) as source, copy.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        except (OSError, EOFError, zlib.error) as error:
            raise BadInputError(_("it can't be read: {reason}", reason=str(error)), _("Fetch it again")) from error
        yield copy
