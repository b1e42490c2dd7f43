"""Criteria 1 to 4, each on both sides of its threshold."""

import math

import numpy as np
import pytest
import shapely

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import COLS
from senjo.grid.thresholds import NO_THRESHOLD, Thresholds
from senjo.rainband.bands import find_bands
from senjo.rainband.criteria import judge
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.risk import Risk, SoilHour
from senjo.rainband.settings import RainbandSettings, WatchSettings
from senjo.rainband.soil import soil_ratio, thresholds_at
from senjo.rainband.totals import HeavyRain
from support.scenes import CHIKUHO, DAZAIFU, FUKUOKA, IIZUKA, WINDOW, T

# At 33.55°N on GRS80 a degree is 110.914 km northward and 92.869 km eastward.
CELL_HEIGHT_KM = 110.914 / 20
CELL_WIDTH_KM = 92.869 / 16


def rectangle(rows=3, cols=12, mm=120.0, peak=160.0, row=287, col=196):
    """Totals on the 5 km mesh. By default the band of `scenes`."""
    total = np.zeros((560, 512), np.float32)
    total[row : row + rows, col : col + cols] = mm
    total[row, col] = peak
    return total


def band_of(total):
    [band], _ = find_bands(HeavyRain.of(total, 100), 1)
    return band


def risks(soil=(), where=DAZAIFU, elsewhere=0.0, **values):
    def read(cells):
        here = cells == (WINDOW.row + where[0]) * COLS + WINDOW.col + where[1]
        hazards = ("flood", "inundation", "landslide")
        levels = {hazard: np.where(here, values.get(hazard, elsewhere), elsewhere) for hazard in hazards}
        return Risk(cells, levels, [SoilHour(after, np.full(cells.shape, ratio)) for after, ratio in soil])

    return read


def judged(totals, risk=None, **settings):
    rules = RainbandSettings(**settings)
    rain = {lead: HeavyRain.of(total, rules.rain_mm) for lead, total in totals.items()}
    return judge(T, rain, risk or risks(flood=3), built_in_map(), rules, WatchSettings()).judgement


def meeting(judgement, kind):
    return tuple(area.area for area in judgement.areas if kind in area.meets)


def forecast(total=None, risk=None, leads=(60, 70), **settings):
    totals = dict.fromkeys(leads, rectangle() if total is None else total)
    return meeting(judged(totals, risk, **settings), RainbandKind.FORECAST)


def fukuoka_if(passes):
    return (FUKUOKA,) if passes else ()


def test_no_rain_gives_no_band_and_reads_no_risk():
    result = judged({0: np.zeros((560, 512), np.float32)}, lambda cells: pytest.fail("Risk was read."))
    assert (result.bands, result.areas, result.largest_band_km2) == ((), (), 0)


@pytest.mark.parametrize(("mm", "passes"), [(99.99, False), (100, True)])
def test_criterion_1_takes_cells_of_100_mm(mm, passes):
    assert forecast(rectangle(mm=mm)) == fukuoka_if(passes)


@pytest.mark.parametrize(("cells", "passes"), [(15, False), (16, True)])
def test_criterion_1_needs_500_km2_which_is_16_cells_in_kyushu(cells, passes):
    assert forecast(rectangle(rows=1, cols=cells, row=289)) == fukuoka_if(passes)


@pytest.mark.parametrize(("cells", "bands"), [(17, 0), (18, 1)])
def test_criterion_1_needs_18_cells_in_hokkaido(cells, bands):
    assert len(judged({0: rectangle(rows=1, cols=cells, row=90, col=380)}).bands) == bands


def test_area_is_the_true_one_on_the_ellipsoid():
    assert band_of(rectangle(rows=2, row=288)).area_km2 == pytest.approx(24 * CELL_HEIGHT_KM * CELL_WIDTH_KM, abs=0.1)


