"""`senjo tables`."""

import json
import unicodedata

import pytest

from support.ladder import NEIGHBOUR, TOWN
from support.standing_tables import JUNE, MAY, OLD, advised, curves, local, stored_by_an_earlier_release, tide
from support.terminal import senjo
from support.weather import IWAKI
from support.winds import read, winds


def test_tables_lists_where_each_file_counts(served):
    served.store(
        curves("2_3_a.csv", {TOWN: 1, NEIGHBOUR: 1}, MAY),
        curves("2_3_b.csv", {TOWN: 2}, JUNE),
        tide("tide.csv", "いわき市,1"),
        tide("tide (1).csv", "いわき市,2"),
        winds({0: 1, 60: 1}),
    )
    listed = json.loads(senjo("tables", "--json").stdout)
    assert {
        each["file"]: (each["kind"], each["updated_on"], each["areas"], each["superseded_by"]) for each in listed
    } == {
        "2_3_a.csv": ("2_3", "2026-05-28", [NEIGHBOUR], ["2_3_b.csv"]),
        "2_3_b.csv": ("2_3", "2026-06-01", [TOWN], []),
        "tide.csv": ("local", None, [], ["tide (1).csv"]),
        "tide (1).csv": ("local", None, [IWAKI], []),
        "weather.csv": ("weather", None, ["070000"], []),
    }
    lines = senjo("tables").stdout.splitlines()
    assert "local     tide.csv; uploaded 2026-08-01 12:00 JST; superseded by tide (1).csv" in lines
    assert lines[-1] == "5 tables"


def test_removing_a_correction_brings_back_the_table_that_it_superseded(served):
    served.store(OLD, curves("feed/2_3_だざいふ.csv", {TOWN: 200}, sent_min=1))
    said = senjo("tables", "--remove", unicodedata.normalize("NFD", "2_3_だざいふ.csv")).stdout
    assert said.startswith("Removed feed/2_3_だざいふ.csv.")
    assert advised(flow=served)[0] == {TOWN, NEIGHBOUR}


def test_removing_a_file_removes_all_its_versions_and_it_can_be_uploaded_again(served):
    served.store(tide("tide.csv", "いわき市,1"), tide("tide.csv", "いわき市,2", sent_min=1))
    senjo("tables", "--remove", "tide.csv")
    assert local(served) == {}
    served.store(tide("tide.csv", "いわき市,1", sent_min=2))
    assert local(served) == {IWAKI: {"tide_level_4_m": 1}}


def test_a_weather_table_can_be_removed(served):
    served.store(winds({20: 25}, "a.csv"), winds({0: 3, 60: 3}, "b.csv", 1))
    senjo("tables", "--remove", "b.csv")
    assert read(served) == {20: 25}


def test_a_table_of_an_earlier_release_can_be_removed(served):
    earlier = stored_by_an_earlier_release()
    for entry in earlier.work.list(""):
        served.work.put(entry.key, earlier.work.get(entry.key))
    assert [each["file"] for each in json.loads(senjo("tables", "--remove", "2_3_fukuoka.npz", "--json").stdout)] == [
        "weather/local_tide--1--4567abcd",
        "weather/local_tide-0123abcd",
    ]


@pytest.mark.parametrize(
    ("name", "cause"), [("tide.csv", "could be a/tide.csv or b/tide.csv"), ("ide.csv", "no table")]
)
def test_a_name_that_is_not_one_files_removes_nothing(served, name, cause):
    served.store(tide("a/tide.csv", "いわき市,1"), tide("b/tide.csv", "相馬市,2"))
    assert cause in senjo("tables", "--remove", name, status=2).stderr
    assert len(local(served)) == 2
