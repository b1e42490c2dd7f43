"""The terminal. Text from files and names is never read as markup or as control codes."""

import json
import sys
from collections.abc import Sequence
from io import TextIOWrapper

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from senjo.text import printable

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

# The signs in senjo's own text that cp932, the encoding of Japanese Windows, lacks.
_ASCII_SIGNS = str.maketrans({"²": "^2", "–": "-"})
_NAMES_SHOWN = 10


def escape_unencodable() -> None:
    """Make standard output print an escape code, and not fail, for a character that its encoding lacks.

    Standard error does so already.
    """
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def plain(text: str, style: str = "") -> Text:
    """Make one line of text that is safe to print: a control code in it is shown, and not obeyed.

    `style` is one of rich's, such as `bold`.
    """
    if out.options.ascii_only:
        text = text.translate(_ASCII_SIGNS)
    return Text(printable(text), style)


def say(text: str = "", style: str = "") -> None:
    """Print one line to standard output, without wrapping it."""
    out.print(plain(text, style), soft_wrap=True)


def say_json(value: object, *, indent: int | None = None) -> None:
    """Print JSON. Where the output is not Unicode it is all ASCII, so that any reader gets the same content."""
    print(json.dumps(value, indent=indent, ensure_ascii=out.options.ascii_only))


def complain(text: str) -> None:
    """Print one line, in red, to standard error."""
    err.print(plain(text, "red"), soft_wrap=True)


def progress() -> Progress:
    """Make a progress bar on standard error."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=err,
        redirect_stdout=False,
        redirect_stderr=False,
    )


def count(number: int, noun: str) -> str:
    """Write a number with its noun: `1 file`, or `1,200 files`."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}s"


def first_few(names: Sequence[str]) -> str:
    """List some names with commas. A long list ends in `and 3 more`."""
    shown = ", ".join(names[:_NAMES_SHOWN])
    if len(names) > _NAMES_SHOWN:
        return f"{shown} and {len(names) - _NAMES_SHOWN:,} more"
    return shown
