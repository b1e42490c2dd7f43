"""Run by `tests/test_extending.py`, on a copy of the library to which the example job has been added."""

import lxml.html
import openpyxl
import pytest

from senjo.products import RAIN
from senjo.times import CYCLE, MINUTE
from support.commanded_folder import CommandedFolder
from support.flow import ManualClock
from support.ladder import TOWN
from support.receivers import webhook
from support.scenes import DAZAIFU, T, field, grid_file
from support.terminal import senjo


@pytest.fixture
def wet(tmp_path, monkeypatch):
    """A data folder in which one cell of 太宰府市 has had 40 mm, in two cycles."""
    clock = ManualClock(T)
    monkeypatch.setattr("senjo_cli.ops.served_folder.SystemClock", lambda: clock)
    monkeypatch.setenv("SENJO_DATA", str(tmp_path / "data"))
    with CommandedFolder.made_at(tmp_path / "data", clock) as folder:
        for base_time in (T, T + CYCLE):
            folder.send(grid_file(RAIN, base_time, {0: field(40, DAZAIFU)}))
        folder.tick(T + 20 * MINUTE)
        folder.draw()
        yield folder


def test_the_town_is_named_once(wet):
    [bulletin] = wet.told(kind="example")
    assert [area["code"] for area in bulletin["areas"]] == [TOWN]
    for base_time, outcome in ((T, "named"), (T + CYCLE, "quiet")):
        [decision] = wet.report(base_time)["warnings"]["example"]["decisions"]
        assert (decision["area"], decision["outcome"]) == (TOWN, outcome)
    assert "example" in wet.situation()["warnings_judged"]


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_commands_take_the_new_kind(wet, tmp_path, language):
    with webhook() as hook:
        senjo("subscribe", hook.url, "--kind", "example")
        senjo("withdraw", TOWN, "--kind", "example", "--reason", "誤報でした")
    assert len(hook.posts) == 1
    assert [bulletin["withdrawal"] for bulletin in wet.told(kind="example")] == [False, True]

    assert "example" in senjo("--lang", language, "explain", TOWN, wet.out).stdout
    assert "example" in senjo("--lang", language, "explain", TOWN, wet.out, "--at", "2026/7/1 12:20").stdout
    senjo("--lang", language, "status", status=1)  # The feed lacks every product but the analysis.

    senjo("--lang", language, "report", wet.out, "--area", TOWN, "--out", tmp_path / "report.html")
    assert "誤報でした" in lxml.html.parse(tmp_path / "report.html").getroot().text_content()
    senjo("--lang", language, "report", wet.out, "--out", tmp_path / "report.xlsx")
    assert "誤報でした" in str([list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx")])
