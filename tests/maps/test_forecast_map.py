"""The forecast map, read back without senjo's own reader."""

import struct

import numpy as np
import pytest

from support.band_shapes import ROUND, replayed, storm

MAP = "products/Z__C_RJTD_20260701030000_MET_GPV_Ggis20km_Pslmcs_Fper10min_FH0000-0300_grib2.bin"


def decode_map(data):
    """Decode a map by WMO's and JMA's octet numbers. A missing cell is -1."""
    sections = {}
    at = 16
    while data[at : at + 4] != b"7777":
        size = int.from_bytes(data[at : at + 4])
        sections[data[at + 4]] = data[at : at + size]
        at += size
    assert struct.unpack(">2I", sections[3][30:38]) == (128, 168)
    assert struct.unpack(">2I", sections[3][46:54]) == (47916667, 118125000)
    assert struct.unpack(">2I", sections[3][55:63]) == (20083333, 149875000)

    top = int.from_bytes(sections[5][12:14])
    cells = []
    for symbol in sections[7][5:]:
        if symbol <= top:
            value = int.from_bytes(sections[5][15 + 2 * symbol : 17 + 2 * symbol]) if symbol else -1
            weight = 1
            cells.append(value)
        else:
            cells += [value] * (symbol - top - 1) * weight
            weight *= 255 - top
    return np.array(cells).reshape(168, 128)


@pytest.mark.parametrize(
    ("files", "under", "around"),
    [
        (storm(ROUND), 1, 0),
        (storm(ROUND, level=2), 0, 0),
        (storm(ROUND, (48, 48, 48)), 0, 0),
        (storm(ROUND)[:4], -1, 0),
        (storm(ROUND)[:3], -1, -1),
    ],
    ids=["round", "red", "144 mm", "no risk", "no forecast"],
)
def test_the_forecast_map_ignores_shape_and_is_missing_where_unknown(tmp_path, files, under, around):
    """The window is rows 84 to 89 and columns 48 to 53 of the map, and the band is in 86 to 87 and 49 to 50."""
    expected = np.full((168, 128), -1)
    expected[84:90, 48:54] = around
    expected[86:88, 49:51] = under
    np.testing.assert_array_equal(decode_map((replayed(tmp_path, *files) / MAP).read_bytes()), expected)
