"""The uploads behind a grave cycle outlast the input bucket, and give the same bulletins again."""

import gzip
from datetime import timedelta

import pytest

from senjo import products
from senjo.embedded.retention import delete_expired
from senjo.flow.keep import keep
from senjo.store.inquiries.kept import Removal, Shelf, kept_hours, shelf_of, unpack_uploads
from senjo.store.inquiries.requests import REQUESTS
from senjo.times import HOUR, MINUTE
from senjo_cli.ops.inquiry import fetch_kept_feed
from senjo_cli.ops.tables import remove
from support.aws_uploads import upload_with_versions
from support.flow import Flow
from support.open_rain import open_analysis, open_forecast
from support.scenes import DAZAIFU, T, analysis, field, forecast, grid_file, late, rain, risk, soil_table, tar
from support.site_storm import places, rules, site_changes
from support.soil import PURPLE_LANDSLIDE, soil
from support.workbooks import workbook

DAY = timedelta(days=1)


def let_time_pass(flow, *moments):
    """Do at each moment what a server does each hour."""
    # `Flow` judges an upload without taking it off the queue, and one that waits there is never deleted.
    flow.world.database.execute("DELETE FROM uploads")
    for moment in moments:
        flow.clock.advance_to(moment)
        flow.machine.keep_uploads()
        delete_expired(flow.world)
    assert flow.machine.dead_letters() == []


def remove_table(flow, file, moment):
    remove(file, flow.work, flow.clock.advance_to(moment))


def replayed(outputs, tmp_path, since=T, until=None):
    """Play the kept uploads to a new world, and return it."""
    feed = fetch_kept_feed(outputs, since, until, tmp_path)
    assert feed.lost_tables == []
    again = Flow()
    object.__setattr__(again.world, "read_settings", lambda: feed.settings)
    for each in sorted([*feed.arrivals, *feed.removals], key=lambda each: each.moment):
        if isinstance(each, Removal):
            remove_table(again, each.file, each.moment)
        else:
            again.send((each.key, each.path.read_bytes(), each.moment))
    return again


def test_a_bulletin_is_replayed_months_later_with_a_table_of_the_year_before_and_its_settings(tmp_path):
    flow = Flow({"rainband.rain_mm": 90})
    name, data, _moment = soil_table([1] * 151)
    flow.send(("tables.tgz", gzip.compress(tar((name, data))), T - 300 * DAY))
    let_time_pass(flow, T - 299 * DAY, T - 280 * DAY)
    flow.send(*rain(0, 60), soil(9), PURPLE_LANDSLIDE)
    told = flow.told()
    let_time_pass(flow, T + 3 * HOUR, T + 89 * DAY)

    assert flow.inputs.list("") == flow.work.list(REQUESTS) == []
    again = replayed(flow.outputs, tmp_path)
    assert again.told() == told
    assert "rainband_forecast" in [each["kind"] for each in again.told()]
    assert again.report() == flow.report()


def test_the_kept_uploads_go_when_their_reports_have(flow):
    flow.send(*rain(0, 60), risk(3))
    let_time_pass(flow, T + 3 * HOUR, T + 99 * DAY)
    assert flow.outputs.list("cycles/") == flow.outputs.list("uploads/") == []


@pytest.mark.parametrize(("files", "folder"), [([*rain(0, 10), risk(3)], ""), ([*rain(0, 60), risk(3)], "drill/a/")])
def test_nothing_is_kept_of_a_calm_cycle_or_a_drill(flow, files, folder):
    flow.send(*((folder + name, data, moment) for name, data, moment in files))
    let_time_pass(flow, T + 3 * HOUR)
    assert flow.outputs.list("uploads/") == []


@pytest.mark.parametrize("corrected_after_min", [12, 170])
def test_a_wrong_file_is_kept_beside_the_one_that_replaced_it(flow, tmp_path, corrected_after_min):
    flow.send(*rain(0, 60), risk(3), late(forecast(T, 0), corrected_after_min))
    let_time_pass(flow, T + 6 * HOUR)
    assert [each["withdrawal"] for each in flow.told()] == [False, True]
    assert replayed(flow.outputs, tmp_path).told() == flow.told()
    assert replayed(flow.outputs, tmp_path, until=T + 11 * MINUTE).told() == flow.told()[:1]


def test_an_upload_that_is_replaced_after_it_was_listed_is_still_read(flow):
    flow.send(analysis(T, 1))
    [listed] = flow.world.upload_history.list()
    flow.send(late(analysis(T, 2), 9))
    assert flow.world.upload_history.read(listed, at_most=10**6) == analysis(T, 1)[1]


