"""Checks that a threshold table's levels rise. A higher level that is easier to reach is a slip, and warns falsely."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.grid.thresholds import NO_THRESHOLD
from senjo.language import Translatable, _, joined

LevelColumns = Sequence[list[int]]
"""For each level, from the highest down, the numbers of the columns whose thresholds must be reached together.

`[[0], [1]]` is two levels with a column each, and `[[4, 5], [6, 7]]` is two levels with a compound pair each.
"""


def require_rising_levels(
    levels: LevelColumns, tenths: NDArray[np.uint16], columns: Sequence[str], lines: Sequence[int]
) -> None:
    """Refuse a row in which a level's threshold is under a lower level's. A level without one is passed over.

    `levels` has a list of column numbers for each warning level, the highest level first. A level has one column, or
    two if it is a compound pair (複合基準). senjo lets a higher pair ask less of one index if it asks more of the
    other.

    `tenths` holds the table's thresholds in tenths, by row and column. `columns` are their headings and `lines` the
    rows' line numbers, for the error.
    """

    def described(level: list[int], row: int) -> Translatable:
        """Return a level's headings with their thresholds in one row, such as `A and B (12.5 and 8)`, for the error."""
        names = joined((columns[column] for column in level), _(" and "))
        values = joined((f"{value / 10:g}" for value in tenths[row, level]), _(" and "))
        return _("{names} ({values})", names=names, values=values)

    # This gives every pair of levels once, with the higher first.
    for higher, lower in combinations(levels, 2):
        # Each of these three has a truth value for each row. `higher + lower` joins the two lists of columns.
        both_apply = (tenths[:, higher + lower] != NO_THRESHOLD).all(axis=1)
        asks_less = (tenths[:, higher] < tenths[:, lower]).any(axis=1)
        asks_more = (tenths[:, higher] > tenths[:, lower]).any(axis=1)
        bad_rows = np.flatnonzero(both_apply & asks_less & ~asks_more)
        if bad_rows.size:
            row = int(bad_rows[0])
            raise BadInputError(
                _(
                    "line {line}: {higher} is under {lower}",
                    line=lines[row],
                    higher=described(higher, row),
                    lower=described(lower, row),
                ),
                _("A higher level needs at least a lower one's threshold: mend the figures, or the columns' headings"),
            )
