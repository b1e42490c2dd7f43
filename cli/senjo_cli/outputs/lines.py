"""Small parts of the lines that `senjo explain` and a run's summary print."""

from collections.abc import Iterable

from senjo.bulletins.edition import Caveat
from senjo.conditions import Verdict
from senjo.language import Language, Translatable, _, joined, verbatim
from senjo_cli import terminal
from senjo_cli.outputs.names import hazard_name, measure_name, product_in_japanese

VERDICTS: dict[Verdict, Translatable] = {True: _("met"), False: _("NOT MET"), None: _("UNKNOWN")}


def indented(line: Translatable, spaces: int = 2) -> Translatable:
    """Put spaces before a line."""
    return _("{indent}{line}", indent=" " * spaces, line=line)


def labelled(label: object, text: object) -> Translatable:
    """Write `label: text`."""
    return joined([label, text], by_language(": ", "："))


def listed(parts: Iterable[object]) -> Translatable:
    """Join some texts with the language's commas."""
    return joined(parts, by_language(", ", "、"))


def by_language(english: str, japanese: str) -> Translatable:
    """Choose between two texts that exist already, such as a rule's condition in each language."""
    return verbatim(japanese if terminal.language() is Language.JAPANESE else english)


def hazard_key(key: str) -> Translatable:
    """Name a hazard: in English by its key, which options and reports use too, and in Japanese by its name."""
    return by_language(key, hazard_name(key).in_language(terminal.language()))


def measure_key(key: str) -> Translatable:
    """Name a measure: in English by its key in the reports, and in Japanese by its name."""
    return by_language(key, measure_name(key).in_language(terminal.language()))


def product_key(key: str) -> Translatable:
    """Name an input: in English by its key in the reports, and in Japanese by its title."""
    return by_language(key, product_in_japanese(key))


def caveat_text(caveat: Caveat) -> Translatable:
    """Return a caveat on how rainbands were judged."""
    return by_language(caveat.english, caveat.text)
