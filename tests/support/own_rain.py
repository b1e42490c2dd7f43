"""Rain in netCDF, as researchers have it."""

import numpy as np
import xarray

START = np.datetime64("2024-07-01T00:00", "ns")
MINUTE = np.timedelta64(1, "m")
# The centres of 20 by 32 of the mesh's cells, in Kyushu.
LATS = 33.025 + 0.05 * np.arange(20)
LONS = 130.03125 + 0.0625 * np.arange(32)


def even_rain(values, step_min=60, first_min=None, name="rain", **attributes):
    """Return a dataset in which each step has one value everywhere. The first time is one step after `START`."""
    minutes = (step_min if first_min is None else first_min) + step_min * np.arange(len(values))
    grids = np.multiply.outer(np.array(values, float), np.ones((LATS.size, LONS.size)))
    rain = (("time", "lat", "lon"), grids, {"units": "mm"} | attributes)
    return xarray.Dataset({name: rain}, {"time": START + minutes * MINUTE, "lat": LATS, "lon": LONS})


def with_bounds(dataset, starts_min, ends_min):
    """Give a dataset's times bounds, in minutes after `START`."""
    dataset["time_bnds"] = ("time", "nv"), START + np.array([starts_min, ends_min]).T * MINUTE
    dataset.time.attrs["bounds"] = "time_bnds"
    dataset.time.encoding["units"] = "minutes since 2024-01-01"
    return dataset
