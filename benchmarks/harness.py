"""What the benchmarks share: a feed made of real national grids."""

import gzip
import io
import os
import platform
import re
import struct
import tarfile
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from senjo import products
from senjo.decoding.bufr import BasinIndex
from senjo.decoding.grib2 import Header, read_fields
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel
from senjo.grid.mesh import Values
from senjo.grid.rivers import river_keys
from senjo.grid.runs import Runs
from senjo.inputs.threshold_table import THRESHOLD_COLUMNS, WITH_RIVERS
from senjo.maps.grib2_writer import write_message
from senjo.times import MINUTE, second_stamp
from senjo_cli.synthetic.bufr_writer import write_basin_index
from senjo_cli.synthetic.jma_files import write_table

MACHINE = f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores"
START = datetime(2021, 8, 17, 9, tzinfo=UTC)
# Low enough that this rain gives bands, bulletins and ellipses, so that every handler has work to do.
STORMY = {"rainband.rain_mm": 55, "rainband.forecast_peak_mm": 60, "rainband.occurrence_peak_mm": 70}
STORMY |= {"rainband.axis_ratio": 1, "rainband.risk_level": 1}

GRIDS = Path(os.environ.get("SENJO_REFERENCE", Path(__file__).parents[2] / "shared/reference")) / "grids"
_REAL_FILES = {
    products.RAIN: "*20210817090000*Prr60lv_ANAL*",
    products.RAIN_FORECAST: "*20210817090000*Prr60lv_FH*",
    products.SOIL: "*20230602000000*Psw*",
    products.SOIL_FORECAST: "*20210813140000*Psw*",
    # No real flood or inundation risk is to hand, so landslide risk plays them too.
    **dict.fromkeys((products.INUNDATION, products.FLOOD, products.LANDSLIDE), "*Jdosha*ANAL*"),
    # Nor is a real surface index, so the rain plays it.
    products.SURFACE: "*20210817090000*Prr60lv_ANAL*",
    **dict.fromkeys((products.SURFACE_NOWCAST, products.SURFACE_FORECAST), "*20210817090000*Prr60lv_FH*"),
}
_BASIN_PARTS = (811, 812, 813, 821, 822, 830, 840, 850, 860, 870, 880, 890, 900)
_RIVER = 81_000_001
# The made-up thresholds: where each landslide curve starts, and the columns of the other tables.
_CURVE_TOPS = {"2_1": 400, "2_2": 300, "2_3": 200}
_INDEX_THRESHOLDS = [90, 70, 45, 25, 35, 30, 20, 15]
# A time as GRIB2 writes it, and those from 09:00 to 15:00 on 2021-08-17 in that form.
_TIME = struct.Struct(">H5B")
_TIMES_IN_THE_PAIR = re.compile(rb"\x07\xe5\x08\x11[\x09-\x0f]\x00\x00")


class FeedFile(NamedTuple):
    """A file as a feed would send it."""

    name: str
    data: bytes
    arrival: datetime


def real_cycle(base_time: datetime, *, rainband_only: bool = False) -> list[FeedFile]:
    """List a cycle's files, moved to this base time, in their usual order of arrival."""
    left_out = products.SURFACES + products.BASINS if rainband_only else ()
    files = [real_file(product, base_time) for product in _REAL_FILES if product not in left_out]
    files += [_basin_bundle(product, base_time) for product in products.BASINS if product not in left_out]
    return sorted(files, key=lambda file: file.arrival)


def real_pair(base_time: datetime) -> Iterator[tuple[str, bytes]]:
    """Yield the analysis and the forecast of 2021-08-17: JMA's own bytes, with only the headers' times moved."""

    def move(match: re.Match[bytes]) -> bytes:
        year, month, day, hour, minute, second = _TIME.unpack(match[0])
        time = datetime(year, month, day, hour, minute, second, tzinfo=UTC) + (base_time - START)
        return _TIME.pack(time.year, time.month, time.day, time.hour, time.minute, time.second)

    for product in (products.RAIN, products.RAIN_FORECAST):
        yield product.file_name(base_time), _TIMES_IN_THE_PAIR.sub(move, _real_bytes(_REAL_FILES[product]))


