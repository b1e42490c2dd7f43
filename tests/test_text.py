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


def test_snow_is_never_offered_for_rain_nor_rain_for_snow():
    assert nearest("降水量", ["降雪量", "時間雨量"]) == "時間雨量"
    assert nearest("大雨警報", ["大雪警報", "レベル３大雨警報"]) == "レベル３大雨警報"
    assert nearest("rainfall", ["snowfall", "wind"]) == "wind"
    assert nearest("snow_1h", ["rain_1h", "snowfall"]) == "snowfall"
    assert nearest("terrain_", ["rain_1h", "terrain"]) == "terrain"
