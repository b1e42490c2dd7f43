"""The models of the public JSON have exactly the keys that docs/outputs.md gives."""

import re
from pathlib import Path

import pytest

from senjo.bulletins.feed_notice import FeedJson
from senjo.bulletins.outage_notice import Lack, OutageJson
from senjo.bulletins.rainband_message import RainbandArea, RainbandJson, write_message
from senjo.bulletins.record_rain_message import RecordRainArea, RecordRainJson
from senjo.bulletins.remark_message import RemarksJson
from senjo.bulletins.retraction_notice import RetractionJson
from senjo.bulletins.site_json import CheckJson, RuleJson, SiteChangeJson, SiteJson
from senjo.bulletins.stranded_notice import SiteRulesJson
from senjo.bulletins.unconfirmed_notice import UnconfirmedJson
from senjo.bulletins.warning_message import WarningArea, WarningJson
from senjo.bulletins.watch_message import WatchJson
from support.rainband_bulletins import OURS, bulletin
from support.scenes import FUKUOKA

PAGE = (Path(__file__).parents[2] / "docs/outputs.md").read_text("utf-8")


def table(first_heading):
    """The cells of each row of the table whose first column has this heading."""
    [text] = [block for block in PAGE.split("\n\n") if block.startswith(f"| {first_heading} |")]
    _headings, _rule, *rows = text.splitlines()
    return [row.strip("| ").split(" | ") for row in rows]


def row(first_heading, name):
    [cells] = [cells for cells in table(first_heading) if name in cells[0]]
    return cells


def keys(cell):
    return set(re.findall(r"`(\w+)`", cell))


def shared_keys(first_heading):
    return {key for cells in table(first_heading) for key in keys(cells[0])}


@pytest.mark.parametrize(
    ("name", "model", "area_model"),
    [
        ("Rainband", RainbandJson, RainbandArea),
        ("Record rain", RecordRainJson, RecordRainArea),
        ("Warning", WarningJson, WarningArea),
    ],
)
def test_a_bulletin_has_the_documented_keys(name, model, area_model):
    _, more, more_for_each_area, _ = row("Kind of bulletin", name)
    assert set(model.model_fields) == shared_keys("Key of a bulletin") | keys(more)
    _, for_each_area = row("Key of a bulletin", "`areas`")
    assert set(area_model.model_fields) == keys(for_each_area) | keys(more_for_each_area)


@pytest.mark.parametrize(
    ("name", "model"),
    [("判定不能", OutageJson), ("未確認", UnconfirmedJson), ("Early watch", WatchJson), ("Sites", SiteJson)],
)
def test_a_notice_has_the_documented_keys(name, model):
    _, _, more, _ = row("Notice", name)
    assert set(model.model_fields) == shared_keys("Every notice has") | keys(more)


@pytest.mark.parametrize(
    ("kind", "model"),
    [("retraction", RetractionJson), ("feed", FeedJson), ("tables", RemarksJson), ("site_rules", SiteRulesJson)],
)
def test_a_message_to_the_operators_has_the_documented_keys(kind, model):
    _, more, _ = row("Operators' `kind`", kind)
    assert set(model.model_fields) == shared_keys("Every message to the operators has") | keys(more)


@pytest.mark.parametrize(
    ("heading", "model"),
    [("Key of a site's entry", SiteChangeJson), ("Key of a rule", RuleJson), ("Key of a check", CheckJson)],
)
def test_the_parts_of_a_message_about_sites_have_the_documented_keys(heading, model):
    assert set(model.model_fields) == shared_keys(heading)


def test_an_outage_has_the_documented_causes():
    *_, meaning = row("Notice", "判定不能")
    assert set(Lack) == keys(meaning)


def test_a_model_reads_all_that_it_wrote():
    message = write_message(bulletin([FUKUOKA]), OURS)
    assert RainbandJson.of(message).to_text() == message.json_body
