"""Works out what time each step of the rain covers. Times here are whole seconds since 1970, in UTC."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.extras import research_extra
from senjo.inputs.cf.layout import WRF_TOTALS
from senjo.inputs.cf.options import RainOptions, Stamp
from senjo.inputs.cf.time_units import refuse_misread_zone, spelt_out
from senjo.language import _

if TYPE_CHECKING:
    from xarray import Dataset, Variable

Seconds = NDArray[np.int64]

_DAY_S = 86400
# Times that were kept as fractions of a day, or that end at 29:59, are rounded to this.
_ROUNDING_S = 30
# The steps that rain comes in. Times that were kept too roughly for `_ROUNDING_S` are rounded to one of these.
_USUAL_STEPS_S = (60, 300, 600, 900, 1800, 3600)
# A replay's clock starts in 1900, and a shapefile's header ends in 2155.
_FIRST_TIME = np.datetime64("1901-01-01")
_LAST_TIME = np.datetime64("2155-12-31")
_GIVE_REAL_DATES = _("Give every step a real date from 1901 to 2155, in the standard or the noleap calendar")
_INTERVAL = re.compile(r"time: *sum *\(interval: *(?P<count>[0-9]+) *(?P<unit>h|min)")
# GSMaP's and IMERG's times are their steps' starts. These are their variables, in lower case.
_STAMPED_AT_START = ("hourlypreciprate", "hourlypreciprategc", "precipitationcal")


@dataclass(frozen=True, eq=False)
class Timing:
    """What one file says of its steps. Each array has an entry for each step, in the file's order."""

    times: Seconds
    stamp: Stamp
    """Which moment of its step each time is."""
    has_bounds: bool
    periods: Seconds | None
    """None if only the times of the neighbouring files can tell."""
    least_period: int
    """What the period is known to be at least, or 0."""
    runs: Seconds | None
    """For running totals, when each began to be added up, or 0 if that is not known. Otherwise it is None."""


def read_timing(dataset: "Dataset", name: str, times: "Variable", options: RainOptions) -> Timing:
    """Work out what time each step of the variable `name` covers, and whether its values are running totals.

    The `stamp` says whether a step's time is its start, middle or end, and `periods` are the steps' lengths. For
    running totals, `runs` has the time from which each was added up. For plain rain it is None.
    """
    attributes = dataset[name].attrs
    refuse_misread_zone(str(times.encoding.get("units", "")))
    seconds = _seconds(times.values, times.encoding | times.attrs)
    if _has_repeats(seconds):
        raise BadInputError(_("it gives one time twice"), _("Keep one step for each time"))
    stamp = options.stamp or _usual_stamp(name, attributes)
    periods = None
    runs = _usual_starts_of_totals(dataset, name, seconds)

    # Bounds give each step's start and end, so they replace what was assumed above.
    bounds = _bounds(dataset, times)
    if bounds is not None:
        starts, ends = bounds
        seconds = ends
        stamp = Stamp.END
        periods = ends - starts
        # Steps that share a start are running totals.
        runs = starts if options.cumulative or _has_repeats(starts) else None

    # The user has the last word on running totals, and on the period.
    if options.cumulative is False:
        runs = None
    elif options.cumulative and runs is None:
        runs = np.zeros_like(seconds)  # 0 stands for a start that is not known.
    least_period = _least_period(attributes)
    if options.period_min:
        periods = np.full_like(seconds, options.period_min * 60)
    elif periods is None or runs is not None:
        # A running total's bounds span its whole run, so its period, too, must come from the spacing of the times.
        periods = _periods_by_spacing(seconds, least_period)
    has_bounds = bounds is not None
    return Timing(seconds, stamp, has_bounds, periods, least_period, runs)


def _has_repeats(seconds: Seconds) -> bool:
    """Say whether any time comes more than once."""
    return np.unique(seconds).size < seconds.size


def _usual_stamp(name: str, attributes: Mapping[Any, Any]) -> Stamp:
    """Return which moment of its step a variable's time is by custom: the start in IMERG and GSMaP, or else the end."""
    # IMERG's `precipitation` is known by an attribute of its own.
    is_imerg = name == "precipitation" and "DimensionNames" in attributes
    if is_imerg or name.lower() in _STAMPED_AT_START:
        return Stamp.START
    return Stamp.END


def _least_period(attributes: Mapping[Any, Any]) -> int:
    """Return the shortest period, in seconds, that a variable's steps can have, or 0 if its attributes do not tell.

    Its `cell_methods` may say `time: sum (interval: 1 h)`. That is the interval of the data that were summed, so a
    step's period is that or longer.
    """
    interval = _INTERVAL.search(str(attributes.get("cell_methods", "")))
    if interval is None:
        return 0
    unit_s = 3600 if interval["unit"] == "h" else 60
    return int(interval["count"]) * unit_s


def _periods_by_spacing(seconds: Seconds, least_period: int) -> Seconds | None:
    """Give every step the shortest gap between the times as its period, but no less than `least_period`.

    Return None for one time, and for two, since those may lie either side of missing steps.
    """
    if seconds.size <= 2:
        return None
    shortest_gap = np.diff(np.sort(seconds)).min()
    return np.full_like(seconds, max(shortest_gap, least_period))


