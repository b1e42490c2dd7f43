"""What was stored while Kobe was one area, 2810000, keeps opening and means its wards."""

import numpy as np
import pytest

from senjo.grid.mesh import cell_of_mesh_code
from senjo.grid.thresholds import Thresholds
from senjo.hazards.issuance import WarningState, issue
from senjo.hazards.kinds import Family
from senjo.hazards.record_rain import RecordRainState
from senjo.hazards.settings import WarningSettings
from senjo.hazards.standing import Moment
from senjo.hazards.weather.criteria import Criteria
from senjo.hazards.weather.elements import minute_of
from senjo.inputs.local_thresholds import LocalThresholds
from senjo.inputs.readings import Readings
from senjo.reports.assessment import Assessment
from senjo.store.scope import Scope
from senjo.store.tables.standing_tables import list_tables
from senjo.store.tables.threshold_files import pack_table, read_tables
from senjo.store.weather.dated import merge_old_tables
from senjo.store.weather.sources import WeatherSources
from senjo.times import CYCLE
from support.flow import Flow
from support.weather import NOON, assessed, criteria, table

KOBE, HYOGO = "2810000", "280000"
WARDS = [f"281{ward:02d}00" for ward in (1, 2, 5, 6, 7, 8, 9, 10, 11)]
KITA, CHUO, NISHI = "2810900", "2811000", "2811100"
ON_THE_COAST = [ward for ward in WARDS if ward not in (KITA, NISHI)]
RULES = criteria("兵庫県", 'kind = "暴風警報", when = ["wind >= 20 m/s"]', 'kind = "波浪警報", when = ["wave >= 3 m"]')


def stored_warning(family, kind, cause):
    hold = {"met": [NOON, NOON], "until": NOON, "causes": [cause], "known_at": NOON, "unmet_since": None}
    standings = {family: {KOBE: {"holds": {kind: hold}, "coverage": {}, "changed_at": NOON}}}
    return WarningState.model_validate({"format": 1, "standings": standings, "extents": {family: {"judged": [KOBE]}}})


@pytest.mark.parametrize(
    ("family", "kind", "cause", "calm", "wards"),
    [
        (Family.WIND, "05", "plain: 05 wind", {"wind_ms": 0}, WARDS),
        (Family.WIND, "05", "plain 63518: 05 wind", None, [CHUO]),
        (Family.WIND, "05", "sea: 05 wind", {"wind_ms": 0, "terrain": "sea"}, ON_THE_COAST),
        (Family.WAVE, "07", "plain: 07 wave", {"wave_m": 0}, ON_THE_COAST),
    ],
)
def test_a_warning_is_in_force_in_the_wards_that_can_lift_it_and_is_lifted_there(family, kind, cause, calm, wards):
    state = stored_warning(family, kind, cause)
    assert state.in_force == {family: dict.fromkeys(wards, kind)}
    assert list(state.extents[family].judged) == WARDS
    stations = "amedastable.json", '{"63518": {"kjName": "神戸", "lat": [34, 41.8], "lon": [135, 12.7]}}'.encode(), NOON
    observed = "20260801120000.json", b'{"63518": {"wind": [0, 0]}}', NOON
    files = [table((0, calm), area=KOBE)] if calm else [stations, observed]
    findings, sent = {family: assessed(RULES, *files)[family].areas}, []
    for time in (NOON + step * CYCLE for step in range(1, 8)):
        issued = issue(state, HYOGO, findings, {}, Moment(time, time), time, WarningSettings())
        state = issued.state
        sent += issued.bulletins
    assert [(each.before, each.after) for each in sent] == [({family: dict.fromkeys(wards, kind)}, {})]


def test_record_rain_stays_quiet_in_every_ward():
    state = RecordRainState.model_validate({"named": {KOBE: {"base_time": NOON, "stated_mm": 110}}})
    assert list(state.named) == WARDS


def test_a_report_that_awaits_its_decision_meets_in_every_ward():
    stored = {
        "judged_at": NOON,
        "inputs": {"used": [], "missing": []},
        "not_judged": [],
        "areas": {KOBE: {"kind": "03"}},
    }
    assert Assessment.model_validate(stored).meeting == WARDS


def test_a_threshold_tables_rows_go_to_the_wards_under_their_meshes():
    """The meshes are those of the city hall, 有馬温泉 and Himeji."""
    cells = np.array([cell_of_mesh_code(mesh) for mesh in ("52350125", "52351159", "52341595")], np.int64)
    towns, tenths = np.array([KOBE, KOBE, "2820100"]).astype(np.int32), np.array([[10, 20, 30]], np.uint16)
    flow = Flow()
    work = flow.work
    work.put("tables/live/1_1_hyogo.npz", pack_table(Thresholds(towns, cells, np.zeros(3, np.int32), tenths)))
    [read] = read_tables(work, list_tables(work, Scope(), ["1_1"]))
    assert [(area, read.column(0)[rows].tolist()) for area, rows in read.spans] == [
        (KITA, [2]),
        (CHUO, [1]),
        ("2820100", [3]),
    ]


def test_criteria_and_local_thresholds_hold_in_every_ward():
    rule = {"kind": "05", "when": [], "source": "", "areas": [KOBE]}
    assert list(Criteria.model_validate({"region": HYOGO, "source": "", "rules": [rule]}).rules[0].areas) == WARDS
    local = LocalThresholds.model_validate({"by_municipality": {KOBE: {"tide_level_4_m": 2}}})
    assert local.by_municipality == {ward: {"tide_level_4_m": 2} for ward in WARDS}


@pytest.mark.parametrize(("source", "key"), [("table", "20260801030000_table_a-0"), ("grid", "0_grid_a-0")])
def test_readings_are_those_of_every_ward(source, key):
    flow = Flow()
    work = flow.work
    rules = {"region": HYOGO, "source": "", "rules": [{"kind": "06", "when": [], "source": ""}]}
    work.put("tables/live/weather/criteria_280000-0123abcd", Criteria.model_validate(rules).model_dump_json().encode())
    readings = Readings(source=source, by_place={KOBE: [("plain", "snowfall", minute_of(NOON), 5)]})
    work.put(f"weather/live/20260801030000_{key}", readings.pack())
    merge_old_tables(work, Scope(), NOON)
    assert sorted(WeatherSources(work, Scope(), NOON).weather().spots) == WARDS
