"""`senjo inquiry`, on a data folder whose uploads have long expired."""

import pytest

from senjo.embedded.data_folder import data_folder
from senjo.embedded.retention import delete_expired
from senjo.times import HOUR, MINUTE
from senjo_cli.ops.tables import remove
from support.flow import ManualClock
from support.scenes import FUKUOKA, T, rain, risk, soil_table
from support.soil import soil
from support.terminal import senjo, webhooks


@pytest.fixture
def data(tmp_path):
    clock = ManualClock(T - 150 * MINUTE)
    with data_folder(tmp_path / "data", clock, create=True, is_durable=False) as folder:
        _name, table, _moment = soil_table([1] * 151)
        folder.world.inputs.put("2_2_fukuoka.csv", table)
        folder.judge_waiting_uploads()
        remove("2_2_fukuoka.csv", folder.world.work, clock.advance_to(T - 140 * MINUTE))
        for name, content, moment in (*rain(0, 60), risk(3), soil(9)):
            clock.advance_to(moment)
            folder.world.inputs.put(name, content)
            folder.judge_waiting_uploads()
        for hours in (3, 24 * 20):
            clock.advance_to(T + hours * HOUR)
            folder.machine.keep_uploads()
            delete_expired(folder.world)
    return tmp_path / "data"


@pytest.mark.usefixtures("embedded_runs")
def test_it_lists_what_is_kept_and_replays_the_same_bulletin(data, tmp_path):
    assert "from 2026-07-01 12:00 JST to 2026-07-01 13:00 JST" in senjo("inquiry", "--data", data).stdout
    senjo("inquiry", "--data", data, "--since", "2026/7/1 12:30", "--out", tmp_path / "out")
    [bulletin] = [each for each in webhooks(tmp_path / "out") if each["kind"] == "rainband_forecast"]
    assert [area["code"] for area in bulletin["areas"]] == [FUKUOKA]
    # The table that would give a landslide warning was removed before the storm.
    assert not [each for each in webhooks(tmp_path / "out") if each["kind"].startswith("landslide")]
    key = bulletin["xml_key"]
    assert (tmp_path / "out" / key).read_bytes() == (data / "outputs" / key).read_bytes()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--since", "2026/7/2"], "no uploads are kept for 2026-07-02 00:00 JST"),
        (["--since", "2026/7/2", "--until", "2026/7/1"], "--until is before --since"),
    ],
)
def test_it_refuses_a_time_that_has_nothing(data, options, cause):
    assert cause in senjo("inquiry", "--data", data, *options, status=2).stderr
