"""JMA's run-length packing (GRIB2 data template 7.200), without a Python loop over cells or runs.

A symbol up to the top level V starts a run of that level. The larger symbols after it are the digits
of the run's extra length, lowest first, in base 2**bits − 1 − V.
"""

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError

Integers = NDArray[np.int64]

MAX_BITS = 32
DAMAGED = "The file is damaged or cut short; fetch it and upload it again"
# Longer than any grid. Damaged digits are capped here, so that no sum overflows.
_TOO_LONG = 2**32


def unpack(data: bytes | memoryview, bits: int, top_level: int, points: int) -> tuple[Integers, Integers]:
    """The level and the length of each run."""
    symbols = _read_symbols(data, bits)
    if not symbols.size or symbols[0] > top_level:
        raise BadInputError("does not start with a level", DAMAGED)

    # Few runs have a second digit and fewer a third, so each place looks only at the runs that reach it.
    starts = np.flatnonzero(symbols <= top_level)
    ended, base = np.append(symbols, symbols[:1]), max(2**bits - 1 - top_level, 1)
    is_digit = ended > top_level
    lengths = np.maximum(ended[1:].take(starts).astype(np.int64) - top_level, 1)
    runs = np.searchsorted(starts, np.flatnonzero(~is_digit[:-2] & is_digit[1:-1] & is_digit[2:]))
    for place in range(1, MAX_BITS + 1):
        digits = ended.take(starts.take(runs) + (place + 1))
        runs, digits = runs[digits > top_level], digits[digits > top_level] - (top_level + 1.0)
        if not runs.size:
            break
        lengths[runs] += np.minimum(digits * min(base**place, _TOO_LONG), _TOO_LONG).astype(np.int64)
    else:
        raise BadInputError(f"has a run of over {MAX_BITS} digits", DAMAGED)

    # The zeros that fill the last octet read as missing cells.
    total = int(lengths.sum())
    padding = total - points
    may_be_padding = (8 * len(data) - (symbols.size - padding) * bits) < 8
    if padding > 0 and may_be_padding and not symbols[-padding:].any():
        starts, lengths = starts[:-padding], lengths[:-padding]
    elif total < points:
        raise BadInputError(f"ends after {total:,} of {points:,} cells", DAMAGED)
    elif total > points:
        raise BadInputError(f"holds more than its {points:,} cells", DAMAGED)
    return symbols.take(starts).astype(np.int64), lengths


def pack(levels: Integers, lengths: Integers, bits: int) -> bytes:
    """The inverse of `unpack`, with the highest of `levels` as the top level."""
    top_level = int(levels.max())
    base = 2**bits - 1 - top_level
    if base < 0:
        raise ValueError(f"Level {top_level} does not fit in {bits} bits.")
    if base < 2:
        return _write_symbols(np.repeat(levels, lengths), bits)

    columns, used = [levels], [np.ones(levels.size, bool)]
    extra = lengths - 1
    while extra.any():
        used.append(extra > 0)
        extra, digit = np.divmod(extra, base)
        columns.append(digit + top_level + 1)
    return _write_symbols(np.column_stack(columns)[np.column_stack(used)], bits)


def _read_symbols(data: bytes | memoryview, bits: int) -> NDArray[np.integer]:
    count = 8 * len(data) // bits
    if bits in (8, 16, 32):
        return np.frombuffer(data, f">u{bits // 8}", count)
    stream = np.unpackbits(np.frombuffer(data, np.uint8), count=count * bits)
    symbols = np.zeros(count, np.int64)
    for bit in range(bits):
        symbols = symbols << 1 | stream[bit::bits]
    return symbols


def _write_symbols(symbols: Integers, bits: int) -> bytes:
    stream = np.unpackbits(symbols.astype(">u4").view(np.uint8)).reshape(-1, MAX_BITS)
    return np.packbits(stream[:, -bits:]).tobytes()
