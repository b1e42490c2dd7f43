"""Texts that are stored in both languages."""

import json

from senjo.delivery.log import Entry, Result
from senjo.language import Language, _
from support.scenes import T


def failed(detail):
    return Entry(id="a", title="題", at=T, result=Result.FAILED, detail=detail)


def test_a_stored_text_has_its_japanese_beside_it_and_keeps_it_when_stored_again():
    stored = failed(_("the connection failed")).model_dump_json()
    assert json.loads(stored)["detail"] == "the connection failed"
    assert json.loads(stored)["detail_ja"] == "接続に失敗しました"
    loaded = Entry.model_validate_json(stored)
    assert loaded.detail.in_language(Language.JAPANESE) == "接続に失敗しました"
    assert loaded.model_dump_json() == stored


def test_a_text_that_was_stored_in_english_alone_is_shown_as_it_is():
    stored = failed("{an} older reason").model_dump_json()
    assert "_ja" not in stored
    assert Entry.model_validate_json(stored).detail.in_language(Language.JAPANESE) == "{an} older reason"


def test_a_results_english_is_its_stored_value():
    assert [result.words for result in Result] == list(Result)
