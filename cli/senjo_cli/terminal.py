"""The terminal. Text from files and names is never read as markup or as control codes."""

import json
import locale
import os
import re
import sys
from collections.abc import Sequence
from io import TextIOWrapper

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from senjo.language import Language, Translatable, _, joined, translate, verbatim
from senjo.text import printable

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

# The signs in senjo's own text that cp932, the encoding of Japanese Windows, lacks.
_ASCII_SIGNS = str.maketrans({"²": "^2", "–": "-"})
_NAMES_SHOWN = 10
_BLANK = verbatim("")
# The first of these that is set names the locale, as POSIX has it.
_LOCALE_VARIABLES = ("LC_ALL", "LC_MESSAGES", "LANG")
# `ja_JP.UTF-8`, or on Windows `Japanese_Japan`.
_JAPANESE_LOCALE = re.compile(r"(ja|japanese)([-_.@]|$)", re.IGNORECASE)

_chosen_language: Language | None = None


def choose_language(chosen: Language | None) -> None:
    """Set the language in which to print from now on. None means the language of the user's locale."""
    global _chosen_language
    _chosen_language = chosen


def language() -> Language:
    """Return the language in use: the one that `--lang` chose, or else the locale's."""
    if _chosen_language:
        return _chosen_language
    return Language.JAPANESE if _JAPANESE_LOCALE.match(_locale_name()) else Language.ENGLISH


def _locale_name() -> str:
    """Return the name of the user's locale, such as `ja_JP.UTF-8`."""
    for variable in _LOCALE_VARIABLES:
        name = os.environ.get(variable)
        if name:
            return name
    # Windows sets none of those variables. Given no new locale, `setlocale` only returns the present one.
    return locale.setlocale(locale.LC_CTYPE)


def spoken(text: str) -> str:
    """Return a text in the language in use. `say`, `complain` and `plain` do this themselves."""
    return str(translate(text, language()))


def escape_unencodable() -> None:
    """Make standard output print an escape code, and not fail, for a character that its encoding lacks.

    Standard error does so already.
    """
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def plain(text: str, style: str = "") -> Text:
    """Make one line that is safe to print, in the language in use. A control code in it is shown, and not obeyed.

    `style` is one of rich's, such as `bold`.
    """
    text = spoken(text)
    if out.options.ascii_only:
        text = text.translate(_ASCII_SIGNS)
    return Text(printable(text), style)


def say(text: Translatable = _BLANK, style: str = "") -> None:
    """Print one line to standard output, without wrapping it."""
    out.print(plain(text, style), soft_wrap=True)


def say_json(value: object, *, indent: int | None = None) -> None:
    """Print JSON. Where the output is not Unicode it is all ASCII, so that any reader gets the same content."""
    print(json.dumps(value, indent=indent, ensure_ascii=out.options.ascii_only))


def complain(text: Translatable) -> None:
    """Print one line, in red, to standard error."""
    err.print(plain(text, "red"), soft_wrap=True)


def remark(text: Translatable) -> None:
    """Print one line, in yellow, to standard error, where it stays clear of a progress bar."""
    err.print(plain(text, "yellow"), soft_wrap=True)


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


def first_few(names: Sequence[str], most: int = _NAMES_SHOWN) -> Translatable:
    """List some names with commas. A long list ends in `and 3 more`."""
    shown = joined(names[:most])
    if len(names) > most:
        return _("{shown} and {others:,} more", shown=shown, others=len(names) - most)
    return shown


def padded(text: Translatable, width: int) -> str:
    """Return a text in the language in use, with spaces after it to fill `width` columns. A kanji takes two."""
    shown = spoken(text)
    return shown + " " * (width - cell_len(shown))
