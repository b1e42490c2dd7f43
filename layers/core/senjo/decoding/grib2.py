"""Reads run-length GRIB2 (template 5.200). The general libraries refuse JMA's local templates.

Octets count from 1 within a section, as in WMO's tables.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from senjo.decoding import limits
from senjo.decoding.run_length import DAMAGED, MAX_BITS, Integers, unpack
from senjo.errors import BadInputError
from senjo.grid.runs import Runs
from senjo.language import _

JMA_CENTRE = 34
RUN_LENGTH_TEMPLATE = 200
NO_BITMAP = 255
# In these product templates the forecast time is the start of a window, whose end follows.
ACCUMULATION_TEMPLATES = (8, 50008, 50009, 50011)

_USE_THE_ORIGINAL = _("Use the file as JMA delivers it")
_TIME_UNIT_SECONDS = {0: 60, 1: 3600, 2: 86400, 10: 3 * 3600, 11: 6 * 3600, 12: 12 * 3600, 13: 1}
# The numbers of the sections.
_IDENTIFICATION = 1
_GRID = 3
_PRODUCT = 4
_PACKING = 5
_BITMAP = 6
_DATA = 7
# In the packing section, the list of the levels' values follows this many octets.
_OCTETS_BEFORE_VALUES = 17
# The sections that may follow each. Section 0 is a message's first 16 octets, and 2 is optional and not read.
_MAY_FOLLOW = {0: (1,), 1: (2, 3), 2: (3,), 3: (4,), 4: (5,), 5: (6,), 6: (7,), 7: (2, 3, 4)}


@dataclass(frozen=True)
class LatLonGrid:
    """A latitude and longitude grid, by the centres of its first and last cells in degrees."""

    rows: int
    cols: int
    first_lat: float
    first_lon: float
    last_lat: float
    last_lon: float
    scan_mode: int = 0
    """The order of its cells. 0 is row by row, from north-west to south-east."""


@dataclass(frozen=True)
class Header:
    """What a field holds, and for which time and place."""

    base_time: datetime
    valid_time: datetime
    forecast_minutes: int
    """The forecast time as the file states it. For an accumulation that is the start of its period, not the end."""
    template: int
    """The number of its product template, such as 8 for template 4.8."""
    parameter: tuple[int, int]
    """What it measures, as GRIB2's parameter category and number."""
    grid: LatLonGrid
    surface: tuple[int, int | None] = (1, None)
    """The surface's type and value."""
    is_test: bool = False
    centre: int = JMA_CENTRE


@dataclass(frozen=True)
class _Section:
    """One section of a message. Its octets count from 1, and the fifth holds the section's number."""

    octets: memoryview

    def unsigned(self, first: int, last: int | None = None) -> int:
        """Read the whole number in octets `first` to `last`, both included, or in octet `first` alone."""
        if last is None:
            last = first
        if last > len(self.octets):
            raise BadInputError(
                _("section {section} ends before its octet {last}", section=self.octets[4], last=last), DAMAGED
            )
        return int.from_bytes(self.octets[first - 1 : last])  # WMO counts octets from 1, and Python from 0.

    def signed(self, first: int, last: int) -> int:
        """Read the signed number in octets `first` to `last`. Its top bit is a minus sign, and the rest is its size."""
        value = self.unsigned(first, last)
        bits = 8 * (last - first + 1)
        sign_bit = 1 << (bits - 1)
        if value & sign_bit:
            return -(value - sign_bit)
        return value

    def time(self, first: int) -> datetime:
        """Read the UTC time that starts at octet `first`: two octets of year, then one each from month to second."""
        year = self.unsigned(first, first + 1)
        month, day, hour, minute, second = (self.unsigned(first + offset) for offset in range(2, 7))
        try:
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
        except ValueError as error:
            raise BadInputError(
                _("section {section} holds no valid time: {error}", section=self.octets[4], error=str(error)), DAMAGED
            ) from error


