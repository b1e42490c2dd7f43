"""The arithmetic of sites, on figures that can be worked out by hand."""

import numpy as np
import pytest

from senjo import products, rhythm
from senjo.sites import needs
from senjo.sites.elements import Source
from senjo.sites.findings import Doubt
from senjo.sites.hours import OPEN_RAIN_MEAN_SHARE
from senjo.sites.judge import judge_sites
from senjo.times import CYCLE, MINUTE
from support.site_books import DRY_3H, book_of, rules_csv, site_on
from support.site_readings import (
    FIRST_CELL,
    LOST,
    NOW,
    cells_with,
    every,
    falling,
    forecast_of,
    found,
    gauges_with,
    hourly,
    judged,
    one_site,
    steady,
    without,
)

DRY = (0,) * 5
CONTINUOUS = "continuous_rain >= 190 mm"


def outcome(finding):
    return finding.met, *finding.values, *finding.doubts


def minutes_ahead(finding):
    return finding.expectation and (finding.expectation.at - NOW) // MINUTE


@pytest.mark.parametrize(("operator", "met"), [(">=", True), (">", False), ("<=", True), ("<", False)])
def test_a_sum_of_tenths_is_exactly_on_the_threshold_that_it_equals(operator, met):
    rain = hourly(0.1, 0.2, 0.4)
    assert outcome(found(cells_with(rain), f"rain_3h {operator} 0.7 mm")) == (met, 0.7)
    assert found(gauges_with(rain_10min=[[0.1] * 6]), f"rain_1h {operator} 0.6 mm").met is met
    assert found(gauges_with(water_level=[[3.6]]), f"water_level {operator} 3.6 m").met is met
    assert found(cells_with([0.1], [0.2], [0.3]), f"mean rain_1h {operator} 0.2 mm").met is met


@pytest.mark.parametrize(("when", "met"), [(">= 50", True), (">= 51", None), ("<= 60", None), ("<= 49", False)])
def test_a_sum_that_lacks_an_hour_is_a_lower_bound(when, met):
    assert outcome(found(cells_with(hourly(20, LOST, 30)), f"rain_3h {when} mm")) == (met, 50, Doubt.LOWER_BOUND)


def test_a_week_is_168_hours():
    assert outcome(found(cells_with(hourly(99, *[1] * 168)), "rain_168h >= 169 mm")) == (False, 168)
    assert outcome(found(cells_with(hourly(*[1] * 167)), "rain_168h >= 169 mm")) == (None, 167, Doubt.LOWER_BOUND)


def test_conditions_must_hold_in_one_cell():
    when = "rain_3h >= 100 mm and rain_1h >= 40 mm"
    assert found(cells_with(hourly(50, 50, 10), hourly(0, 0, 45)), when).met is False
    finding = found(cells_with(hourly(50, 50, 10), hourly(30, 30, 41), hourly(0, 0, 45)), when)
    assert outcome(finding) == (True, 101, 41)
    assert finding.location == site_on("A", [FIRST_CELL + 1]).shape.location(FIRST_CELL + 1)


def test_a_missing_cell_leaves_a_rule_unknown_unless_another_meets_it():
    assert found(cells_with([10], [LOST]), "rain_1h >= 40 mm").met is None
    assert outcome(found(cells_with([40], [LOST]), "rain_1h >= 40 mm")) == (True, 40)


def test_a_site_has_the_highest_value_of_each_element_as_its_rules_spell_it():
    readings = cells_with(hourly(50, 50, 10), hourly(0, 0, 45))
    book = one_site(readings, "3時間雨量200mm以上", "mean rain_1h >= 30 mm,,rain_1h <= 2 mm", "soil_index >= 200")
    assert judged(book, readings).values == {"3時間雨量": 110, "mean rain_1h": 27.5, "rain_1h": 45, "soil_index": None}


