"""Measures the estimate from open rain: real 1 km grids are turned into open rain, and the bands of both compared.

Run it with `python benchmarks/open_rain.py`. docs/method.md has the figures.
"""

import json
import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from harness import GRIDS, MACHINE, START
from senjo.grid import mesh
from senjo.grid.runs import merge
from senjo.inputs import door
from senjo.inputs.open_rain import PublishedHour, open_rain_file
from senjo.inputs.typed import MeshGrid
from senjo.products import OPEN_RAIN, OPEN_RAIN_FORECAST
from senjo.rainband.bands import MeshBand, find_bands
from senjo.rainband.means import Rain, mean_5km
from senjo.rainband.settings import RainbandSettings
from senjo.rainband.totals import HeavyRain
from senjo.store.grid_files import pack_grid, rain_means
from senjo.times import HOUR

RULES = RainbandSettings()
JMA_2021 = "JMA, 2021-08-17"
# Each case is some files of consecutive hours.
CASES = {
    JMA_2021: sorted(GRIDS.glob("*20210817090000*Prr60lv*")),
    "JMA, 2017-08-07": sorted(GRIDS.glob("*20170807001000*Prr60lv*")),
    "Florence": [GRIDS.parent / "florence/florence_on_jma_grid.tar.gz"],
}
# JMA's two days have few bands of 100 mm, so lower thresholds add to the sample.
THRESHOLDS_MM = (50, 100)


class HourPair(NamedTuple):
    """One real hour of rain: its true 5 km means, and JMA's replies for it as open rain."""

    true_mm: Rain
    published: PublishedHour


def real_hours(case: str) -> dict[datetime, HourPair]:
    """Read a case's hours, by their ends."""
    hours = {}
    for path in CASES[case]:
        for member in door.open_upload(path.name, path.read_bytes()):
            grid = read_grid(*member)
            for end in grid.valid_times:
                patch = merge(grid.patches(end))
                true_mm = mean_5km([patch], RULES.min_valid_cells)
                blocks = patch.runs.expand().reshape(mesh.ROWS_5KM, mesh.BLOCK_ROWS, mesh.COLS_5KM, mesh.BLOCK_COLS)
                highest_mm = np.fmax.reduce(blocks, axis=(1, 3))
                hours[end] = HourPair(true_mm, publish(highest_mm, is_hole=np.isnan(true_mm)))
    return hours


def read_grid(name: str, data: bytes) -> MeshGrid:
    """Take one file through the door."""
    file = door.identify(name)
    assert file, name
    [grid] = door.read(file, data)
    assert isinstance(grid, MeshGrid), name
    return grid


def publish(highest_mm: Rain, is_hole: mesh.Mask) -> PublishedHour:
    """Write an hour as JMA's website is reported to: whole millimetres, 0.4 for under one, and polygons for holes."""
    wet = np.flatnonzero((highest_mm > 0) & ~is_hole)
    amounts_mm = np.where(highest_mm.take(wet) < 1, 0.4, np.round(highest_mm.take(wet)))
    points = []
    for lat, lon, mm in zip(*mesh.centres_5km(wet), amounts_mm, strict=True):
        points.append(feature("Point", [round(lon, 5), round(lat, 5)], {"value": f"{mm:g}"}))

    # Each run of missing cells along a row is one rectangle.
    rectangles = []
    for row, marks in enumerate(is_hole):
        north = mesh.NORTH - row * mesh.LAT_STEP_5KM
        south = north - mesh.LAT_STEP_5KM
        edges = mesh.WEST + np.flatnonzero(np.diff(marks, prepend=False, append=False)) * mesh.LON_STEP_5KM
        for west, east in edges.reshape(-1, 2).tolist():
            rectangles.append([[[west, south], [east, south], [east, north], [west, north], [west, south]]])
    holes = [feature("MultiPolygon", rectangles, {"level": "NoData"})]
    return PublishedHour(collection(points), collection(holes))


def collection(features: list[dict[str, Any]]) -> bytes:
    """Write features as one GeoJSON file."""
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def feature(shape: str, coordinates: list[Any], properties: dict[str, str]) -> dict[str, Any]:
    """Return one GeoJSON feature."""
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def estimate(end: datetime, published: PublishedHour) -> Rain:
    """Return the 5 km means that senjo takes from an hour of open rain."""
    grid = read_grid(*open_rain_file(OPEN_RAIN, end, {end: published}))
    return rain_means(grid, RULES.min_valid_cells)[0]


