"""Typer's own words in Japanese: the headings of its help, and its usage errors.

Typer has no way to be translated, and words most errors with f-strings. So we recognise its finished English. A
sentence that a later Typer words differently stays in English, and a test then fails.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from rich.text import Text
from typer import rich_utils

from senjo.language import Language, _, look_up

# Only their templates are used. The first that fits a text counts.
_SENTENCES = (
    _("Usage: {call}", call=""),
    _("Invalid value for {parameter}: {fault}", parameter="", fault=""),
    _("Invalid value: {fault}", fault=""),
    _("Missing command."),
    _("Missing argument {name}.", name=""),
    _("Missing option {name}.", name=""),
    _("No such command {name}. Did you mean {others}?", name="", others=""),
    _("No such command {name}.", name=""),
    _("No such option: {name} (Possible options: {others})", name="", others=""),
    _("No such option: {name}", name=""),
    _("Option {name} requires an argument.", name=""),
    _("Option {name} does not take a value.", name=""),
    _("Got unexpected extra argument(s) ({arguments})", arguments=""),
    _("{value} is not one of {choices}.", value="", choices=""),
    _("{value} does not match the formats {formats}.", value="", formats=""),
    _("{kind} '{path}' does not exist.", kind="", path=""),
    _("{kind} '{path}' is a file.", kind="", path=""),
    _("{kind} '{path}' is a directory.", kind="", path=""),
    _("{kind} '{path}' is not readable.", kind="", path=""),
    _("Input should be a valid integer, unable to parse string as an integer"),
    _("Input should be a valid number, unable to parse string as a number"),
    _("Input should be greater than or equal to {ge}", ge=""),
    _("Input should be less than or equal to {le}", le=""),
    _("Value error, {fault}", fault=""),
)
# The constants of `typer.rich_utils` that hold words. Typer fills their placeholders.
_HEADINGS = {
    "ARGUMENTS_PANEL_TITLE": _("Arguments"),
    "OPTIONS_PANEL_TITLE": _("Options"),
    "COMMANDS_PANEL_TITLE": _("Commands"),
    "ERRORS_PANEL_TITLE": _("Error"),
    "ABORTED_TEXT": _("Aborted."),
    "REQUIRED_LONG_STRING": _("[required]"),
    "DEFAULT_STRING": _("[default: {value}]", value="{}"),
    "RICH_HELP": _("Try {call} for help.", call="[blue]'{command_path} {help_option}'[/]"),
}
# Typer gives every command this option, with this help, which is translated with the rest.
HELP_OF_HELP = _("Show this message and exit.")


@contextmanager
def typer_in_japanese() -> Iterator[None]:
    """Have Typer print Japanese during the `with` block. Each usage line and error goes through its highlighter."""
    highlight = rich_utils.highlighter

    def translate_and_highlight(text: str | Text) -> Text:
        return highlight(_in_japanese(text) if isinstance(text, str) else text)

    replacements: dict[str, object] = {name: text.in_language(Language.JAPANESE) for name, text in _HEADINGS.items()}
    replacements["highlighter"] = translate_and_highlight
    originals = {name: getattr(rich_utils, name) for name in replacements}
    vars(rich_utils).update(replacements)
    try:
        yield
    finally:
        vars(rich_utils).update(originals)


def _in_japanese(english: str) -> str:
    """Translate one of Typer's sentences, and any that is inside it. Other text is returned as it is."""
    for sentence in _SENTENCES:
        # Each `{name}` in the template becomes a group of that name.
        pattern = re.sub(r"\\{(\w+)\\}", r"(?P<\1>.+?)", re.escape(sentence.template))
        if match := re.fullmatch(pattern, english, re.DOTALL):
            values = {name: _in_japanese(value) for name, value in match.groupdict().items()}
            return look_up(sentence.template, Language.JAPANESE).format_map(values)
    return english