def test_with_no_readings_every_site_is_found_unknown():
    rules = rules_csv(f"線,4,止,{CONTINUOUS},{DRY_3H},{DRY_3H}", "線,3,徐,mean effective_rain_6h >= 50 mm")
    book = book_of(rules, site_on("A", [FIRST_CELL], group="線"), site_on("B", gauges=["a"], group="線"))
    findings = judge_sites(book, NOW, None, None)
    rules = [rule for site in findings.by_name.values() for rule in site.rules]
    assert [(*outcome(rule), rule.released, rule.read_at) for rule in rules] == [(None, None, None, None)] * 4


def test_sites_with_different_breaks_and_cells_keep_to_their_own():
    rules = rules_csv(f"A,4,止,{CONTINUOUS},{DRY_3H}", f"B,4,止,{CONTINUOUS},rain_1h <= 0 mm for 3 h")
    book = book_of(rules, site_on("A", [FIRST_CELL, FIRST_CELL + 1]), site_on("B", [FIRST_CELL + 1, FIRST_CELL + 2]))
    readings = cells_with(hourly(*DRY, 7), hourly(*DRY, 100, 1, 1, 1, 5), hourly(*DRY, 9))
    by_name = judge_sites(book, NOW, readings, None).by_name
    assert [by_name[name].rules[0].values for name in "AB"] == [(7,), (108,)]


def test_sites_whose_rules_differ_only_in_their_thresholds_keep_to_their_own():
    rules = rules_csv(*(f"{name},4,止,rain_1h >= {mm} mm,,{DRY_3H}" for name, mm in [("A", 10), ("B", 30), ("C", 50)]))
    book = book_of(rules, site_on("A", gauges=["a", "b"]), site_on("B", gauges=["c", "b"]), site_on("C", gauges=["c"]))
    rain = [[5] * 30, [20] * 30, [*hourly(*DRY), LOST, LOST]]
    readings = gauges_with(rain_1h=rain, forecast=forecast_of([0] * 4, [0] * 4, [60] * 4))
    findings = [site.rules[0] for site in judge_sites(book, NOW, None, readings).by_name.values()]
    assert [(*outcome(each), each.gauge, each.released, minutes_ahead(each)) for each in findings] == [
        (True, 20, "b", False, None),
        (False, 20, "b", False, 30),
        (False, 0, "c", True, 50),
    ]


class TestMeans:
    def test_missing_cells_make_a_lower_bound(self):
        finding = found(cells_with([90], [30], [LOST]), "mean rain_1h >= 41 mm")
        assert outcome(finding) == (None, 40, Doubt.LOWER_BOUND)
        assert finding.location is None

    def test_what_can_be_under_zero_has_no_lower_bound(self):
        assert outcome(found(gauges_with(water_level=[[8], [LOST]]), "mean water_level >= 3 m")) == (None, None)

    def test_only_a_mean_takes_a_share_of_open_rain(self):
        readings = cells_with(hourly(0, 50, 50), is_open_rain=True)
        finding = found(readings, "mean rain_3h >= 80 mm and rain_3h >= 100 mm", release="mean rain_1h <= 45 mm")
        assert outcome(finding) == (True, 80, 100, Doubt.OPEN_RAIN)
        assert finding.released is False

    def test_contract_hours_among_open_ones_count_in_full(self):
        readings = cells_with(hourly(50, 50, 50), is_open_rain=np.arange(13) == 6)
        assert outcome(found(readings, "mean rain_3h >= 150 mm")) == (False, 140, Doubt.OPEN_RAIN)
        assert outcome(found(readings, "mean rain_1h >= 50 mm")) == (True, 50)

    def test_the_share_and_the_memory_of_a_rhythm_are_those_used_elsewhere(self):
        assert products.OPEN_RAIN.mean_share == OPEN_RAIN_MEAN_SHARE
        assert needs.RHYTHM_CYCLES * CYCLE == rhythm.REMEMBERED


