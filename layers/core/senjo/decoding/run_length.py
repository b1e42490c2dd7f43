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


def unpack(data: bytes | memoryview, bits: int, top_level: int, points: int) -> tuple[NDArray[np.integer], Integers]:
    """Return the level and the length of each run.

    `bits` is the width of a symbol, and `points` is how many cells the runs must fill. With a `top_level` of 3, the
    symbols 2, 6, 1 are three cells of level 2 (6 is the digit 2, so two extra), and then one cell of level 1.

    The levels keep the symbols' small type, and the lengths are changed in place. Fresh memory from the system costs
    more than this arithmetic does, so only one large array is held at a time.
    """
    symbols = _read_symbols(data, bits)
    if not symbols.size or symbols[0] > top_level:
        raise BadInputError("does not start with a level", DAMAGED)

    # Few runs have a second digit and fewer a third, so each place looks only at the runs that reach it.
    # A long run has two digits or more. `long_starts` are their places among the symbols, `long_runs` among the runs.
    long_starts = np.flatnonzero((symbols[:-2] <= top_level) & (symbols[1:-1] > top_level) & (symbols[2:] > top_level))
    starts = np.flatnonzero(symbols <= top_level)
    long_runs = np.searchsorted(starts, long_starts)
    levels = symbols.take(starts)
    starts += 1
    # Wrapping round to the first symbol, which is a level, ends the last run.
    after_level = symbols.take(starts, mode="wrap")
    del starts

    # One cell plus the first digit is that symbol less the top level. A run without a digit has one cell.
    lengths = after_level.astype(np.int64)
    lengths -= top_level
    np.maximum(lengths, 1, out=lengths)
    base = max(2**bits - 1 - top_level, 1)
    for place in range(1, MAX_BITS + 1):
        next_symbols = symbols.take(long_starts + (place + 1), mode="wrap")
        is_digit = next_symbols > top_level
        long_runs = long_runs[is_digit]
        long_starts = long_starts[is_digit]
        if not long_runs.size:
            break
        digits = next_symbols[is_digit] - (top_level + 1.0)
        lengths[long_runs] += np.minimum(digits * min(base**place, _TOO_LONG), _TOO_LONG).astype(np.int64)
    else:
        raise BadInputError(f"has a run of over {MAX_BITS} digits", DAMAGED)

    # The zeros that fill the last octet read as extra missing cells. They are dropped if they take under 8 bits.
    total = int(lengths.sum())
    padding = total - points
    may_be_padding = (8 * len(data) - (symbols.size - padding) * bits) < 8
    if padding > 0 and may_be_padding and not symbols[-padding:].any():
        return levels[:-padding], lengths[:-padding]
    if total < points:
        raise BadInputError(f"ends after {total:,} of {points:,} cells", DAMAGED)
    if total > points:
        raise BadInputError(f"holds more than its {points:,} cells", DAMAGED)
    return levels, lengths


def pack(levels: Integers, lengths: Integers, bits: int) -> bytes:
    """Pack runs as `unpack` reads them, with the highest of `levels` as the top level."""
    top_level = int(levels.max())
    base = 2**bits - 1 - top_level
    if base < 0:
        raise ValueError(f"Level {top_level} does not fit in {bits} bits.")
    # There are too few spare symbols to serve as digits, so each cell is written as a run of its own.
    if base < 2:
        return _write_symbols(np.repeat(levels, lengths), bits)

    # Build a table with a row for each run: its level, and then its digits. `used` marks the digits that a run needs,
    # and picking those out row by row gives the symbols in order.
    columns = [levels]
    used = [np.ones(levels.size, bool)]
    extra = lengths - 1
    while extra.any():
        used.append(extra > 0)
        extra, digit = np.divmod(extra, base)
        columns.append(digit + top_level + 1)
    return _write_symbols(np.column_stack(columns)[np.column_stack(used)], bits)


def _read_symbols(data: bytes | memoryview, bits: int) -> NDArray[np.integer]:
    """Cut the data into whole numbers of `bits` bits each."""
    count = 8 * len(data) // bits
    if bits in (8, 16, 32):
        return np.frombuffer(data, f">u{bits // 8}", count)
    stream = np.unpackbits(np.frombuffer(data, np.uint8), count=count * bits)
    symbols = np.zeros(count, np.int64)
    # Build all the symbols at once, highest bit first. `stream[bit::bits]` is that one bit of every symbol.
    for bit in range(bits):
        symbols = symbols << 1 | stream[bit::bits]
    return symbols


def _write_symbols(symbols: Integers, bits: int) -> bytes:
    """Write whole numbers in `bits` bits each, with zeros to fill the last octet."""
    # This has a row of 32 bits for each symbol, of which the lowest `bits` are kept.
    stream = np.unpackbits(symbols.astype(">u4").view(np.uint8)).reshape(-1, MAX_BITS)
    return np.packbits(stream[:, -bits:]).tobytes()
