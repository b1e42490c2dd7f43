"""Typhoon telegrams that can't be read."""

import pytest

from senjo.errors import BadInputError
from senjo.inputs.typhoon_files import read_telegram
from support.weather import telegram

_, XML, _ = telegram((0, 37.05, 140.88, 100, 920, 55))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'<!DOCTYPE r [<!ENTITY a "aa">]>' + XML, "not plain"),
        (XML[:-9], "not plain, whole XML"),
        (b"<a/>", "not a telegram"),
        (XML.replace(b"+37.05", b"north"), "can't be read"),
        (telegram()[1], "no position"),
    ],
    ids=range(5),
)
def test_a_bad_telegram_is_refused(data, cause):
    with pytest.raises(BadInputError, match=cause):
        read_telegram(data)
