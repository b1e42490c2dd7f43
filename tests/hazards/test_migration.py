"""States and reports that hold the phrases of format 1 keep opening. The JSON here is as format 1 wrote it."""

import json
from datetime import UTC, datetime

import pytest

from senjo.grounds import ANALYSIS, FilesJudged, RainSource
from senjo.hazards.causes import EmergencyCause, RuleCause, SpotId
from senjo.hazards.coverage import Coverage, IndexName, Source
from senjo.hazards.evidence import Finding, GaugeLabel
from senjo.hazards.issuance import WarningState, withdraw
from senjo.hazards.kinds import Family
from senjo.hazards.record_rain import RecordRainState
from senjo.hazards.record_rain_issuance import RecordRainIssuer
from senjo.hazards.standing import Moment
from senjo.numbering import Stamp
from senjo.times import HOUR, MINUTE

T = datetime(2026, 8, 1, 3, tzinfo=UTC)
FUKUSHIMA = "070000"
SHIRAKAWA = "0720500"

WIND = """{"format":1,"standings":{"wind_warning":{"0720500":{"holds":{"32":{
"met":["2026-08-01T03:00:00Z","2026-08-01T03:07:00Z"],"until":"2026-08-01T06:00:00Z",
"causes":["mountain grid: 02 wind snowfall","plain 36667: 02 wind snowfall","sea: 05 wind","strong_low"],
"known_at":"2026-08-01T03:00:00Z","unmet_since":null,"hole_at":null}},"coverage":{},
"changed_at":"2026-08-01T03:00:00Z","was":null,"withdrawn_until":null,"told_unconfirmed":false,"interval_min":10}}},
"extents":{"wind_warning":{"judged":["0720500"],"notices":[],"interval_min":10}},"series":null,"last_stamp":null}"""

LANDSLIDE = """{"format":1,"standings":{"landslide_warning":{"0720500":{"holds":{"49":{
"met":["2026-08-01T03:00:00Z","2026-08-01T03:07:00Z"],"until":"2026-08-01T03:00:00Z","causes":[],
"known_at":"2026-08-01T03:00:00Z","unmet_since":null,"hole_at":null}},
"coverage":{"soil flat":[9,9],"modelled soil 2_2 forecast":[8,9]},
"changed_at":"2026-08-01T03:00:00Z","was":null,"withdrawn_until":null,"told_unconfirmed":false,"interval_min":10}}},
"extents":{"landslide_warning":{"judged":["0720500"],
"notices":["土壌雨量指数は、雨量から senjo が計算した推定値です。気象庁の値とは異なります。"],"interval_min":10}},
"series":null,"last_stamp":null}"""

RECORD_RAIN = """{"series":null,"named":{"0720500":{"base_time":"2026-08-01T03:00:00Z","stated_mm":110,
"is_withdrawn":false,"bulletin":null,"earlier":null}},
"grounds":{"by_area":{"0720500":{"2026-08-01T03:00:00Z":{"met_by":["rain","36667"],"is_in_doubt":false}}},
"files":{"2026-08-01T03:00:00Z":{"judged_at":"2026-08-01T03:07:00Z","checksums":{"amedas":"0000aaaa"}}}}}"""


def test_the_causes_of_a_warning_become_records():
    state = WarningState.model_validate_json(WIND)
    hold = state.standings[Family.WIND][SHIRAKAWA].holds["32"]
    assert hold.met == Moment(base_time=T, judged_at=T + 7 * MINUTE)
    assert hold.causes == (
        RuleCause(SpotId("mountain", is_grid=True), "02", ("wind", "snowfall")),
        RuleCause(SpotId("plain", station="36667"), "02", ("wind", "snowfall")),
        RuleCause(SpotId("sea"), "05", ("wind",)),
        EmergencyCause.STRONG_LOW,
    )
    assert not state.extents[Family.WIND].is_soil_modelled


def test_the_sources_of_a_warning_become_records():
    standing = WarningState.model_validate_json(LANDSLIDE).standings[Family.LANDSLIDE][SHIRAKAWA]
    assert dict(standing.coverage) == {
        Source(IndexName.SOIL, "flat"): Coverage(known=9, rows=9),
        Source(IndexName.SOIL, "2_2", is_forecast=True, is_modelled=True): Coverage(known=8, rows=9),
    }


def test_a_warning_on_modelled_soil_is_still_marked_as_such_when_it_is_withdrawn():
    state = WarningState.model_validate_json(LANDSLIDE)
    [bulletin] = withdraw(state, FUKUSHIMA, [Family.LANDSLIDE], [SHIRAKAWA], "誤り", T + HOUR).bulletins
    assert bulletin.is_soil_modelled


def test_the_grounds_of_record_rain_become_records():
    grounds = RecordRainState.model_validate_json(RECORD_RAIN).grounds
    assert grounds.by_area[SHIRAKAWA][T].met_by == (ANALYSIS, RainSource(gauge="36667"))


@pytest.mark.parametrize(("decided", "is_retracted"), [(["rain", "36667"], True), (["rain", "36666"], False)])
def test_a_correction_retracts_an_old_naming_only_if_its_own_gauge_is_whole(decided, is_retracted):
    now = T + 20 * MINUTE
    issuer = RecordRainIssuer(FUKUSHIMA, Stamp(issued_at=now), quiet_period=HOUR, series_gap=12 * HOUR)
    findings = {SHIRAKAWA: Finding.model_validate({"decided": decided})}
    corrected = FilesJudged(judged_at=now, checksums={"amedas": "0000bbbb"})
    result = issuer.apply(RecordRainState.model_validate_json(RECORD_RAIN), findings, corrected, T, can_alert=True)
    assert bool(result.bulletins) == is_retracted


@pytest.mark.parametrize(
    ("model", "stored"),
    [(WarningState, WIND), (WarningState, LANDSLIDE), (RecordRainState, RECORD_RAIN)],
    ids=["wind", "landslide", "record rain"],
)
def test_a_migrated_state_is_written_as_format_2_and_reads_back_the_same(model, stored):
    state = model.model_validate_json(stored)
    written = state.model_dump_json()
    assert json.loads(written)["format"] == 2
    assert model.model_validate_json(written) == state


@pytest.mark.parametrize("model", [WarningState, RecordRainState])
def test_a_later_format_is_refused(model):
    with pytest.raises(ValueError, match="format"):
        model.model_validate_json('{"format": 3}')


def test_a_report_keeps_its_phrases():
    figures = {"level": 4, "met": True, "valid_time": "2026-08-01T03:00:00Z", "value": 110.0, "threshold": 100.0}
    reported = {
        "kind": None,
        "until": None,
        "coverage": {"rain": [3, 4], "gauge": [1, 1], "basin forecast": [0, 2], "modelled soil 2_1": [1, 1]},
        "causes": ["plain: 26 12 temperature", "snow_extent"],
        "decided": ["rain", "36667", "plain 36667: 05 wind", "sea: M23 wind typhoon", "strong_low"],
        "undecided": False,
        "is_early": False,
        "evidence": [
            figures | {"index": "gauge", "site": "36667 白 河"},
            figures | {"index": "wind", "site": "plain 36667"},
        ],
    }
    finding = Finding.model_validate_json(json.dumps(reported))
    assert finding.evidence[0].site == GaugeLabel(code="36667", name="白 河")
    assert finding.decided[:2] == (ANALYSIS, RainSource(gauge="36667"))
    assert finding.to_json() == reported
