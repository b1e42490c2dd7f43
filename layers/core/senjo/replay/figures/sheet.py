"""What the figures share: their size, type and colours, their language, and the note under each."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from senjo.errors import BadInputError
from senjo.language import Language, _, translate
from senjo.text import printable

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
GREY = "#555555"
PALE_GREY = "#e8e8e8"

# A journal's full page is about this wide.
_WIDTH_IN = 7.2
_DOTS_PER_INCH = 200
_NOTE_LINE_IN = 0.125
# These keep text as text, and not as outlines. In a PDF, font type 42 is TrueType.
_EDITABLE_TEXT: dict[Any, object] = {"pdf.fonttype": 42, "svg.fonttype": "none"}
# Those that Linux, macOS and Windows have. matplotlib's own font has no Japanese.
_JAPANESE_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "IPAexGothic",
    "IPAGothic",
    "Hiragino Sans",
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
)


@dataclass(frozen=True)
class Sheet:
    """A figure that is being drawn, and its language."""

    figure: Figure
    language: Language

    def words(self, text: str) -> str:
        """Return a text in the figure's language."""
        return printable(str(translate(text, self.language)))


@cache
def japanese_fonts() -> list[str]:
    """List the fonts with Japanese that this machine has."""
    installed = set(fontManager.get_font_names())
    return [font for font in _JAPANESE_FONTS if font in installed]


def no_font_error() -> BadInputError:
    """Return the error for a figure in Japanese on a machine that has no Japanese font."""
    return BadInputError(
        _("figures in Japanese need a Japanese font, and matplotlib knows of none"),
        _("Install Noto Sans CJK JP, and delete matplotlib's cache in {folder}", folder=matplotlib.get_cachedir()),
    )


@contextmanager
def new_sheet(height_in: float, language: Language, notes: Sequence[str] = ()) -> Iterator[Sheet]:
    """Start a figure with `notes` in small type under it. What is drawn within the `with` block has senjo's style."""
    if language is Language.JAPANESE and not japanese_fonts():
        raise no_font_error()
    style: dict[Any, object] = {
        "font.family": ["DejaVu Sans", *japanese_fonts()],
        "font.size": 8,
        "axes.titlesize": 8,
        "axes.titlelocation": "left",
        "figure.titlesize": 9,
        "legend.fontsize": 7,
        "axes.linewidth": 0.6,
        "lines.linewidth": 1.2,
        "lines.markersize": 3.5,
        # A file's name may have dollar signs, between which matplotlib would look for a formula.
        "text.parse_math": False,
    }
    notes_in = _NOTE_LINE_IN * len(notes)
    with matplotlib.rc_context(style):
        sheet = Sheet(Figure((_WIDTH_IN, height_in + notes_in), _DOTS_PER_INCH), language)
        # The panels keep clear of the notes. Their rectangle is given in shares of the figure.
        notes_share = notes_in / (height_in + notes_in)
        sheet.figure.set_layout_engine("constrained", rect=(0, notes_share, 1, 1 - notes_share))
        sheet.figure.text(0.01, 0.008, "\n".join(map(sheet.words, notes)), size=6, color=GREY, va="bottom")
        yield sheet


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's suffix names. In a PDF or SVG, its text can be edited."""
    with matplotlib.rc_context(_EDITABLE_TEXT):
        figure.savefig(path)
