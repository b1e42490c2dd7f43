"""How bands become events, and the events' measures. Each scene is rectangles of 3-hour totals on the 5 km mesh."""

import numpy as np
import pytest

from senjo.errors import BadInputError
from senjo.rainband.basis import Basis
from senjo.rainband.settings import RainbandSettings
from senjo.replay.events.analyses import analyses_of_totals
from senjo.replay.events.catalogue import Catalogue
from senjo.replay.events.chaining import Season
from senjo.times import MINUTE
from support.scenes import FUKUOKA, T

# At 33.6°N, a cell is 5.546 km from north to south, and 5.802 km from west to east.
CELL_KM2 = 5.546 * 5.802


def band(row=287, col=196, rows=3, cols=12, mm=160):
    """By default it lies over 33.50–33.65°N and 130.25–131.0°E."""
    return np.s_[row : row + rows, col : col + cols], mm


def season(scenes):
    """`scenes` has the rectangles by minutes from T."""

    def totals():
        for minute, rectangles in sorted(scenes.items()):
            total = np.zeros((560, 512), np.float32)
            for where, mm in rectangles:
                total[where] = mm
            yield T + minute * MINUTE, total

    return Season.of(analyses_of_totals(totals(), RainbandSettings(), Basis()), keeps_every_band=True)


def events(scenes):
    return Catalogue(season(scenes)).events


@pytest.mark.parametrize(("pause_min", "count"), [(10, 1), (60, 1), (70, 2)])
def test_a_band_continues_an_event_for_up_to_an_hour(pause_min, count):
    dry = {minute: [] for minute in range(0, 80, 10)}
    assert len(events(dry | {0: [band()], pause_min: [band()]})) == count


@pytest.mark.parametrize(("cells_east", "count"), [(11, 1), (12, 2)])
def test_bands_must_share_a_cell_and_not_only_touch(cells_east, count):
    assert len(events({0: [band()], 60: [band(col=196 + cells_east)]})) == count


def test_chains_that_merge_and_split_are_one_event():
    apart = [band(), band(col=212)]
    [event] = events({0: apart, 60: [band(cols=28)], 120: apart}).itertuples()
    assert (event.bands, event.duration_h) == (5, 2)
    assert event.max_area_km2 == pytest.approx(3 * 28 * CELL_KM2, rel=0.002)


@pytest.mark.parametrize("between", [band(mm=149.9), band(rows=12)], ids=["too weak", "round"])
def test_a_band_that_fails_a_criterion_links_nothing(between):
    catalogue = Catalogue(season({0: [band(mm=150)], 60: [between], 120: [band()]}))
    assert catalogue.bands.event.fillna(0).tolist() == [1, 0, 2]


def test_events_are_numbered_by_start_and_then_from_the_north():
    table = events({0: [band(row=300)], 60: [band(row=310), band(row=300), band(row=287)]})
    assert table.lat.round(1).tolist() == [32.9, 33.6, 32.4]


def test_an_event_has_the_measures_of_its_rectangles():
    """Its centre moves 2 cells east in each hour."""
    [event] = events({0: [band()], 60: [band(col=197, cols=14)], 120: [band(col=200, mm=210)]}).itertuples()
    assert (event.start, event.end, event.peak_time) == (T, T + 120 * MINUTE, T + 120 * MINUTE)
    assert (event.peak_mm, event.orientation_deg, event.drift_deg) == (210, 90, 90)
    assert (event.lat, event.lon) == (33.575, 130.75)
    assert event.max_area_km2 == pytest.approx(3 * 14 * CELL_KM2, rel=0.002)
    assert event.footprint_km2 == pytest.approx(3 * 16 * CELL_KM2, rel=0.002)
    assert event.axis_ratio == pytest.approx(14 * 5.802 / (3 * 5.546), rel=0.002)
    assert event.drift_km_h == pytest.approx(2 * 5.802, abs=0.05)
    assert FUKUOKA in event.areas


