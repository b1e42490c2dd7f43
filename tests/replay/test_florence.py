"""Hurricane Florence's real rain, moved over western Japan, beside an independent implementation's bands."""

import csv
from datetime import UTC, datetime

import pytest

from senjo.reports.cycle_report import CycleReport
from senjo_cli.feed import schedule
from support.flow import Flow

HIROSHIMA_SOUTH = "340010"
HIROSHIMA_NORTH = "340020"
YAMAGUCHI_EAST = "350030"
EHIME_CHUYO = "380010"
EHIME_NANYO = "380030"


def assert_same_band(band, row):
    """The table rounds its figures, and its implementation measures kilometres in its own way."""
    assert band.valid_time == datetime.fromisoformat(row["valid_time"])
    assert band.area_km2 == pytest.approx(float(row["area_km2"]), abs=1)
    assert band.axis_ratio == pytest.approx(float(row["axis_ratio"]), rel=0.005)
    assert band.peak_mm == pytest.approx(float(row["peak_mm"]), abs=0.06)
    assert (band.centre_lat, band.centre_lon) == pytest.approx((float(row["lat"]), float(row["lon"])), abs=0.01)
    assert (band.is_linear and band.has_occurrence_peak) == (row["meets_1_to_3"] == "yes")


def test_real_rain_gives_the_expected_bands_and_their_occurrences(reference, tmp_path):
    folder = reference / "florence"
    expected = list(csv.DictReader((folder / "EXPECTED_bands.tsv").read_text("utf-8").splitlines(), delimiter="\t"))
    archive = folder / "florence_on_jma_grid.tar.gz"
    flow = Flow({"rainband.require_risk": False})
    for arrival in schedule({archive: archive.name}, {}, tmp_path):
        flow.send((arrival.key, arrival.path.read_bytes(), arrival.moment))

    reports = [CycleReport.parse(file.read_bytes()).rainband for file in sorted(flow.out.glob("cycles/*"))]
    bands = [band for report in reports for band in report.bands]
    for band, row in zip(bands, expected, strict=True):
        assert_same_band(band, row)

    meeting = [datetime.fromisoformat(row["valid_time"]) for row in expected if row["meets_1_to_3"] == "yes"]
    assert [ellipse.valid_time for report in reports for ellipse in report.ellipses] == meeting

    # These are the areas whose polygons in `reference/areas` hold a 1 km cell of the band. That of 09:00 is over the
    # areas of 08:00, which are still quiet.
    named = {}
    for message in flow.told(kind="rainband"):
        assert message["kind"] == "rainband_occurrence"
        base_time = datetime.fromisoformat(message["base_time"])
        named.setdefault(base_time, set()).update(area["code"] for area in message["areas"])
    assert named == {
        datetime(2018, 9, 14, 8, tzinfo=UTC): {HIROSHIMA_SOUTH, YAMAGUCHI_EAST, EHIME_CHUYO, EHIME_NANYO},
        datetime(2018, 9, 14, 16, tzinfo=UTC): {HIROSHIMA_SOUTH, HIROSHIMA_NORTH, EHIME_CHUYO},
    }
