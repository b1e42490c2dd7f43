"""The page's list of sites, and their charts."""

import numpy as np
import pytest

from senjo.decoding import limits
from senjo.grid.mesh import cell_under
from senjo.maps.page_sites import SiteUnknown
from senjo.maps.situation_page import write_page
from senjo.monitor.recent_outputs import RecentOutputs
from senjo.monitor.site_charts import SiteCharts
from senjo.store.scope import LIVE
from senjo.times import HOUR, MINUTE
from support.page_scenes import DAM, PASS, PLAIN, RAILWAY, dead_feed, nationwide_storm, page_data, storm
from support.road import DAM as DAM_TABLES
from support.road import PASS_PLACE, PLAIN_PLACE, places, readings, rules
from support.scenes import T, analysis, forecast, rain
from support.site_storm import site_values


@pytest.fixture(scope="module")
def stormy():
    return storm()


def sites_of(flow):
    return {site.name: site for site in page_data(flow).sites.sites}


def test_sites_come_by_level_and_the_unknown_before_the_calm(stormy):
    sites = sites_of(stormy)
    assert [(name, site.level) for name, site in sites.items()] == [(PASS, 4), (RAILWAY, 3), (DAM, None), (PLAIN, 0)]
    assert [(each.level, each.label) for each in sites[RAILWAY].expected] == [(4, "運転見合わせ")]
    assert (sites[DAM].unknown, sites[DAM].centre) == (SiteUnknown.NO_READINGS, None)


def test_a_sites_mark_is_on_one_of_its_own_cells(stormy):
    site = sites_of(stormy)[RAILWAY]
    cells = [first + step for first, length in site.runs for step in range(length)]
    lon, lat = site.centre
    assert {cell_under(lat, lon), cell_under(33.490, 130.501)} <= set(cells)


def test_a_charts_past_is_that_of_the_cycle_reports(stormy):
    listed = page_data(stormy).sites
    [chart] = listed.sites[0].charts
    assert listed.past_times[0] == T - 3 * HOUR
    assert chart.past == [site_values(stormy, time, PASS)["rain_3h"] for time in listed.past_times]
    assert [(each.level, each.value) for each in chart.thresholds] == [(3, 80), (4, 140)]


def test_a_chart_goes_on_by_the_forecast_and_the_nearest_to_its_threshold_comes_first(flow):
    tables = places(PASS_PLACE), rules("峠,3,注意,rain_1h >= 90 mm", "峠,4,通行止め,rain_3h >= 100 mm")
    flow.send(*tables, *rain(10, 30))
    listed = page_data(flow).sites
    assert listed.ahead_times == [T + HOUR, T + 2 * HOUR, T + 3 * HOUR]
    charts = [(chart.element.name, chart.past[-1], chart.ahead) for chart in listed.sites[0].charts]
    assert charts == [("rain_3h", 30, [50, 70, 90]), ("rain_1h", 10, [30, 30, 30])]
    assert "ahead" not in flow.report()["warnings"]["site"]["sites"]


def test_an_old_forecast_is_not_drawn_after_a_cycle_that_had_none(flow):
    flow.send(places(PASS_PLACE), rules("峠,3,注意,rain_1h >= 90 mm"), analysis(T, 10), forecast(T, 30))
    flow.send(analysis(T + 70 * MINUTE, 20))
    listed = page_data(flow).sites
    [chart] = listed.sites[0].charts
    # More than an hour without a cycle breaks the line.
    assert (chart.past, chart.ahead, listed.ahead_times) == ([10, None, 20], [], [])


def test_a_sum_that_falls_only_because_the_feed_has_died_is_marked_as_a_lower_bound(stormy):
    data = page_data(dead_feed(stormy))
    site = data.sites.sites[0]
    [chart] = site.charts
    assert (site.name, site.level, site.unknown) == (PASS, 4, SiteUnknown.NO_DATA)
    assert [each.name for each in site.lacks] == ["rain_3h"]
    marked = {data.sites.past_times[position] for position in chart.at_least}
    assert T + 2 * HOUR in marked
    assert T not in marked
    # With no hour left to add up, the value is unknown, which is no lower bound.
    assert chart.past[-1] is None
    assert len(chart.past) - 1 not in chart.at_least


def test_with_over_500_sites_the_past_has_a_value_each_half_hour(stormy):
    reports = RecentOutputs(stormy.outputs, LIVE, stormy.now).reports()
    # The storm has a cycle every 20 minutes, so every second one is the nearest to that.
    assert SiteCharts(reports, None, site_count=501).past_times == [T - n * MINUTE for n in (160, 120, 80, 40, 0)]


def test_a_site_with_only_a_station_is_marked_roughly_in_its_town(flow):
    flow.send(places("駅,,,,82191"), rules("駅,3,注意,rain_1h >= 30 mm"))
    flow.tick(T)
    [site] = sites_of(flow).values()
    assert (site.towns, site.is_centre_rough) == (("4022100",), True)
    assert site.centre == pytest.approx((130.52, 33.52), abs=0.03)


def test_a_removed_site_stays_listed_while_it_has_a_level(flow):
    flow.send(*DAM_TABLES, readings({0: 40}))
    flow.send((*places(PLAIN_PLACE)[:2], T + 5 * MINUTE))
    sites = sites_of(flow)
    assert (sites[DAM].level, sites[DAM].unknown, sites[DAM].needs_withdrawal) == (3, SiteUnknown.REMOVED, True)
    assert sites["平野"].unknown is SiteUnknown.NO_RULES


def test_the_most_sites_in_a_nationwide_storm_leave_the_page_under_1_mb():
    flow = nationwide_storm(sites=limits.SITES)
    data = page_data(flow)
    assert len(data.sites.sites) == limits.SITES
    assert all(site.centre and site.charts for site in data.sites.sites)
    # The made-up rain is too even. Give each chart three hours of values that compress as badly as real ones could.
    random = np.random.default_rng(0)
    for chart in (chart for site in data.sites.sites for chart in site.charts):
        chart.past[:] = random.uniform(0, 300, 7).round(1).tolist()
    room_for_the_map = 50_000
    assert len(write_page(data, None).encode()) + room_for_the_map < 1_000_000
    assert len(flow.outputs.get("latest.html")) < 1_000_000
