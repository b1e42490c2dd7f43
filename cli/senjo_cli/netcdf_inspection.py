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
    """Read a file through, as a replay of it alone would, and say what was found."""
    try:
        with _unpacked(path) as plain, closing(door.open_series(path.name, str(plain), options)) as series:
            timing = series.timing
            has_position = np.isfinite(series.grid.lats + series.grid.lons)
            return {
                "file": path.name,
                "source": series.source.to_json(),
                "units": series.units,
                "is_cumulative": timing.runs is not None,
                "rows": series.grid.shape[0],
                "cols": series.grid.shape[1],
                "extent": series.grid.extent_of(has_position),
                "steps": timing.times.size,
                "period_min": None if timing.periods is None else int(timing.periods.min()) / 60,
                "stamp": None if timing.has_bounds else timing.stamp,
                **_describe_hours(series, options),
            }
    except BadInputError as error:
        raise error.about(str(path)) from error


def show_netcdf(description: dict[str, Any]) -> None:
    """Print what `describe_netcdf` found."""
    say(verbatim(description["file"]), "bold")
    for line in _lines(description):
        say(line)


def _lines(found: dict[str, Any]) -> Iterator[Translatable]:
    """Yield a description in sentences."""
    yield source_caveat(RainSource(**found["source"])).in_both_languages
    yield _("Grid:      {cols:,} columns × {rows:,} rows", cols=found["cols"], rows=found["rows"])
    yield _("Extent:    {extent}", extent=found["extent"])
    yield _("Units:     {units}", units=found["units"])
    if found["period_min"]:
        yield _("Steps:     {steps:,}, of {minutes:g} min", steps=found["steps"], minutes=found["period_min"])
    else:
        yield _("Steps:     {steps:,}", steps=found["steps"])
    yield _STAMPS[found["stamp"]] if found["stamp"] else _("The times have bounds.")
    if found["is_cumulative"]:
        yield _("The values are running totals.")
    if found["problem"]:
        yield _("On its own, a replay would reject it: {why}", why=found["problem"])
        return
    yield _(
        "Hours:     {hours:,}, which end from {first} to {last}",
        hours=found["hours"],
        first=found["first_hour"],
        last=found["last_hour"],
    )
    if found["highest_mm"] is None:
        yield _("Every value is missing.")
    else:
        yield _("Highest:   {mm:g} mm in an hour, on the 5 km mesh", mm=found["highest_mm"])


def _describe_hours(series: RainSeries, options: RainOptions) -> dict[str, Any]:
    """Sum up a file's whole hours, or say why it gives none. `hours_of` yields at least one, or else raises."""
    ends = []
    highest_mm = np.nan
    try:
        for hour in hours_of(series, options, RainbandSettings()):
            ends.append(hour.name.base_time)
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
