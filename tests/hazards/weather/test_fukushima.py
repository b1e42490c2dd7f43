"""Every threshold of Fukushima's table and of the marine table, on both sides, typed from the source documents."""

import json
from datetime import datetime

import pytest

from senjo.times import HOUR, JST
from support.weather import FUKUSHIMA_CITY, IWAKI, NOON, assessed, hourly, met, table

GROUPS = [
    "中通り北部",
    "中通り中部",
    "中通り南部",
    "浜通り北部",
    "浜通り中部",
    "浜通り南部",
    "会津北部",
    "会津中部",
    "会津南部",
]
WINTER, SPRING = datetime(2026, 1, 15, 12, tzinfo=JST), datetime(2026, 4, 20, 12, tzinfo=JST)


def at(area, terrain="", hours=0, **values):
    return met(table((hours, values), area=area, terrain=terrain))


@pytest.mark.parametrize(
    ("area", "terrain", "advisory", "warning"),
    [
        *((area, "land", 12, 18) for area in ("中通り", "浜通り", "会津")),
        ("会津", "mountain", 12, 18),
        ("浜通り", "sea", 15, 20),
    ],
)
@pytest.mark.parametrize(("snowfall", "names"), [("", "強風 暴風"), (0, "強風 暴風"), (0.1, "風雪 暴風雪")])
def test_wind_and_snowstorm(area, terrain, advisory, warning, snowfall, names):
    low, high = ({f"{name}{grade}"} for name, grade in zip(names.split(), ("注意報", "警報"), strict=True))
    winds = advisory - 0.1, advisory, warning - 0.1, warning
    assert [at(area, terrain, wind_ms=wind, snowfall_cm=snowfall) for wind in winds] == [set(), low, low, high]


PLAIN = {"warning": [25, 25, 30, 25, 25, 20, 40, 40, 55], "advisory": [10] * 6 + [20, 20, 30]}
MOUNTAIN = {"warning": [35, 35, 35, 30, 30, 30, 50, 50, 55], "advisory": [20] * 6 + [25, 30, 30]}


@pytest.mark.parametrize(("terrain", "thresholds"), [("plain", PLAIN), ("mountain", MOUNTAIN)])
@pytest.mark.parametrize("place", range(9))
def test_snow(terrain, thresholds, place):
    def kinds(total):
        rows = (0, {"snowfall_cm": 5}), (11, {"snowfall_cm": total - 5})
        return met(table(*rows, area=GROUPS[place], terrain=terrain)) - {"なだれ注意報"}

    advisory, warning = thresholds["advisory"][place], thresholds["warning"][place]
    totals = advisory - 0.5, advisory, warning - 0.5, warning
    assert list(map(kinds, totals)) == [set(), {"大雪注意報"}, {"大雪注意報"}, {"大雪警報"}]


def test_snow_is_any_12_hour_sum_and_unmet_is_known_only_of_a_whole_one():
    assert met(table((-6, {"snowfall_cm": 5}), (5, {"snowfall_cm": 5}))) == {"大雪注意報"}
    assert met(table((-6, {"snowfall_cm": 5}), (6, {"snowfall_cm": 5}))) == set()
    assert met(table(*hourly(range(10), snowfall_cm=0.1), (10, {"snowfall_cm": 9}))) == {"大雪注意報"}
    assert [is_judged("snow_warning", *hourly(range(n), snowfall_cm=0)) for n in (11, 12)] == [False, True]


def is_judged(family, *rows, start=NOON):
    return IWAKI in assessed(table(*rows, start=start), now=start)[family].judged_in("070000")


@pytest.mark.parametrize(
    ("family", "values", "start", "judged"),
    [
        ("dryness_advisory", {"humidity_pct": 15, "wind_ms": 2}, NOON, False),
        ("dryness_advisory", {"humidity_pct": 41}, NOON, True),
        ("cold_advisory", {"temperature_c": 5}, NOON, False),
        ("cold_advisory", {"temperature_c": 5}, WINTER, True),
        ("frost_advisory", {"temperature_c": -5}, WINTER, True),
    ],
)
def test_what_is_unknown_is_not_called_no_warning(family, values, start, judged):
    assert is_judged(family, (0, values), start=start) == judged


