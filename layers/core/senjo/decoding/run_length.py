"""JMA's run-length packing (GRIB2 data template 7.200), without a Python loop over cells or runs.

A symbol up to the top level V starts a run of that level. The larger symbols after it are the digits
of the run's extra length, lowest first, in base 2**bits − 1 − V.
"""

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.language import _

Integers = NDArray[np.int64]

MAX_BITS = 32
DAMAGED = _("The file is damaged or cut short; fetch it and upload it again")
# Longer than any grid. Damaged digits are capped here, so that no sum overflows.
_TOO_LONG = 2**32


def unpack(data: bytes | memoryview, bits: int, top_level: int, points: int) -> tuple[NDArray[np.integer], Integers]:
    """Decode a field's packed data, and return two arrays: the level of each run, and its length in cells.

    The data is a row of whole numbers, called symbols, of `bits` bits each. A symbol up to `top_level` is a level,
    which stands for a value, and it starts a run. Each larger symbol after it is a digit of how many more cells that
    run has, lowest digit first, and `top_level + 1` is the digit 0. `points` is how many cells the runs must fill.

    With a `top_level` of 3, the symbols 2, 6, 1 are three cells of level 2 (6 is the digit 2, so two extra), and then
    one cell of level 1.
    """
    symbols = _read_symbols(data, bits)
    if not symbols.size or symbols[0] > top_level:
        raise BadInputError(_("does not start with a level"), DAMAGED)
    levels, lengths = _levels_and_lengths(symbols, bits, top_level)

    total = int(lengths.sum())
    surplus = total - points
    # Each symbol of padding has been read as one more run, of one cell.
    if surplus > 0 and _ends_in_padding(symbols, count=surplus, bits=bits, data_bytes=len(data)):
        return levels[:-surplus], lengths[:-surplus]
    if total < points:
        raise BadInputError(_("ends after {total:,} of {points:,} cells", total=total, points=points), DAMAGED)
    if total > points:
        raise BadInputError(_("holds more than its {points:,} cells", points=points), DAMAGED)
    return levels, lengths


def _ends_in_padding(symbols: NDArray[np.integer], count: int, bits: int, data_bytes: int) -> bool:
    """Say whether the last `count` symbols are only the zero bits that fill up the data's last byte.

    Each symbol has `bits` bits, and `data_bytes` is the length of the data that they were read from.
    """
    real_bits = (symbols.size - count) * bits
    padding_bits = 8 * data_bytes - real_bits
    return padding_bits < 8 and not symbols[-count:].any()


def _levels_and_lengths(
    symbols: NDArray[np.integer], bits: int, top_level: int
) -> tuple[NDArray[np.integer], Integers]:
    """Turn a field's packed numbers (symbols), of which the first is a level, into each run's level and length.

    A symbol up to `top_level` is a level, which stands for a value and starts a run. The larger ones after it are the
    digits of how many more cells the run has, lowest digit first. The first digit is read for all runs at once, and the
    later digits only for the few long runs that have them.

    Arrays are changed in place and deleted early, since getting fresh memory takes longer than this arithmetic does.
    """
    long_starts = _starts_of_long_runs(symbols, top_level)
    starts = np.flatnonzero(symbols <= top_level)  # Where each run starts among the symbols.
    long_runs = np.searchsorted(starts, long_starts)  # Where each long run is among the runs.
    levels = symbols.take(starts)
    # Take the symbol after each level. Past the end, this wraps round to the first, a level, which ends the last run.
    starts += 1
    after_level = symbols.take(starts, mode="wrap")
    del starts

    # With a top level of 3, the symbol 6 is the digit 2, so the run has 1 + 2 cells, which is 6 - 3. If the symbol is
    # the next run's level instead, the difference is 0 or less, and the run has just one cell.
    lengths = after_level.astype(np.int64)
    lengths -= top_level
    np.maximum(lengths, 1, out=lengths)

    _add_later_digits(lengths, long_runs, long_starts, symbols, bits, top_level)
    return levels, lengths


def _starts_of_long_runs(symbols: NDArray[np.integer], top_level: int) -> NDArray[np.intp]:
    """Return the position of each level (a symbol up to `top_level`) that two digits (larger symbols) follow."""
    # The three slices line up each symbol with the next one and the one after that.
    return np.flatnonzero((symbols[:-2] <= top_level) & (symbols[1:-1] > top_level) & (symbols[2:] > top_level))


