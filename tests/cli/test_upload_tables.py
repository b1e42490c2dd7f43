"""What `senjo upload` does with tables."""

import os
import re
from pathlib import Path

import pytest

from senjo.times import HOUR, MINUTE
from senjo_cli.ops import deployment
from support import weather
from support.fake_deployment import FakeDeployment
from support.flow import Flow
from support.ladder import TOWN
from support.scenes import T
from support.standing_tables import OLD, curves, tide
from support.terminal import save, senjo
from support.weather import FUKUSHIMA_CITY, NOON
from support.winds import read, winds


@pytest.fixture
def deployed(monkeypatch):
    stack = FakeDeployment(Flow())
    monkeypatch.setattr(deployment, "Deployment", lambda *_: stack)
    return stack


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
