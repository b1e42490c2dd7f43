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
_END_MARK = b"7777"
# Section 0 is "BUFR", three octets for the message's length, and one for the edition.
_SECTION_0_OCTETS = 8


def write_basin_index(index: BasinIndex) -> bytes:
    """Write a basin index as one BUFR message. The index is an analysis, or six forecasts at equal steps."""
    time = index.base_time
    date_and_time = time.year.to_bytes(2) + bytes([time.month, time.day, time.hour, time.minute, 0])
    descriptors = bufr.FORECAST if _step_min(index) else bufr.ANALYSIS
    bits = np.concatenate([_compress(width, values) for width, values in _elements(index)])

    # The nine octets between the issuing centre and the time, such as the sub-centre and the category, are left 0.
    identification = _section(JMA_CENTRE.to_bytes(2) + bytes(9) + date_and_time)
    river_count = index.keys.size
    description = _section(river_count.to_bytes(2) + bytes([bufr.COMPRESSED]) + descriptors)
    data = _section(np.packbits(bits).tobytes())
    body = identification + description + data + _END_MARK
    return b"BUFR" + (_SECTION_0_OCTETS + len(body)).to_bytes(3) + bytes([_EDITION]) + body


def split_river_keys(keys: Integers) -> tuple[Cells, Integers]:
    """Undo `river_keys`: return the 1 km cells and the river numbers that were packed into the keys."""
    # The river is in a key's low `RIVER_BITS` bits, and the cell is in the bits above them.
    return np.divmod(keys, 1 << RIVER_BITS)


def _step_min(index: BasinIndex) -> int:
    """Return the minutes from one forecast to the next, or 0 for an analysis."""
    # The fields are keyed by their lead in minutes, and the first forecast is one step ahead.
    return min(index.fields)


def _elements(index: BasinIndex) -> Iterator[tuple[int, ArrayLike]]:
    """Yield the BUFR elements of an index in the file's order, each as its width in bits and its values.

    They are the time, the river, the mesh, a forecast's step, and the index at each lead. An element has either one
    value for all rivers, or a value for each.
    """
    time = index.base_time
    cells, rivers = split_river_keys(index.keys)
    time_values = (_ANALYSIS_SIGNIFICANCE, time.year, time.month, time.day, time.hour, time.minute)
    yield from zip(bufr.TIME_BITS, time_values, strict=True)
    # BUFR stores whole numbers from 0, so rivers and steps are offset, and the index is in tenths.
    yield bufr.RIVER_BITS, rivers - bufr.FIRST_RIVER
    yield from zip(bufr.MESH_BITS, mesh_parts(cells), strict=True)
    if _step_min(index):
        step_values = (_FORECAST_SIGNIFICANCE, _step_min(index) + bufr.STEP_OFFSET)
        yield from zip(bufr.STEP_BITS, step_values, strict=True)
    for values in index.fields.values():
        yield bufr.INDEX_BITS, np.nan_to_num(np.round(values * 10), nan=bufr.MISSING)


def _section(content: bytes) -> bytes:
    """Make a BUFR section: three octets for its whole length, one octet of 0, and then the content."""
    return (len(content) + 4).to_bytes(3) + b"\0" + content


def _compress(value_bits: int, element_values: ArrayLike) -> Integers:
    """Return one element's values in BUFR's compressed form, as an array of 0s and 1s.

    That form is the lowest value, in `value_bits` bits; then the width of an increment; and then each value's increment
    over the lowest. If all the values are the same, the width is 0, and the increments take no room.
    """
    values = np.asarray(element_values, np.int64).ravel()
    is_missing = values == bufr.MISSING
    # If every value is missing, the lowest is all ones, which is how BUFR writes "missing".
    all_ones = 2**value_bits - 1
    lowest = int(values[~is_missing].min(initial=all_ones))
    if values.min() == values.max():
        width = 0
    else:
        # An increment of all ones means "missing", so there must be room for one more than the largest.
        width = int(values.max() - lowest + 1).bit_length()
    increments = np.where(is_missing, 2**width - 1, values - lowest)
    return np.concatenate([_bits(lowest, value_bits), _bits(width, _WIDTH_BITS), _bits(increments, width)])


def _bits(values: ArrayLike, width: int) -> Integers:
    """Write each value as `width` binary digits, all in one flat array: [5, 1] in 3 bits is [1, 0, 1, 0, 0, 1]."""
    shifts = np.arange(width - 1, -1, -1)
    return np.ravel((np.reshape(values, (-1, 1)) >> shifts) & 1)
