"""Every text for people is marked, and has its Japanese."""

import ast
import re
from string import Formatter

import polib
import pytest

from senjo.language import CATALOGUE
from support import catalogue

JAPANESE = {entry.msgid: entry.msgstr for entry in polib.pofile(CATALOGUE)}
THREE_WORDS = re.compile(r"\b[A-Za-z][a-z']* [a-z']+ [a-z']{2,}\b")
# What is passed to these is marked, or is for a programmer.
MARKED_OR_INTERNAL = {"_", "counted", "Option", "Argument", "Typer", "command", "Failures", "kept", "execute"}
# The local stack and the made-up storm say nothing to a person.
SILENT_FOLDERS = {"local", "synthetic"}


@pytest.fixture(scope="module")
def texts():
    return catalogue.every_text()


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def unmarked_english(node):
    """Yield each string under a syntax node that reads as English, and is neither marked nor a docstring."""
    match node:
        case ast.Expr(value=ast.Constant()):
            return
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in MARKED_OR_INTERNAL:
            children = [each for each in node.keywords if name in catalogue.MARKERS]
        case ast.Constant(value=str(text)):
            # A command to type, and a comment line in a file, are the same in both languages.
            if THREE_WORDS.search(text) and text not in JAPANESE and not text.startswith(("senjo ", "# ")):
                yield node
            return
        case _:
            children = ast.iter_child_nodes(node)
    for child in children:
        yield from unmarked_english(child)


def test_every_text_has_japanese(texts):
    lacking = [text for text in sorted(texts) if catalogue.has_words(text) and not JAPANESE.get(text)]
    assert lacking == [], "Run `make catalogue`, and translate these"


def test_no_entry_is_unused(texts):
    assert sorted(JAPANESE.keys() - texts) == [], "Run `make catalogue`"


def test_the_japanese_has_the_placeholders_of_the_english():
    assert [text for text, japanese in JAPANESE.items() if placeholders(text) != placeholders(japanese)] == []


def test_a_mark_is_given_a_fixed_text():
    computed = [
        f"{path.name}:{argument.lineno}"
        for path, argument in catalogue.marked_arguments()
        if not isinstance(argument, ast.Constant)
    ]
    assert computed == []


def test_the_command_has_no_unmarked_english():
    found = []
    for path in (catalogue.ROOT / "cli").rglob("*.py"):
        if path.parent.name not in SILENT_FOLDERS:
            strings = unmarked_english(ast.parse(path.read_text(encoding="utf-8")))
            found += [f"{path.name}:{each.lineno}: {each.value}" for each in strings]
    assert found == []


@pytest.mark.parametrize(
    ("code", "is_found"),
    [
        ('say(f"{name} has no rules")', True),
        ('_("{why}", why="it is far too long")', True),
        ('_("{name} has no such thing", name=name)', False),
        ('"""This is a docstring."""', False),
    ],
)
def test_the_search_for_unmarked_english_finds_it(code, is_found):
    assert any(unmarked_english(ast.parse(code))) == is_found
