"""What a rainband's messages tell their reader: how much, when, and what else is in force."""

import json

import numpy as np
import pytest

from senjo import products
from senjo.embedded.states import SqliteStates
from senjo.errors import TransientError
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.jobs.issuing import withdraw
from senjo.store.scope import LIVE
from senjo.times import CYCLE, HOUR, MINUTE
from support.flow import Flow
from support.ladder import SURFACE_TABLE, TOWN, surface
from support.rainband_bulletins import find
from support.scenes import CHIKUHO, FUKUOKA, IIZUKA, T, field, grid_file, rain, risk

# T is 12:00 in Japan. The band has 129 mm now, and gains (90 - 43) / 6 mm each 10 minutes for three hours.
RISING = (*rain(43, 90), risk(3))
LEVEL_3 = (SURFACE_TABLE, surface(20))


def of_kind(flow, kind):
    return [message for message in flow.messages() if message.kind == f"rainband_{kind}"]


def peaks(message):
    figures = json.loads(message.json_body)["figures"]
    return [(f["value"], f["threshold"], f["source"], f["time"]) for f in figures if f["element"] == "peak_mm"]


def cap(flow, message, tag):
    key = json.loads(message.json_body)["xml_key"].replace(".xml", ".cap.xml")
    return find(flow.outputs.get(key).decode(), tag)


@pytest.fixture
def reads(monkeypatch):
    """List the prefix of each query for many states."""
    prefixes = []
    load_all = SqliteStates.load_all

    def counted(self, prefix):
        prefixes.append(prefix)
        return load_all(self, prefix)

    monkeypatch.setattr(SqliteStates, "load_all", counted)
    return prefixes


def test_an_occurrence_on_forecast_rain_says_so_and_gives_the_analysis(flow):
    flow.send(*RISING)
    [message] = of_kind(flow, "occurrence")
    assert peaks(message) == [
        (152, 150, "forecast", "2026-07-01T03:30:00Z"),
        (129, None, "analysed", "2026-07-01T03:00:00Z"),
        (270, None, "forecast", "2026-07-01T06:00:00Z"),
    ]
    assert message.subject == "【非公式】福岡地方 線状降水帯発生 第1号（福岡県）"
    assert "実況ではなく、30分先（12:30）の予測" in message.email
    assert "152mm（基準 150mm、12:30の予測）" in message.email
    assert "129mm（12:00の実況）" in message.email
    assert "152mm(12:30予測)" in message.sms
    assert cap(flow, message, "onset") == ["2026-07-01T12:30:00+09:00"]
    assert (cap(flow, message, "certainty"), cap(flow, message, "urgency")) == (["Likely"], ["Immediate"])


def test_an_occurrence_on_analysed_rain_is_observed(flow):
    flow.send(*rain(55, 0), risk(3))
    [message] = of_kind(flow, "occurrence")
    assert peaks(message) == [(165, 150, "analysed", "2026-07-01T03:00:00Z")]
    assert "予測" not in message.email
    assert (cap(flow, message, "onset"), cap(flow, message, "certainty")) == (
        ["2026-07-01T12:00:00+09:00"],
        ["Observed"],
    )


def test_a_forecast_gives_the_time_at_which_the_band_is_due(flow):
    # The total is 120 mm after two hours, and gains 10 mm each 10 minutes.
    flow.send(*rain(0, 60), risk(3))
    [message] = of_kind(flow, "forecast")
    assert peaks(message)[0] == (150, 145, "forecast", "2026-07-01T05:30:00Z")
    assert "■福岡地方：14:30頃" in message.email
    # The grids cover only part of the area, so its rain is not known to be light.
    assert "mm未満" not in message.email
    assert cap(flow, message, "onset") == ["2026-07-01T14:30:00+09:00"]