class TestStandIns:
    RISING = np.arange(1.0, 32)
    """The hours to now, -60, -120, -180 and -240 have 31, 25, 19, 13 and 7 mm."""

    @pytest.mark.parametrize(
        ("lost", "expected"),
        [
            ((60,), (False, 31 + 24 + 19)),
            ((60, 70), (False, 31 + 26 + 19)),
            ((50, 60, 70), (None, 31 + 19, Doubt.LOWER_BOUND)),
            ((60, 120), (None, 31 + 18, Doubt.LOWER_BOUND)),
            ((120, 180), (False, 31 + 25 + 18)),
        ],
    )
    def test_a_neighbour_stands_in_for_one_lost_hour_in_three(self, lost, expected):
        assert outcome(found(cells_with(without(self.RISING, *lost)), "rain_3h >= 99 mm")) == expected

    def test_open_rain_stands_in_for_any_number(self):
        readings = cells_with(without(self.RISING, 60, 120), is_open_rain=True)
        assert outcome(found(readings, "rain_3h >= 99 mm")) == (False, 31 + 24 + 18, Doubt.OPEN_RAIN)

    def test_one_for_the_newest_hour_is_marked(self):
        readings = cells_with([5, 5, 5], [9, 9, LOST])
        assert outcome(found(readings, "rain_1h >= 40 mm")) == (False, 9, Doubt.STAND_IN)


class TestEffectiveRain:
    def test_rain_counts_half_after_a_half_life(self):
        rain = hourly(*[0] * 42, 80, 0, 0, 0, 0, 0, 10)
        assert outcome(found(cells_with(rain), "effective_rain_6h >= 50 mm")) == (True, 50)

    @pytest.mark.parametrize(("hours", "met"), [(10, None), (11, False)])
    def test_a_short_history_or_a_gap_stops_counting_after_seven_half_lives(self, hours, met):
        # Seven half-lives are 10.5 hours, so the hours that ended 0 to 10 hours ago are needed.
        for rain in (hourly(*[1] * hours), hourly(1, 1, 1, LOST, *[1] * hours)):
            assert found(cells_with(rain), "effective_rain_1.5h >= 50 mm").met is met


