"""`senjo open` and `senjo explain` on a deployed stack."""

import json
import re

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
