"""What the page is told of JMA's areas: what is coming, and why a place is unknown."""

import pytest

from senjo import products
from senjo.maps.page_places import ComingKind, Reason
from senjo.times import HOUR, MINUTE
from support.ladder import NEIGHBOUR, SURFACE_TABLE, TOWN, surface
from support.page_scenes import calm, dead_feed, page_data, storm
from support.scenes import DAZAIFU, FUKUOKA, FUKUOKA_REGION, T, field, grid_file, rain, risk

TOKYO = "130010"


@pytest.fixture(scope="module")
def stormy():
    return storm()


def why(data, kind, area):
    """Return the reason and the inputs of the one entry that lists an area."""
    [unknown] = [each for each in data.places.unknown[kind] if area in each.areas]
    return unknown.reason, unknown.inputs


def test_a_rainband_is_coming_from_the_first_valid_time_that_meets_the_criteria(flow):
    flow.send(risk(3), *rain(0, 100))
    [coming] = page_data(flow).places.coming[FUKUOKA]
    # At 100 mm an hour after a dry past, the 3-hour total passes a forecast's peak of 145 mm after 90 minutes.
    assert (coming.kind, coming.at, coming.until) == (ComingKind.RAINBAND, T + 90 * MINUTE, T + 3 * HOUR)


def test_only_the_levels_that_are_first_reached_after_the_base_time_are_coming(stormy):
    coming = page_data(stormy).places.coming
    # The index goes from 25 to 32. Dazaifu's level 3 is at 20, and its neighbour's at 28.
    assert TOWN not in coming
    assert [(each.name, each.at) for each in coming[NEIGHBOUR]] == [("レベル３大雨警報", T + HOUR)]


def test_a_calm_whole_feed_has_nothing_coming_and_nothing_unknown():
    data = page_data(calm())
    assert (data.places.coming, data.places.unknown) == ({}, {"rainband": []})


def test_places_beyond_the_feed_or_the_tables_say_so(stormy):
    data = page_data(stormy)
    assert why(data, "rainband", TOKYO) == (Reason.OUTSIDE_FEED, ())
    assert why(data, "rain_warning", "130000") == (Reason.NO_CRITERIA, ())


def test_a_missing_forecast_is_named(flow):
    flow.send(*rain(0, 0)[:-1])
    assert why(page_data(flow), "rainband", FUKUOKA) == (Reason.NO_INPUT, ("rain_forecast",))


def test_an_unknown_criterion_4_names_the_risk_that_has_not_come(flow):
    flow.send(*rain(50, 50))
    data = page_data(flow)
    lacking = ("flood_risk", "inundation_risk", "landslide_risk")
    assert why(data, "rainband", FUKUOKA) == (Reason.NO_INPUT, lacking)
    assert data.places.risk_lacks[FUKUOKA] == lacking


def test_a_hole_names_its_index_and_not_one_for_which_there_is_no_table(flow):
    flow.send(SURFACE_TABLE, grid_file(products.SURFACE, T, {0: field(float("nan"), DAZAIFU)}))
    assert why(page_data(flow), "rain_warning", TOWN) == (Reason.HOLE, ("surface",))


def test_a_warning_that_a_hole_leaves_unconfirmed_names_its_index(flow):
    flow.send(SURFACE_TABLE, surface(25))
    for minutes in range(10, 80, 10):
        flow.send(grid_file(products.SURFACE, T + minutes * MINUTE, {0: field(float("nan"), DAZAIFU)}))
    data = page_data(flow)
    assert [(each.area, each.unconfirmed) for each in data.situation.warnings] == [(TOWN, True)]
    assert why(data, "rain_warning", TOWN) == (Reason.HOLE, ("surface",))


def test_in_a_dead_feed_nothing_is_coming_and_the_warnings_are_unconfirmed_for_want_of_a_cycle(stormy):
    data = page_data(dead_feed(stormy))
    assert data.places.coming == {}
    assert why(data, "rainband", FUKUOKA) == why(data, "rain_warning", TOWN) == (Reason.NO_RECENT_CYCLE, ())


def test_each_listed_bulletin_has_the_time_subject_and_region_of_its_message(stormy):
    stormy.outputs.put("bulletins/notes.txt", b"Someone's own file is passed over.")
    listed = {(each.issued_at, each.subject, each.region) for each in page_data(stormy).bulletins}
    sent = [each for each in stormy.messages() if each.topic == "bulletins"]
    regions = [None if each.kind.startswith("site") else FUKUOKA_REGION for each in sent]
    assert listed == {(each.issued_at, each.subject, region) for each, region in zip(sent, regions, strict=True)}


def test_bulletins_too_long_for_the_page_are_counted_and_a_rainbands_are_kept(flow):
    flow.clock.advance_to(T + HOUR)
    for minute, name in enumerate(["VPBS50_400000", "VPWW55_010000", "VPWW55_020000", "VPWW55_030000"]):
        flow.outputs.put(f"bulletins/20260701030{minute}00_0_{name}.txt", b"x" * 50_000)
    data = page_data(flow)
    assert ([each.region for each in data.bulletins], data.bulletins_left_out) == (["030000", "020000", "400000"], 1)
