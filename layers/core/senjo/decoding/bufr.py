"""Reads JMA's basin rain index (流域雨量指数): compressed BUFR edition 4, with a subset for each river in each cell.

The general libraries lack JMA's local descriptors.
"""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from senjo.decoding import limits
from senjo.decoding.grib2 import JMA_CENTRE
from senjo.decoding.run_length import DAMAGED
from senjo.errors import BadInputError
from senjo.grid.mesh import COLS, ROWS, cell_at
from senjo.grid.thresholds import Values, river_keys

# Descriptors: time significance, date, time, river and mesh; then the index, or a forecast's step and six indices.
_PLACE = "0815 c10b c10c 01d2 c1c8"
ANALYSIS, FORECAST = bytes.fromhex(f"{_PLACE} 0dd4"), bytes.fromhex(f"{_PLACE} 0815 040f 4106 0dd4")
TIME_BITS, RIVER_BITS, MESH_BITS, STEP_BITS, INDEX_BITS = (5, 12, 4, 6, 5, 6), 24, (7, 7, 4, 4, 4, 4), (5, 12), 12
FIRST_RIVER, STEP_OFFSET = 80_000_000, 2048
COMPRESSED = 0x40
MISSING = -1

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class BasinIndex:
    base_time: datetime
    keys: Integers
    """Each subset's `river_keys`."""
    fields: dict[int, Values]
    """By minutes from the base time. NaN is missing."""


def read_basin_index(data: bytes) -> BasinIndex:
    """A file may hold several messages, since one has room for only 65,535 subsets."""
    if not data:
        raise BadInputError("the file is empty", "Upload it again once it is completely written")
    parts: list[BasinIndex] = []
    rest = memoryview(data)
    while not parts or bytes(rest[:4]) == b"BUFR":
        limits.require(len(parts) + 1, limits.BUFR_MESSAGES, "messages in a file")
        message = _first_message(rest)
        parts.append(_read_message(message))
        rest = rest[len(message) :]
    if bytes(rest).strip(b"\0\r\n"):
        raise BadInputError(f"{len(rest):,} bytes that are not BUFR follow the last message", DAMAGED)
    if len({(part.base_time, *part.fields) for part in parts}) > 1:
        raise BadInputError("its messages are of different times", DAMAGED)
    fields = {lead: np.concatenate([part.fields[lead] for part in parts]) for lead in parts[0].fields}
    return BasinIndex(parts[0].base_time, np.concatenate([part.keys for part in parts]), fields)


def _first_message(data: memoryview) -> memoryview:
    if bytes(data[:4]) != b"BUFR":
        raise BadInputError("this is not BUFR: it does not start with 'BUFR'", "Give JMA's own file")
    size = max(int.from_bytes(data[4:7]), 12)
    if size > len(data):
        raise BadInputError(f"the file is cut short, at {len(data):,} of {size:,} bytes", "Upload it again")
    if data[7] != 4:
        raise BadInputError(f"this is BUFR edition {data[7]}, not 4", "Use the file as JMA delivers it")
    if bytes(data[size - 4 : size]) != b"7777":
        raise BadInputError("the message does not end with '7777'", DAMAGED)
    return data[:size]


def _read_message(message: memoryview) -> BasinIndex:
    identification, rest = _section(message[8:-4], 1, 22)
    if (centre := int.from_bytes(identification[4:6])) != JMA_CENTRE:
        raise BadInputError(f"it comes from centre {centre}, not JMA (34)", "Upload JMA's own file")
    if identification[9] & 0x80:
        _, rest = _section(rest, 2, 4)
    description, rest = _section(rest, 3, 9)
    subsets, descriptors = int.from_bytes(description[4:6]), bytes(description[7:]).rstrip(b"\0")
    if descriptors not in (ANALYSIS, FORECAST) or not description[6] & COMPRESSED or not subsets:
        raise BadInputError("its layout is not that of JMA's 流域雨量指数", "Upload it under the name that JMA gave it")
    elements = _Elements(_section(rest, 4, 4)[0][4:], subsets)

    _, *time = (elements.constant(bits) for bits in TIME_BITS)
    try:
        base_time = datetime(time[0], time[1], time[2], time[3], time[4], tzinfo=UTC)
    except ValueError as error:
        raise BadInputError(f"it holds no valid time: {error}", DAMAGED) from error
    rivers, mesh = elements.next(RIVER_BITS), [elements.next(bits) for bits in MESH_BITS]
    rows, cols = cell_at(*mesh)
    if min(part.min() for part in (rivers, *mesh, rows, cols)) < 0 or rows.max() >= ROWS or cols.max() >= COLS:
        raise BadInputError("a subset has no river, or no mesh in Japan", DAMAGED)
    leads = [0]
    if descriptors == FORECAST:
        _, step = (elements.constant(bits) for bits in STEP_BITS)
        leads = [(step - STEP_OFFSET) * n for n in range(1, 7)]
    tenths = {lead: elements.next(INDEX_BITS) for lead in leads}
    fields = {lead: np.where(each == MISSING, np.nan, each / 10).astype(np.float32) for lead, each in tenths.items()}
    return BasinIndex(base_time, river_keys(rows * COLS + cols, rivers + FIRST_RIVER), fields)


def _section(data: memoryview, number: int, least: int) -> tuple[memoryview, memoryview]:
    size = int.from_bytes(data[:3])
    if not least <= size <= len(data):
        raise BadInputError(f"section {number} has no valid length", DAMAGED)
    return data[:size], data[size:]


class _Elements:
    """Each element is its lowest value, the width of the increments in 6 bits, then an increment for each subset."""

    def __init__(self, data: memoryview, subsets: int) -> None:
        self._octets, self._subsets, self._position = np.frombuffer(data, np.uint8), subsets, 0

    def next(self, bits: int) -> Integers:
        """All ones, in the lowest value or in an increment, is missing."""
        lowest, width = int(self._read(bits, 1)[0]), int(self._read(6, 1)[0])
        if width > bits:
            raise BadInputError(f"an element of {bits} bits claims increments of {width}", DAMAGED)
        if not width:
            return np.full(self._subsets, MISSING if lowest == 2**bits - 1 else lowest)
        increments = self._read(width, self._subsets)
        return np.where(increments == 2**width - 1, MISSING, lowest + increments)

    def constant(self, bits: int) -> int:
        values = self.next(bits)
        if values.min() != values.max():
            raise BadInputError("its subsets are of different times", DAMAGED)
        return int(values[0])

    def _read(self, width: int, count: int) -> Integers:
        first, skipped = divmod(self._position, 8)
        self._position += width * count
        if self._position > 8 * self._octets.size:
            raise BadInputError("the data ends before its last element", DAMAGED)
        bits = np.unpackbits(self._octets[first : (self._position + 7) // 8])[skipped : skipped + width * count]
        return np.asarray(bits.reshape(count, width) @ (1 << np.arange(width)[::-1]))
