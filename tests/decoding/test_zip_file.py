"""A zip opens like a tar."""

import gzip
import struct
import zipfile

import pytest

from senjo.decoding.archive import unpack
from senjo.errors import BadInputError
from support.workbooks import workbook, zipped

ONE = zipped(("a.csv", b"x" * 1000))
# Where these are in an entry of the zip's directory, and how they are packed.
FLAGS = (8, "<H")
SIZE = (24, "<I")


def with_field(field, value):
    offset, form = field
    data = bytearray(ONE)
    struct.pack_into(form, data, data.index(b"PK\x01\x02") + offset, value)
    return bytes(data)


def test_what_a_zip_holds_is_opened_in_turn():
    book = workbook({"雨": [[1]]})
    data = zipped(("d/", b""), ("d/a.gz", gzip.compress(b"x")), ("__MACOSX/d/._a", b"y"), ("b.xlsx", book))
    assert unpack("all.ZIP", data) == [("all.ZIP/d/a", b"x"), ("all.ZIP/b.xlsx/雨.csv", b"1\r\n")]


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_a_japanese_name_is_read_as_windows_or_macos_wrote_it(encoding):
    # In Shift_JIS, 表 ends in the byte of a backslash.
    name = "基準表\\雨量.csv".encode(encoding)
    stand_in = "n" * len(name)
    [member] = unpack("a.zip", zipped((stand_in, b"x")).replace(stand_in.encode(), name))
    assert member.path == "a.zip/基準表/雨量.csv"


def test_open_rain_stays_whole():
    assert unpack("feed/open_rain_20260701031000.zip", ONE) == [("feed/open_rain_20260701031000.zip", ONE)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (ONE[:-10], "cut short"),
        (zipped(), "no files"),
        (zipped(*((f"{n}.csv", b"") for n in range(301))), "300 members"),
        (zipped(("a.csv", b"x"), method=zipfile.ZIP_BZIP2), "unusual method"),
        (with_field(FLAGS, 1), "password"),
        (with_field(SIZE, 128_000_001), "128,000,000 bytes unpacked"),
        (with_field(SIZE, 10), "damaged"),
    ],
    ids=range(7),
)
def test_a_bad_zip_is_refused_whole(data, cause):
    with pytest.raises(BadInputError, match=cause):
        unpack("a.zip", data)
