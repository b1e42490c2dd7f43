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
    """Split a cell into its figure and the quality that a mark after the figure shows, such as `)` or `]`.

    `19.0 ]` gives `19.0` and PARTIAL. A cell with no mark is GOOD. One that means "no reading", such as `///`, gives an
    empty text and UNKNOWN.
    """
    if normalise(cell) in _NO_READING:
        return "", Quality.UNKNOWN
    text = fold_widths(cell).strip()
    figure = text[:-1].rstrip()
    last_character = text[-1:]
    # A mark counts only after a digit, so that a spreadsheet's #### is not taken for one.
    follows_a_digit = figure[-1:].isdecimal()
    if follows_a_digit and last_character in _MARKS:
        return figure, _MARKS[last_character]
    return cell, Quality.GOOD