def _bounds(dataset: "Dataset", times: "Variable") -> tuple[Seconds, Seconds] | None:
    """Return the steps' starts and their ends, from the variable that the times name as their `bounds`.

    Return None if there is no such variable with two entries for each time, or if every step ends as it starts.
    """
    name = times.attrs.get("bounds") or times.encoding.get("bounds")
    if name not in dataset.variables or dataset[name].size != 2 * times.size:
        return None
    bounds = dataset.variables[name].transpose(*times.dims, ...)
    # Bounds have the units and calendar of their times, unless they give their own.
    attributes = times.encoding | times.attrs | bounds.encoding | bounds.attrs
    pairs = _seconds(bounds.values, attributes).reshape(-1, 2)
    starts = pairs.min(axis=1)
    ends = pairs.max(axis=1)
    # A model without leap years steps from 28 February to 1 March, over a day that is no part of the step.
    if _calendar(times.attrs | times.encoding) in ("noleap", "365_day"):
        spans_leap_day = (ends % _DAY_S == 0) & (ends - starts > _DAY_S)
        ends = np.where(spans_leap_day, ends - _DAY_S, ends)
    return (starts, ends) if (ends > starts).any() else None


def _usual_starts_of_totals(dataset: "Dataset", name: str, seconds: Seconds) -> Seconds | None:
    """Return the time from which each step's value was added up, or None unless the rain is WRF's or ERA5-Land's.

    Those two keep running totals without saying so. `name` is the rain's variable, and `seconds` are its times.
    """
    if name in WRF_TOTALS:
        start = dataset.attrs.get("SIMULATION_START_DATE")
        if not start:
            return np.zeros_like(seconds)  # 0 stands for a start that is not known.
        [start_s] = _seconds(np.array([start]), attributes={})
        return np.full_like(seconds, start_s)
    attributes = dataset[name].attrs
    # ERA5 calls its rain `tp` too, but only ERA5-Land has a grid of 0.1°.
    is_era5_land = name == "tp" and attributes.get("GRIB_iDirectionIncrementInDegrees") == 0.1
    if is_era5_land and attributes.get("GRIB_stepType") == "accum":
        # It adds up from 00 UTC. Its value at 00 UTC is the whole of the day before, so a second is taken off.
        day_numbers = (seconds - 1) // _DAY_S
        return day_numbers * _DAY_S
    return None


def _calendar(attributes: Mapping[Any, Any]) -> str:
    """Return the name of the calendar that some times are in."""
    return str(attributes.get("calendar", "standard")).lower()


def _seconds(values: NDArray[Any], attributes: Mapping[Any, Any]) -> Seconds:
    """Turn times of any kind into a flat array of seconds since 1970.

    They are rounded to the nearest 30 seconds, or more coarsely if the file kept them too roughly for that. A date in a
    model's calendar is taken as it is written. `attributes` has the times' units and calendar. If xarray has read them,
    it also has the `dtype` that they were kept in.
    """
    dates = _dates(values.ravel(), attributes)
    if not ((dates >= _FIRST_TIME) & (dates <= _LAST_TIME)).all():
        raise BadInputError(_("some of its times are missing or out of range"), _GIVE_REAL_DATES)
    milliseconds = dates.astype(np.int64)
    seconds = milliseconds / 1000
    rounding_s = _ROUNDING_S
    if np.dtype(attributes.get("dtype", values.dtype)) == np.float32 and "units" in attributes:
        rounding_s = _rounding_of_float32(seconds, attributes)
    return np.round(seconds / rounding_s).astype(np.int64) * rounding_s


def _rounding_of_float32(seconds: NDArray[np.float64], attributes: Mapping[Any, Any]) -> int:
    """Choose the step, in seconds, to which to round times that a file kept as 32-bit floats.

    Such a number has only seven digits: as days since 1970, it is exact only to some 3 minutes. If 30 seconds is too
    fine for that precision, take the shortest usual step that is coarser and fits every time, or else refuse the file.
    """
    # The numbers 0 and 1, read as dates, show the origin and the length of the file's unit, as in `days since 1970`.
    origin_s, one_unit_later_s = _dates(np.array([0, 1]), attributes).astype(np.int64) / 1000
    unit_s = one_unit_later_s - origin_s
    largest_number = np.abs(seconds - origin_s).max() / unit_s
    # `spacing` is the gap from a float to the next one, and is widest at the largest number.
    precision_s = float(np.spacing(np.float32(largest_number))) * unit_s
    if precision_s < _ROUNDING_S:
        return _ROUNDING_S
    for step_s in _USUAL_STEPS_S:
        furthest_off_s = np.abs(seconds - np.round(seconds / step_s) * step_s).max()
        # The second that is added allows for the error of turning numbers into dates.
        if precision_s < step_s and furthest_off_s <= precision_s / 2 + 1:
            return step_s
    raise BadInputError(
        _(
            "its times are 32-bit floats, which are exact only to {minutes:.1f} minutes in these units",
            minutes=precision_s / 60,
        ),
        _("Write the times again from their source, as 64-bit floats or as whole minutes"),
    )


def _dates(values: NDArray[Any], attributes: Mapping[Any, Any]) -> NDArray[np.datetime64]:
    """Turn a list of numbers, texts or dates into numpy's dates, to the millisecond."""
    try:
        if values.dtype.kind in "iuf":  # Numbers: signed, unsigned or floating.
            with research_extra():
                from cftime import num2date
            units = spelt_out(str(attributes.get("units", "")))
            values = np.ma.filled(num2date(values, units, _calendar(attributes)), None)
        if values.dtype.kind != "M":  # Anything that is not yet numpy's datetime64.
            values = np.array([_as_text(value) for value in values], "datetime64[ms]")
    except (ValueError, OverflowError, TypeError) as error:
        if isinstance(error, BadInputError):
            raise
        raise BadInputError(_("its times can't be read: {error}", error=str(error)), _GIVE_REAL_DATES) from error
    return values.astype("datetime64[ms]")


def _as_text(time: Any) -> str:
    """Write one of cftime's dates, or WRF's `2018-09-14_08:00:00`, as numpy reads a time."""
    if time is None:
        return "NaT"
    text = time.decode() if isinstance(time, bytes) else str(time)
    return text.replace("_", "T")
