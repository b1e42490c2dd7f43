"""What senjo writes opens in Japanese Excel, and holds no formula."""

import codecs

import pytest

from senjo.csv_writer import csv_bytes


def test_japanese_has_a_byte_order_mark_and_ascii_has_none():
    assert csv_bytes([["奈良", 1.5, None]]) == codecs.BOM_UTF8 + "奈良,1.5,\r\n".encode()
    assert csv_bytes([["area"]]) == b"area\r\n"


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "＝1+1", " =1", "\t=1"])
def test_text_never_becomes_a_formula(text):
    assert csv_bytes([[text]]).decode("utf-8-sig") == f"'{text}\r\n"


def test_a_number_and_a_dash_stay_as_they_are():
    assert csv_bytes([[-5, "-0.5", "-"]]) == b"-5,-0.5,-\r\n"
