"""`senjo open` and `senjo explain` on a deployed stack and on a data folder."""

import json
import re

from senjo.times import HOUR
from support.commanded_folder import ADDRESS
from support.scenes import (
    FUKUOKA,
    rain,
    risk,
    send,
    store,
)
from support.terminal import senjo


def test_open_and_explain_read_a_deployed_stack(live, monkeypatch):
    monkeypatch.setattr("webbrowser.open", lambda url: False)
    assert "has no latest.html yet" in senjo("open", status=2).stderr
    store(live, *rain(0, 60))
    send(live, risk(3))
    live.draw()
    assert re.search(r"^https://.*/latest.html\?.*X-Amz-Expires=900", senjo("open").stdout)
    assert "named in 第1号" in senjo("explain", "太宰府市").stdout
    senjo("withdraw", "太宰府市", "--kind", "forecast", "--reason", "誤り")
    live.draw()
    assert "an operator has withdrawn its rainband_forecast" in senjo("explain", "太宰府市").stdout
    area = json.loads(live.bucket("OutputBucket").get("state.json"))["areas"][FUKUOKA]
    assert (area["status"], area["named"], area["withdrawn"]) == ("not_judged", {}, ["rainband_forecast"])


def test_open_gives_a_running_servers_address_or_else_the_file(served, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.delenv("SENJO_DATA")
    assert "has no latest.html yet" in senjo("open", served.path, status=2).stderr
    served.send(*rain(0, 60), risk(3))
    served.draw()
    with served.as_its_server():
        senjo("open", "--data", served.path)
        senjo("open", served.path)
    senjo("open", served.path)
    assert opened == [ADDRESS, ADDRESS, (served.path / "outputs/latest.html").as_uri()]


def test_explain_takes_a_data_folder_for_its_folder_even_a_week_after_the_server_stopped(served, monkeypatch):
    monkeypatch.delenv("SENJO_DATA")
    served.send(*rain(0, 60), risk(3))
    served.clock.sleep(7 * 24 * HOUR)
    assert "named in 第1号" in senjo("explain", "太宰府市", served.path).stdout
    assert "named in 第1号" in senjo("explain", "太宰府市", "--data", served.path, "--at", "2026-07-01 12:00").stdout
