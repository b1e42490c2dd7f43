"""A band's checks, and the one ranking of which band comes nearest."""

import pytest

from senjo.checks import Check, Clause, Result
from senjo.rainband.band_checks import band_checks, nearest_band, shape_verdicts
from senjo.rainband.evidence import BandEvidence, RainbandKind, RiskEvidence
from senjo.rainband.settings import RainbandSettings, WatchSettings
from senjo.rainband.watch import near_misses
from senjo.times import MINUTE
from support.scenes import CHIKUHO, FUKUOKA, T

RULES = RainbandSettings()
PURPLE = RiskEvidence(verdict="met", areas=(FUKUOKA,), highest_by_area={FUKUOKA: 3})
RED = RiskEvidence(verdict="not_met", highest_by_area={FUKUOKA: 2})
NO_RISK = RiskEvidence(verdict="unknown", unknown_areas=(FUKUOKA,))
DRY_SOIL = RiskEvidence(verdict="not_met", highest_by_area={FUKUOKA: 3}, soil_ratio_by_area={FUKUOKA: 0.5})


def band(lead_min=60, area_km2=500, axis_ratio=2.5, peak_mm=145, risk=PURPLE, over=(FUKUOKA,)):
    """Return a band that by default is on every threshold of a forecast."""
    measured = BandEvidence.model_construct(
        valid_time=T + lead_min * MINUTE,
        lead_min=lead_min,
        area_km2=area_km2,
        axis_ratio=axis_ratio,
        peak_mm=peak_mm,
        over=over,
        risk=risk,
    )
    return measured.model_copy(update=shape_verdicts(measured, RULES))


def test_the_checks_have_jmas_thresholds_and_only_the_peak_differs_by_kind():
    assert band_checks(band(), RainbandKind.FORECAST, RULES) == [
        Check(Clause.AREA, 500, 500, Result.MET),
        Check(Clause.AXIS_RATIO, 2.5, 2.5, Result.MET),
        Check(Clause.PEAK, 145, 145, Result.MET),
        Check(Clause.RISK, 3, 3, Result.MET),
    ]
    assert band_checks(band(), RainbandKind.OCCURRENCE, RULES)[2] == Check(Clause.PEAK, 145, 150, Result.UNMET)


@pytest.mark.parametrize(
    ("risk", "expected"),
    [
        (RED, [Check(Clause.RISK, 2, 3, Result.UNMET)]),
        (NO_RISK, [Check(Clause.RISK, None, 3, Result.UNKNOWN)]),
        (DRY_SOIL, [Check(Clause.LANDSLIDE_RISK, 3, 3, Result.MET), Check(Clause.SOIL_RATIO, 0.5, 0.8, Result.UNMET)]),
    ],
)
def test_criterion_4_names_the_clause_that_fails(risk, expected):
    assert band_checks(band(risk=risk), RainbandKind.FORECAST, RULES)[3:] == expected


def test_one_areas_risk_says_nothing_of_anothers():
    over_both = band(over=(FUKUOKA, CHIKUHO))
    assert band_checks(over_both, RainbandKind.FORECAST, RULES, FUKUOKA)[3].is_met
    assert not band_checks(over_both, RainbandKind.FORECAST, RULES, CHIKUHO)[3].is_met


@pytest.mark.parametrize(
    ("nearer", "further"),
    [
        (band(peak_mm=101, axis_ratio=1, risk=RED), band(over=(), risk=RiskEvidence(verdict="no_land"))),
        (band(peak_mm=101), band(peak_mm=144, axis_ratio=2.49)),
        (band(peak_mm=140), band(risk=RED)),  # 97 % of the peak, against 67 % of the risk.
        (band(lead_min=10), band(lead_min=20, peak_mm=300)),
        (band(lead_min=10), band(lead_min=-10)),
    ],
    ids=["over land", "fewer criteria failed", "a greater share", "sooner", "ahead"],
)
def test_the_ranking_of_bands(nearer, further):
    assert nearest_band([further, nearer], RainbandKind.FORECAST, RULES).band is nearer


def test_the_early_watch_names_the_band_that_the_ranking_puts_first():
    bands = [band(lead_min=60, risk=RED), band(lead_min=70, peak_mm=140), band(lead_min=80, peak_mm=140)]
    [miss] = near_misses(bands, [], RULES, WatchSettings())
    assert (miss.valid_time, miss.short_of) == (T + 70 * MINUTE, Clause.PEAK)


def test_the_sea_in_a_landslide_file_is_shown_as_no_risk_and_gives_no_watch():
    at_the_shore = band(risk=RiskEvidence(verdict="not_met", highest_by_area={FUKUOKA: -2}))
    assert band_checks(at_the_shore, RainbandKind.FORECAST, RULES)[3].shown_value == 0
    assert near_misses([at_the_shore], [], RainbandSettings(risk_level=1), WatchSettings()) == ()