@dataclass(frozen=True)
class Field:
    """One field of a file, still packed."""

    number: int
    """Its place in the file, from 1."""
    header: Header
    _packing: _Section
    _data: _Section

    def decode(self) -> Runs:
        """Unpack the field's cells as runs of equal values.

        A cell holds a level, a small number that stands for a value. The packing section says how the levels are
        packed, and lists each level's value. The numbers given to `unsigned` are those of octets in template 5.200.
        """
        packing = self._packing
        bits = packing.unsigned(12)  # The width of each packed number, or symbol.
        top_level = packing.unsigned(13, 14)  # The highest level that this field uses. Larger symbols give run lengths.
        level_count = packing.unsigned(15, 16)  # How many levels have a value listed, used or not.
        try:
            levels, lengths = self._unpack_runs(bits, top_level, level_count)
        except BadInputError as error:
            raise BadInputError(
                _("field {number} {cause}", number=self.number, cause=error.cause), error.remedy
            ) from error
        return Runs(levels, lengths, self._values_by_level(level_count))

    def _unpack_runs(self, bits: int, top_level: int, level_count: int) -> tuple[NDArray[np.integer], Integers]:
        """Return each run's level, and each run's length in cells. Refuse a field whose packing does not add up.

        The cause of each refusal is only the end of a sentence, since `decode` puts "field N" in front of it.
        """
        grid = self.header.grid
        stated_cells = self._packing.unsigned(6, 9)
        if stated_cells != grid.rows * grid.cols:
            raise BadInputError(
                _("is not the size of its grid, {cols:,} × {rows:,}", cols=grid.cols, rows=grid.rows), DAMAGED
            )
        if not 1 <= bits <= MAX_BITS:
            raise BadInputError(_("claims symbols of {bits} bits", bits=bits), DAMAGED)
        # Each level's value takes two octets.
        if len(self._packing.octets) < _OCTETS_BEFORE_VALUES + 2 * level_count:
            raise BadInputError(_("lacks some of its {level_count} level values", level_count=level_count), DAMAGED)
        packed = self._data.octets[5:]  # Without the section's length and number.
        levels, lengths = unpack(packed, bits, top_level, grid.rows * grid.cols)
        if levels.max() > level_count:
            raise BadInputError(
                _("uses level {level}, but defines only {level_count}", level=levels.max(), level_count=level_count),
                DAMAGED,
            )
        return levels, lengths

    def _values_by_level(self, level_count: int) -> NDArray[np.float64]:
        """Read the value that each level stands for, from level 0 to `level_count`, out of the packing section."""
        # `>u2` is an unsigned number of two octets, the high one first.
        stored = np.frombuffer(self._packing.octets, ">u2", level_count, offset=_OCTETS_BEFORE_VALUES).astype(np.int64)
        # The top bit of a level's value (0x8000) is a minus sign, so 0x8005 means -5.
        scaled = np.where(stored & 0x8000, 0x8000 - stored, stored)
        decimals = self._packing.signed(17, 17)  # Octet 17. If it holds 1, a stored 125 means 12.5.
        values = scaled / 10.0**decimals
        # The list starts at level 1. Level 0 means a missing cell, so NaN is put in front.
        return np.append(np.nan, values)


def read_fields(data: bytes) -> list[Field]:
    """List a file's fields, each one grid at one time, with their headers read. `Field.decode` unpacks the cells.

    A GRIB2 file is one or more messages, each a row of numbered sections. Every data section gives one field.
    """
    fields: list[Field] = []
    symbols = 0
    for message in _messages(data):
        # A section holds for all the fields that follow it, until another of its number comes.
        current: dict[int, _Section] = {}
        for number, section in _sections(message):
            current[number] = section
            if number != _DATA:
                continue
            packing = current[_PACKING]
            _require_run_length(packing, current[_BITMAP])
            # Count the packed numbers without unpacking them, so that too large a file is refused before that work.
            # A width of 0 bits counts as 1 here, and `Field.decode` refuses it.
            bits = max(packing.unsigned(12), 1)
            symbols += 8 * len(section.octets) // bits
            limits.require(symbols, limits.SYMBOLS, _("symbols in a file"))
            limits.require(len(fields) + 1, limits.FIELDS, _("fields in a file"))
            header = _header(current[_IDENTIFICATION], current[_GRID], current[_PRODUCT])
            fields.append(Field(len(fields) + 1, header, packing, section))
    return fields


def _messages(data: bytes) -> Iterator[memoryview]:
    """Split a file into its GRIB2 messages, and yield the body of each. Refuse a file that is not whole GRIB2.

    A message starts with 16 octets that hold `GRIB`, its edition and its length, and ends with the 4 octets `7777`.
    Its body lies between those.
    """
    if not data:
        raise BadInputError(_("the file is empty"), _("Upload it again once it is completely written"))
    if not data.startswith(b"GRIB"):
        raise BadInputError(_("this is not GRIB2: it does not start with 'GRIB'"), _("Give a GRIB2 file of JMA's"))
    rest = memoryview(data)
    while bytes(rest[:4]) == b"GRIB":
        if len(rest) < 16:
            raise BadInputError(_("the file is cut short within its first section"), _("Upload it again"))
        edition = rest[7]
        if edition != 2:
            raise BadInputError(_("this is GRIB edition {edition}, not 2", edition=edition), _USE_THE_ORIGINAL)
        size = int.from_bytes(rest[8:16])
        if size > len(rest):
            raise BadInputError(
                _("the file is cut short, at {count:,} of {size:,} bytes", count=len(rest), size=size),
                _("Upload it again"),
            )
        if size < 20 or bytes(rest[size - 4 : size]) != b"7777":
            raise BadInputError(_("the message does not end with '7777'"), DAMAGED)
        yield rest[16 : size - 4]
        rest = rest[size:]
    # Only padding and line ends may follow the last message.
    if bytes(rest).strip(b"\0\r\n"):
        raise BadInputError(_("{count:,} bytes that are not GRIB2 follow the last message", count=len(rest)), DAMAGED)