@pytest.mark.parametrize(("rows", "cols"), [(2, 12), (2, 2), (10, 1)])
def test_a_rectangle_has_the_ratio_of_its_sides(rows, cols):
    short, long = sorted([rows * CELL_HEIGHT_KM, cols * CELL_WIDTH_KM])
    assert band_of(rectangle(rows, cols, row=289 - rows // 2)).axis_ratio == pytest.approx(long / short, abs=0.002)


@pytest.mark.parametrize(("rows", "cols", "passes"), [(8, 19, False), (5, 12, True)])
def test_criterion_2_needs_a_ratio_of_2_5(rows, cols, passes):
    # The sides give 2.486 and 2.512.
    assert forecast(rectangle(rows, cols, row=289 - rows // 2)) == fukuoka_if(passes)


@pytest.mark.parametrize("measure", ["area_km2", "axis_ratio"])
def test_a_value_on_a_threshold_meets_it(measure):
    value = getattr(band_of(rectangle()), measure)
    assert forecast(**{measure: value}) == (FUKUOKA,)
    assert forecast(**{measure: value + 0.001}) == ()


@pytest.mark.parametrize(("gap", "bands"), [(0, 1), (1, 2)])
def test_cells_that_touch_at_a_corner_are_one_band(gap, bands):
    total = np.maximum(rectangle(), rectangle(row=290, col=208 + gap))
    assert len(judged({0: total}).bands) == bands


@pytest.mark.parametrize(
    ("peak", "kinds"),
    [
        (144.99, set()),
        (145, {RainbandKind.FORECAST}),
        (149.99, {RainbandKind.FORECAST}),
        (150, {RainbandKind.FORECAST, RainbandKind.OCCURRENCE}),
    ],
)
def test_criterion_3_needs_145_mm_for_a_forecast_and_150_for_an_occurrence(peak, kinds):
    result = judged(dict.fromkeys((0, 10), rectangle(peak=peak)))
    assert {kind for kind in RainbandKind if meeting(result, kind)} == kinds


def test_a_peak_outside_the_band_does_not_count():
    assert forecast(np.maximum(rectangle(peak=120), rectangle(1, 1, peak=200, row=300))) == ()


@pytest.mark.parametrize("hazard", ["flood", "inundation"])
@pytest.mark.parametrize(("value", "passes"), [(2, False), (3, True), (4, True)])
def test_criterion_4_needs_purple_or_worse(hazard, value, passes):
    assert forecast(risk=risks(**{hazard: value})) == fukuoka_if(passes)


@pytest.mark.parametrize(("value", "ratio", "passes"), [(3, 0.799, False), (3, 0.8, True), (2, 1.5, False)])
def test_criterion_4_needs_purple_landslide_risk_and_80_percent_together(value, ratio, passes):
    assert forecast(risk=risks([(-math.inf, ratio)], landslide=value)) == fukuoka_if(passes)


def test_a_soil_forecast_hour_counts_once_the_valid_time_is_inside_it():
    risk = risks([(-math.inf, 0.5), (0, 0.6), (60, 0.9), (120, 0.1)], landslide=3)
    [area] = judged(dict.fromkeys((0, 60, 70, 180), rectangle()), risk).areas
    assert area.forecast_leads_min == (70, 180)


@pytest.mark.parametrize(
    ("risk", "verdict", "unknown"),
    [
        (risks(), "not_met", ()),
        (risks(landslide=3), "unknown", ("soil_ratio",)),
        (risks(elsewhere=np.nan), "unknown", ("flood", "inundation", "landslide")),
        (risks(elsewhere=np.nan, flood=3), "met", ("inundation", "landslide")),
    ],
)
def test_missing_risk_is_unknown_and_not_clear(risk, verdict, unknown):
    [band] = judged({0: rectangle()}, risk).bands
    assert (band.risk.verdict, band.risk.unknown) == (verdict, unknown)


def test_only_the_area_with_the_purple_cell_passes_and_only_if_that_is_in_the_band():
    assert forecast(risk=risks(where=IIZUKA, flood=3)) == (CHIKUHO,)
    assert forecast(risk=risks(where=(IIZUKA[0] - 1, IIZUKA[1]), flood=3)) == ()


def test_without_required_risk_every_area_under_the_band_passes():
    assert {FUKUOKA, CHIKUHO} <= set(forecast(risk=risks(), require_risk=False))


@pytest.mark.parametrize(
    ("leads", "first_lead", "passes"),
    [
        ((60,), -40, False),
        ((-10, 0), -40, False),
        ((-40, 10), -40, True),
        ((170, 180), -40, True),
        ((30, 40), 40, False),
        ((40, 50), 40, True),
    ],
)
def test_a_forecast_needs_two_valid_times_and_one_in_the_future(leads, first_lead, passes):
    assert forecast(leads=leads, first_lead_min=first_lead) == fukuoka_if(passes)


@pytest.mark.parametrize(("lead", "occurs"), [(-10, False), (0, True), (30, True), (40, False)])
def test_an_occurrence_is_a_pass_from_now_to_30_minutes_ahead(lead, occurs):
    result = judged({lead: rectangle()}, first_lead_min=40)
    assert meeting(result, RainbandKind.OCCURRENCE) == fukuoka_if(occurs)
    assert len(result.ellipses) == (1 if occurs else 0)


def test_an_ellipse_is_drawn_first_unless_it_shares_a_cell_with_an_earlier_one():
    both = np.maximum(rectangle(col=197), rectangle(row=300))
    records = judged({0: rectangle(), 10: both, 20: both}, require_risk=False).ellipses
    assert [record.is_first for record in records] == [True, False, True, False, False]


def test_an_ellipse_has_its_bands_centre_and_second_moments():
    # A rectangle's side L has the variance of an ellipse's axis of 2L/√3.
    ring = shapely.LinearRing(band_of(rectangle()).ellipse().ring())
    west, south, east, north = ring.bounds
    assert (east - west, north - south) == pytest.approx(np.array([0.75, 0.15]) * 2 / math.sqrt(3), rel=1e-3)
    assert ((west + east) / 2, (south + north) / 2) == pytest.approx((130.625, 33.575), abs=1e-3)
    assert not ring.is_ccw


def test_an_ellipse_leans_the_way_its_band_does():
    total = np.zeros((560, 512), np.float32)
    total[299 - np.arange(20), 190 + np.arange(20)] = 150
    ellipse = band_of(total).ellipse()
    assert ellipse.bearing_deg == pytest.approx(math.degrees(math.atan2(CELL_WIDTH_KM, CELL_HEIGHT_KM)), abs=0.3)
    lon, lat = ellipse.ring()[0]
    assert (lon > ellipse.lon, lat > ellipse.lat) == (True, True)


@pytest.mark.parametrize(
    ("index", "rain_mm", "ratio"),
    [
        (150, 0.4, 150 / 300),
        (150, 49.4, 150 / 202),
        (150, 49.5, 150 / 200),
        (150, 255, 1),  # The curve has fallen to 0.
        (np.nan, 255, np.nan),
        (240, np.nan, 240 / 300),  # Enough whatever the rain was.
        (239, np.nan, np.nan),
    ],
)
def test_the_soil_ratio_is_against_the_curve_at_that_hours_rain(index, rain_mm, ratio):
    curve = np.float32([300 - 2 * np.arange(151)])
    np.testing.assert_allclose(soil_ratio(np.array([index]), np.array([rain_mm]), curve, 0.8), [ratio], atol=1e-6)


def test_no_threshold_never_passes_and_no_row_is_unknown():
    tables = [Thresholds(None, np.array([5, 7]), None, np.uint16([[NO_THRESHOLD, 10 * mm]] * 151)) for mm in (200, 400)]
    curves = thresholds_at(tables, np.array([5, 6, 7]))
    np.testing.assert_array_equal(soil_ratio(np.full(3, 100.0), np.zeros(3), curves, 0.8), [0, np.nan, 0.5])
