"""Writes the basin rain index as JMA does, for drills, benchmarks and tests."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from senjo.decoding import bufr
from senjo.decoding.bufr import BasinIndex, Integers
from senjo.decoding.grib2 import JMA_CENTRE
from senjo.grid.mesh import Cells, mesh_parts
from senjo.grid.rivers import RIVER_BITS

_ANALYSIS_SIGNIFICANCE = 16
_FORECAST_SIGNIFICANCE = 4
# A compressed element says in this many bits how wide its increments are.
_WIDTH_BITS = 6
_EDITION = 4


def write_basin_index(index: BasinIndex) -> bytes:
    """Write one message, of an analysis or of six forecasts at equal steps."""
    time = index.base_time
    date_and_time = time.year.to_bytes(2) + bytes([time.month, time.day, time.hour, time.minute, 0])
    descriptors = bufr.FORECAST if _step_min(index) else bufr.ANALYSIS
    bits = np.concatenate([_compress(width, values) for width, values in _elements(index)])

    identification = _section(JMA_CENTRE.to_bytes(2) + bytes(9) + date_and_time)
    description = _section(index.keys.size.to_bytes(2) + bytes([bufr.COMPRESSED]) + descriptors)
    data = _section(np.packbits(bits).tobytes())
    body = identification + description + data + b"7777"
    return b"BUFR" + (len(body) + 8).to_bytes(3) + bytes([_EDITION]) + body


def split_river_keys(keys: Integers) -> tuple[Cells, Integers]:
    """Return the cell and the river of each key."""
    return np.divmod(keys, 1 << RIVER_BITS)


def _step_min(index: BasinIndex) -> int:
    """Return the minutes from one forecast to the next, or 0 for an analysis."""
    return min(index.fields)


def _elements(index: BasinIndex) -> Iterator[tuple[int, ArrayLike]]:
    """Yield each element's width in bits, with its one value or its value for each river."""
    time = index.base_time
    cells, rivers = split_river_keys(index.keys)
    time_values = (_ANALYSIS_SIGNIFICANCE, time.year, time.month, time.day, time.hour, time.minute)
    yield from zip(bufr.TIME_BITS, time_values, strict=True)
    yield bufr.RIVER_BITS, rivers - bufr.FIRST_RIVER
    yield from zip(bufr.MESH_BITS, mesh_parts(cells), strict=True)
    if _step_min(index):
        step_values = (_FORECAST_SIGNIFICANCE, _step_min(index) + bufr.STEP_OFFSET)
        yield from zip(bufr.STEP_BITS, step_values, strict=True)
    for values in index.fields.values():
        yield bufr.INDEX_BITS, np.nan_to_num(np.round(values * 10), nan=bufr.MISSING)


def _section(content: bytes) -> bytes:
    """Put a section's length before its content, and the fourth octet, which is 0 in each of these sections."""
    return (len(content) + 4).to_bytes(3) + b"\0" + content


def _compress(bits: int, given: ArrayLike) -> Integers:
    """Return an element's bits: its lowest value, the width of an increment, and each value's increment."""
    values = np.asarray(given, np.int64).ravel()
    is_missing = values == bufr.MISSING
    lowest = int(values[~is_missing].min(initial=2**bits - 1))
    if values.min() == values.max():
        width = 0
    else:
        # An increment of all ones means "missing", so there must be room for one more than the largest.
        width = int(values.max() - lowest + 1).bit_length()
    increments = np.where(is_missing, 2**width - 1, values - lowest)
    return np.concatenate([_bits(lowest, bits), _bits(width, _WIDTH_BITS), _bits(increments, width)])


def _bits(values: ArrayLike, width: int) -> Integers:
    """Spell out each value in this many bits, the highest first."""
    shifts = np.arange(width - 1, -1, -1)
    return np.ravel((np.reshape(values, (-1, 1)) >> shifts) & 1)
