"""`senjo tables`, and what `senjo upload` does with tables."""

import json
import os
import re
import unicodedata
from pathlib import Path
from types import SimpleNamespace

import pytest

from senjo.inputs.on_disk import find_files
from senjo.times import HOUR, MINUTE
from senjo_cli.ops import deployment
from support import weather
from support.flow import Flow
from support.ladder import NEIGHBOUR, TOWN
from support.scenes import T
from support.standing_tables import JUNE, MAY, OLD, advised, curves, local, stored_by_an_earlier_release, tide
from support.terminal import save, senjo
from support.weather import FUKUSHIMA_CITY, IWAKI, NOON
from support.winds import read, winds


class Stack:
    """A deployed stack in memory, which ingests each file as it is put."""

    def __init__(self, flow):
        self.flow, self.time, self.sent = flow, NOON, []
        self.clock, self.session = self, SimpleNamespace(client=lambda _: self)

    def now(self):
        return self.time

    def sleep(self, duration):
        self.time += duration

    def output(self, name):
        return name

    def bucket(self, name):
        return self.flow.work

    def put_object(self, **call):
        self.sent.append((call["Key"], self.time))
        self.flow.store((call["Key"], call["Body"], self.time))


@pytest.fixture
def deployed(monkeypatch):
    stack = Stack(Flow())
    monkeypatch.setattr(deployment, "Deployment", lambda *_: stack)
    return stack


