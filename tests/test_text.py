"""Text from people and files."""

import pytest

from senjo.text import is_one_line, likeness, nearest, printable


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("福岡県\u3000筑後地方", "福岡県\u3000筑後地方"),
        ("a\\b 'c'", "a\\b 'c'"),
        ("two\nlines", "two\\nlines"),
        ("\x1b[31mred", "\\x1b[31mred"),
        ("\u202ereversed", "\\u202ereversed"),
        ("\udc82 is no UTF-8", "\\udc82 is no UTF-8"),
    ],
)
def test_only_control_codes_are_written_out(text, shown):
    assert printable(text) == shown
    assert is_one_line(text) == (text == shown)


def test_likeness_is_the_share_of_letters_in_common():
    assert likeness("wind", "wine") == 6 / 8


def test_the_nearest_choice_does_not_depend_on_the_order_of_the_choices():
    assert nearest("wnid", ["snow", "wind", "wave"]) == "wind"
    assert nearest("wa", ["wax", "war"]) == nearest("wa", ["war", "wax"]) == "wax"
