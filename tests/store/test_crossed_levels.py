"""Two files that put a higher level under a lower one."""

import re

import pytest

from senjo.times import MINUTE
from support.flow import Flow
from support.ladder import TOWN, cell, flat_curve, table
from support.weather import IWAKI, NOON


def level(number, threshold, month=5):
    """Makes a dated table with one threshold: a landslide table by its number, or a local one by its column."""
    if number.startswith("2_"):
        name, data, _ = table(number, (TOWN, cell(), *flat_curve(threshold)))
    else:
        name, data = f"{number}.csv", f"area,{number}\n{IWAKI},{threshold}\n".encode()
    return name, f"#更新日:2026-0{month}-01\n".encode("cp932") + data, NOON


LEVEL_PAIRS = pytest.mark.parametrize(
    ("higher", "lower"),
    [
        ("2_1", "2_3"),
        ("2_1", "2_2"),
        ("2_2", "2_3"),
        ("tide_level_5_m", "tide_level_4_m"),
        ("water_level_5_m", "water_level_4_m"),
    ],
)


@LEVEL_PAIRS
@pytest.mark.parametrize("step", [1, -1])
def test_two_files_that_put_a_higher_level_under_a_lower_do_not_both_count(higher, lower, step):
    first, second = [level(higher, 10), level(lower, 30)][::step]
    flow = Flow()
    flow.store(first)
    flow.upload(*second)
    [note] = flow.rejections()
    assert re.search(r"would reach level [45] at 10, before level [24] at 30", note["cause"])


@LEVEL_PAIRS
def test_a_revision_may_come_one_file_at_a_time(higher, lower):
    flow = Flow()
    flow.store(level(higher, 15), level(lower, 10), level(lower, 16, month=6))
    # The uploader sends its whole folder again when it restarts.
    flow.store((*level(higher, 15)[:2], NOON + MINUTE), level(higher, 25, month=6))
    told = [remark for message in flow.told("operators", "tables") for remark in message["remarks"]]
    [crossing] = [remark for remark in told if "would reach" in remark]
    assert f"{level(higher, 15)[0]} (更新日 2026-05-01) is still to be revised" in crossing
