"""The rainband bulletins and products, from upload to output."""

import json
import re

import numpy as np
import pytest

from senjo import products
from senjo.times import HOUR, JST, MINUTE
from senjo_cli.feed import usual_moment
from senjo_cli.synthetic.storm import MIDNIGHT, storm_files
from support.flow import Flow
from support.scenes import (
    BAND,
    CHIKUGO,
    CHIKUHO,
    FUKUOKA,
    IIZUKA,
    KITAKYUSHU,
    T,
    analysis,
    bulletins,
    field,
    forecast,
    grid_file,
    issued,
    late,
    output_keys,
    rain,
    report,
    risk,
    send,
    shapefiles,
    soil_table,
)
from support.soil import PURPLE_LANDSLIDE, soil

FORECAST = ("forecast", 1, [FUKUOKA])
OCCURRENCE = ("occurrence", 1, [FUKUOKA])
SHAPEFILE = "products/Z__C_RJTD_20260701030000_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape.tar.gz"


def test_the_fukuoka_timeline(flow, schema):
    for name, data in storm_files(until=MIDNIGHT + 450 * MINUTE):
        # The other warnings have no say here.
        if not re.search(r"csv|Pfpi|Psw", name):
            flow.upload(name, data, usual_moment(name))

    def clock(iso):
        return f"{MIDNIGHT.fromisoformat(iso).astimezone(JST):%H:%M}"

    forecasts = [each for each in bulletins(flow, "DrillsTopic") if each["kind"] == "rainband_forecast"]
    assert [(each["number"], {a["code"]: clock(a["origin"]) for a in each["areas"]}) for each in forecasts] == [
        (1, {FUKUOKA: "01:50"}),
        (2, {FUKUOKA: "01:50", CHIKUHO: "02:00", CHIKUGO: "02:00"}),
        (3, {FUKUOKA: "01:50", KITAKYUSHU: "03:20", CHIKUHO: "02:00", CHIKUGO: "02:00"}),
        (4, {FUKUOKA: "07:30"}),
    ]
    # The criteria are met in these cycles, and only the rules keep Fukuoka silent.
    for minutes, rule in {130: "①", 290: "①", 300: "④"}.items():
        decisions = report(flow, MIDNIGHT + minutes * MINUTE, "test/")["decisions"]
        assert [d["rule"][0] for d in decisions if (d["area"], d["kind"]) == (FUKUOKA, "rainband_forecast")] == [rule]
    assert bulletins(flow) == []
    for each in bulletins(flow, "DrillsTopic"):
        xml = flow.outputs.get(each["xml_key"])
        schema(xml)
        assert "<Status>試験</Status>" in xml.decode()


def test_any_arrival_can_be_the_deciding_one_and_repeats_add_nothing(flow):
    first, second, newest, coming = rain(50, 50)
    send(flow, risk(3), late(coming, 9), late(newest, 10), late(second, 11))
    assert issued(flow) == [FORECAST]
    send(flow, late(first, 12), late(first, 13), late(risk(3), 14))
    assert issued(flow) == [FORECAST, OCCURRENCE]


def test_a_late_file_has_its_own_cycle_judged_again(flow):
    *analyses, coming = rain(0, 60)
    send(flow, *analyses, risk(3), analysis(T + 10 * MINUTE, 0), late(coming, 17))
    assert [each["base_time"] for each in bulletins(flow)] == ["2026-07-01T03:00:00Z"]


def test_a_later_file_of_the_cycle_sends_the_next_number_at_once(flow):
    send(flow, *rain(0, 60), risk(3, product=products.FLOOD), risk(3, IIZUKA))
    assert issued(flow) == [FORECAST, ("forecast", 2, [CHIKUHO])]
    assert [key[10:26] for key in output_keys(flow, "bulletins/")[::3]] == [
        "20260701030800_0",
        "20260701030800_1",
    ]


