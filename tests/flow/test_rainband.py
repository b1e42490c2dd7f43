"""Uploads through the real template, state machine and handlers."""

import json
import re

import boto3
import numpy as np
import pytest

from senjo import products
from senjo.inputs.names import identify
from senjo.times import HOUR, JST, MINUTE
from senjo_cli.feed import usual_moment
from senjo_cli.synthetic.storm import MIDNIGHT, storm_files
from support.repository import ROOT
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

FORECAST, OCCURRENCE = ("forecast", 1, [FUKUOKA]), ("occurrence", 1, [FUKUOKA])
SHAPEFILE = "products/Z__C_RJTD_20260701030000_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape.tar.gz"


def test_the_fukuoka_timeline(stack, schema):
    for name, data in storm_files(until=MIDNIGHT + 450 * MINUTE):
        # The other warnings have no say here.
        if not re.search(r"csv|Pfpi|Psw", name):
            stack.upload(name, data, usual_moment(name))

    def clock(iso):
        return f"{MIDNIGHT.fromisoformat(iso).astimezone(JST):%H:%M}"

    forecasts = [each for each in bulletins(stack, "DrillsTopic") if each["kind"] == "rainband_forecast"]
    assert [(each["number"], {a["code"]: clock(a["origin"]) for a in each["areas"]}) for each in forecasts] == [
        (1, {FUKUOKA: "01:50"}),
        (2, {FUKUOKA: "01:50", CHIKUHO: "02:00", CHIKUGO: "02:00"}),
        (3, {FUKUOKA: "01:50", KITAKYUSHU: "03:20", CHIKUHO: "02:00", CHIKUGO: "02:00"}),
        (4, {FUKUOKA: "07:30"}),
    ]
    # The criteria are met in these cycles, and only the rules keep Fukuoka silent.
    for minutes, rule in {130: "①", 290: "①", 300: "④"}.items():
        decisions = report(stack, MIDNIGHT + minutes * MINUTE, "test/")["decisions"]
        assert [d["rule"][0] for d in decisions if (d["area"], d["kind"]) == (FUKUOKA, "rainband_forecast")] == [rule]
    assert bulletins(stack) == []
    for each in bulletins(stack, "DrillsTopic"):
        xml = stack.bucket("OutputBucket").get(each["xml_key"])
        schema(xml)
        assert "<Status>試験</Status>" in xml.decode()


def test_a_forecast_reaches_each_protocol_and_the_bucket(stack):
    send(stack, *rain(0, 60), risk(3))
    assert issued(stack) == [FORECAST]
    stem = "bulletins/20260701030800_0_VPBS50_400000"
    assert output_keys(stack, "bulletins/") == [f"{stem}.cap.xml", f"{stem}.txt", f"{stem}.xml"]
    got = {each.protocol: each for each in stack.inbox}
    assert got["email"].message == stack.bucket("OutputBucket").get(f"{stem}.txt").decode()
    assert got["sms"].message.startswith("福岡県 線状降水帯直前予測 第1号 12:00")
    assert report(stack)["decisions"][0]["outcome"] == "named"


def test_subscribers_can_filter_by_area_kind_and_level(stack):
    policies = {
        "region": {"areas": ["400000"]},
        "subdivision": {"areas": [FUKUOKA]},
        "dazaifu": {"areas": ["4022100"], "kind": ["rainband_forecast"], "level": [{"numeric": [">=", 4]}]},
        "not-iizuka": {"areas": ["4020500"]},
        "not-occurrence": {"kind": ["rainband_occurrence"]},
        "not-level-5": {"level": [{"numeric": [">=", 5]}]},
    }
    for name, policy in policies.items():
        boto3.client("sns").subscribe(
            TopicArn=stack.ref("BulletinsEmailTopic"),
            Protocol="email",
            Endpoint=f"{name}@example.org",
            Attributes={"FilterPolicy": json.dumps(policy)},
        )
    send(stack, *rain(0, 60), risk(3))
    reached = {each.endpoint.removesuffix("@example.org") for each in stack.inbox}
    assert reached & policies.keys() == {"region", "subdivision", "dazaifu"}


