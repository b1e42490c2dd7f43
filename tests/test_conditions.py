"""The language of rules."""

import pytest

from senjo.conditions import Operator, WrittenComparison, all_of, any_of, parse_comparison, with_plain_signs


@pytest.mark.parametrize(
    ("verdicts", "of_all", "of_any"),
    [
        ([], True, False),
        ([True, None], None, True),
        ([False, None], False, None),
        ([True, False], False, True),
    ],
)
def test_an_unknown_verdict_matters_only_where_the_others_leave_it_open(verdicts, of_all, of_any):
    assert all_of(verdicts) is of_all
    assert any_of(verdicts) is of_any


@pytest.mark.parametrize(("sign", "met_by"), [(">=", [5, 6]), (">", [6]), ("<=", [4, 5]), ("<", [4])])
def test_each_operator_takes_its_side_of_the_threshold(sign, met_by):
    assert [value for value in (4, 5, 6) if Operator(sign).holds(value, 5)] == met_by


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("wind ≧  20 m/s", WrittenComparison("wind", Operator.AT_LEAST, "20", "m/s", None, None)),
        ("tide>local_m", WrittenComparison("tide", Operator.OVER, "", "", "local_m", None)),
        ("cold <= −4 °C for 2 days", WrittenComparison("cold", Operator.AT_MOST, "-4", "°C", None, 2)),
        ("24時間雨量が150mm以上", WrittenComparison("24時間雨量", Operator.AT_LEAST, "150", "mm", None, None)),
        ("mean rain_1h < 2 mm", WrittenComparison("mean rain_1h", Operator.UNDER, "2", "mm", None, None)),
        ("thunder", None),
        ("wind = 20 m/s", None),
    ],
)
def test_a_comparison_is_split_into_its_parts(text, parts):
    assert parse_comparison(with_plain_signs(text)) == parts