@pytest.mark.parametrize(("minutes", "is_occurring"), [(10, True), (30, True), (40, False)])
def test_a_forecast_after_an_occurrence_is_no_downgrade(flow, minutes, is_occurring):
    flow.send(*rain(55, 0), risk(3))
    later = T + minutes * MINUTE
    flow.send(risk(3, IIZUKA, base_time=later), *rain(0, 60, later))
    message = of_kind(flow, "forecast")[-1]
    body = json.loads(message.json_body)
    assert CHIKUHO in [area["code"] for area in body["areas"] if area["new"]]
    assert [(each["name"], each["areas"][0]["code"]) for each in body["in_force"]] == [("線状降水帯発生", FUKUOKA)]
    assert ("すでに線状降水帯が発生中" in message.email) == is_occurring
    for text in (message.subject, message.email, message.sms):
        assert ("福岡地方は発生中" in text) == is_occurring


def test_a_retracted_occurrence_is_not_said_to_go_on(flow):
    flow.send(*rain(55, 0), risk(3))
    area = built_in_areas()[AreaLevel.SUBDIVISION][FUKUOKA]
    withdraw("rainband_occurrence", area, "誤報", flow.world.ledger(LIVE))
    flow.send(risk(3, IIZUKA, base_time=T + CYCLE), *rain(0, 60, T + CYCLE))
    message = of_kind(flow, "forecast")[-1]
    assert "発生中" not in message.email
    assert json.loads(message.json_body)["in_force"] == []


def test_the_highest_warning_in_its_areas_is_named(flow):
    flow.send(*LEVEL_3, *RISING)
    [message] = of_kind(flow, "occurrence")
    [warning] = json.loads(message.json_body)["in_force"]
    assert (warning["level"], [area["code"] for area in warning["areas"]]) == (3, [TOWN])
    assert "あわせて発表中\n・レベル３大雨警報：太宰府市\n" in message.email


def test_a_warning_elsewhere_in_the_region_is_not_named(flow):
    flow.send(*LEVEL_3, *rain(43, 90), risk(3, IIZUKA))
    [message] = of_kind(flow, "occurrence")
    assert json.loads(message.json_body)["in_force"] == []


def test_what_is_in_force_is_read_once_for_all_regions_and_only_where_a_band_meets_the_criteria(reads):
    flow = Flow({"rainband.require_risk": False})
    band_over_two_regions = [
        grid_file(products.RAIN, T - hours * HOUR, {0: field(55, np.s_[90:108, 0:60])}) for hours in (2, 1, 0)
    ]
    flow.send(*band_over_two_regions)
    assert len({json.loads(message.json_body)["region"]["code"] for message in of_kind(flow, "occurrence")}) > 1
    assert reads.count("live#VP") == 1
    assert reads[0] == "live#VPBS50"


def test_a_bulletin_goes_even_if_what_is_in_force_cannot_be_read(flow, monkeypatch):
    load_all = SqliteStates.load_all

    def failing(self, prefix):
        if prefix == "live#VP":
            raise TransientError("The store is busy.")
        return load_all(self, prefix)

    monkeypatch.setattr(SqliteStates, "load_all", failing)
    flow.send(*RISING)
    [message] = of_kind(flow, "occurrence")
    assert json.loads(message.json_body)["in_force"] is None
    assert "確認できませんでした" in message.email


def test_the_link_leads_to_the_area_and_the_standing_remarks_take_one_line():
    flow = Flow({"page_url": "https://senjo.example.jp/"})
    flow.send(*RISING)
    [message] = of_kind(flow, "occurrence")
    link = f"https://senjo.example.jp/#{FUKUOKA}"
    assert (json.loads(message.json_body)["link"], cap(flow, message, "web")) == (link, [link])
    assert f"{link}\n" in message.email
    assert message.email.count("※") == 1


def test_the_early_watch_gives_its_figure_and_does_not_pass_for_the_whole_situation(flow):
    flow.play([*LEVEL_3, *rain(46, 46), risk(3)], minutes=[10])
    [message] = [each for each in flow.messages() if each.kind == "early_watch"]
    assert message.subject.endswith("（福岡地方）")
    assert "138mm（基準 145mm、12:00の実況）" in message.email
    assert "・レベル３大雨警報：太宰府市" in message.email
    assert "大雨警報発表中" in message.sms
