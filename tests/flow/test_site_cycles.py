"""When the sites are judged, and with what history."""

from senjo.embedded.retention import delete_expired
from senjo.flow.ingest import ingest
from senjo.times import CYCLE, HOUR, MINUTE
from support.scenes import T, analysis, forecast, late, risk
from support.site_storm import SITE, places, rules, site_changes, site_values

OWN_GAUGE = f"{SITE},33.5128,130.5239,,市役所"


def site_minutes(cycles):
    """The base times of the sites' cycles, in minutes from T."""
    return [(cycle.base_time - T) // MINUTE for cycle in cycles if cycle.job == "sites"]


def readings(*minutes, mm=0, arrives_min=1):
    rows = [f"市役所,{(T + minute * MINUTE).isoformat()},{mm}" for minute in minutes]
    return "gauge.csv", "\n".join(["gauge,time,rain_1h_mm", *rows]).encode(), T + arrives_min * MINUTE


def test_without_a_site_to_judge_there_is_no_cycle(flow):
    flow.store(places())
    assert site_minutes(flow.store(analysis(T, 50), forecast(T, 50), readings(0))) == []
    assert ingest(None, flow.world).cycles == ()


def test_only_what_the_rules_read_sets_off_a_cycle_and_the_rainband_goes_first(flow):
    flow.store(places(), rules("rain_1h >= 40 mm"))
    assert [cycle.job for cycle in flow.store(analysis(T, 0))] == ["rainband", "sites", "record_rain"]
    assert site_minutes(flow.store(forecast(T, 0))) == [0]
    assert site_minutes(flow.store(risk(0), readings(0))) == []
    assert site_minutes(flow.store(rules("flood_risk >= 3"), risk(1))) == [0, 0]


def test_a_late_reading_has_its_own_cycle_judged_and_those_after_it(flow):
    flow.store(places(), rules("rain_1h >= 40 mm"))
    assert site_minutes(flow.store(late(analysis(T, 0), 26))) == [0, 10, 20]
    flow.store(places(OWN_GAUGE), readings(-200))
    assert [(cycle.job, cycle.base_time) for cycle in flow.store(readings(20))] == [("sites", T + 2 * CYCLE)]
    # Of the past 3 hours, the last goes first.
    assert site_minutes(flow.store(readings(-200, 20))) == [*range(-30, 30, 10), *range(-150, -30, 10)]


def test_a_starting_feeds_past_files_are_judged_once_with_its_first_recent_one(flow):
    flow.store(places(), rules("rain_24h >= 100 mm"))
    assert site_minutes(flow.store(*(late(analysis(T - hours * HOUR, 5), 6) for hours in range(23, 0, -1)))) == []
    flow.send(analysis(T, 5))
    assert (site_changes(flow), site_values(flow)) == ([(SITE, "raised")], {"rain_24h": 24 * 5})


def test_a_correction_of_days_ago_counts_at_once(flow):
    flow.store(places(), rules("rain_168h >= 100 mm"), analysis(T - 120 * HOUR, 10), analysis(T, 60))
    cycles = flow.store(analysis(T - 120 * HOUR, 40))
    assert site_minutes(cycles) == [0]
    flow.judge(cycle for cycle in cycles if cycle.job == "sites")
    assert (site_changes(flow)[0], site_values(flow)) == ((SITE, "raised"), {"rain_168h": 60 + 40})


def test_a_new_site_has_its_week_at_once_when_the_other_grids_have_expired(flow):
    flow.store(analysis(T - 200 * HOUR, 1), analysis(T - 167 * HOUR, 50), forecast(T - 167 * HOUR, 1), analysis(T, 60))
    delete_expired(flow.world)
    kept = [entry.key for prefix in ("grids/", "rain/") for entry in flow.work.list(prefix)]
    stamps = ["grids/live/202607010300", "rain/live/202606240400", "rain/live/202607010300"]
    assert kept == [f"{stamp}_rain.npz" for stamp in stamps]
    flow.send(places(), rules("rain_168h >= 100 mm"))
    assert (site_changes(flow)[0], site_values(flow)) == ((SITE, "raised"), {"rain_168h": 60 + 50})


def test_the_schedule_finds_a_site_whose_rain_has_stopped_and_says_so_once(flow):
    flow.store(places(), rules("rain_1h >= 40 mm"))
    flow.play([analysis(T + back * CYCLE, 0) for back in range(4)], minutes=range(10, 41, 10))
    assert site_changes(flow) == []
    flow.play([], minutes=range(50, 121, 10))
    assert site_changes(flow) == [(SITE, "not_judged")]
    flow.play([analysis(T + n * CYCLE, 0) for n in range(12, 16)], minutes=[])
    assert site_changes(flow) == [(SITE, "not_judged"), (SITE, "judged_again")]


def test_a_gauge_gets_notice_from_the_forecast_over_its_site(flow):
    flow.store(places(OWN_GAUGE), rules("rain_1h >= 40 mm"), readings(-20, -10, 0))
    flow.send(forecast(T, 50))
    assert [site["name"] for each in flow.told(kind="site_forecast") for site in each["sites"]] == [SITE]


def test_one_gauges_past_readings_tell_no_outage_of_a_site_whose_gauge_has_just_started(flow):
    flow.store(places(OWN_GAUGE, "新設,,,,新しい雨量計"), rules("rain_1h >= 40 mm", site="新設"))
    name, past, moment = readings(-120, -60, 0)
    flow.send((name, past + f"\n新しい雨量計,{T.isoformat()},0".encode(), moment))
    assert site_changes(flow) == []
