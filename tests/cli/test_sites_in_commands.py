"""The user's sites in `subscribe`, `withdraw`, `explain`, `status`, `drill` and `run`."""

import json

import pytest

from senjo.jobs.issuers.sites import load_sites
from senjo.settings import Settings
from senjo.times import CYCLE, HOUR
from support.commanded_folder import subscribe
from support.receivers import webhook
from support.road import DAM, DAM_PLACE, PASS_PLACE, ROAD, places, readings, rules
from support.scenes import T, analysis, forecast, late, send
from support.terminal import save, senjo, webhooks

URL = "json://127.0.0.1:9/hook"


def status():
    return senjo("status", status=1).stdout


def test_a_channel_follows_sites_groups_and_areas(served):
    served.send(*ROAD)
    said = senjo("subscribe", URL, "--site", "峠", "--site", "国道 １号", "--area", "飯塚市").stdout
    assert "for 福岡県飯塚市 (4020500), site 峠, group 国道1号." in said
    assert "福岡県飯塚市 (4020500), group 国道1号, site 峠" in senjo("subscriptions").stdout
    served.send(late(places(DAM_PLACE), 10))
    assert "峠 (no such area or site now)" in senjo("subscriptions").stdout


def test_on_sns_a_site_reaches_its_own_and_its_groups_followers_and_so_does_a_drill(live):
    def reached():
        return sorted(each.endpoint for each in live.inbox if each.endpoint.endswith("@site.example"))

    send(live, *ROAD)
    for address, site in {"pass": "峠", "plain": "平野", "road": "国道1号"}.items():
        senjo("subscribe", f"{address}@site.example", "--site", site)
    senjo("subscribe", "drill@site.example", "--site", "平野", "--topic", "drills")
    send(live, analysis(T, 60))
    assert reached() == ["pass@site.example", "road@site.example"]
    assert "Handed to SNS for drill@site.example" in senjo("drill").stdout
    assert reached() == ["drill@site.example", "pass@site.example", "road@site.example"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--site", "国道2号"), "there is no site or group 国道2号. Did you mean 国道1号?"),
        (("--site", "x"), "`senjo sites show`"),
        (("--site", "峠", "--kind", "forecast"), "Add --kind site"),
        (("--site", "峠", "--topic", "watch"), "names no sites"),
        (("--site", "峠", "--topic", "operators"), "drop the alarms"),
    ],
)
def test_a_subscription_to_sites_that_could_not_work_is_refused(served, options, said):
    served.send(*ROAD)
    assert said in senjo("subscribe", URL, *options, status=2).stderr
    assert "0 subscriptions" in senjo("subscriptions").stdout


def test_a_site_makes_no_data_folder(tmp_path):
    senjo("subscribe", URL, "--site", "峠", "--data", tmp_path / "new", status=2)
    assert not (tmp_path / "new").exists()


def test_withdraw_ends_a_manual_level_and_tells_its_followers(served):
    with webhook() as hook:
        subscribe(served, hook, areas=["ダム"])
        served.send(*DAM, readings({0: 40}))
        assert "ダム: level 3 放流準備 since 2026-07-01 12:00 JST, until `senjo withdraw`" in status()
        assert "Reached" in senjo("withdraw", "ダム", "--kind", "site", "--reason", "点検済み").stdout
    assert [each["reason"] for each in served.told()] == [None, "点検済み"]
    assert hook.ids == [each["id"] for each in served.told()]
    assert "In force  nothing" in status()
    assert "ダム has no level in force" in senjo("withdraw", "ダム", "--kind=site", "--reason=x", status=1).stderr
    assert "Did you mean ダム?" in senjo("withdraw", "ダム湖", "--kind=site", "--reason=x", status=2).stderr
    assert "expectation" in senjo("withdraw", "ダム", "--kind=site_forecast", "--reason=x", status=2).stderr


def test_a_removed_group_is_shown_as_a_problem_and_can_be_withdrawn(served):
    served.send(*ROAD, analysis(T, 60), late(places(DAM_PLACE), 10))
    assert "! In force  峠: level 4 通行止め" in status()
    senjo("withdraw", "国道1号", "--kind", "site", "--reason", "廃止")
    assert "In force  nothing" in status()


def test_status_lists_what_cannot_be_judged_and_what_waits(served):
    served.send(
        places(PASS_PLACE, DAM_PLACE, "札幌,,43.06,141.35,"),
        rules(*(f"{site},4,通行止め,rain_1h >= 50 mm" for site in ("峠", "ダム", "札幌", "未着"))),
        analysis(T, 10),
    )
    said = status()
    for line in (
        "  Sites     1 of 2 sites judged in the cycle of 2026-07-01 12:00 JST",
        "! Sites     can't be judged, for want of data: 札幌.",
        "! Waiting   The rules of 未着 wait for a site",
        "! Waiting   ダム waits for a table with the readings of 堤体.",
    ):
        assert line in said
    served.clock.advance_to(T + HOUR)
    assert "! Sites     2 sites, not judged since the cycle of 2026-07-01 12:00 JST" in status()


def test_with_only_sites_and_gauges_status_misses_no_rain(served):
    served.folder.keep_settings(Settings())
    served.send(*DAM, readings({0: 5}))
    served.tick(T + CYCLE)
    findings = json.loads(senjo("status", "--json", status=1).stdout)["findings"]
    assert {each["subject"] for each in findings if each["is_problem"]} == {"Topics", "Server"}