def test_a_larger_areas_sea_is_not_that_of_its_landlocked_villages():
    """Of 浜通り's 13 municipalities, 川内村, 葛尾村 and 飯舘村 have no coast."""
    found = assessed(table((0, {"wave_m": 6}), (0, {"terrain": "sea", "wind_ms": 20}), area="浜通り"))
    for family in ("wave_warning", "wind_warning"):
        assert len(found[family].meeting) == 10
        assert not {"0754400", "0754800", "0756400"} & set(found[family].meeting)


def observed(station, *more, **values):
    stations = {
        "36667": {"kjName": "白河", "lat": [37, 7.9], "lon": [140, 12.9]},
        "36716": {"kjName": "桧枝岐", "lat": [37, 0.6], "lon": [139, 22.5]},
    }
    values = {station: {name: [value, 0] for name, value in values.items()}}
    files = ("map_20260801120000.json", values), ("amedastable.json", stations)
    return met(*((name, json.dumps(content).encode(), NOON) for name, content in files), *more)


@pytest.mark.parametrize(("coming", "kind"), [(12, "大雪警報"), (11, "大雪注意報")])
def test_measured_and_forecast_snow_add_up(coming, kind):
    """白河's warning is at 30 cm."""
    assert observed("36667", table((2, {"snowfall_cm": coming}), area="白河市"), snow1h=18) == {kind}


@pytest.mark.parametrize(
    ("station", "element", "snow", "advisory", "warning", "names"),
    [
        ("36667", "wind", 0, 14, 20, "強風注意報 暴風警報"),
        ("36667", "wind", 1, 14, 20, "風雪注意報 暴風雪警報"),
        ("36716", "wind", 0, 12, 18, "強風注意報 暴風警報"),
        ("36716", "snow12h", 0, 40, 60, "大雪注意報 大雪警報"),
        ("36667", "snow12h", 0, 10, 30, "大雪注意報 大雪警報"),
    ],
)
def test_stations_with_a_footnote_use_their_own_thresholds(station, element, snow, advisory, warning, names):
    low, high = ({name} for name in names.split())
    values = advisory - 0.5, advisory, warning - 0.5, warning
    assert [observed(station, snow1h=snow, **{element: value}) for value in values] == [set(), low, low, high]


def test_waves():
    assert [at(IWAKI, "sea", wave_m=m) for m in (2.9, 3, 5.9, 6)] == [
        set(),
        {"波浪注意報"},
        {"波浪注意報"},
        {"波浪警報"},
    ]


@pytest.mark.parametrize(
    ("area", "terrain", "metres"), [("中通り", "", 100), ("会津", "", 100), ("浜通り", "", 100), ("浜通り", "sea", 500)]
)
def test_fog(area, terrain, metres):
    assert [at(area, terrain, visibility_m=m) for m in (metres, metres + 1)] == [{"濃霧注意報"}, set()]


@pytest.mark.parametrize(("flag", "name"), [("thunder", "雷注意報"), ("snowmelt", "融雪注意報")])
def test_what_only_a_forecaster_can_judge(flag, name):
    assert [at(FUKUSHIMA_CITY, **{flag: value}) for value in ("true", "false")] == [{name}, set()]


@pytest.mark.parametrize(
    ("humidity", "effective", "wind", "is_met"),
    [
        (40, 60, 8, True),
        (41, 60, 8, False),
        (40, 61, 8, False),
        (40, 60, 7.9, False),
        (30, 60, "", True),
        (31, 60, 0, False),
        (30, 61, 0, False),
    ],
)
def test_dryness(humidity, effective, wind, is_met):
    assert at(IWAKI, humidity_pct=humidity, effective_humidity_pct=effective, wind_ms=wind) == (
        {"乾燥注意報"} if is_met else set()
    )


