"""Turning a file's bytes into text."""

import pytest

from senjo.decoding.delimited import decode_text
from senjo.errors import BadInputError

TABLE = "time,area,wind_ms\n2026/8/1 12:00,いわき市,25\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize("comment", ["", "#試験\n", "#ﾌｸｼﾏ ①②③ ★★★\n", "#\x1b[1m予報\x1b[0m\n"])
def test_text_is_read_in_each_encoding_whatever_its_comments_hold(encoding, comment):
    assert decode_text((comment + TABLE).encode(encoding)) == comment + TABLE


def test_bytes_of_no_such_encoding_are_refused():
    with pytest.raises(BadInputError, match="not text in Shift_JIS or UTF-8"):
        decode_text(b"\x81\x00\xff\xfe")


@pytest.mark.parametrize(
    "text",
    [
        "#訓練 磐梯町\ntime,area,wind_ms\n2026-08-01T12:00+09:00,0740700,25\n",
        "#訓練 ②\ntime,area,wind_ms\n2026-08-01T12:00+09:00,0740700,25\n",
        "#訓練\n# coding: cp932\ntime,area,wind_ms\n2026-08-01T12:00+09:00,0740700,25\n",
        "time,area,wind_ms\n" + "2026-08-01T12:00+09:00,磐梯町,25\n" * 24,
        "time,area,wind_ms\n" + "2026-08-01T12:00+09:00,桑折町,25\n" * 24,
    ],
)
def test_utf_8_that_is_also_valid_shift_jis_is_read_as_utf_8(text):
    """A drill's mark that was misread would alert real subscribers."""
    assert text.encode().decode("cp932") != text
    assert decode_text(text.encode()) == text


def test_utf_16_that_is_cut_in_mid_character_is_not_taken_for_shift_jis():
    with pytest.raises(BadInputError, match="not text"):
        decode_text("time,area".encode("utf-16")[:-1])