def test_any_arrival_can_be_the_deciding_one_and_repeats_add_nothing(stack):
    first, second, newest, coming = rain(50, 50)
    send(stack, risk(3), late(coming, 9), late(newest, 10), late(second, 11))
    assert issued(stack) == [FORECAST]
    send(stack, late(first, 12), late(first, 13), late(risk(3), 14))
    assert issued(stack) == [FORECAST, OCCURRENCE]


def test_a_late_file_has_its_own_cycle_judged_again(stack):
    *analyses, coming = rain(0, 60)
    send(stack, *analyses, risk(3), analysis(T + 10 * MINUTE, 0), late(coming, 17))
    assert [each["base_time"] for each in bulletins(stack)] == ["2026-07-01T03:00:00Z"]


def test_a_later_file_of_the_cycle_sends_the_next_number_at_once(stack):
    send(stack, *rain(0, 60), risk(3, product=products.FLOOD), risk(3, IIZUKA))
    assert issued(stack) == [FORECAST, ("forecast", 2, [CHIKUHO])]
    assert [key[10:26] for key in output_keys(stack, "bulletins/")[::3]] == [
        "20260701030800_0",
        "20260701030800_1",
    ]


@pytest.mark.parametrize(("minutes", "counts"), [(-30, False), (-20, True), (10, False)])
def test_risk_is_the_highest_in_the_files_of_the_last_20_minutes(stack, minutes, counts):
    send(stack, risk(3, base_time=T + minutes * MINUTE), *rain(0, 60), risk(2))
    assert issued(stack) == [FORECAST] * counts


def test_regular_rain_stands_in_only_where_the_fast_product_is_absent(stack):
    regular = analysis(T, 50, products.REGULAR_RAIN), forecast(T, 40, products.REGULAR_RAIN_FORECAST)
    send(stack, *regular)
    assert report(stack)["valid_times"][16]["highest_mm"] == 50 + 40 + 40
    send(stack, late(analysis(T, 10), 19), late(regular[0], 20))
    assert report(stack)["valid_times"][16]["highest_mm"] == 10 + 40 + 40


# 300 with no rain, and 200 at 50 mm an hour.
TABLE = soil_table(range(300, -1, -2))


@pytest.mark.parametrize(
    ("past_mm", "index", "passes"), [(0, 239, False), (0, 240, True), (20, 207, False), (20, 208, True)]
)
def test_the_landslide_branch_needs_80_percent_of_the_threshold_at_that_hours_rain(stack, past_mm, index, passes):
    send(stack, TABLE, *rain(past_mm, 60), soil(index), PURPLE_LANDSLIDE)
    assert issued(stack) == [FORECAST] * passes


def test_soil_forecasts_count_from_the_hour_that_they_cover(stack):
    coming = grid_file(products.SOIL_FORECAST, T, {1: field(159), 3: field(160), 4: field(500)})
    send(stack, TABLE, *rain(50, 50), soil(100), coming, PURPLE_LANDSLIDE)
    assert report(stack)["areas"][0]["forecast_leads_min"] == [130, 140, 150, 160, 170, 180]


def test_the_newest_soil_analysis_counts_and_not_the_highest(stack):
    send(stack, TABLE, soil(400, T - 20 * MINUTE), soil(100, T - 10 * MINUTE), *rain(0, 60), PURPLE_LANDSLIDE)
    assert issued(stack) == []


