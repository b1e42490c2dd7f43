"""Nothing that senjo writes may pass for JMA's, or for another deployment's."""

import json

import pytest

from senjo import products
from senjo.bulletins import warning_message
from senjo.bulletins.edition import Edition
from senjo.bulletins.rainband_message import write_message
from senjo.grid.seas import area_table_for
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import KINDS
from senjo.numbering import Series, Stamp
from senjo.settings import Settings
from senjo.times import HOUR
from senjo_cli.ops.deployment import Deployment
from support.flow import Flow
from support.ladder import TOWN
from support.rainband_bulletins import JMA, OURS, bulletin, find
from support.scenes import DAZAIFU, FUKUOKA, T, bulletins, field, grid_file, rain, risk, send, store

OFF_KANTO = "3010"


def warning(kind, area, edition):
    family, stamp, region = KINDS[kind].family, Stamp(issued_at=T), area_table_for(area).region_of_municipality(area)
    series = Series.after(None, T, stamp, HOUR)
    made = WarningBulletin(family.telegram, region, T, series, stamp, {}, {family: {area: kind}}, frozenset([area]))
    return warning_message.write_message(made, edition)


def headlines(message):
    xml, cap, _ = message.files.values()
    return [find(xml, "Text")[0] or "", *find(cap, "headline"), json.loads(message.json_body)["headline"]]


def cap_of(stack, sent):
    return stack.bucket("OutputBucket").get(sent["xml_key"].replace(".xml", ".cap.xml")).decode()


@pytest.mark.parametrize(("edition", "is_marked"), [(OURS, True), (JMA, False)])
def test_a_relay_that_shows_only_the_headline_shows_that_it_is_unofficial(edition, is_marked):
    messages = (
        write_message(bulletin([FUKUOKA]), edition),
        warning("03", TOWN, edition),
        warning("M22", OFF_KANTO, edition),
    )
    for message in messages:
        assert [text.startswith("【非公式】") for text in headlines(message)] == [is_marked] * 3


def test_record_rain_is_marked_too():
    flow = Flow({"record_rain_mm.400000": 100})
    flow.send(grid_file(products.RAIN, T, {0: field(100, DAZAIFU)}))
    [sent] = flow.told()
    assert find(flow.outputs.get(sent["xml_key"]).decode(), "Text")[0].startswith("【非公式】")


@pytest.mark.parametrize(
    ("kind", "category", "urgency"),
    [("10", "Met", "Future"), ("03", "Met", "Expected"), ("29", "Geo", "Future"), ("39", "Geo", "Immediate")],
)
def test_cap_calls_a_landslide_geophysical_and_an_advisory_future(kind, category, urgency):
    _, cap, _ = warning(kind, TOWN, OURS).files.values()
    assert (find(cap, "category"), find(cap, "urgency")) == ([category], [urgency])


def test_caps_sender_differs_between_accounts_regions_and_stacks_and_hides_them():
    stacks = ["ap-northeast-1:111111111111:stack/a", "ap-northeast-1:111111111111:stack/b"]
    stacks += ["ap-northeast-1:222222222222:stack/a", "ap-northeast-3:111111111111:stack/a"]
    senders = set()
    for stack in stacks:
        settings = Settings().deployed_as(f"arn:aws:cloudformation:{stack}/0000")
        senders.update(find(list(warning("03", TOWN, Edition(settings)).files.values())[1], "sender"))
    assert len(senders) == 4
    assert not any(part in sender for sender in senders for part in ("111111111111", " ", ",", "<", "&"))


def test_the_stack_and_its_operators_machine_are_one_sender(deploy, monkeypatch):
    monkeypatch.setattr("senjo_cli.local.stack.STACK_NAME", "other")
    stack = deploy()
    store(stack, *rain(0, 60))
    send(stack, risk(3))
    [sender] = find(cap_of(stack, bulletins(stack)[0]), "sender")
    _, cap, _ = warning("03", TOWN, Deployment("other").world.ledger().edition).files.values()
    _, undeployed, _ = warning("03", TOWN, OURS).files.values()
    assert find(cap, "sender") == [sender] != find(undeployed, "sender")
