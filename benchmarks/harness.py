"""What the benchmarks share: a feed made of real national grids."""

import gzip
import io
import os
import platform
import re
import struct
import tarfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import numpy as np

from senjo import products
from senjo.decoding.bufr import BasinIndex
from senjo.decoding.grib2 import Header, read_fields
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel
from senjo.grid.runs import Runs
from senjo.grid.thresholds import Values, river_keys
from senjo.inputs.threshold_table import THRESHOLD_COLUMNS, WITH_RIVERS
from senjo.maps.grib2_writer import write_message
from senjo.times import HOUR, MINUTE, second_stamp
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


def real_cycle(base_time: datetime, *, rainband_only: bool = False) -> list[tuple[str, bytes, datetime]]:
    """Each file, moved to this base time, with its name and its usual moment of arrival. The earliest is first."""
    left_out = products.SURFACES + products.BASINS if rainband_only else ()
    files = [real_file(product, base_time) for product in _REAL_FILES if product not in left_out]
    files += [_basin_bundle(product, base_time) for product in products.BASINS if product not in left_out]
    return sorted(files, key=lambda file: file[2])


def real_pair(base_time: datetime) -> Iterator[tuple[str, bytes]]:
    """The analysis and the forecast of 2021-08-17: JMA's own bytes, with only the times in their headers moved."""
    for product in (products.RAIN, products.RAIN_FORECAST):
        parts = list(_split_at_times(product))
        for place in range(1, len(parts), 2):
            time = base_time + (parts[place][4] - START.hour) * HOUR
            parts[place] = struct.pack(">H5B", *time.timetuple()[:6])
        yield product.file_name(base_time), b"".join(parts)


@cache
def _split_at_times(product: products.Product) -> list[bytes]:
    return re.split(rb"(\x07\xe5\x08\x11[\x09-\x0f]\x00\x00)", next(GRIDS.glob(_REAL_FILES[product])).read_bytes())


def real_file(product: products.Product, base_time: datetime) -> tuple[str, bytes, datetime]:
    return product.file_name(base_time), _moved(_REAL_FILES[product], product, base_time), base_time + product.delay


def _moved(pattern: str, product: products.Product, base_time: datetime) -> bytes:
    """A real file's fields, as this product at this base time."""
    fields, step = [], 1 / 6 if product is products.SURFACE_NOWCAST else 1
    for header, runs in _fields(pattern):
        lead = (header.valid_time - header.base_time) * step
        new = replace(header, base_time=base_time, valid_time=base_time + lead)
        if product.parameter and product.parameter != header.parameter:
            new = replace(new, parameter=product.parameter, template=0, forecast_minutes=lead // MINUTE)
        fields.append((new, runs))
    return write_message(fields)


def national_tables(scale: float = 1, *, rainband_only: bool = False) -> Iterator[tuple[str, bytes]]:
    """Each region's seven tables, or its 2_1 alone, made up, for every land cell. Each cell has one river."""
    area_map = built_in_map()

    @cache
    def thresholds(number: str, variant: int) -> str:
        top = {"2_1": 400, "2_2": 300, "2_3": 200}.get(number)
        figures = [top + variant - mm for mm in range(151)] if top else [90, 70, 45, 25, 35, 30, 20, 15]
        return ",".join(f"{each * scale:.1f}" for each in figures[: len(THRESHOLD_COLUMNS[number])])

    def row(number: str, area: int, cell: int) -> list[str | int]:
        values: list[str | int] = [f"{area:07d}", cell]
        if number in WITH_RIVERS:
            values.append(_RIVER)
        if THRESHOLD_COLUMNS[number]:
            values.append(thresholds(number, cell % 100))
        return values

    for region in area_map.areas[AreaLevel.REGION]:
        is_here = np.isin(area_map.municipalities, list(map(int, area_map.areas.municipalities_in(region))))
        places = list(zip(area_map.municipalities[is_here].tolist(), area_map.cells[is_here].tolist(), strict=True))
        for number in ["2_1"] if rainband_only else THRESHOLD_COLUMNS:
            rows = (row(number, area, cell) for area, cell in places)
            yield f"{number}_{region}.csv", write_table(number, rows)


def _basin_bundle(product: products.Product, base_time: datetime) -> tuple[str, bytes, datetime]:
    """13 parts that cover the land, with the rain in place of the index."""
    buffer, hours = io.BytesIO(), _rain_on_land()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for part, rows in zip(_BASIN_PARTS, np.array_split(np.arange(hours[0].size), 13), strict=True):
            fields = {lead: hours[n][rows] for n, lead in enumerate(product.leads_min or ())}
            data = write_basin_index(
                BasinIndex(base_time, river_keys(built_in_map().cells[rows], np.array(_RIVER)), fields)
            )
            member = tarfile.TarInfo(product.file_name(base_time, str(part)))
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    name = f"Z__C_COMP_{second_stamp(base_time)}_MET_SEQ_{product.key}.tar.gz"
    return name, gzip.compress(buffer.getvalue(), 1), base_time + product.delay


@cache
def _rain_on_land() -> list[Values]:
    return [
        runs.at(built_in_map().cells).astype(np.float32) for _, runs in _fields(_REAL_FILES[products.RAIN_FORECAST])
    ]


@cache
def _fields(pattern: str) -> list[tuple[Header, Runs]]:
    return [(field.header, field.decode()) for field in read_fields(next(GRIDS.glob(pattern)).read_bytes())]
