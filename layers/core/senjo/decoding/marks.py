"""The marks that JMA and loggers put after a reading, or in its place."""

from enum import Enum, auto

from senjo.decoding.delimited import fold_widths, normalise


class Quality(Enum):
    """How far a reading can be trusted."""

    GOOD = auto()
    """It has no mark, or `)` (準正常値), which JMA's statistics treat as good."""
    PARTIAL = auto()
    """It has `]` (資料不足値): too many of the readings behind it are missing."""
    UNKNOWN = auto()
    """It has `#` (疑問値), or there is only a mark, such as `///`."""


_MARKS = {")": Quality.GOOD, "]": Quality.PARTIAL, "#": Quality.UNKNOWN}
# JMA writes -- for "no such weather", but loggers write it for "no reading", so it is never taken for zero.
_NO_READING = {"欠測", "未収集", "閉局", "///", "//", "×", "✕", "x", "#", "--", "---"}


def split_mark(cell: str) -> tuple[str, Quality]:
    """Return a cell's figure without its mark, and what the mark says. `19.0 )` gives `19.0`, which is good."""
    if normalise(cell) in _NO_READING:
        return "", Quality.UNKNOWN
    text = fold_widths(cell).strip()
    figure = text[:-1].rstrip()
    # A mark counts only after a digit, so that a spreadsheet's #### is not taken for one.
    if figure[-1:].isdecimal() and text[-1] in _MARKS:
        return figure, _MARKS[text[-1]]
    return cell, Quality.GOOD