def real_file(product: products.Product, base_time: datetime) -> FeedFile:
    """Write a real file's fields again, as this product at this base time."""
    # The hourly forecast plays the nowcast, whose steps are 10 minutes.
    lead_scale = 1 / 6 if product is products.SURFACE_NOWCAST else 1
    fields = []
    for header, runs in _fields(_REAL_FILES[product]):
        lead = (header.valid_time - header.base_time) * lead_scale
        new = replace(header, base_time=base_time, valid_time=base_time + lead)
        if product.parameter and product.parameter != header.parameter:
            new = replace(new, parameter=product.parameter, template=0, forecast_minutes=lead // MINUTE)
        fields.append((new, runs))
    return FeedFile(product.file_name(base_time), write_message(fields), base_time + product.delay)


def national_tables(
    scale: float = 1, *, rainband_only: bool = False, step: int = 1, left_out: Collection[str] = ()
) -> Iterator[tuple[str, bytes]]:
    """Yield each region's seven made-up tables, or its 2_1 alone, for every `step`th land cell, with one river."""
    area_map = built_in_map()

    @cache
    def thresholds(number: str, variant: int) -> str:
        if number in _CURVE_TOPS:
            figures = [_CURVE_TOPS[number] + variant - mm for mm in range(151)]
        else:
            figures = _INDEX_THRESHOLDS
        return ",".join(f"{each * scale:.1f}" for each in figures[: len(THRESHOLD_COLUMNS[number])])

    def row(number: str, area: int, cell: int) -> list[str | int]:
        values: list[str | int] = [f"{area:07d}", cell]
        if number in WITH_RIVERS:
            values.append(_RIVER)
        if THRESHOLD_COLUMNS[number]:
            values.append(thresholds(number, cell % 100))
        return values

    numbers = ["2_1"] if rainband_only else list(THRESHOLD_COLUMNS)
    for region in area_map.areas[AreaLevel.REGION]:
        if region in left_out:
            continue
        is_here = np.isin(area_map.municipalities, list(map(int, area_map.areas.municipalities_in(region))))
        places = list(zip(area_map.municipalities[is_here].tolist(), area_map.cells[is_here].tolist(), strict=True))
        for number in numbers:
            rows = (row(number, area, cell) for area, cell in places[::step])
            yield f"{number}_{region}.csv", write_table(number, rows)


def _basin_bundle(product: products.Product, base_time: datetime) -> FeedFile:
    """Make a tar of 13 parts that cover the land, with the rain in place of the index."""
    buffer = io.BytesIO()
    hours = _rain_on_land()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for part, rows in zip(_BASIN_PARTS, np.array_split(np.arange(hours[0].size), 13), strict=True):
            fields = {lead: hours[n][rows] for n, lead in enumerate(product.leads_min or ())}
            keys = river_keys(built_in_map().cells[rows], np.array(_RIVER))
            data = write_basin_index(BasinIndex(base_time, keys, fields))
            member = tarfile.TarInfo(product.file_name(base_time, str(part)))
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    name = f"Z__C_COMP_{second_stamp(base_time)}_MET_SEQ_{product.key}.tar.gz"
    return FeedFile(name, gzip.compress(buffer.getvalue(), 1), base_time + product.delay)


@cache
def _rain_on_land() -> list[Values]:
    return [
        runs.at(built_in_map().cells).astype(np.float32) for _, runs in _fields(_REAL_FILES[products.RAIN_FORECAST])
    ]


@cache
def _fields(pattern: str) -> list[tuple[Header, Runs]]:
    return [(field.header, field.decode()) for field in read_fields(_real_bytes(pattern))]


@cache
def _real_bytes(pattern: str) -> bytes:
    return next(GRIDS.glob(pattern)).read_bytes()