def bands_of_each_total(hours: dict[datetime, Rain], threshold_mm: float) -> Iterator[list[MeshBand]]:
    """Yield the bands of 500 km² or more in each total of three consecutive hours."""
    for end in sorted(hours):
        if end - HOUR in hours and end - 2 * HOUR in hours:
            total = hours[end - 2 * HOUR] + hours[end - HOUR] + hours[end]
            yield find_bands(HeavyRain.of(total, threshold_mm), RULES.area_km2).bands


def best_match(band: MeshBand, others: list[MeshBand]) -> MeshBand | None:
    """Return the one of `others` that shares most cells with a band, or None if none shares any."""
    shared = [np.intersect1d(band.cells, other.cells).size for other in others]
    return others[np.argmax(shared)] if any(shared) else None


def is_rainband(band: MeshBand | None) -> bool:
    """Say whether a band meets criteria 1 to 3 for an occurrence."""
    return band is not None and band.axis_ratio >= RULES.axis_ratio and band.peak_mm >= RULES.occurrence_peak_mm


def spread(ratios: list[float]) -> str:
    """Write the median of some ratios, and their range."""
    return f"{np.median(ratios):.2f} ({min(ratios):.2f}–{max(ratios):.2f})" if ratios else "–"


def compare(true: dict[datetime, Rain], estimated: dict[datetime, Rain], threshold_mm: float) -> str:
    """Return the cells of a table's row that compare the estimate's bands with the true ones."""
    pairs = []
    false_bands = 0
    false_rainbands = 0
    totals = zip(bands_of_each_total(true, threshold_mm), bands_of_each_total(estimated, threshold_mm), strict=True)
    for true_bands, estimated_bands in totals:
        pairs += [(band, best_match(band, estimated_bands)) for band in true_bands]
        for band in estimated_bands:
            match = best_match(band, true_bands)
            false_bands += match is None
            false_rainbands += is_rainband(band) and not is_rainband(match)
    found = [(band, match) for band, match in pairs if match]
    areas = spread([match.area_km2 / band.area_km2 for band, match in found])
    peaks = spread([match.peak_mm / band.peak_mm for band, match in found])
    row = f"{len(found)} of {len(pairs)} | {false_bands} | {areas} | {peaks}"
    if threshold_mm != RULES.rain_mm:
        return f"{row} |"
    rainbands = [match for band, match in pairs if is_rainband(band)]
    return f"{row} | {sum(map(is_rainband, rainbands))} of {len(rainbands)}, {false_rainbands} false"


def time_reading(hours: dict[datetime, HourPair]) -> None:
    """Print how long a national forecast of six hours takes to write, and to read and pack as Ingest does."""
    forecast = {end: hour.published for end, hour in hours.items() if end > START}
    started = time.process_time()
    name, data = open_rain_file(OPEN_RAIN_FORECAST, START, forecast)
    written = time.process_time()
    pack_grid(read_grid(name, data), RULES.min_valid_cells)
    read = time.process_time()
    replies_mb = sum(len(hour.values) + len(hour.holes) for hour in forecast.values()) / 1e6
    print(f"Six national hours: {replies_mb:.1f} MB of replies make a file of {len(data) / 1e6:.1f} MB")
    print(f"Writing it takes {written - started:.2f} s of CPU, and reading it {read - written:.2f} s")


def main() -> None:
    """Print the table of errors, with senjo's share of the highest value and with all of it, and the speed."""
    print(MACHINE)
    print("| Rain | Threshold | Share | Bands found | False | Area ratio | Peak ratio | Criteria 1 to 3 |")
    for case in CASES:
        hours = real_hours(case)
        true = {end: hour.true_mm for end, hour in hours.items()}
        estimated = {end: estimate(end, hour.published) for end, hour in hours.items()}
        in_full = {end: mm / OPEN_RAIN.mean_share for end, mm in estimated.items()}
        for threshold_mm in THRESHOLDS_MM:
            for share, rain in ((OPEN_RAIN.mean_share, estimated), (1, in_full)):
                print(f"| {case} | {threshold_mm} mm | {share} | {compare(true, rain, threshold_mm)} |")
        if case == JMA_2021:
            time_reading(hours)


if __name__ == "__main__":
    main()