def test_explain_gives_values_the_expectation_and_the_releases_progress(served):
    """The rain is 20 mm at 12:00 with 60 forecast, 60 mm at 12:10, and then none."""
    dry = [analysis(T + cycles * CYCLE, 0) for cycles in (2, 3, 4)]
    served.send(*ROAD, analysis(T, 20), forecast(T, 60), analysis(T + CYCLE, 60), *dry)
    served.draw()
    before = senjo("explain", "峠", "--at", "2026/7/1 12:00").stdout
    assert "Level 4 通行止め, on JMA's grids: NOT MET" in before
    assert "rain_1h: 20 mm, needs >= 50 mm (-30)" in before
    assert "Where: 太宰府市" in before
    assert "Expected at 2026-07-01 12:50 JST" in before
    now = senjo("explain", "国道1号").stdout
    assert "峠: level 4 通行止め since 2026-07-01 12:10 JST" in now
    assert "平野: no level, and no rule is met" in now
    # The three cycles from 12:20 to 12:40 are dry.
    assert "rain_1h <= 2 mm for 2 h: has held for 30 of 120 min" in now
    assert "site" not in senjo("explain", "太宰府市").stdout
    assert "Did you mean the site 国道1号?" in senjo("explain", "国道2号", status=2).stderr


def test_calm_sites_among_many_are_still_explained_counted_and_in_the_state(served):
    many = [f"区間{number},国道1号,33.5128,130.5239," for number in range(30)]
    served.send(places(*many), rules("国道1号,4,通行止め,rain_1h >= 50 mm"), analysis(T, 20))
    served.draw()
    said = senjo("explain", "区間7").stdout
    for part in (
        "no level, and no rule is met",
        "Calm:",
        "rain_1h: 20 mm",
        "grids: rain_1h >= 50 mm",
    ):
        assert part in said
    assert "30 of 30 sites judged" in status()
    state = json.loads(served.world.outputs.get("state.json"))["sites"]["区間7"]
    assert (state["level"], state["values"]) == (0, {"rain_1h": 20})


def test_explain_says_what_is_missing_and_what_a_site_waits_for(served):
    served.send(
        places(PASS_PLACE, DAM_PLACE), rules("峠,4,A,rain_3h >= 50 mm", "ダム,3,B,rain_1h >= 30 mm"), analysis(T, 10)
    )
    served.draw()
    said = senjo("explain", "峠").stdout
    for part in ("NOT KNOWN", "UNKNOWN", "rain_3h: 10 mm, needs >= 50 mm", "may be higher"):
        assert part in said
    served.tick(T + CYCLE)
    assert "Missing: rain (速報版解析雨量) of 12:10 JST" in senjo("explain", "峠").stdout
    assert "ダム waits for a table" in senjo("explain", "ダム").stdout


def test_a_drill_reaches_those_who_follow_sites_and_touches_no_live_level(served):
    served.send(places(PASS_PLACE, DAM_PLACE), rules("峠,4,通行止め,rain_1h >= 50 mm", "ダム,3,B,rain_1h >= 30 mm"))
    served.send(analysis(T, 10), readings({0: 40}))
    before = load_sites(served.world.ledger())
    with webhook() as road, webhook() as dam, webhook() as gone:
        subscribe(served, road, "drills", areas=["国道1号"], min_level=4)
        subscribe(served, dam, "drills", areas=["ダム"])
        subscribe(served, gone, "drills", areas=["廃止"])
        said = senjo("drill", status=1).stdout
    assert (said.count("its service took 1 message"), said.count("its filter lets none")) == (2, 1)
    told = served.told("drills", "site")
    assert [(each["status"], each["sites"][0]["name"], each["sites"][0]["label"]) for each in told] == [
        ("test", "峠", "訓練"),
        ("test", "ダム", "訓練"),
    ]
    assert road.ids + dam.ids == [each["id"] for each in told]
    assert load_sites(served.world.ledger()) == before
    assert len(served.told("bulletins")) == 1


def test_a_drill_takes_a_site_unless_it_has_no_rule(served):
    served.send(places(PASS_PLACE, DAM_PLACE), rules("峠,4,通行止め,rain_1h >= 50 mm"))
    assert "no rule" in senjo("drill", "--site", "ダム", status=2).stderr
    senjo("drill", "--site", "峠")
    assert [each["area_codes"] for each in served.told("drills", "site")] == [["峠", "国道1号"]]


@pytest.mark.parametrize("title", ["", "#試験"], ids=["live", "test"])
@pytest.mark.usefixtures("embedded_runs")
def test_run_judges_each_reading_of_one_table_at_its_own_time(tmp_path, title):
    """The rain passes 30 mm at 12:50, and its table's name sorts before those of the places and the rules."""
    book = [places(DAM_PLACE), rules("ダム,3,放流準備,rain_1h >= 30 mm,,manual", "未着,3,A,rain_1h >= 30 mm")]
    marked = [(name, f"{title}\n".encode() + data, moment) for name, data, moment in book]
    table = readings({minute: 40 if minute == 50 else 5 for minute in range(0, 71, 10)}, title=title)
    said = senjo("run", save(tmp_path / "in", table, *marked), "--out", tmp_path / "out").stdout
    [message] = webhooks(tmp_path / "out")
    assert message["base_time"] == message["issued_at"] == "2026-07-01T03:50:00Z"
    assert "Sites at 2026-07-01 13:10 JST: 1 of 1 judged, and 1 reached a level in this run." in said
    assert "ダム: level 3 放流準備 at 2026-07-01 12:50 JST, and in force at the end." in said
    assert "The rules of 未着 wait" in said
    assert "ダム: level 3" in senjo("explain", "ダム", tmp_path / "out").stdout