def test_a_bulletin_from_open_data_is_replayed_without_criterion_4(tmp_path):
    flow = Flow(open_data=True)
    flow.send(*(open_analysis(T - hours * HOUR, 0) for hours in (2, 1, 0)), open_forecast(T, 70))
    let_time_pass(flow, T + 3 * HOUR)
    assert replayed(flow.outputs, tmp_path).told() == flow.told() != []


def test_s3_gives_a_replaced_upload_too(stack, tmp_path):
    upload_with_versions(stack, *rain(0, 60), risk(3), late(forecast(T, 0), 12))
    stack.lambdas.advance_to(T + 3 * HOUR)
    stack.lambdas.call("Keep", {})
    again = replayed(stack.bucket("OutputBucket"), tmp_path)
    assert [each["withdrawal"] for each in again.told()] == [False, True]


def test_a_site_at_level_4_keeps_the_days_of_rain_that_it_added_up_but_not_their_other_grids(flow, tmp_path):
    old_rain, old_risk = analysis(T - 5 * DAY, 45), risk(1, base_time=T - 5 * DAY)
    flow.send(places(), rules("rain_168h >= 80 mm"), old_rain, old_risk)
    let_time_pass(flow, T - 5 * DAY + HOUR, T - HOUR)
    flow.send(analysis(T, 45))
    changes = site_changes(flow)
    let_time_pass(flow, T + 3 * HOUR, T + 30 * DAY)

    assert site_changes(replayed(flow.outputs, tmp_path)) == changes == [("太宰府", "raised")]
    archives = [flow.outputs.get(entry.key) for entry in flow.outputs.list("uploads/hours/")]
    assert [each.key for data in archives for each, _ in unpack_uploads(data)] == [old_rain[0], analysis(T, 0)[0]]


def test_a_landslide_warning_of_level_4_is_kept(flow, tmp_path):
    _name, data, moment = soil_table([1] * 151)
    flow.send(("2_2_fukuoka.csv", data, moment), *rain(0, 0), soil(9))
    let_time_pass(flow, T + 3 * HOUR)
    assert [each["level"] for each in flow.told(kind="landslide")] == [4]
    assert replayed(flow.outputs, tmp_path).told() == flow.told()


def test_record_rain_is_kept(tmp_path):
    flow = Flow({"record_rain_mm.400000": 100})
    flow.send(grid_file(products.RAIN, T, {0: field(120, DAZAIFU)}), late(risk(3), 9))
    let_time_pass(flow, T + 3 * HOUR)
    assert [each["level"] for each in flow.told(kind="record_rain")] == [4]
    assert replayed(flow.outputs, tmp_path).told() == flow.told()


def test_the_sheets_of_a_workbook_are_kept_and_replayed(flow, tmp_path):
    sheets = {
        "地点": [["name", "lat", "lon"], ["太宰府", 33.5128, 130.5239]],
        "規則": [["site", "level", "label", "when"], ["太宰府", 4, "通行止め", "rain_1h >= 40 mm"]],
    }
    flow.send(("sites.xlsx", workbook(sheets), T - 20 * DAY))
    let_time_pass(flow, T - 19 * DAY, T - DAY)
    flow.send(analysis(T, 45))
    let_time_pass(flow, T + 3 * HOUR)
    assert site_changes(replayed(flow.outputs, tmp_path)) == [("太宰府", "raised")]


def test_a_table_that_expired_unkept_is_named_and_uploading_it_again_keeps_it(flow, tmp_path):
    name, data, _moment = soil_table([1] * 151)
    flow.send((name, data, T - 30 * DAY))
    [upload] = flow.inputs.list("")
    flow.inputs.objects.delete(name, if_version=upload.version)
    flow.send(*rain(0, 60), risk(3))
    let_time_pass(flow, T + 3 * HOUR)
    assert fetch_kept_feed(flow.outputs, T, None, tmp_path).lost_tables == [name]
    flow.send((name, data, T + DAY))
    let_time_pass(flow, T + 2 * DAY)
    assert fetch_kept_feed(flow.outputs, T, None, tmp_path).lost_tables == []


def test_an_hour_is_archived_once_it_is_over_and_only_once(flow, tmp_path):
    flow.send(*rain(0, 60), risk(3))
    let_time_pass(flow, T + 30 * MINUTE)
    flow.send(late(forecast(T, 0), 40))
    let_time_pass(flow, T + 90 * MINUTE)
    assert flow.work.list(REQUESTS)
    assert keep(None, flow.at(T + 3 * HOUR)).written == []
    assert flow.work.list(REQUESTS) == []
    assert replayed(flow.outputs, tmp_path).told() == flow.told()


