"""Text for people, in English and Japanese. One gettext catalogue, `ja.po`, serves the command, the page and reports.

The library has no current language. `_` gives English text that remembers how it was made, and only whoever shows it
to a person asks for the Japanese. So nothing that is stored or read by programs depends on a locale.
"""

import gettext
from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import cache
from io import BytesIO
from pathlib import Path

CATALOGUE = Path(__file__).with_name("ja.po")
_JAPANESE_SEPARATORS = {", ": "、", "; ": "／"}


class Language(StrEnum):
    """A language that senjo speaks."""

    ENGLISH = "en"
    JAPANESE = "ja"


class Translatable(str):
    """English text that can also be given in Japanese. Make one with `_`, `counted`, `joined` or `verbatim`.

    In every other way it is an ordinary string. An f-string, `+` or `join` gives plain English, which can't be
    translated.
    """

    template: str
    """Its English with `{placeholders}`, by which the catalogue finds the Japanese."""
    values: Mapping[str, object]
    """What fills the placeholders."""

    def in_language(self, language: Language) -> str:
        """Return the text in a language. Any of its values that is itself translatable is translated too."""
        if language is Language.ENGLISH:
            return str(self)
        values = {name: translate(value, language) for name, value in self.values.items()}
        return look_up(self.template, language).format_map(values)

    def with_values(self, values: Mapping[str, object]) -> "Translatable":
        """Return the same text with other values in its placeholders."""
        return _remembering(self.template.format_map(values), self.template, values)


def _(template: str, /, **values: object) -> Translatable:
    """Mark English text for translation, and fill its placeholders: `_("{file} is empty", file=name)`.

    A user's text must be a value, and never the template.
    """
    return _remembering(template.format_map(values), template, values)


def counted(one: str, many: str, number: int, /, **values: object) -> Translatable:
    """Mark a text whose English depends on a number, which fills `{n}`: `counted("{n} file", "{n:,} files", 3)`.

    Japanese has no plural, so the catalogue holds only `many`.
    """
    values["n"] = number
    english = one if number == 1 else many
    return _remembering(english.format_map(values), many, values)


def joined(parts: Iterable[object], separator: str = ", ") -> Translatable:
    """Join texts as `str.join` does, but so that each can still be translated.

    The separator is translated too, if it was made by `_`. A plain ", " or "; " becomes Japanese punctuation.
    """
    if separator in _JAPANESE_SEPARATORS and not isinstance(separator, Translatable):
        separator = bilingual(separator, _JAPANESE_SEPARATORS[separator])
    values = {f"part{number}": part for number, part in enumerate(parts)}
    # For two parts, the template is "{part0}{separator}{part1}".
    template = "{separator}".join("{" + name + "}" for name in values)
    return _(template, separator=separator, **values)


def verbatim(text: str) -> Translatable:
    """Mark text that is the same in every language, such as a name, a path or a bulletin."""
    return _("{text}", text=text)


def bilingual(english: str, japanese: str | None) -> Translatable:
    """Make a text from its two finished wordings, as a record stores them. With no Japanese, the English serves."""
    # Only the Japanese is ever made by filling in the template, so "{text}" is filled with the Japanese wording.
    return _remembering(english, "{text}", {"text": japanese or english})


def translate(value: object, language: Language) -> object:
    """Return a translatable text in a language, and any other value as it is."""
    return value.in_language(language) if isinstance(value, Translatable) else value


def look_up(english: str, language: Language) -> str:
    """Return the catalogue's entry for a fixed English text or template, or that text if there is none."""
    # In gettext, the entry for the empty text is the catalogue's own header.
    if language is Language.ENGLISH or not english:
        return english
    return _japanese().gettext(english)


def _remembering(english: str, template: str, values: Mapping[str, object]) -> Translatable:
    """Make a translatable text from its finished English, and the template and values that gave it."""
    text = Translatable(english)
    text.template = template
    text.values = values
    return text


@cache
def _japanese() -> gettext.NullTranslations:
    """Load the catalogue. It is compiled here, so that no compiled copy can fall out of step with it."""
    import polib

    return gettext.GNUTranslations(BytesIO(polib.pofile(CATALOGUE).to_binary()))