def _add_later_digits(
    lengths: Integers,
    long_runs: NDArray[np.intp],
    long_starts: NDArray[np.intp],
    symbols: NDArray[np.integer],
    bits: int,
    top_level: int,
) -> None:
    """Add to `lengths`, in place, the cells that the second and later digits of the long runs stand for.

    For each long run, `long_runs` has its position in `lengths`, and `long_starts` that of its level in `symbols`. Its
    digits follow the level, lowest first. They are the symbols of `bits` bits that are above `top_level`.
    """
    # The base is the number of symbols above the top level. If there are none, no run has digits and it is not used.
    base = max(2**bits - 1 - top_level, 1)
    for place in range(1, MAX_BITS + 1):
        # The first digit, that of place 0, is one symbol after the level.
        next_symbols = symbols.take(long_starts + (place + 1), mode="wrap")
        # Keep only the runs that have a digit in this place.
        is_digit = next_symbols > top_level
        long_runs = long_runs[is_digit]
        long_starts = long_starts[is_digit]
        if not long_runs.size:
            return
        # The 1.0 makes these floats, so that multiplying by the place's value can't overflow before it is capped.
        digits = next_symbols[is_digit] - (top_level + 1.0)
        place_value = min(base**place, _TOO_LONG)
        lengths[long_runs] += np.minimum(digits * place_value, _TOO_LONG).astype(np.int64)
    raise BadInputError(_("has a run of over {max_bits} digits", max_bits=MAX_BITS), DAMAGED)


def pack(levels: Integers, lengths: Integers, bits: int) -> bytes:
    """Pack runs for a GRIB2 file, as the reverse of `unpack`. Each has a level, which stands for a value, and a length.

    They are written as whole numbers (symbols) of `bits` bits each: a run's level, and then the digits of how many more
    cells than one it has, lowest digit first. The symbols above the highest level serve as those digits. So if that
    level is 3, three cells of level 2 are written 2, 6, where 6 is the digit 2.
    """
    top_level = int(levels.max())
    base = 2**bits - 1 - top_level  # How many symbols lie above the top level.
    if base < 0:
        raise ValueError(f"Level {top_level} does not fit in {bits} bits.")
    # There are too few spare symbols to serve as digits, so each cell is written as a run of its own.
    if base < 2:
        return _write_symbols(np.repeat(levels, lengths), bits)

    # Build a table with a row for each run: its level, and then its digits. `used` marks the digits that a run needs,
    # and picking those out row by row gives the symbols in order.
    columns = [levels]
    used = [np.ones(levels.size, bool)]
    extra = lengths - 1  # The level itself stands for the first cell.
    while extra.any():
        used.append(extra > 0)
        extra, digit = np.divmod(extra, base)
        columns.append(digit + top_level + 1)
    return _write_symbols(np.column_stack(columns)[np.column_stack(used)], bits)


def _read_symbols(data: bytes | memoryview, bits: int) -> NDArray[np.integer]:
    """Cut the data into whole numbers of `bits` bits each."""
    count = 8 * len(data) // bits
    if bits in (8, 16, 32):
        # numpy reads these widths directly. `>u2` is an unsigned number of two bytes, the high one first.
        return np.frombuffer(data, f">u{bits // 8}", count)
    stream = np.unpackbits(np.frombuffer(data, np.uint8), count=count * bits)
    symbols = np.zeros(count, np.int64)
    # Build all the symbols at once, highest bit first. `stream[bit::bits]` is that one bit of every symbol.
    for bit in range(bits):
        symbols = (symbols << 1) | stream[bit::bits]
    return symbols


def _write_symbols(symbols: Integers, bits: int) -> bytes:
    """Write whole numbers in `bits` bits each, with zeros to fill the last octet."""
    # This has a row of 32 bits for each symbol, of which the lowest `bits` are kept.
    stream = np.unpackbits(symbols.astype(">u4").view(np.uint8)).reshape(-1, MAX_BITS)
    return np.packbits(stream[:, -bits:]).tobytes()
