"""An area by the name or code that an operator types."""

import pytest

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("福岡県", "400000"),
        ("太宰府市", "4022100"),
        ("奈良県 南部", "290020"),
        ("広島県府中市", "3420800"),
        ("大阪府", "270000"),
        ("大阪市", "2710000"),
        ("茅ケ崎市", "1420700"),
        ("４０００１０", "400010"),
        ("16010", "016010"),
        ("110000", "110000"),
    ],
)
def test_an_area_is_found_by_name_or_code(text, code):
    assert find_area(text).code == code


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("府中市", r"could be 東京都府中市 \(1320600\), 広島県府中市 \(3420800\)"),
        ("太宰府", r"Did you mean 福岡県太宰府市 \(4022100\)"),
        ("9999999", "there is no area"),
    ],
)
def test_an_ambiguous_or_unknown_name_lists_the_candidates(text, message):
    with pytest.raises(BadInputError, match=message):
        find_area(text)
