"""Text that comes from people and files: making it safe to print, and guessing what a misspelling meant."""

import difflib
import re
from collections.abc import Iterable

# Comparing is slow for long texts, and no name is longer than this.
_LONGEST_COMPARED = 40
# The "rain" in "terrain" does not count.
_RAIN = re.compile("雨|降水|(?<![a-z])rain|precip", re.IGNORECASE)
_SNOW = re.compile("雪|snow", re.IGNORECASE)


def is_one_line(text: str) -> bool:
    """Say whether a text is one line with no control code.

    The full-width space (U+3000) is allowed, although `str.isprintable` refuses it.
    """
    return text.replace("\u3000", " ").isprintable()


def printable(text: str) -> str:
    """Return a text as one printable line, in which each control code is written as its escape, such as `\\n`."""
    characters = []
    for character in text:
        if is_one_line(character):
            characters.append(character)
        else:
            characters.append(character.encode("unicode_escape").decode())
    return "".join(characters)


def utf16_length(text: str) -> int:
    """Return a text's length as SMS and LINE count it: most characters are one, but a rare kanji such as 𠮷 is two.

    This is never less than `len(text)`, so it is also safe for a limit that counts each character as one.
    """
    bytes_per_unit = 2
    return len(text.encode("utf-16-le")) // bytes_per_unit


def likeness(first: str, second: str) -> float:
    """Measure how alike two spellings are, from 0 for nothing in common to 1 for the same."""
    return difflib.SequenceMatcher(None, first[:_LONGEST_COMPARED], second[:_LONGEST_COMPARED]).ratio()


def nearest(text: str, choices: Iterable[str]) -> str:
    """Return the choice that is spelled most like a text, to follow "Did you mean".

    Of equally good choices it gives the last in alphabetical order, so the order in which they are given has no effect.

    Meaning goes before spelling in one case. For a text about rain, choices about rain are preferred and those about
    snow come last, and the reverse holds for a text about snow. 降水量 is spelled most like 降雪量, but whoever took
    that advice would have their rain judged as snow.
    """

    def merit(choice: str) -> tuple[int, float, str]:
        """Rank a choice by its meaning, then by its spelling, and last by the alphabet."""
        return _rain_snow_agreement(choice, text), likeness(choice, text), choice

    return max(choices, key=merit)


def is_about_rain(text: str) -> bool:
    """Say whether a heading or a name speaks of rain, in Japanese or English."""
    return bool(_RAIN.search(text))


def _rain_snow_agreement(first: str, second: str) -> int:
    """Return 1 if two texts both speak of rain or both of snow, -1 if there is one of each, and otherwise 0."""
    first_is_rain = is_about_rain(first)
    first_is_snow = bool(_SNOW.search(first))
    second_is_rain = is_about_rain(second)
    second_is_snow = bool(_SNOW.search(second))
    if (first_is_rain and second_is_rain) or (first_is_snow and second_is_snow):
        return 1
    if (first_is_rain and second_is_snow) or (first_is_snow and second_is_rain):
        return -1
    return 0
