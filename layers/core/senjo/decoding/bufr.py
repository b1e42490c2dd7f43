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
from senjo.grid.mesh import COLS, ROWS, Values, cell_at
from senjo.grid.rivers import river_keys
from senjo.language import _

# Descriptors: time significance, date, time, river and mesh; then the index, or a forecast's step and six indices.
_PLACE = "0815 c10b c10c 01d2 c1c8"
ANALYSIS = bytes.fromhex(f"{_PLACE} 0dd4")
FORECAST = bytes.fromhex(f"{_PLACE} 0815 040f 4106 0dd4")
# The widths of the elements. A time and a forecast's step each start with their significance.
TIME_BITS = (5, 12, 4, 6, 5, 6)
RIVER_BITS = 24
MESH_BITS = (7, 7, 4, 4, 4, 4)
STEP_BITS = (5, 12)
INDEX_BITS = 12
# A river's number is stored less the first of these, and a step in minutes plus the second.
FIRST_RIVER = 80_000_000
STEP_OFFSET = 2048
COMPRESSED = 0x40
_HAS_SECTION_2 = 0x80
# Section 0 has 8 octets, and the end mark has 4.
_SHORTEST_MESSAGE = 12
_FORECAST_STEPS = 6
MISSING = -1

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class BasinIndex:
    """The basin index of each river in each cell, for one base time."""

    base_time: datetime
    keys: Integers
    """One number for each river in each cell, as `river_keys` makes it."""
    fields: dict[int, Values]
    """By minutes from the base time, the index for each of `keys`. NaN is missing."""


def read_basin_index(data: bytes) -> BasinIndex:
    """Read a BUFR file of the basin index, and join its messages into one.

    A file may hold several, since a message has room for only 65,535 subsets. A subset is one river in one cell.
    """
    if not data:
        raise BadInputError(_("the file is empty"), _("Upload it again once it is completely written"))
    parts: list[BasinIndex] = []
    rest = memoryview(data)
    # The first message is read whatever it starts with, so that a file that is not BUFR is refused as such.
    while not parts or bytes(rest[:4]) == b"BUFR":
        limits.require(len(parts) + 1, limits.BUFR_MESSAGES, _("messages in a file"))
        message = _first_message(rest)
        parts.append(_read_message(message))
        rest = rest[len(message) :]
    # Only padding and line ends may follow the last message.
    if bytes(rest).strip(b"\0\r\n"):
        raise BadInputError(_("{count:,} bytes that are not BUFR follow the last message", count=len(rest)), DAMAGED)
    # The keys of `fields` are the leads. If all the messages agree, this set has one entry.
    base_times_and_leads = {(part.base_time, *part.fields) for part in parts}
    if len(base_times_and_leads) > 1:
        raise BadInputError(_("its messages are of different times"), DAMAGED)
    fields = {lead: np.concatenate([part.fields[lead] for part in parts]) for lead in parts[0].fields}
    return BasinIndex(parts[0].base_time, np.concatenate([part.keys for part in parts]), fields)


def _first_message(data: memoryview) -> memoryview:
    """Return the message at the start of the data, from its `BUFR` to its `7777`. Refuse one that is not whole."""
    if bytes(data[:4]) != b"BUFR":
        raise BadInputError(_("this is not BUFR: it does not start with 'BUFR'"), _("Give JMA's own file"))
    # After `BUFR` come the message's length, in three octets, and its edition, in one. Taking at least the shortest
    # length ensures that data too short to hold the edition and the end mark is refused before they are read.
    size = max(int.from_bytes(data[4:7]), _SHORTEST_MESSAGE)
    if size > len(data):
        raise BadInputError(
            _("the file is cut short, at {count:,} of {size:,} bytes", count=len(data), size=size), _("Upload it again")
        )
    edition = data[7]
    if edition != 4:
        raise BadInputError(
            _("this is BUFR edition {edition}, not 4", edition=edition), _("Use the file as JMA delivers it")
        )
    if bytes(data[size - 4 : size]) != b"7777":
        raise BadInputError(_("the message does not end with '7777'"), DAMAGED)
    return data[:size]


def _read_message(message: memoryview) -> BasinIndex:
    """Check that a message is JMA's basin index, and then read its data.

    Section 1 says who made it, the optional section 2 is skipped, section 3 describes the data, and section 4 holds it.
    The positions here are those of octets in BUFR's sections, counted from 0.
    """
    sections = message[8:-4]  # Without section 0 and the end mark.
    identification, rest = _section(sections, number=1, shortest=22)
    centre = int.from_bytes(identification[4:6])
    if centre != JMA_CENTRE:
        raise BadInputError(_("it comes from centre {centre}, not JMA (34)", centre=centre), _("Upload JMA's own file"))
    flags = identification[9]
    if flags & _HAS_SECTION_2:
        _local_use, rest = _section(rest, number=2, shortest=4)
    description, rest = _section(rest, number=3, shortest=9)
    subsets = int.from_bytes(description[4:6])
    # The descriptors are the codes of what each subset holds. Zeros may pad them.
    descriptors = bytes(description[7:]).rstrip(b"\0")
    is_compressed = description[6] & COMPRESSED
    if descriptors not in (ANALYSIS, FORECAST) or not is_compressed or not subsets:
        raise BadInputError(
            _("its layout is not that of JMA's 流域雨量指数"), _("Upload it under the name that JMA gave it")
        )
    content, _after = _section(rest, number=4, shortest=4)
    packed = content[4:]  # Without the section's length and its reserved octet.
    return _read_elements(_Elements(packed, subsets), is_forecast=descriptors == FORECAST)


