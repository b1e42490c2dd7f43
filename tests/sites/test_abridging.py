"""What a report keeps of many sites, and that those who read it still say what is so."""

import pytest

from senjo.sites.abridging import KEPT_WHOLE
from senjo.sites.findings import Doubt, SiteDecision
from support.site_books import rule_of
from support.site_findings import assessment, at, expected, met, unknown, unmet

HOUR_50 = rule_of("rain_1h >= 50 mm")
DAY_200 = rule_of("rain_24h >= 200 mm and rain_1h >= 30 mm")
HELD = SiteDecision(level=4, label="通行止め", since=at(-10), outcome="held", reason="its release is not met")


def reported(seen, calm_sites=KEPT_WHOLE, decisions=None):
    """Return the report's findings of the site 峠, which comes after some calm ones that have another rule."""
    seen_by_site = {f"区間{number}": [unmet(HOUR_50)] for number in range(calm_sites)} | {"峠": [seen]}
    return assessment(0, seen_by_site, judged=5).with_decisions(decisions or {}).sites


@pytest.mark.parametrize(
    ("seen", "decisions"),
    [
        (met(DAY_200), None),
        (unknown(DAY_200), None),
        (expected(DAY_200, 30), None),
        (unmet(DAY_200, values=[160, 24]), None),
        (unmet(DAY_200), {"峠": HELD}),
    ],
)
def test_a_site_with_something_to_say_keeps_its_own_rules(seen, decisions):
    findings = reported(seen, decisions=decisions)
    [(rule, found)] = findings.rows("峠")
    assert (list(findings.by_name), findings.rules) == (["峠"], (DAY_200,))
    assert (rule, found.met, findings.is_judged("峠")) == (DAY_200, seen.met, seen.met is not None)
    assert len(findings.groups()) == KEPT_WHOLE + 1


def test_a_calm_site_keeps_its_doubts_and_the_time_of_its_readings():
    findings = reported(unmet(DAY_200, values=[300, 23.9], doubts=[Doubt.OPEN_RAIN], read_at=at(-20)))
    calm = findings.calm_by_name["峠"]
    assert (findings.by_name, findings.rules, len(findings.calm)) == ({}, (), 2)
    assert (calm.doubts, calm.read_at) == ((Doubt.OPEN_RAIN,), at(-20))
    assert (findings.is_judged("峠"), findings.is_judged("未着")) == (True, False)


def test_a_few_sites_are_kept_whole():
    assert len(reported(unmet(DAY_200), calm_sites=KEPT_WHOLE - 1).by_name) == KEPT_WHOLE


def test_until_issue_has_decided_all_is_kept_for_the_watchdog():
    whole = assessment(0, {f"区間{number}": [unmet(HOUR_50)] for number in range(2 * KEPT_WHOLE)}, judged=5)
    assert whole.abridged() == whole
