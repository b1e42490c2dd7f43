"""Writes the basin rain index as JMA does, for drills, benchmarks and tests."""

import numpy as np

from senjo.decoding import bufr
from senjo.decoding.bufr import BasinIndex, Integers
from senjo.decoding.grib2 import JMA_CENTRE
from senjo.grid.mesh import mesh_parts
from senjo.grid.thresholds import split_river_keys

_ANALYSIS_SIGNIFICANCE, _FORECAST_SIGNIFICANCE = 16, 4


def write_basin_index(index: BasinIndex) -> bytes:
    """One message, of an analysis or of six forecasts at equal steps."""
    time, (cells, rivers), step = index.base_time, split_river_keys(index.keys), min(index.fields)
    clock = (time.month, time.day, time.hour, time.minute)
    elements = [
        *zip(bufr.TIME_BITS, (_ANALYSIS_SIGNIFICANCE, time.year, *clock), strict=True),
        (bufr.RIVER_BITS, rivers - bufr.FIRST_RIVER),
        *zip(bufr.MESH_BITS, mesh_parts(cells), strict=True),
        *(zip(bufr.STEP_BITS, (_FORECAST_SIGNIFICANCE, step + bufr.STEP_OFFSET), strict=True) if step else ()),
        *((bufr.INDEX_BITS, np.nan_to_num(np.round(f * 10), nan=bufr.MISSING)) for f in index.fields.values()),
    ]
    bits = np.concatenate([_element(width, np.asarray(values, np.int64).ravel()) for width, values in elements])
    sections = (
        b"\0" + JMA_CENTRE.to_bytes(2) + bytes(9) + time.year.to_bytes(2) + bytes([*clock, 0]),
        b"\0" + cells.size.to_bytes(2) + bytes([bufr.COMPRESSED]) + (bufr.FORECAST if step else bufr.ANALYSIS),
        b"\0" + np.packbits(bits).tobytes(),
    )
    body = b"".join((len(section) + 3).to_bytes(3) + section for section in sections) + b"7777"
    return b"BUFR" + (len(body) + 8).to_bytes(3) + b"\4" + body


def _element(bits: int, values: Integers) -> Integers:
    is_missing = values == bufr.MISSING
    lowest = int(values[~is_missing].min(initial=2**bits - 1))
    width = 0 if values.min() == values.max() else int(values.max() - lowest + 1).bit_length()
    increments = np.where(is_missing, 2**width - 1, values - lowest)
    return np.concatenate([_bits(np.array([lowest]), bits), _bits(np.array([width]), 6), _bits(increments, width)])


def _bits(values: Integers, width: int) -> Integers:
    return np.ravel(values[:, None] >> np.arange(width)[::-1] & 1)
