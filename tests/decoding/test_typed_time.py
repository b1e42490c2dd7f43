"""Times as people type them."""

import pytest

from senjo.decoding.typed_time import parse_time
from senjo.errors import BadInputError
from support.weather import NOON


@pytest.mark.parametrize("text", ["2026/8/112:00", "2026-08-01+09:00", "20260801120"])
def test_a_time_whose_day_runs_into_its_hour_is_refused(text):
    with pytest.raises(BadInputError, match="is not a time"):
        parse_time(text)


def test_a_japanese_date_needs_no_space_before_its_hour():
    assert parse_time("2026年8月1日12時") == NOON