@pytest.mark.parametrize(("minutes", "counts"), [(-30, False), (-20, True), (10, False)])
def test_risk_is_the_highest_in_the_files_of_the_last_20_minutes(flow, minutes, counts):
    send(flow, risk(3, base_time=T + minutes * MINUTE), *rain(0, 60), risk(2))
    assert issued(flow) == ([FORECAST] if counts else [])


def test_regular_rain_stands_in_only_where_the_fast_product_is_absent(flow):
    regular = analysis(T, 50, products.REGULAR_RAIN), forecast(T, 40, products.REGULAR_RAIN_FORECAST)
    send(flow, *regular)
    assert report(flow)["valid_times"][16]["highest_mm"] == 50 + 40 + 40
    send(flow, late(analysis(T, 10), 19), late(regular[0], 20))
    assert report(flow)["valid_times"][16]["highest_mm"] == 10 + 40 + 40


# 300 with no rain, and 200 at 50 mm an hour.
TABLE = soil_table(range(300, -1, -2))


@pytest.mark.parametrize(
    ("past_mm", "index", "passes"), [(0, 239, False), (0, 240, True), (20, 207, False), (20, 208, True)]
)
def test_the_landslide_branch_needs_80_percent_of_the_threshold_at_that_hours_rain(flow, past_mm, index, passes):
    send(flow, TABLE, *rain(past_mm, 60), soil(index), PURPLE_LANDSLIDE)
    assert issued(flow) == ([FORECAST] if passes else [])


def test_soil_forecasts_count_from_the_hour_that_they_cover(flow):
    coming = grid_file(products.SOIL_FORECAST, T, {1: field(159), 3: field(160), 4: field(500)})
    send(flow, TABLE, *rain(50, 50), soil(100), coming, PURPLE_LANDSLIDE)
    assert report(flow)["areas"][0]["forecast_leads_min"] == [130, 140, 150, 160, 170, 180]


def test_the_newest_soil_analysis_counts_and_not_the_highest(flow):
    send(flow, TABLE, soil(400, T - 20 * MINUTE), soil(100, T - 10 * MINUTE), *rain(0, 60), PURPLE_LANDSLIDE)
    assert issued(flow) == []


def test_without_a_table_the_landslide_branch_is_unknown_until_one_comes(flow):
    send(flow, *rain(0, 60), soil(400), risk(0), PURPLE_LANDSLIDE)
    assert issued(flow) == []
    assert report(flow)["bands"][-1]["risk"]["unknown"] == ["soil_ratio"]
    assert {"product": "table_2_1", "base_time": None} in report(flow)["inputs"]["missing"]
    send(flow, late(TABLE, 12))
    assert issued(flow) == [FORECAST]


def test_a_dry_cycle_gets_its_header_only_shapefile_once_the_next_30_minutes_are_judged(flow):
    *analyses, coming = rain(0, 0)
    send(flow, *analyses)
    assert shapefiles(flow) == []
    send(flow, coming)
    assert (shapefiles(flow), report(flow)["shapefile"]) == ([SHAPEFILE], "header_only")


def test_rain_that_is_all_missing_is_not_a_dry_day(flow):
    send(flow, *rain(0, 0)[:3], grid_file(products.RAIN_FORECAST, T, {1: field(np.nan)}))
    assert shapefiles(flow) == []
    assert [time["lead_min"] for time in report(flow)["valid_times"] if time["judged"]] == [0]


def test_a_hole_in_the_rain_over_land_is_not_a_dry_day(flow):
    holed = grid_file(products.RAIN, T - HOUR, {0: field(np.nan, BAND)})
    send(flow, *rain(0, 0), late(holed, 9))
    assert (shapefiles(flow), report(flow)["shapefile"]) == ([], "withheld")
    assert report(flow)["valid_times"][4]["lost_land_cells"] > 500


def test_landslide_risk_that_jma_has_not_judged_is_unknown(flow):
    send(flow, *rain(50, 50), risk(0), grid_file(products.LANDSLIDE, T, {0: field(-1)}))
    assert (report(flow)["bands"][0]["risk"]["unknown"], report(flow)["shapefile"]) == (["landslide"], "withheld")