class TestContinuousRain:
    @pytest.mark.parametrize(("lull", "total"), [((2, 2), 100 + 4 + 30), ((2, 2, 2), 30), ((2, 2.1, 2), 136.1)])
    def test_three_quiet_hours_in_a_row_reset_it(self, lull, total):
        assert outcome(found(cells_with(hourly(*DRY, 100, *lull, 30)), CONTINUOUS, DRY_3H)) == (False, total)

    @pytest.mark.parametrize(("minutes", "quiet", "total"), [(10, 17, 60), (10, 18, 0), (30, 5, 60), (30, 6, 0)])
    def test_a_break_holds_in_every_cycle_that_the_feed_has(self, minutes, quiet, total):
        rain = every(minutes, [0] * 30 + [60] * (60 // minutes) + [0] * quiet)
        assert outcome(found(cells_with(rain), CONTINUOUS, DRY_3H)) == (False, total)

    @pytest.mark.parametrize(("ceiling", "total"), [("< 2", 106), ("< 2.05", 0), ("<= 1.95", 106)])
    def test_a_break_keeps_to_its_operator(self, ceiling, total):
        finding = found(cells_with(hourly(*DRY, 100, 2, 2, 2)), CONTINUOUS, f"rain_1h {ceiling} mm for 3 h")
        assert outcome(finding) == (False, total)

    def test_a_shower_that_one_cycle_sees_keeps_all_six_from_resetting(self):
        # 1.5 mm falls on each side of a full hour. Only the hours that hold both are over 2 mm.
        ten_minutes = [*falling(*DRY, 60, 0), *[0] * 5, 1.5, 1.5, *[0] * 5, *falling(0, 0)]
        assert outcome(found(gauges_with(rain_10min=[ten_minutes]), CONTINUOUS, DRY_3H)) == (False, 63)

    def test_a_missing_hour_is_never_a_break(self):
        finding = found(cells_with(hourly(*DRY, 200, 0, 0, LOST, 0, 0)), CONTINUOUS, DRY_3H)
        assert outcome(finding) == (True, 200, Doubt.LOWER_BOUND, Doubt.UNCONFIRMED)

    def test_a_stand_in_is_never_part_of_a_break(self):
        rain = steady(*DRY, 120, 0, 0, 0, 0)
        assert outcome(found(cells_with(rain), CONTINUOUS, DRY_3H)) == (False, 0)
        assert outcome(found(cells_with(without(rain, 60)), CONTINUOUS, DRY_3H)) == (False, 120, Doubt.UNCONFIRMED)

    def test_before_any_break_it_is_a_lower_bound(self):
        assert found(cells_with(hourly(50, 50)), CONTINUOUS, DRY_3H).met is None
        finding = found(cells_with(hourly(*[2.5] * 200)), CONTINUOUS, DRY_3H)
        assert outcome(finding) == (True, 168 * 2.5, Doubt.LOWER_BOUND)

    def test_the_first_three_readings_of_an_hourly_feed_can_be_a_break(self):
        assert outcome(found(cells_with(hourly(1, 1, 1, 50)), CONTINUOUS, DRY_3H)) == (False, 50)

    @pytest.mark.parametrize(("lull", "total"), [((1, 2, 2), 30), ((2, 2, 2), 136)])
    def test_a_break_may_be_about_a_longer_sum(self, lull, total):
        finding = found(cells_with(hourly(*DRY, 100, *lull, 30)), CONTINUOUS, "rain_3h <= 5 mm for 1 h")
        assert outcome(finding) == (False, total)

    @pytest.mark.parametrize(("dry", "total"), [(5, 6), (6, 0)])
    def test_a_break_may_be_about_ten_minutes_of_rain(self, dry, total):
        readings = gauges_with(rain_10min=[[*falling(*DRY, 6), *[0] * dry]])
        assert outcome(found(readings, CONTINUOUS, "rain_10min <= 0 mm for 1 h")) == (False, total)


class TestReleases:
    WHEN = "rain_1h >= 40 mm"

    def released(self, readings, release=DRY_3H):
        return found(readings, self.WHEN, release=release).released

    @pytest.mark.parametrize(
        ("quiet", "released", "held"), [(0, False, None), (10, False, 100), (17, False, 170), (18, True, 180)]
    )
    def test_it_holds_in_every_cell_and_cycle(self, quiet, released, held):
        finding = found(cells_with([0] * 30, [50] * 6 + [2] * quiet), self.WHEN, release=DRY_3H)
        assert (finding.released, finding.release_held_min) == (released, (held,))

    @pytest.mark.parametrize(("minutes_ago", "released"), [(10, None), (170, None), (180, True)])
    def test_a_lost_file_or_cell_is_in_its_way(self, minutes_ago, released):
        with_gap = without([0] * 30, minutes_ago)
        assert self.released(cells_with(with_gap)) is released
        assert self.released(cells_with([0] * 30, with_gap)) is released

    def test_a_stand_in_within_a_sum_is_in_its_way(self):
        assert self.released(cells_with(without([0] * 30, 120)), "rain_3h <= 5 mm") is None

    @pytest.mark.parametrize(("hours", "released"), [((0, 0, 0), True), ((0, 0), False), ((0, 0, LOST, 0), None)])
    def test_an_hourly_feed_will_do_if_it_leaves_no_gap(self, hours, released):
        assert self.released(cells_with(hourly(50, 50, 50, *hours))) is released

    def test_a_feed_that_has_slowed_down_is_held_to_its_rhythm_for_a_day(self):
        assert self.released(cells_with([*[0] * 30, *hourly(*[0] * 12)])) is None
        assert self.released(cells_with([*[0] * 30, *hourly(*[0] * 29)])) is True

    def test_ten_minutes_of_rain_once_an_hour_leave_gaps(self):
        assert self.released(gauges_with(rain_10min=[hourly(*DRY)]), "rain_10min <= 0 mm for 1 h") is None

    def test_a_gauge_that_is_behind_holds_the_others_back(self):
        just_quiet = [50] * 6 + [0] * 18
        assert self.released(gauges_with(rain_1h=[just_quiet, [0] * 30])) is True
        assert self.released(gauges_with(rain_1h=[just_quiet, without([0] * 30, 0)])) is False

    def test_a_gauge_that_has_stopped_or_never_come_is_in_its_way(self):
        assert self.released(gauges_with(rain_1h=[[0] * 30, without([0] * 30, 0, 10, 20)])) is None
        book = book_of(rules_csv(f"A,4,止,{self.WHEN},,{DRY_3H}"), site_on("A", gauges=["a", "b"]))
        assert judged(book, gauges_with(rain_1h=[[0] * 30])).rules[0].released is None

    @pytest.mark.parametrize(("second", "released"), [(4, True), (4.2, False), (LOST, None)])
    def test_a_mean_of_gauges_with_different_rhythms(self, second, released):
        readings = gauges_with(rain_1h=[[0] * 30, hourly(0, 0, 0, second, 0)])
        assert self.released(readings, "mean rain_1h <= 2 mm for 3 h") is released


class TestFeeds:
    @pytest.mark.parametrize(("interval", "age"), [(10, 20), (30, 40), (60, 70)])
    def test_the_newest_reading_counts_until_ten_minutes_after_the_next_is_due(self, interval, age):
        rain = [*every(interval, [6] * 30), *[LOST] * (age // 10)]
        finding = found(cells_with(rain), "rain_3h >= 40 mm")
        assert (*outcome(finding), finding.read_at, finding.interval_min) == (False, 18, NOW - age * MINUTE, interval)
        overdue = found(cells_with([*rain, LOST]), "rain_3h >= 40 mm")
        assert outcome(overdue) == (None, 12, Doubt.LOWER_BOUND)

    def test_each_gauge_is_judged_at_its_own_newest_reading(self):
        readings = gauges_with(rain_1h=[[5] * 30, [*hourly(0, 0, 45), LOST, LOST, LOST]])
        finding = found(readings, "rain_1h >= 40 mm")
        assert (*outcome(finding), finding.gauge, finding.read_at) == (True, 45, "b", NOW - 30 * MINUTE)

    def test_conditions_must_hold_at_one_time(self):
        # The soil index of this cycle has not come. When it was last read, the rain was still light.
        readings = cells_with([5, 5, 5, 45], soil_index=[[210, 210, 210, LOST]])
        assert outcome(found(readings, "rain_1h >= 40 mm and soil_index >= 200")) == (False, 5, 210)

    def test_a_gauge_s_hour_is_its_own_or_else_its_six_parts(self):
        assert outcome(found(gauges_with(rain_10min=[[1] * 6]), "rain_1h >= 40 mm")) == (False, 6)
        assert outcome(found(gauges_with(rain_10min=[[1] * 6], rain_1h=[[7]]), "rain_1h >= 40 mm")) == (False, 7)
        readings = gauges_with(rain_10min=[[10, 10, LOST, 10, 10, 10]])
        assert outcome(found(readings, "rain_1h >= 40 mm")) == (True, 50, Doubt.LOWER_BOUND)

    def test_a_reading_of_at_least_so_much_is_a_lower_bound(self):
        readings = gauges_with(wind=[[LOST]], at_least={"wind": [[20]], "rain_1h": [[0]]})
        assert outcome(found(readings, "wind >= 25 m/s")) == (None, 20, Doubt.LOWER_BOUND)
        assert found(readings, "wind >= 20 m/s", release="rain_1h <= 2 mm").released is None

    def test_a_book_asks_only_for_what_its_rules_reach(self):
        book = one_site(cells_with([0]), "rain_48h >= 300 mm and soil_index >= 200")
        needed = needs.cycles_needed(book, Source.GRID)
        assert 48 * 6 < needed["rain_1h"] < 50 * 6
        assert needed["soil_index"] < 4 * 6
        assert needs.cycles_needed(book, Source.GAUGE) == {}


class TestExpectations:
    def test_the_time_is_the_first_cycle_at_which_the_forecast_meets_the_rule(self):
        # 162 mm have fallen. The next hour brings 12, and the one after 5 in each 10 minutes: 189, and then 194.
        readings = cells_with(hourly(*DRY, 100, 62), forecast=forecast_of([12, 30, 0, 0]))
        finding = found(readings, CONTINUOUS, DRY_3H)
        assert (finding.met, minutes_ahead(finding)) == (False, 100)
        assert (finding.expectation.values, finding.expectation.present) == ((194,), (162,))

    @pytest.mark.parametrize(("threshold", "minutes"), [(36, 180), (37, None)])
    def test_it_looks_three_hours_ahead(self, threshold, minutes):
        readings = cells_with(hourly(*DRY), forecast=forecast_of([12, 12, 12, 99]))
        assert minutes_ahead(found(readings, f"rain_4h >= {threshold} mm")) == minutes

    def test_old_rain_drops_out_of_a_sum(self):
        # The sum falls from 60 to 30 in the first hour, and then gains 5 in each 10 minutes.
        readings = cells_with(hourly(60, 0, 0), forecast=forecast_of([30, 30, 30, 0]))
        assert minutes_ahead(found(readings, "rain_3h >= 70 mm")) == 140

    @pytest.mark.parametrize(("minutes_old", "minutes"), [(0, 120), (20, 100), (60, 60), (70, None), (-10, None)])
    def test_an_older_forecast_keeps_its_own_hours_and_its_peak(self, minutes_old, minutes):
        readings = cells_with(hourly(*DRY), forecast=forecast_of([0, 40, 0, 0], minutes_old=minutes_old))
        assert minutes_ahead(found(readings, "rain_1h >= 40 mm")) == minutes

    @pytest.mark.parametrize(("lull", "minutes"), [((0,), 90), ((0, 0), None)])
    def test_a_break_that_the_forecast_completes_resets_continuous_rain(self, lull, minutes):
        readings = cells_with(hourly(*DRY, 160, *lull), forecast=forecast_of([0, 60, 0, 0]))
        assert minutes_ahead(found(readings, CONTINUOUS, DRY_3H)) == minutes

    def test_effective_rain_decays_as_it_gains(self):
        # After 2 hours it is 20 + 20 × 0.5^(1/2) + 40 × 0.5 = 54.14.
        readings = cells_with(hourly(*[0] * 20, 40), forecast=forecast_of([20, 20, 0, 0]))
        finding = found(readings, "effective_rain_2h >= 54 mm")
        assert (minutes_ahead(finding), finding.expectation.values) == (120, (54.1,))

    def test_a_mean_takes_a_share_of_an_open_forecast(self):
        readings = cells_with([0], [0], forecast=forecast_of([100] * 4, [50] * 4, is_open_rain=True))
        finding = found(readings, "mean rain_1h >= 60 mm")
        assert (minutes_ahead(finding), finding.expectation.doubts, finding.doubts) == (60, (Doubt.OPEN_RAIN,), ())

    def test_a_gauge_has_the_forecast_of_its_place_if_that_is_known(self):
        readings = gauges_with(rain_1h=[[30], [0]], forecast=forecast_of([LOST] * 4, [60] * 4))
        finding = found(readings, "rain_1h >= 40 mm")
        assert (finding.gauge, finding.expectation.gauge, minutes_ahead(finding)) == ("a", "b", 40)

    def test_a_gauge_that_was_read_before_the_forecast_starts(self):
        readings = gauges_with(rain_1h=[[*hourly(*DRY, 180), LOST, LOST]], forecast=forecast_of([30] * 4))
        assert minutes_ahead(found(readings, CONTINUOUS, DRY_3H)) == 20

    @pytest.mark.parametrize(("soil", "minutes"), [(200, 40), (199, None), (LOST, None)])
    def test_what_has_no_forecast_keeps_its_value(self, soil, minutes):
        readings = cells_with([0], soil_index=[[soil]], forecast=forecast_of([60] * 4))
        assert minutes_ahead(found(readings, "rain_1h >= 40 mm and soil_index >= 200")) == minutes

    def test_a_rule_that_is_met_has_none(self):
        assert found(cells_with([40], forecast=forecast_of([60] * 4)), "rain_1h >= 40 mm").expectation is None