@pytest.mark.parametrize(("wind_ms", "is_near"), [(9.5, False), (9.6, True)])
def test_a_value_is_evidence_from_four_fifths_of_its_threshold(wind_ms, is_near):
    """The advisory's threshold on land is 12 m/s."""
    found = assessed(table((0, {"wind_ms": wind_ms})))["wind_warning"]
    assert bool(found.areas[IWAKI].evidence) is is_near


def test_the_evidence_of_a_near_miss_is_the_condition_that_fails():
    found = assessed(table((0, {"humidity_pct": 25, "effective_humidity_pct": 70})))["dryness_advisory"]
    [evidence] = found.areas[IWAKI].evidence
    assert (evidence.met, evidence.index, evidence.value, evidence.threshold) == (False, "effective_humidity", 70, 60)


def days(*values, column="temperature_c", **more):
    """Four readings a day, the last day being today. Each day is one value, or its four."""
    each = ([value] * 4 if not isinstance(value, list) else value for value in values)
    return [
        (24 * (day + 1 - len(values)) + hour, {column: value, **more})
        for day, four in enumerate(each)
        for hour, value in zip((-12, -6, 0, 6), four, strict=True)
    ]


@pytest.mark.parametrize(("before", "is_met"), [(87, True), (88, False)])
def test_effective_humidity_weighs_each_day_0_7_of_the_next(before, is_met):
    """(30 + 0.7 × 84 + 0.49 × 87) / 2.19 = 60.01, so yesterday has 83.9."""
    assert met(table(*days(before, 83.9, 30, column="humidity_pct"))) == ({"乾燥注意報"} if is_met else set())
    assert met(table(*days(30, column="humidity_pct"))) == set()


def test_avalanche():
    def fall(total):
        return "なだれ注意報" in met(table((-20, {"snowfall_cm": 20}), (3, {"snowfall_cm": total - 20})))

    def thaw(depth, *means):
        return "なだれ注意報" in met(table(*days(*means, snow_depth_cm=depth)))

    assert [fall(40), fall(39.9)] == [True, False]
    assert [thaw(50, 3, [1, 5, 2, 4]), thaw(49, 3, 3), thaw(50, 2.9, 3), thaw(50, 3)] == [True, False, False, False]


@pytest.mark.parametrize(
    ("group", "once", "lasting"),
    list(zip(GROUPS, [-8, -8, -10, -8, -8, -8, -12, -12, -12], [-5, -5, -7, -5, -5, -5, -9, -9, -9], strict=True)),
)
def test_winter_cold(group, once, lasting):
    def is_cold(*values, terrain="plain", now=WINTER):
        return "低温注意報" in met(table(*days(*values), area=group, terrain=terrain, start=now), now=now)

    assert [is_cold(once), is_cold(once + 0.1), is_cold(once, terrain="mountain"), is_cold(once, now=SPRING)] == [
        True,
        False,
        False,
        False,
    ]
    night = [lasting, 0, 0, 0]
    assert [is_cold(night, night, night), is_cold(lasting + 0.1, night, night)] == [True, False]


@pytest.mark.parametrize("normal", ["normal_max_c", "normal_min_c", "normal_mean_c"])
def test_summer_cold(normal):
    figure = {"normal_max_c": 22, "normal_min_c": 14, "normal_mean_c": 18}[normal]

    def is_cold(count, below):
        return met(table(*days(*[[14, 16, 22, 20]] * count, **{normal: figure + below}))) == {"低温注意報"}

    assert [is_cold(3, 4), is_cold(3, 3.9), is_cold(2, 9)] == [True, False, False]


def test_frost():
    cases = (SPRING, 2), (SPRING, 2.1), (WINTER, 2)
    assert [met(table((0, {"temperature_c": c}), start=now), now=now) for now, c in cases] == [
        {"霜注意報"},
        set(),
        set(),
    ]