def test_without_a_table_the_landslide_branch_is_unknown_until_one_comes(stack):
    send(stack, *rain(0, 60), soil(400), risk(0), PURPLE_LANDSLIDE)
    assert issued(stack) == []
    assert report(stack)["bands"][-1]["risk"]["unknown"] == ["soil_ratio"]
    assert {"product": "table_2_1", "base_time": None} in report(stack)["inputs"]["missing"]
    send(stack, late(TABLE, 12))
    assert issued(stack) == [FORECAST]


def test_a_dry_cycle_gets_its_header_only_shapefile_once_the_next_30_minutes_are_judged(stack):
    *analyses, coming = rain(0, 0)
    send(stack, *analyses)
    assert shapefiles(stack) == []
    send(stack, coming)
    assert (shapefiles(stack), report(stack)["shapefile"]) == ([SHAPEFILE], "header_only")


def test_rain_that_is_all_missing_is_not_a_dry_day(stack):
    send(stack, *rain(0, 0)[:3], grid_file(products.RAIN_FORECAST, T, {1: field(np.nan)}))
    assert shapefiles(stack) == []
    assert [time["lead_min"] for time in report(stack)["valid_times"] if time["judged"]] == [0]


def test_a_hole_in_the_rain_over_land_is_not_a_dry_day(stack):
    holed = grid_file(products.RAIN, T - HOUR, {0: field(np.nan, BAND)})
    send(stack, *rain(0, 0), late(holed, 9))
    assert (shapefiles(stack), report(stack)["shapefile"]) == ([], "withheld")
    assert report(stack)["valid_times"][4]["lost_land_cells"] > 500


def test_landslide_risk_that_jma_has_not_judged_is_unknown(stack):
    send(stack, *rain(50, 50), risk(0), grid_file(products.LANDSLIDE, T, {0: field(-1)}))
    assert (report(stack)["bands"][0]["risk"]["unknown"], report(stack)["shapefile"]) == (["landslide"], "withheld")


def test_an_older_soil_file_is_used_but_the_cycles_own_shows_as_missing(stack):
    send(stack, soil(100, T - 30 * MINUTE), *rain(0, 0))
    inputs = report(stack)["inputs"]
    assert {"product": "soil", "base_time": "2026-07-01T02:30:00Z"} in inputs["used"]
    assert {"product": "soil", "base_time": "2026-07-01T03:00:00Z"} in inputs["missing"]


def test_a_band_holds_header_only_back_until_its_own_risk_files_have_come(stack):
    earlier = (risk(0, product=each, base_time=T - 10 * MINUTE) for each in (products.COMBINED, products.LANDSLIDE))
    send(stack, *earlier, *rain(50, 50), risk(2))
    assert shapefiles(stack) == []
    send(stack, risk(2, product=products.LANDSLIDE))
    assert report(stack)["shapefile"] == "header_only"


def test_the_shapefile_is_written_at_its_first_record_and_again_when_it_changes(stack):
    send(stack, *rain(50, 50), risk(3, product=products.FLOOD))
    before = stack.bucket("OutputBucket").get(SHAPEFILE)
    send(stack, risk(3, IIZUKA))
    assert stack.bucket("OutputBucket").get(SHAPEFILE) != before
    ellipses = report(stack)["ellipses"]
    assert [(each["areas"], each["is_first"]) for each in ellipses] == [([FUKUOKA, CHIKUHO], n == 0) for n in range(4)]


def test_the_report_and_the_shapefile_say_when_risk_was_not_checked(deploy):
    stack = deploy({"rainband.require_risk": False})
    send(stack, *rain(50, 50))
    assert report(stack)["settings"]["rainband.require_risk"] is False
    assert "雨量だけ" in stack.bucket("OutputBucket").get(SHAPEFILE.replace("tar.gz", "txt")).decode()


