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