@pytest.mark.parametrize(("snow", "celsius", "is_met"), [(10, -1.9, True), (10, -2, False), (9.9, 0, False)])
def test_ice_and_wet_snow(snow, celsius, is_met):
    assert at(IWAKI, snowfall_cm=snow, temperature_c=celsius) - {"大雪注意報"} == (
        {"着氷注意報", "着雪注意報"} if is_met else set()
    )


@pytest.mark.parametrize("column", ["tide_m", "water_level_m"])
@pytest.mark.parametrize(
    ("hours", "metres", "level"),
    [
        (12, 3, "５"),
        (12, 2.99, "３"),
        (6, 2, "４"),
        (7, 2, "３"),
        (12, 2, "３"),
        (13, 2, "２"),
        (18, 3, "２"),
        (19, 3, ""),
        (0, 1.99, ""),
    ],
)
def test_storm_surge(column, hours, metres, level):
    prefix = column.removesuffix("_m").removesuffix("_level")
    thresholds = "surge.csv", f"area,{prefix}_level_4_m,{prefix}_level_5_m\nいわき市,2,3\n".encode(), NOON - HOUR
    assert "".join(name[3] for name in met(thresholds, table((hours, {column: metres})))) == level


def test_storm_surge_without_its_thresholds_is_not_judged():
    assert "070000" in assessed(table((0, {"tide_m": 9})))["surge_warning"].not_judged


@pytest.mark.parametrize(("hours", "is_met"), [(-1, False), (-0.9, True), (12, True), (12.1, False)])
def test_a_warning_looks_12_hours_ahead_and_a_reading_lasts_an_hour(hours, is_met):
    assert bool(at(IWAKI, hours=hours, wind_ms=18)) == is_met


@pytest.mark.parametrize(
    ("wind", "typhoon", "name"),
    [(13.8, "", None), (13.9, "", "風"), (17.1, "", "風"), (17.2, "", "強風"), (24.4, "", "強風"), (24.5, "", "暴風"),
     (32.6, "true", "暴風"), (32.7, "true", "台風"), (50, "false", "暴風"), (50, "", "暴風")],
)  # fmt: skip
def test_marine_wind(wind, typhoon, name):
    assert at("3020", hours=24, wind_ms=wind, typhoon=typhoon) == ({f"海上{name}警報"} if name else set())
    assert at("3020", hours=25, wind_ms=wind, typhoon=typhoon) == set()


@pytest.mark.parametrize(("area", "metres"), [("4020", 500), ("瀬戸内海", 1000), ("対馬海峡", 500)])
def test_marine_fog(area, metres):
    assert [at(area, hours=24, visibility_m=m) for m in (metres, metres + 1)] == [{"海上濃霧警報"}, set()]


@pytest.mark.parametrize(
    ("area", "depth", "hours", "is_met"),
    [
        (["会津", "中通り"], 200, 24, True),
        (["会津", "中通り"], 199, 24, False),
        (["会津"], 200, 24, False),
        (["福島県"], 200, 23, False),
    ],
)
def test_the_snow_emergency_needs_the_50_year_depth_over_half_the_region_and_a_further_day(area, depth, hours, is_met):
    """会津 is 39 % of Fukushima, and 中通り as much. Fukushima City's warning is 25 cm in 12 hours."""
    depths = "depths.csv", "area,snow_depth_50y_cm\n福島県,200\n".encode(), NOON - HOUR
    falls = hourly(range(1, hours + 1), area=FUKUSHIMA_CITY, snowfall_cm=2.1)
    weather = table(*((0, {"area": each, "snow_depth_cm": depth}) for each in area), *falls)
    findings = assessed(depths, weather)["snow_warning"].areas
    assert {town: each.kind for town, each in findings.items()} == {FUKUSHIMA_CITY: "36" if is_met else "06"}