def test_directions_are_clockwise_from_north():
    """A staircase rises to the north-east at atan(5.802 / 5.546) = 46°, and then moves one cell south."""
    stairs = {60 * hour: [band(295 + hour - n, 196 + n, 2, 2) for n in range(20)] for hour in (0, 1)}
    [event] = events(stairs).itertuples()
    assert (event.orientation_deg, event.drift_deg, event.drift_km_h) == (46, 180, 5.5)


def test_an_event_of_one_time_has_no_drift_and_one_that_stands_still_no_direction():
    table = events({0: [band(), band(row=300)], 60: [band(row=300)]})
    assert table.drift_km_h.fillna(-1).tolist() == [-1, 0]
    assert table.drift_deg.isna().all()


HOLE_IN_FUKUOKA = band(row=284, col=200, rows=4, cols=1, mm=np.nan)


@pytest.mark.parametrize(
    ("scenes", "may_be_cut"),
    [
        ({-60: [], 0: [band()], 60: []}, False),
        ({0: [band()], 60: []}, True),
        ({-120: [], -60: [], 0: [band()], 120: []}, True),
        ({-60: [], 0: [band()], 60: [band(0, 0, 560, 512, np.nan)]}, True),
        ({-60: [], 0: [band()], 60: [HOLE_IN_FUKUOKA]}, True),
        ({-60: [], 0: [band()], 60: [], 120: [HOLE_IN_FUKUOKA]}, False),
        ({-60: [], 0: [band(row=400), band(399, 195, 1, 1, np.nan)], 60: []}, True),
        ({-60: [], 0: [band(row=400, col=500)], 60: []}, True),
    ],
    ids=["whole", "first", "gap", "all missing", "hole", "later hole", "corner at sea", "mesh's edge"],
)
def test_missing_data_nearby_marks_an_event(scenes, may_be_cut):
    assert events(scenes).may_be_cut.tolist() == [may_be_cut]


def test_counts_are_in_jst_and_unknown_where_nothing_was_searched():
    """T is noon in Japan on 1 July, so 13 hours before it is 23:00 on 30 June."""
    found = season({-13 * 60: [band()], 0: [band(), band(row=300)], 60: []})
    assert {month: n for month, n in found.counts_by_month().items() if n is not None} == {6: 1, 7: 2}
    assert {hour: n for hour, n in found.counts_by_hour().items() if n is not None} == {12: 2, 13: 0, 23: 1}


def test_masks_and_frequency_put_each_band_in_its_place():
    catalogue = Catalogue(season({0: [band(), band(row=300, mm=120)], 60: [band()], 120: [], 180: [band(col=202)]}))
    masks = catalogue.masks()
    assert dict(masks.sizes) == {"time": 3, "lat": 16, "lon": 18}
    assert masks.band.sel(lat=33.575, lon=130.3, method="nearest").values.tolist() == [1, 3, 0]
    assert masks.event.sel(lat=33.575, lon=130.8, method="nearest").values.tolist() == [1, 1, 2]
    assert int(((masks.band == 2) & (masks.event == 0)).sum()) == 36
    assert catalogue.masks(event=2).band.values.tolist() == np.full((1, 3, 12), 4).tolist()
    frequency = catalogue.frequency().sel(lat=33.575, lon=[130.3, 130.8, 131.2, 132], method="nearest")
    assert frequency.values.tolist() == [1, 2, 1, 0]
    with pytest.raises(BadInputError, match="no event 0 among the 2"):
        catalogue.masks(event=0)


def test_dry_rain_gives_empty_tables_of_the_same_types():
    dry = Catalogue(season({0: []}))
    wet = Catalogue(season({0: [band()]}))
    assert (len(dry.events), len(dry.bands), dry.masks().sizes["time"]) == (0, 0, 0)
    assert dry.events.dtypes.equals(wet.events.dtypes)
    assert dry.bands.dtypes.equals(wet.bands.dtypes)


def test_rain_that_is_all_missing_is_not_called_dry():
    with pytest.raises(BadInputError, match="the events are unknown"):
        season({0: [band(0, 0, 560, 512, np.nan)]})
