"""Which of a netCDF variable's values are valid, by its attributes `valid_range`, `valid_min` and `valid_max`.

A packed file stores numbers that its `scale_factor` and `add_offset` turn into values. xarray unpacks the values, but
leaves the limits as they are written.
"""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from xarray import Variable

# netCDF gives 1e37 for what was never written, and models use 1e20, often without saying so.
_SMALLEST_FILL_VALUE = 1e19
# A 32-bit float has about seven digits.
_FLOAT_ROUNDING = 1e-6


def valid_range(variable: "Variable") -> tuple[float, float]:
    """Return the least and the most that a variable's values can be, once they are unpacked.

    Where a file states no limit, only the huge numbers that stand for missing data are out of range.
    """
    stated_min, stated_max = _stated_range(variable)
    # A negative scale factor turns the least packed number into the most rain, so the two change places.
    is_packed = _is_packed(variable, stated_min) or _is_packed(variable, stated_max)
    if is_packed and variable.encoding.get("scale_factor", 1) < 0:
        stated_min, stated_max = stated_max, stated_min

    least = -_SMALLEST_FILL_VALUE
    if stated_min is not None:
        value, rounding = _unpack(variable, stated_min)
        least = value - rounding
    most = _SMALLEST_FILL_VALUE
    if stated_max is not None:
        value, rounding = _unpack(variable, stated_max)
        most = value + rounding
    # A file may give its range in the wrong order.
    return min(least, most), max(least, most)


def _stated_range(variable: "Variable") -> tuple[float | None, float | None]:
    """Return the two ends of a variable's valid range as they are written. An end that is no number is None."""
    attributes = variable.attrs
    stated = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    # With `object`, a whole number beside a float stays a whole number. `ravel` makes a list even of a lone number.
    ends = [_as_number(end) for end in np.ravel(np.array(stated, object))]
    stated_min = ends[0] if len(ends) > 0 else None
    stated_max = ends[1] if len(ends) > 1 else None
    return stated_min, stated_max


def _as_number(attribute: object) -> float | None:
    """Return an attribute as Python's own `int` or `float`, or None if it is neither, as text is."""
    if isinstance(attribute, int | np.integer):
        return int(attribute)
    if isinstance(attribute, float | np.floating):
        return float(attribute)
    return None


def _is_packed(variable: "Variable", limit: float | None) -> bool:
    """Say whether a limit is on the stored numbers, as CF requires, and not on the unpacked values.

    Some files store whole numbers and still give a limit as a float. Such a limit is on the unpacked values.
    """
    if limit is None:
        return False
    return isinstance(limit, int) or np.issubdtype(_stored_type(variable), np.floating)


def _unpack(variable: "Variable", limit: float) -> tuple[float, float]:
    """Return a limit as an unpacked value, and how far rounding may put a valid value beyond that."""
    if not _is_packed(variable, limit):
        return limit, abs(limit) * _FLOAT_ROUNDING
    scale = float(variable.encoding.get("scale_factor", 1))
    offset = float(variable.encoding.get("add_offset", 0))
    if isinstance(limit, float):
        return limit * scale + offset, (abs(limit * scale) + abs(offset)) * _FLOAT_ROUNDING
    # Classic netCDF has only signed types, so with `_Unsigned` a byte's limit of 200 is written as -56.
    if variable.encoding.get("_Unsigned") == "true" and limit < 0:
        bits = 8 * _stored_type(variable).itemsize
        limit += 2**bits
    return limit * scale + offset, abs(scale) / 2


def _stored_type(variable: "Variable") -> np.dtype[np.generic]:
    """Return the type of the numbers in the file, before they are unpacked."""
    stored: np.dtype[np.generic] = np.dtype(variable.encoding.get("dtype", variable.dtype))
    return stored