def test_tables_lists_where_each_file_counts(deployed):
    deployed.flow.store(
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


def test_removing_a_correction_brings_back_the_table_that_it_superseded(deployed):
    deployed.flow.store(OLD, curves("feed/2_3_だざいふ.csv", {TOWN: 200}, sent_min=1))
    said = senjo("tables", "--remove", unicodedata.normalize("NFD", "2_3_だざいふ.csv")).stdout
    assert said.startswith("Removed feed/2_3_だざいふ.csv.")
    assert advised(flow=deployed.flow)[0] == {TOWN, NEIGHBOUR}


def test_removing_a_file_removes_all_its_versions_and_it_can_be_uploaded_again(deployed):
    deployed.flow.store(tide("tide.csv", "いわき市,1"), tide("tide.csv", "いわき市,2", sent_min=1))
    senjo("tables", "--remove", "tide.csv")
    assert local(deployed.flow) == {}
    deployed.flow.store(tide("tide.csv", "いわき市,1", sent_min=2))
    assert local(deployed.flow) == {IWAKI: {"tide_level_4_m": 1}}


def test_a_weather_table_can_be_removed(deployed):
    deployed.flow.store(winds({20: 25}, "a.csv"), winds({0: 3, 60: 3}, "b.csv", 1))
    senjo("tables", "--remove", "b.csv")
    assert read(deployed.flow) == {20: 25}


def test_a_table_of_an_earlier_release_can_be_removed(deployed):
    deployed.flow = stored_by_an_earlier_release()
    assert [each["file"] for each in json.loads(senjo("tables", "--remove", "2_3_fukuoka.npz", "--json").stdout)] == [
        "weather/local_tide--1--4567abcd",
        "weather/local_tide-0123abcd",
    ]


@pytest.mark.parametrize(
    ("name", "cause"), [("tide.csv", "could be a/tide.csv or b/tide.csv"), ("ide.csv", "no table")]
)
def test_a_name_that_is_not_one_files_removes_nothing(deployed, name, cause):
    deployed.flow.store(tide("a/tide.csv", "いわき市,1"), tide("b/tide.csv", "相馬市,2"))
    assert cause in senjo("tables", "--remove", name, status=2).stderr
    assert len(local(deployed.flow)) == 2


MIYAZAKI_GALE = weather.table((0, {"wind_ms": 40}), area="宮崎県")
MIYAZAKI_RULES = weather.criteria("宮崎県", 'kind = "暴風警報", when = ["wind >= 20 m/s"]')


@pytest.mark.parametrize("options", [[], ["--bucket", "input"]])
def test_upload_sends_a_table_for_a_region_without_criteria_and_names_the_region(deployed, tmp_path, options):
    sent, remark = senjo("upload", save(tmp_path / "in", MIYAZAKI_GALE), *options).stdout.splitlines()
    assert re.fullmatch("Sent [0-9a-f]{8}/in/weather.csv", sent)
    assert remark.startswith(f"{sent.removeprefix('Sent ')}: 宮崎県 (450000) has no criteria")
    assert ("can't see the tables" in remark) == bool(options)


def test_upload_knows_the_criteria_that_the_stack_has_and_those_that_it_sends(deployed, tmp_path):
    both = save(tmp_path / "a", MIYAZAKI_GALE, MIYAZAKI_RULES)
    assert "no criteria" not in senjo("upload", both, "--bucket", "input").stdout
    assert "no criteria" not in senjo("upload", save(tmp_path / "b", MIYAZAKI_GALE)).stdout


def test_upload_says_what_a_table_replaces(deployed, tmp_path):
    deployed.flow.store(OLD)
    said = senjo("upload", save(tmp_path / "in", curves("2_3_fukuoka-2.csv", {TOWN: 200}))).stdout
    assert "in/2_3_fukuoka-2.csv replaces 2_3_fukuoka.csv for 福岡県太宰府市 (4022100)." in said


def test_upload_sends_tables_of_one_kind_in_order_of_writing_and_a_second_apart(deployed, tmp_path):
    save(tmp_path, tide("b.csv", "いわき市,1"), tide("a.csv", "いわき市,2"))
    for minutes, name in enumerate(["b.csv", "a.csv"]):
        os.utime(tmp_path / name, ((T + minutes * MINUTE).timestamp(),) * 2)
    senjo("upload", tmp_path / "a.csv", tmp_path / "b.csv")
    (first, first_at), (second, second_at) = deployed.sent
    assert (Path(first).name, Path(second).name) == ("b.csv", "a.csv")
    assert (second_at - first_at).total_seconds() >= 1


def test_upload_sends_an_old_file_whose_forecast_still_holds(deployed, tmp_path):
    files = (
        winds({-600: 1, 600: 1}, "ahead.csv"),
        winds({-600: 1, -300: 1}, "past.csv"),
        weather.telegram((0, 20, 140, 0, 990, 20), issued=NOON - 10 * HOUR),
        weather.telegram((0, 20, 140, 0, 990, 20), issued=NOON - 30 * HOUR, event="TC2698"),
    )
    for path in save(tmp_path / "in", *files).iterdir():
        os.utime(path, ((NOON - 10 * HOUR).timestamp(),) * 2)
    senjo("upload", tmp_path / "in")
    assert sorted(Path(key).name for key, _ in deployed.sent) == ["TC2699_VPTW60.xml", "ahead.csv"]


@pytest.mark.parametrize("given", ["data", "data/weather.csv"])
def test_upload_keeps_two_files_of_one_name_apart_and_a_correction_replaces_its_own(
    deployed, tmp_path, monkeypatch, given
):
    save(tmp_path / "x/data", winds({60: 25, 600: 26}))
    save(tmp_path / "y/data", winds({60: 24}, area=FUKUSHIMA_CITY))
    senjo("upload", tmp_path / "x" / given)
    senjo("upload", tmp_path / "y" / given)
    assert (read(deployed.flow), read(deployed.flow, FUKUSHIMA_CITY)) == ({60: 25, 600: 26}, {60: 24})
    monkeypatch.chdir(save(tmp_path / "x/data", winds({60: 3})))
    senjo("upload", "weather.csv")
    assert (read(deployed.flow), read(deployed.flow, FUKUSHIMA_CITY)) == ({60: 3}, {60: 24})


def test_an_uploads_key_keeps_a_drill_a_drill_and_the_users_name_out(deployed, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "taro")
    save(tmp_path / "taro", winds({0: 1}))
    save(tmp_path / "taro/drill/a/b", winds({0: 1}))
    senjo("upload", tmp_path / "taro")
    keys = {re.sub("[0-9a-f]{8}", "*", key) for key, _ in deployed.sent}
    assert keys == {"*/weather.csv", "drill/a/*/b/weather.csv"}


@pytest.mark.parametrize(
    ("given", "keys"),
    [
        (["x/data/weather.csv", "y/data/weather.csv"], ["x/data/weather.csv", "y/data/weather.csv"]),
        (["x/data", "y/data"], ["x/data/weather.csv", "y/data/weather.csv"]),
        (["x/drill/a", "y/drill/a"], ["x/drill/a/weather.csv", "y/drill/a/weather.csv"]),
        (["x/data", "y/drill/a"], ["data/weather.csv", "drill/a/weather.csv"]),
    ],
)
def test_a_runs_keys_start_as_high_as_it_takes_to_tell_its_files_apart(tmp_path, given, keys):
    for folder in ("x/data", "y/data", "x/drill/a", "y/drill/a"):
        save(tmp_path / folder, winds({0: 1}))
    assert list(find_files([tmp_path / each for each in given]).values()) == keys