def test_a_run_that_fails_at_any_write_is_made_good_by_the_next(flow, tmp_path, monkeypatch):
    flow.send(soil_table([1] * 151), *rain(0, 60), risk(3))
    whole = Flow(start=flow)
    writes = len(keep(None, whole.at(T + 3 * HOUR)).written)
    put = type(flow.outputs.objects).put
    for allowed in range(writes):
        broken = Flow(start=flow)
        left = iter(range(allowed))
        with monkeypatch.context() as patch:
            patch.setattr(type(flow.outputs.objects), "put", lambda *a, left=left, **k: (next(left), put(*a, **k)))
            with pytest.raises(StopIteration):
                keep(None, broken.at(T + 3 * HOUR))
        keep(None, broken.at(T + 4 * HOUR))
        assert broken.outputs.list("uploads/") == whole.outputs.list("uploads/")
    assert kept_hours(whole.outputs) == [T]


@pytest.mark.parametrize(
    ("key", "shelf"),
    [
        (products.RAIN.file_name(T) + ".gz", Shelf.HISTORY),
        ("open-data/" + products.OPEN_RAIN.file_name(T), Shelf.HISTORY),
        ("gauges.csv", Shelf.HISTORY),
        (products.RAIN_FORECAST.file_name(T), Shelf.GRIDS),
        ("Z__C_COMP_20260701030000_MET_SEQ_basin.tar.gz", Shelf.GRIDS),
        ("rain.bin", Shelf.GRIDS),
        ("drill/a/gauges.csv", None),
        ("folder/", None),
    ],
)
def test_an_upload_is_shelved_by_its_name(key, shelf):
    assert shelf_of(key) is shelf


@pytest.mark.parametrize(
    ("uploaded_min", "removed_min", "levels"),
    [(-3000, 20, [4]), (-3000, -20, []), (-3000, -600, []), (-150, 20, [4]), (-150, -20, [])],
)
def test_a_removed_table_counts_in_a_replay_until_its_removal(flow, tmp_path, uploaded_min, removed_min, levels):
    _name, data, _moment = soil_table([1] * 151)
    flow.send(("2_2_fukuoka.csv", data, T + uploaded_min * MINUTE))
    let_time_pass(flow, T + (uploaded_min + 10) * MINUTE)
    if removed_min < 0:
        remove_table(flow, "2_2_fukuoka.csv", T + removed_min * MINUTE)
    flow.send(*rain(0, 60), risk(3), soil(9))
    if removed_min > 0:
        remove_table(flow, "2_2_fukuoka.csv", T + removed_min * MINUTE)
    let_time_pass(flow, T + 3 * HOUR)

    again = replayed(flow.outputs, tmp_path)
    assert [each["level"] for each in again.told(kind="landslide")] == levels
    assert again.told() == flow.told()


def test_rules_that_are_removed_after_a_level_are_replayed(flow, tmp_path):
    flow.send(places(), rules("rain_1h >= 40 mm"))
    let_time_pass(flow, T - DAY)
    flow.send(analysis(T, 45))
    remove_table(flow, "rules.csv", T + 20 * MINUTE)
    let_time_pass(flow, T + 3 * HOUR)
    assert site_changes(replayed(flow.outputs, tmp_path)) == [("太宰府", "raised")]


def test_a_replay_has_the_version_of_a_table_that_counted_and_not_its_last_upload(flow, tmp_path):
    _name, low, _moment = soil_table([1] * 151)
    _name, high, _moment = soil_table([400] * 151)
    outdated = high.replace("令和8年".encode("shift_jis"), "令和7年".encode("shift_jis"))
    flow.send(("2_2_fukuoka.csv", low, T - 3 * DAY), ("2_2_fukuoka.csv", outdated, T - 2 * DAY))
    let_time_pass(flow, T - 2 * DAY + HOUR)
    flow.send(*rain(0, 60), risk(3), soil(9))
    let_time_pass(flow, T + 3 * HOUR)
    assert [each["level"] for each in flow.told(kind="landslide")] == [4]
    assert replayed(flow.outputs, tmp_path).told() == flow.told()


def test_a_copy_of_old_rules_does_not_undo_newer_ones_in_a_replay(flow, tmp_path):
    _name, old, _moment = rules("rain_1h >= 90 mm")
    flow.send(places(moment=T - 20 * DAY), ("rules.csv", old, T - 19 * DAY))
    flow.send(rules("rain_1h >= 40 mm", moment=T - 8 * DAY), ("copy.csv", old, T - 8 * DAY + HOUR))
    let_time_pass(flow, T - DAY)
    flow.send(analysis(T, 45))
    let_time_pass(flow, T + 3 * HOUR)
    assert site_changes(replayed(flow.outputs, tmp_path)) == site_changes(flow) == [("太宰府", "raised")]
