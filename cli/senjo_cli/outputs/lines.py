"""Small parts of the lines that `senjo explain` and a run's summary print."""

from senjo.bulletins.edition import Caveat
from senjo.conditions import Verdict
from senjo.language import Language, Translatable, _, bilingual, joined
from senjo_cli.outputs.names import hazard_name, measure_name, product_in_japanese

VERDICTS: dict[Verdict, Translatable] = {True: _("met"), False: _("NOT MET"), None: _("UNKNOWN")}


def indented(line: Translatable, spaces: int = 2) -> Translatable:
    """Put spaces before a line."""
    return _("{indent}{line}", indent=" " * spaces, line=line)


def labelled(label: object, text: object) -> Translatable:
    """Write `label: text`."""
    return joined([label, text], bilingual(": ", "："))


def hazard_key(key: str) -> Translatable:
    """Name a hazard: in English by its key, which options and reports use too, and in Japanese by its name."""
    return bilingual(key, hazard_name(key).in_language(Language.JAPANESE))


def measure_key(key: str) -> Translatable:
    """Name a measure: in English by its key in the reports, and in Japanese by its name."""
    return bilingual(key, measure_name(key).in_language(Language.JAPANESE))


def product_key(key: str) -> Translatable:
    """Name an input: in English by its key in the reports, and in Japanese by its title."""
    return bilingual(key, product_in_japanese(key))


def caveat_text(caveat: Caveat) -> Translatable:
    """Return the words of a caveat on how rainbands were judged, in English and in Japanese."""
    return bilingual(caveat.english, caveat.text)
