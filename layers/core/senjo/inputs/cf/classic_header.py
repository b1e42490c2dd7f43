"""Reads from a classic netCDF file's header how long the file must be. The netCDF library does not tell."""

from typing import BinaryIO, NamedTuple

# The bytes of one value, by the number of its type.
_VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_WORD_BYTES = 4


class _Variable(NamedTuple):
    """Where a variable's values are. One with the unlimited dimension has a part in each record."""

    start: int
    size: int
    """In bytes: of all its values, or of those in one record."""
    is_in_records: bool


def whole_size(file: BinaryIO) -> int:
    """Return how many bytes a file needs to hold all its values. Raise `EOFError` if even its header is cut short.

    The variables of fixed size come first. Then comes one "record" for each step of the unlimited dimension, which is
    usually time. A record holds that step's part of every variable that has this dimension.
    """
    header = _Header(file)
    record_count = header.count()
    dimension_lengths = [header.dimension() for _ in range(header.list_length())]
    header.skip_attributes()
    variables = [header.variable(dimension_lengths) for _ in range(header.list_length())]

    ends = [each.start + each.size for each in variables if not each.is_in_records]
    record_variables = [each for each in variables if each.is_in_records]
    if record_count:
        # A record's parts are padded, unless it has only one.
        if len(record_variables) == 1:
            record_size = record_variables[0].size
        else:
            record_size = sum(_padded(each.size) for each in record_variables)
        first_to_last_record = (record_count - 1) * record_size
        ends += [each.start + first_to_last_record + each.size for each in record_variables]
    return max(ends, default=0)


class _Header:
    """Reads a header's items in their order. The format's three versions differ in the widths of their numbers."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        # A file starts with `CDF` and a byte for its version: 1 is the original, 2 has 64-bit offsets, and 5 has 64-bit
        # counts as well.
        version = file.read(_WORD_BYTES).removeprefix(b"CDF")
        self._count_bytes = 8 if version == b"\x05" else 4
        self._offset_bytes = 4 if version == b"\x01" else 8

    def count(self) -> int:
        """Read a count or a length."""
        return self._number(self._count_bytes)

    def list_length(self) -> int:
        """Read the start of a list, and return how many items follow."""
        self._skip(_WORD_BYTES)  # This tag says whether the list is of dimensions, attributes or variables.
        return self.count()

    def dimension(self) -> int:
        """Read a dimension, and return its length. The unlimited one has 0."""
        self._skip_name()
        return self.count()

    def skip_attributes(self) -> None:
        """Pass over a list of attributes."""
        for _ in range(self.list_length()):
            self._skip_name()
            value_bytes = _VALUE_BYTES[self._number(_WORD_BYTES)]
            self._skip(value_bytes * self.count())

    def variable(self, lengths: list[int]) -> _Variable:
        """Read a variable's entry, and return where its values are. `lengths` are those of the file's dimensions."""
        self._skip_name()
        dimension_count = self.count()
        dimension_ids = [self.count() for _ in range(dimension_count)]
        shape = [lengths[each] for each in dimension_ids]
        self.skip_attributes()
        type_number = self._number(_WORD_BYTES)
        value_count = 1
        for length in shape:
            # The unlimited dimension has length 0, and counts once: the size is then that of one record's part.
            value_count *= length or 1
        size = value_count * _VALUE_BYTES[type_number]
        # The header's own figure for the size comes next. It is passed over, since it overflows in a large file.
        self._skip(self._count_bytes)
        start = self._number(self._offset_bytes)
        return _Variable(start, size, is_in_records=0 in shape)

    def _number(self, width: int) -> int:
        """Read a whole number of this many bytes."""
        data = self._file.read(width)
        if len(data) < width:
            raise EOFError("the header is cut short")
        return int.from_bytes(data, "big")

    def _skip_name(self) -> None:
        """Pass over a name."""
        self._skip(self.count())

    def _skip(self, size: int) -> None:
        """Pass over some bytes and their padding."""
        self._file.seek(self._file.tell() + _padded(size))


def _padded(size: int) -> int:
    """Round a number of bytes up to a multiple of 4, as the format does: 5 gives 8."""
    words = (size + _WORD_BYTES - 1) // _WORD_BYTES
    return words * _WORD_BYTES
