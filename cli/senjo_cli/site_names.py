"""Finds the site or the group of sites that a person means."""

from collections.abc import Collection

from senjo.errors import BadInputError
from senjo.grid.folding import fold
from senjo.language import Translatable, _, joined
from senjo.sites.book import Book
from senjo.text import likeness

_MOST_SUGGESTED = 5
# A name is suggested if its likeness to the text is at least this. So is one of two characters with one of them wrong.
_LIKE_ENOUGH = 0.5


def names_in(book: Book) -> set[str]:
    """Return the names of a book's sites and of their groups."""
    return {*book.sites, *book.groups}


def site_label(name: str, book: Book) -> Translatable:
    """Put the word "site" or "group" before a name, whichever it is in the book: `site 生瀬`, `group 国道176号`."""
    return _("group {name}", name=name) if name in book.groups else _("site {name}", name=name)


def match_site(text: str, names: Collection[str]) -> str | None:
    """Return the name that a typed text means, or None if it matches no name or several.

    An exact match wins. Failing that, differences of spaces, character widths, old kanji and the like are ignored.
    """
    if text in names:
        return text
    alike = [name for name in names if fold(name) == fold(text)]
    return alike[0] if len(alike) == 1 else None


def suggest_sites(text: str, names: Collection[str]) -> list[str]:
    """List the few names that contain a text or are spelled like it, the nearest first."""
    wanted = fold(text)
    likenesses = {name: likeness(wanted, fold(name)) for name in sorted(names)}
    near = []
    for name in likenesses:
        contains_text = wanted != "" and wanted in fold(name)
        if contains_text or likenesses[name] >= _LIKE_ENOUGH:
            near.append(name)
    return sorted(near, key=lambda name: -likenesses[name])[:_MOST_SUGGESTED]


def find_site(text: str, names: Collection[str]) -> str:
    """Return the name of the site or group that a person has typed. Refuse any other, and suggest some."""
    name = match_site(text, names)
    if name is not None:
        return name
    if not names:
        remedy = _("senjo has no sites yet. Upload the file of places first")
    elif near := suggest_sites(text, names):
        remedy = _("Did you mean {name}?", name=joined(near))
    else:
        remedy = _("Give a name from `senjo sites show`, such as {names}", names=min(names))
    raise BadInputError(_("there is no site or group {text}", text=text), remedy)
