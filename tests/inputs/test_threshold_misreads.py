"""Threshold tables that look right and would warn wrongly."""

import re

import pytest

from senjo.errors import BadInputError
from senjo.inputs.threshold_table import read_threshold_table
from senjo.products import FLAT, TableName
from support.ladder import RIVER, TOWN, cell, table

FLAT_HEADER = "市町村等,地域メッシュコード,注意報基準,警報基準\n"


def read(number, *thresholds):
    keys = (TOWN, cell(), RIVER) if number == "1_2" else (TOWN, cell())
    data = table(number, (*keys, *thresholds))[1]
    return read_threshold_table(TableName(number), data).thresholds.rows([0])[0].tolist()


def read_flat(row):
    return read_threshold_table(TableName(FLAT), (FLAT_HEADER + row).encode()).thresholds


@pytest.mark.parametrize(
    ("number", "thresholds", "cause"),
    [
        ("1_1", (5, 22, 16, 8), "レベル５大雨特別警報の表面雨量指数基準値 (5) is under レベル４"),
        ("1_1", (7.5, -1, -1, 8), "(7.5) is under レベル２大雨注意報の表面雨量指数基準値 (8)"),
        ("1_2", (30, 20, 10, 15, -1, -1, -1, -1), "レベル３大雨警報の流域雨量指数基準値 (10) is under レベル２"),
        ("1_2", (30, 20, 15, 10, 7, 4, 9, 6), "複合基準における表面雨量指数基準値 (7 and 4) is under"),
        ("1_2", (30, 20, 15, 10, 7, 6, 9, 6), "(7 and 6) is under"),
    ],
)
def test_a_higher_level_under_a_lower_one_is_refused(number, thresholds, cause):
    with pytest.raises(BadInputError, match=rf"line \d: .*{re.escape(cause)}"):
        read(number, *thresholds)


def test_a_flat_tables_warning_under_its_advisory_is_refused():
    with pytest.raises(BadInputError, match=re.escape("line 2: 警報基準 (80) is under 注意報基準 (110)")):
        read_flat("太宰府市,50302411,110,80")


@pytest.mark.parametrize(
    "thresholds",
    [
        (20, 20, 20, 20, 9, 6, 9, 6),
        (30, -1, 15, -1, 9, 6, -1, -1),
        (30, 20, 15, 10, 12, 5, 9, 6),
    ],
    ids=["equal levels", "levels without a threshold", "a pair that trades one index for the other"],
)
def test_levels_that_are_not_upside_down_are_accepted(thresholds):
    assert read("1_2", *thresholds)[0] == thresholds[0]


@pytest.mark.parametrize(("prefecture", "meshes"), [("osaka", 1885), ("shiga", 3307), ("wakayama", 4611)])
def test_no_real_table_is_refused(reference, prefecture, meshes):
    data = (reference / f"tables/dosha_{prefecture}.csv").read_bytes()
    assert read_threshold_table(TableName(FLAT), data).thresholds.cells.size == meshes


@pytest.mark.parametrize("figure", ["1.200", "1 5", "1　5", "10³", "①", '"1,200"'])
def test_a_threshold_that_is_not_plainly_one_number_is_refused(figure):
    with pytest.raises(BadInputError, match=r"cell C2 \(注意報基準\): .* is not a threshold"):
        read_flat(f"太宰府市,50302411,{figure},-1")


@pytest.mark.parametrize("figure", ["12.5", "12.50", "12.500", " １２．５ ", '"12,5"'])
def test_a_threshold_is_read_as_a_spreadsheet_formats_it(figure):
    assert read_flat(f"太宰府市,50302411,{figure},-1").column(1).tolist() == [12.5]
