"""Chooses the language of a command's figures."""

from senjo.extras import research_extra
from senjo.language import Language, _
from senjo_cli import terminal


def figure_language() -> Language:
    """Return the terminal's language. If that is Japanese and no font can draw it, say so, and return English."""
    with research_extra():
        from senjo.replay.figures.sheet import japanese_fonts, no_font_error

    if terminal.language() is Language.JAPANESE and not japanese_fonts():
        terminal.say(_("The figures are in English: {reason}", reason=no_font_error().message), "yellow")
        return Language.ENGLISH
    return terminal.language()
