"""The hours and the 3-hour totals of one array of rain, read just as a replay reads its files."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from typing import TYPE_CHECKING

from senjo.inputs.cf.hours import HourReader
from senjo.inputs.cf.options import RainOptions
from senjo.inputs.cf.series import RainSeries
from senjo.inputs.cf.steps import RainFile, StepList
from senjo.inputs.typed import OwnGrid
from senjo.rainband.means import Rain
from senjo.rainband.settings import RainbandSettings
from senjo.rainband.totals import Hour, hour_weights, whole_total
from senjo.times import HOUR, MINUTE

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_NO_FILE = RainFile(key="", path="")


def hours_of(series: RainSeries, options: RainOptions, settings: RainbandSettings) -> Iterator[OwnGrid]:
    """Yield each whole hour of one series of rain, on the 5 km mesh, the earliest first."""
    # There is no file to open: every step is in this one series.
    reader = HourReader(open_file=lambda _file, _options: series, settings=settings)
    # With no name, SQLite keeps this in a temporary file once it outgrows a little memory.
    with closing(sqlite3.connect("")) as database:
        steps = StepList(database, options)
        steps.add(_NO_FILE, series)
        yield from map(reader.read, steps.hours())
    # `steps.hours()` notes a refusal and goes on, as suits many files. Here there is only one.
    if error := steps.errors.get(_NO_FILE.key):
        raise error


def three_hour_totals(
    rain: "DataArray | Dataset", options: RainOptions | None = None, settings: RainbandSettings | None = None
) -> Iterator[tuple[datetime, Rain]]:
    """Yield the end of each 3-hour total that has all its hours, and that total on the whole 5 km mesh."""
    options = options or RainOptions()
    hours_by_end: dict[datetime, Hour] = {}
    for grid in hours_of(RainSeries.of(rain, options), options, settings or RainbandSettings()):
        end = grid.name.base_time
        earliest_needed = end - 2 * HOUR  # The first of a total's three hours ends then.
        hours_by_end = {time: each for time, each in hours_by_end.items() if time >= earliest_needed}
        hour = Hour(grid.mm)
        if grid.fine:  # A grid has this only with the setting `cell_rain = max`.
            hour = hour.with_cell_maxima(grid.fine)
        hours_by_end[end] = hour
        # `whole_total` names each hour by its end, in minutes from the total's end. It needs -120, -60 and 0.
        by_end_min = {(time - end) // MINUTE: each for time, each in hours_by_end.items()}
        has_all_three_hours = all(end_min in by_end_min for end_min in hour_weights(lead_min=0))
        if has_all_three_hours:
            yield end, whole_total(by_end_min, lead_min=0)