def _sections(message: memoryview) -> Iterator[tuple[int, _Section]]:
    """Yield the number and content of each section of a message. Refuse sections that are out of order or cut short."""
    previous = 0  # `_messages` has already taken off section 0.
    while message:
        # A section starts with its length, in four octets, and its number, in the fifth.
        size = int.from_bytes(message[:4])
        is_whole = 5 <= size <= len(message)
        if not is_whole or message[4] not in _MAY_FOLLOW[previous]:
            raise BadInputError(_("no valid section follows section {previous}", previous=previous), DAMAGED)
        number = message[4]
        yield number, _Section(message[:size])
        previous = number
        message = message[size:]
    if previous != _DATA:
        raise BadInputError(
            _("the message ends after section {previous}, without its data", previous=previous), DAMAGED
        )


def _require_run_length(packing: _Section, bitmap: _Section) -> None:
    """Refuse a field that is not packed in runs, or that has a bitmap of missing cells."""
    remedy = _("senjo reads JMA's run-length grids only; use a general GRIB2 tool for this file")
    template = packing.unsigned(10, 11)
    if template != RUN_LENGTH_TEMPLATE:
        raise BadInputError(
            _("the packing is template 5.{template}, not run-length (5.200)", template=template), remedy
        )
    bitmap_indicator = bitmap.unsigned(6)
    if bitmap_indicator != NO_BITMAP:
        raise BadInputError(_("a field has a bitmap"), remedy)


def _header(identification: _Section, grid: _Section, product: _Section) -> Header:
    """Read a field's header from its sections 1, 3 and 4. The numbers here are those of octets in WMO's tables."""
    base_time = identification.time(13)
    template = product.unsigned(8, 9)
    unit = product.unsigned(18)
    try:
        forecast_time = timedelta(seconds=product.signed(19, 22) * _TIME_UNIT_SECONDS[unit])
        if template in ACCUMULATION_TEMPLATES:
            # For an amount over a period, as of rain, the forecast time is the period's start. Its end is stated apart.
            valid_time = product.time(35)
        else:
            valid_time = base_time + forecast_time
    except (KeyError, OverflowError) as error:
        raise BadInputError(_("a field's forecast time, in unit {unit}, can't be read", unit=unit), DAMAGED) from error
    surface_value = product.unsigned(25, 28)  # All ones means that there is none.
    return Header(
        base_time=base_time,
        valid_time=valid_time,
        forecast_minutes=forecast_time // timedelta(minutes=1),
        template=template,
        parameter=(product.unsigned(10), product.unsigned(11)),
        grid=_grid(grid),
        surface=(product.unsigned(23), None if surface_value == 0xFFFFFFFF else surface_value),
        # This is the production status, where 0 is operational. Any other must not alert anyone.
        is_test=identification.unsigned(20) != 0,
        centre=identification.unsigned(6, 7),
    )


def _grid(section: _Section) -> LatLonGrid:
    """Read the grid from section 3. The numbers here are those of octets in WMO's template 3.0."""
    template = section.unsigned(13, 14)
    if template != 0:
        raise BadInputError(
            _("the grid is template 3.{template}, not latitude and longitude", template=template), _USE_THE_ORIGINAL
        )
    cols = section.unsigned(31, 34)
    rows = section.unsigned(35, 38)
    limits.require(rows * cols, limits.CELLS, _("cells in a field"))
    points = section.unsigned(7, 10)
    if points == 0 or points != rows * cols:
        raise BadInputError(
            _("a grid of {cols:,} × {rows:,} claims {points:,} cells", cols=cols, rows=rows, points=points), DAMAGED
        )
    # These are stored in millionths of a degree.
    first_lat = section.signed(47, 50) / 1e6
    first_lon = section.signed(51, 54) / 1e6
    last_lat = section.signed(56, 59) / 1e6
    last_lon = section.signed(60, 63) / 1e6
    return LatLonGrid(rows, cols, first_lat, first_lon, last_lat, last_lon, scan_mode=section.unsigned(72))