def test_drills_share_nothing_with_the_live_feed_or_each_other(stack):
    send(stack, *rain(0, 60))
    send(stack, risk(3, is_test=True))
    send(stack, risk(3), folder="drill/one/")
    assert stack.inbox == []
    for folder in ("drill/one/", "feed/drill/two/deep/", ""):
        send(stack, *rain(0, 60), risk(3), folder=folder)
    assert (issued(stack), issued(stack, "DrillsTopic")) == ([FORECAST], [FORECAST] * 2)
    assert len({each["id"] for each in bulletins(stack) + bulletins(stack, "DrillsTopic")}) == 3
    assert len(output_keys(stack, "test/drill/two/bulletins/")) == 3


def test_each_bad_file_gets_one_note_and_the_rest_go_through(stack):
    name, good, moment = analysis(T, 0)
    damaged = good[:-5] + b"\1" + good[-4:]
    bad = {
        f"cut/{name}": (good[:300], "cut short"),
        f"empty/{name}": (b"", "empty"),
        f"html/{name}": (b"<html>404</html>", "not GRIB2"),
        f"damaged/{name}": (damaged, "field 1 ends after"),
        f"misnamed/{name}": (risk(3)[1], "holds parameter 1/218"),
        "雨 量.bin": (good, "the name is not"),
        "2_1_fukuoka.csv": (good, "Shift_JIS|header"),
        f"drill/../{name}": (good, "drill's id"),
    }
    for _ in range(2):
        send(stack, *((key, data, moment) for key, (data, _) in bad.items()))
    notes = [json.loads(stack.bucket("OutputBucket").get(key)) for key in output_keys(stack)]
    assert sorted(note["file"] for note in notes) == sorted(bad)
    for note in notes:
        assert any(cause in note["cause"] for cause in bad[note["file"]][1].split("|")), note
        assert note["remedy"]
    send(stack, *rain(0, 60), risk(3))
    assert issued(stack) == [FORECAST]


def test_unused_jma_products_and_folder_markers_are_skipped(stack):
    send(
        stack,
        ("Z__C_RJTD_20260701030000_RDR_JMAGPV_Gll2p5km_Phhlv_ANAL_grib2.bin", b"x", T),
        ("feed/", b"", T),
    )
    assert output_keys(stack) == []


def without_digests(event):
    """A key between steps holds a digest, which changes with any detail of what is stored."""
    return re.sub(r"[0-9a-f]{24}", "", json.dumps(event, sort_keys=True))


def test_each_function_has_a_sample_event_that_works(stack):
    """In the order of the flow, each is what the step before returns."""
    events = {path.stem: json.loads(path.read_bytes()) for path in (ROOT / "events").glob("*.json")}
    assert events.keys() == {function.folder.name for function in stack.lambdas.functions.values()}
    key = events["ingest"]["detail"]["object"]["key"]
    stack.bucket("InputBucket").put(key, dict(storm_files())[key])
    stack.lambdas.now = identify(key).base_time + 6 * MINUTE
    call = stack.lambdas.call
    assert call("Ingest", events["ingest"])["cycles"] == [events["accumulate"], events["assess"]]
    assert call("Assess", events["assess"])["report_key"]
    event = events["accumulate"]
    for function, following in (("Accumulate", "detect"), ("Detect", "issue"), ("Issue", "publish_products")):
        event = call(function, event)
        assert without_digests(event) == without_digests(events[following])
    assert call("PublishBulletins", events["publish_bulletins"]) == {"sent": 0}
    assert call("PublishProducts", event)["written"]
    assert call("Draw", events["draw"])["written"] == ["test/state.json", "test/latest.html"]
    assert call("Watchdog", events["watchdog"]) == {"sent": 0}


def test_handlers_write_structured_logs_and_metrics(stack):
    stack.bucket("InputBucket").put("rain.bin", b"")
    stack.lambdas.call("Ingest", {"time": T.isoformat(), "detail": {"object": {"key": "rain.bin"}}})
    log, metrics = map(json.loads, stack.lambdas.last_log.splitlines())
    assert (log["function_name"], log["key"]) == ("Ingest", "rain.bin")
    assert metrics["FilesRejected"] == [1]
