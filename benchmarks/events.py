"""Finds the bands in a month of hourly rain on the whole 5 km mesh, beside tobac, on one core.

The rain is JMA's real analysis and forecast of 2021-08-17, whose seven hours are repeated, and scaled so that a storm
rises and falls each day. Both start from the same hourly array in memory, and end with each band's area and peak.
senjo also checks the units, regrids, measures shapes, looks up the areas under each band, and chains events.
For ten times the hours, the array is read lazily from a netCDF file.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from harness import MACHINE, START, real_pair
from senjo import api
from senjo.decoding.grib2 import read_fields
from senjo.grid import mesh
from senjo.grid.runs import Patch
from senjo.rainband.means import mean_5km

MONTH_H = 31 * 24
TIMES_FASTER = 5
TIMES_LONGER = 11
TIMES_THE_MEMORY = 1.1
# 500 km² is this many 5 km cells in western Japan.
LEAST_CELLS = 16


def write_day(path: Path) -> None:
    """Write 24 hours of rain to a netCDF file."""
    fields = [field for _name, data in real_pair(START) for field in read_fields(data)]
    hours = [mean_5km([Patch(mesh.Window(), field.decode())], 15) for field in fields]
    scales = 1.1 - 0.8 * np.cos(np.linspace(0, 2 * np.pi, 24, endpoint=False))
    day = np.array([hours[hour % len(hours)] * scale for hour, scale in enumerate(scales)], np.float32)
    lats, _lons = mesh.centres_5km(np.arange(mesh.ROWS_5KM) * mesh.COLS_5KM)
    _lats, lons = mesh.centres_5km(np.arange(mesh.COLS_5KM))
    xarray.DataArray(day, {"lat": lats, "lon": lons}, ("time", "lat", "lon"), "rain", {"units": "mm"}).to_netcdf(path)


def repeated(path: Path, hours: int) -> Any:
    """Return a DataArray that repeats the file's day for so many hours. It reads the file only when it is used."""
    times = np.datetime64("2021-08-01T01", "ns") + np.arange(hours) * np.timedelta64(1, "h")
    return xarray.open_dataarray(path).isel(time=np.arange(hours) % 24).assign_coords(time=times)


def with_senjo(rain: Any) -> int:
    """Make the tables of bands and events, and count the bands."""
    catalogue = api.find_events(rain)
    assert not catalogue.events.empty
    return len(catalogue.bands)


def with_tobac(rain: Any, *, segments: bool) -> int:
    """Count the bands with tobac, a day at a time to spare memory. Only `segments` gives their masks and peaks."""
    import tobac

    bands = 0
    for first in range(2, rain.time.size, 24):
        hours = rain[first - 2 : first + 24]
        mm = hours.to_numpy()
        totals = hours[2:].copy(data=np.nan_to_num(mm[:-2] + mm[1:-1] + mm[2:], copy=False))
        features = tobac.feature_detection_multithreshold(
            totals, dxy=5000, threshold=[100], n_min_threshold=LEAST_CELLS - 1, sigma_threshold=0
        )
        if segments:
            _masks, features = tobac.segmentation_2D(features, totals, 5000, threshold=100, statistic={"peak": np.max})
        bands += len(features)
    return bands


def timed(work: Callable[[], int]) -> tuple[float, int]:
    """Return the processor seconds that some work takes, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def beside_tobac(path: Path) -> None:
    """Print the comparison."""
    month = repeated(path, MONTH_H).load()
    # A first day warms both up, so that no import is timed.
    with_senjo(month[:26])
    with_tobac(month[:26], segments=True)
    ours_s, our_bands = timed(lambda: with_senjo(month))
    theirs_s, their_bands = timed(lambda: with_tobac(month, segments=True))
    detection_s, _bands = timed(lambda: with_tobac(month, segments=False))

    print(f"| {MONTH_H} hours | Bands | Seconds | senjo is faster by |\n|---|---|---|---|")
    print(f"| senjo | {our_bands} | {ours_s:.1f} | |")
    print(f"| tobac: detection and segmentation | {their_bands} | {theirs_s:.1f} | {theirs_s / ours_s:.1f} × |")
    print(f"| tobac: detection alone | {their_bands} | {detection_s:.1f} | {detection_s / ours_s:.1f} × |")
    print(f"Target: {TIMES_FASTER} × beside detection and segmentation.")


def seconds_and_megabytes(path: Path, hours: int, runs: int) -> tuple[float, float]:
    """Find the events in so many hours. Return the mean time of the runs, and the most memory that the process held."""
    with_senjo(repeated(path, 26))
    seconds = statistics.mean(timed(lambda: with_senjo(repeated(path, hours)))[0] for _ in range(runs))
    return seconds, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3


def scaling(path: Path) -> bool:
    """Time one month and ten, each in a new process, and say whether the memory stays within its target."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        one_s, one_mb = pool.submit(seconds_and_megabytes, path, MONTH_H, runs=5).result()
        ten_s, ten_mb = pool.submit(seconds_and_megabytes, path, 10 * MONTH_H, runs=1).result()
    print(f"\nA month: {one_s:.1f} s, {one_mb:.0f} MB. Ten times the hours: {ten_s:.1f} s, {ten_mb:.0f} MB.")
    print(f"That is {ten_s / one_s:.1f} times as long (target {TIMES_LONGER}),", end=" ")
    print(f"in {ten_mb / one_mb:.2f} times the memory (target {TIMES_THE_MEMORY}).")
    return ten_mb <= TIMES_THE_MEMORY * one_mb


if __name__ == "__main__":
    print(MACHINE, __doc__, sep="\n")
    # tobac warns of each hour that has no band.
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        day_file = Path(scratch, "day.nc")
        write_day(day_file)
        beside_tobac(day_file)
        sys.exit(not scaling(day_file))
