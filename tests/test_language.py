"""Text that remembers how it was made, so that it can be shown in Japanese."""

import gettext
import pickle

import pytest

from senjo import language
from senjo.language import Language, _, counted, joined, verbatim

JAPANESE = {"{file} lacks {what}": "{file} に{what}がありません", "{n:,} rows": "{n:,}行", "a header": "見出し"}


@pytest.fixture(autouse=True)
def small_catalogue(monkeypatch):
    catalogue = gettext.NullTranslations()
    catalogue.gettext = lambda english: JAPANESE.get(english, english)
    monkeypatch.setattr(language, "_japanese", lambda: catalogue)


def test_a_marked_text_is_its_english_until_japanese_is_asked_for():
    text = _("{file} lacks {what}", file="a.csv", what=_("a header"))
    assert text == "a.csv lacks a header"
    assert text.in_language(Language.ENGLISH) == "a.csv lacks a header"
    assert text.in_language(Language.JAPANESE) == "a.csv に見出しがありません"


@pytest.mark.parametrize(("number", "english", "japanese"), [(1, "1 row", "1行"), (1200, "1,200 rows", "1,200行")])
def test_only_english_has_a_plural(number, english, japanese):
    text = counted("{n} row", "{n:,} rows", number)
    assert (text, text.in_language(Language.JAPANESE)) == (english, japanese)


def test_joined_texts_are_each_translated():
    assert joined([_("a header"), "a header", 3]).in_language(Language.JAPANESE) == "見出し、a header、3"
    assert joined([]).in_language(Language.JAPANESE) == ""


def test_lists_have_each_languages_punctuation():
    text = joined([joined(["a", "b"]), "c"], "; ")
    assert (text, text.in_language(Language.JAPANESE)) == ("a, b; c", "a、b／c")


@pytest.mark.parametrize("name", ["a header", "{what}", "{0.__class__}", "%s", "{"])
def test_a_users_text_is_neither_translated_nor_filled_in(name):
    assert verbatim(name).in_language(Language.JAPANESE) == name
    assert joined([name, name], name).in_language(Language.JAPANESE) == name * 3


def test_a_text_from_another_process_can_still_be_translated():
    text = pickle.loads(pickle.dumps(_("{file} lacks {what}", file="a.csv", what=_("a header"))))
    assert text.in_language(Language.JAPANESE) == "a.csv に見出しがありません"