def test_an_older_soil_file_is_used_but_the_cycles_own_shows_as_missing(flow):
    send(flow, soil(100, T - 30 * MINUTE), *rain(0, 0))
    inputs = report(flow)["inputs"]
    assert {"product": "soil", "base_time": "2026-07-01T02:30:00Z"} in inputs["used"]
    assert {"product": "soil", "base_time": "2026-07-01T03:00:00Z"} in inputs["missing"]


def test_a_band_holds_header_only_back_until_its_own_risk_files_have_come(flow):
    earlier = (risk(0, product=each, base_time=T - 10 * MINUTE) for each in (products.COMBINED, products.LANDSLIDE))
    send(flow, *earlier, *rain(50, 50), risk(2))
    assert shapefiles(flow) == []
    send(flow, risk(2, product=products.LANDSLIDE))
    assert report(flow)["shapefile"] == "header_only"


def test_the_shapefile_is_written_at_its_first_record_and_again_when_it_changes(flow):
    send(flow, *rain(50, 50), risk(3, product=products.FLOOD))
    before = flow.outputs.get(SHAPEFILE)
    send(flow, risk(3, IIZUKA))
    assert flow.outputs.get(SHAPEFILE) != before
    ellipses = report(flow)["ellipses"]
    assert [(each["areas"], each["is_first"]) for each in ellipses] == [([FUKUOKA, CHIKUHO], n == 0) for n in range(4)]


def test_the_report_and_the_shapefile_say_when_risk_was_not_checked():
    flow = Flow({"rainband.require_risk": False})
    send(flow, *rain(50, 50))
    assert report(flow)["settings"]["rainband.require_risk"] is False
    assert "雨量だけ" in flow.outputs.get(SHAPEFILE.replace("tar.gz", "txt")).decode()


def test_drills_share_nothing_with_the_live_feed_or_each_other(flow):
    send(flow, *rain(0, 60))
    send(flow, risk(3, is_test=True))
    send(flow, risk(3), folder="drill/one/")
    assert flow.inbox == []
    for folder in ("drill/one/", "feed/drill/two/deep/", ""):
        send(flow, *rain(0, 60), risk(3), folder=folder)
    assert (issued(flow), issued(flow, "DrillsTopic")) == ([FORECAST], [FORECAST] * 2)
    assert len({each["id"] for each in bulletins(flow) + bulletins(flow, "DrillsTopic")}) == 3
    assert len(output_keys(flow, "test/drill/two/bulletins/")) == 3


def test_each_bad_file_gets_one_note_and_the_rest_go_through(flow):
    name, good, moment = analysis(T, 0)
    damaged = good[:-5] + b"\1" + good[-4:]
    bad = {
        f"cut/{name}": (good[:300], "cut short"),
        f"empty/{name}": (b"", "empty"),
        f"html/{name}": (b"<html>404</html>", "seems to be a web page"),
        f"damaged/{name}": (damaged, "field 1 ends after"),
        f"misnamed/{name}": (risk(3)[1], "holds parameter 1/218"),
        "雨 量.bin": (good, "the name is not"),
        "2_1_fukuoka.csv": (good, "seems to be a grid"),
        f"drill/../{name}": (good, "drill's id"),
    }
    for _ in range(2):
        send(flow, *((key, data, moment) for key, (data, _) in bad.items()))
    notes = [json.loads(flow.outputs.get(key)) for key in output_keys(flow)]
    assert sorted(note["file"] for note in notes) == sorted(bad)
    for note in notes:
        assert bad[note["file"]][1] in note["cause"], note
        assert note["remedy"]
    send(flow, *rain(0, 60), risk(3))
    assert issued(flow) == [FORECAST]


def test_unused_jma_products_and_folder_markers_are_skipped(flow):
    send(
        flow,
        ("Z__C_RJTD_20260701030000_RDR_JMAGPV_Gll2p5km_Phhlv_ANAL_grib2.bin", b"x", T),
        ("feed/", b"", T),
    )
    assert output_keys(flow) == []