def _read_elements(elements: "_Elements", *, is_forecast: bool) -> BasinIndex:
    """Read a BUFR message's data in its order: the time, the rivers, their mesh codes, a forecast's step, the indices.

    The step is the minutes between a forecast's six valid times. `elements` hands out these quantities in turn, given
    each one's size in bits: `next` gives a value for each river in each cell, and `constant` one that they all share.
    """
    # A time, like a forecast's step, starts with a code for what kind of time it is. That is not needed.
    _significance, year, month, day, hour, minute = (elements.constant(bits) for bits in TIME_BITS)
    try:
        base_time = datetime(year, month, day, hour, minute, tzinfo=UTC)
    except ValueError as error:
        raise BadInputError(_("it holds no valid time: {error}", error=str(error)), DAMAGED) from error
    rivers = elements.next(RIVER_BITS)
    # A mesh code such as 53394611 comes in six parts: 53, 39, 4, 6, 1 and 1.
    mesh = [elements.next(bits) for bits in MESH_BITS]
    rows, cols = cell_at(*mesh)
    # A missing value is negative, and so is a row or column to the north or west of the mesh.
    has_negative = min(part.min() for part in (rivers, *mesh, rows, cols)) < 0
    if has_negative or rows.max() >= ROWS or cols.max() >= COLS:
        raise BadInputError(_("a subset has no river, or no mesh in Japan"), DAMAGED)
    leads = [0]
    if is_forecast:
        _significance, stored_step = (elements.constant(bits) for bits in STEP_BITS)
        step_min = stored_step - STEP_OFFSET
        leads = [step_min * n for n in range(1, _FORECAST_STEPS + 1)]
    tenths_by_lead = {lead: elements.next(INDEX_BITS) for lead in leads}
    fields: dict[int, Values] = {}
    for lead, tenths in tenths_by_lead.items():
        fields[lead] = np.where(tenths == MISSING, np.nan, tenths / 10).astype(np.float32)
    cells = rows * COLS + cols
    return BasinIndex(base_time, river_keys(cells, rivers + FIRST_RIVER), fields)


def _section(data: memoryview, number: int, shortest: int) -> tuple[memoryview, memoryview]:
    """Split the next section off the data, and return it and the rest. Its first three octets give its length.

    `number` is the section's number, for the error, and `shortest` is its least valid length in octets.
    """
    size = int.from_bytes(data[:3])
    if not shortest <= size <= len(data):
        raise BadInputError(_("section {number} has no valid length", number=number), DAMAGED)
    return data[:size], data[size:]


class _Elements:
    """Reads compressed elements in turn. An element is one quantity, such as the river's number, for all the subsets.

    Each is its lowest value, the width of the increments in 6 bits, and then an increment for each subset.
    """

    def __init__(self, data: memoryview, subsets: int) -> None:
        """Start at the first element of `data`. `subsets` is how many values each has: one for each river in a cell."""
        self._octets = np.frombuffer(data, np.uint8)
        self._subsets = subsets
        self._bits_read = 0

    def next(self, bits: int) -> Integers:
        """Read the next element, and return its value in each subset, that is, for each river in each cell.

        It is stored as its lowest value in `bits` bits, the width of the increments in 6 bits, and then each subset's
        increment over that lowest value. BUFR writes a missing value as all ones, in the lowest value or in an
        increment. That is returned as MISSING.
        """
        lowest = int(self._read(bits, count=1)[0])
        width = int(self._read(6, count=1)[0])
        if width > bits:
            raise BadInputError(
                _("an element of {bits} bits claims increments of {width}", bits=bits, width=width), DAMAGED
            )
        # Without increments, every subset has the lowest value.
        if not width:
            return np.full(self._subsets, MISSING if lowest == 2**bits - 1 else lowest)
        increments = self._read(width, self._subsets)
        return np.where(increments == 2**width - 1, MISSING, lowest + increments)

    def constant(self, bits: int) -> int:
        """Read the next element, of `bits` bits, as one number. It is part of a time, so all subsets must agree."""
        values = self.next(bits)
        if values.min() != values.max():
            raise BadInputError(_("its subsets are of different times"), DAMAGED)
        return int(values[0])

    def _read(self, width: int, count: int) -> Integers:
        """Read the next `count` whole numbers, each of `width` bits. They need not start at the edge of an octet."""
        first_octet, skipped_bits = divmod(self._bits_read, 8)
        self._bits_read += width * count
        if self._bits_read > 8 * self._octets.size:
            raise BadInputError(_("the data ends before its last element"), DAMAGED)
        end_octet = (self._bits_read + 7) // 8  # Rounded up to a whole octet.
        bits_of_octets = np.unpackbits(self._octets[first_octet:end_octet])
        bits = bits_of_octets[skipped_bits : skipped_bits + width * count]
        # For a width of 3 these are 4, 2 and 1. A number is the sum of its bits times their place values.
        place_values = 1 << np.arange(width - 1, -1, -1)
        return np.asarray(bits.reshape(count, width) @ place_values)
