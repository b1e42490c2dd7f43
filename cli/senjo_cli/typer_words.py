"""Typer's own words in Japanese: the headings of its help, and its usage errors.

Typer has no way to be translated, and words most errors with f-strings. So we recognise its finished English. A
sentence that a later Typer words differently stays in English, and a test then fails.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.text import Text
from typer import rich_utils

from senjo.language import Language, _
from senjo.library_words import PYDANTIC_SENTENCES, recognised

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
    _("path '{path}' does not exist.", path=""),
    _("file '{path}' does not exist.", path=""),
    _("dir '{path}' does not exist.", path=""),
    _("dir '{path}' is a file.", path=""),
    _("file '{path}' is a directory.", path=""),
    _("path '{path}' is not readable.", path=""),
    _("file '{path}' is not readable.", path=""),
    _("dir '{path}' is not readable.", path=""),
    *PYDANTIC_SENTENCES,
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
    "ENVVAR_STRING": _("[env var: {name}]", name="{}"),
    "RICH_HELP": _("Try {call} for help.", call="[blue]'{command_path} {help_option}'[/]"),
}
# Typer gives every command this option, with this help, which is translated with the rest.
HELP_OF_HELP = _("Show this message and exit.")


@contextmanager
def typer_in_japanese() -> Iterator[None]:
    """Have Typer print its own headings, usage lines and errors in Japanese during the `with` block.

    This swaps some globals of the module `typer.rich_utils`, and puts them back afterwards. The headings are constants
    there. Every usage line and error passes through its `highlighter`, so that is where they are translated.
    """
    highlight = rich_utils.highlighter

    def translate_and_highlight(text: str | Text) -> Text:
        """Translate a text that fits one of Typer's known `_SENTENCES`, and then highlight it as Typer would."""
        if isinstance(text, str):
            text = recognised(text, _SENTENCES).in_language(Language.JAPANESE)
        highlighted = highlight(text)
        # Japanese has no spaces to break at, and a table would cut such a long "word" short.
        highlighted.overflow = "fold"
        return highlighted

    replacements: dict[str, object] = {name: text.in_language(Language.JAPANESE) for name, text in _HEADINGS.items()}
    replacements["highlighter"] = translate_and_highlight
    originals = {name: getattr(rich_utils, name) for name in replacements}
    vars(rich_utils).update(replacements)
    try:
        yield
    finally:
        vars(rich_utils).update(originals)
