"""Reading JMA's list of rain."""

import json

import pytest

from senjo.errors import BadInputError
from senjo.opendata.rain import read_list


def row(base, valid, member="immed", elements=("rasrf", "rasrf_point", "rasrf_nd")):
    return {"basetime": f"20260927{base}00", "validtime": f"20260927{valid}00", "member": member, "elements": elements}


def listed(*rows):
    """Return the names of the files that these rows offer, and the listing."""
    listing = read_list(json.dumps(rows).encode())
    return {offer.name for offer in listing.offers if offer.is_listed}, listing


def test_a_forecast_counts_only_when_its_first_three_hours_are_listed():
    whole = [row("1400", valid) for valid in ("1700", "1500", "1600")]
    begun = [row("1410", "1510"), row("1410", "1710")]
    far_ahead = [row("1300", valid, "none") for valid in ("2100", "2200", "2300")]
    names, listing = listed(*begun, *far_ahead, *whole, row("1410", "1410"))
    assert names == {"open_rain_forecast_20260927140000.zip", "open_rain_20260927141000.zip"}
    assert listing.lack == ""


@pytest.mark.parametrize(
    "odd",
    [
        row("1420", "1420", "none", ["sjfcstmap"]),
        row("1420", "1420", "../../x"),
        row("1425", "1425"),
        row("2460", "2460"),
        {**row("1420", "1420"), "basetime": "202609271420"},
        {**row("1420", "1420"), "elements": "rasrf_point"},
        {"basetime": None},
        7,
    ],
)
def test_a_row_of_another_shape_is_passed_over(odd):
    names, listing = listed(odd, row("1410", "1410"))
    assert names == {"open_rain_20260927141000.zip"}
    assert listing.lack == "its list has no forecast"


@pytest.mark.parametrize("data", [b"{}", b"null", b"[1]", b"\xff\xfe\x00", b"[" * 100_000], ids=range(5))
def test_a_list_without_rain_is_refused(data):
    with pytest.raises(BadInputError):
        read_list(data)
