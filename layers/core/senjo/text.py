"""Text that comes from people and files: making it safe to print, and guessing what a misspelling meant."""

import difflib
from collections.abc import Iterable

# Comparing is slow for long texts, and no name is longer than this.
_LONGEST_COMPARED = 40


def is_one_line(text: str) -> bool:
    """Say whether a text is one line with no control code.

    The full-width space (U+3000) is allowed, although `str.isprintable` refuses it.
    """
    return text.replace("\u3000", " ").isprintable()


def printable(text: str) -> str:
    """Return a text as one printable line, in which each control code is written as its escape, such as `\\n`."""
    characters = (each if is_one_line(each) else each.encode("unicode_escape").decode() for each in text)
    return "".join(characters)


def utf16_length(text: str) -> int:
    """Count a text's characters as an SMS and LINE do, in which a rare kanji such as 𠮷 is two. Nothing counts more."""
    return len(text.encode("utf-16-le")) // 2


def likeness(first: str, second: str) -> float:
    """Measure how alike two spellings are, from 0 for nothing in common to 1 for the same."""
    return difflib.SequenceMatcher(None, first[:_LONGEST_COMPARED], second[:_LONGEST_COMPARED]).ratio()


def nearest(text: str, choices: Iterable[str]) -> str:
    """Return the choice that is spelled most like a text, to follow "Did you mean".

    Of equally good choices it gives the last in alphabetical order, so the order in which they are given has no effect.
    """
    return max(choices, key=lambda choice: (likeness(choice, text), choice))
