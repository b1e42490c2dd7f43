"""Quotation marks in a text table: those that a spreadsheet writes, and those that a person leaves unclosed."""

import pytest

from senjo.decoding.delimited import read_table
from senjo.errors import BadInputError

SAVINGS = [(",", "\n"), (",", "\r\n"), (",", "\r"), ("\t", "\r\n"), (";", "\n")]


def read(text, delimiter=",", line_end="\n"):
    """Return each row's line number and cells, under the header `gauge,note`."""
    text = text.replace(",", delimiter).replace("\n", line_end)
    table = read_table(text, lambda row: row == ["gauge", "note"], "gauge")
    return [(line, *(cell.strip() for cell in cells)) for line, cells in table.rows]


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ('# 雨量計,"生瀬\ngauge,note\na,1\n', [(3, "a", "1")]),
        ('雨量計,"生瀬\ngauge,note\n"a","1"\n', [(3, "a", "1")]),
        ('gauge,note\na,1\n# 雨量計,"生瀬\nb,2\n', [(2, "a", "1"), (4, "b", "2")]),
        ('gauge,note\na,"点検\nb,""\nc,"済"', [(2, "a", "点検"), (3, "b", ""), (4, "c", "済")]),
        ('# see "the\n# manual"\ngauge,note\na,5" pipe\nb,6"\n', [(4, "a", '5" pipe'), (5, "b", '6"')]),
    ],
)
def test_a_quote_that_is_never_closed_takes_no_later_row_with_it(text, rows, saving):
    assert read(text, *saving) == rows


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_quoted_cell_keeps_its_line_breaks_even_in_a_comment(saving):
    text = 'gauge,note\n#a,"old\nrow"\nb, "点検\n\n""済""" \n"c\nd","e\nf"'
    assert read(text, *saving) == [(3, "b", '点検\n\n"済"'), (4, "c\nd", "e\nf")]


def test_an_unclosed_quote_that_hides_a_column_is_refused_with_its_line():
    with pytest.raises(BadInputError, match="line 2 has 1 columns"):
        read('gauge,note\n"a,1\nb,2\n')
