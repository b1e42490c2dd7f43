"""`senjo drill`."""

from support.scenes import (
    bulletins,
    issued,
)
from support.terminal import senjo


def test_a_drill_reaches_those_who_asked_and_can_be_repeated_at_once(live):
    senjo("subscribe", "a@example.org", "--topic", "drills", "--area", "札幌市")
    for _ in range(2):
        assert "線状降水帯発生 was sent" in senjo("drill").stdout
    assert issued(live, "DrillsTopic") == [("forecast", 1, ["016010"]), ("occurrence", 1, ["016010"])] * 2
    assert [each.subject[:4] for each in live.inbox if each.endpoint == "a@example.org"] == ["【試験】"] * 4
    assert bulletins(live) == []
    assert "In force  nothing" in senjo("status", status=1).stdout


def test_a_drill_fails_when_the_stack_sends_nothing(live, monkeypatch):
    monkeypatch.setattr(live, "run_pending", list)
    assert "within 120 s" in senjo("drill", "--area", "沖縄県本島北部", status=1).stderr
