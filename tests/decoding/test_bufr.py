"""The basin rain index. The real files' figures are from an independent decoder."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo import products
from senjo.decoding.bufr import BasinIndex, read_basin_index
from senjo.errors import BadInputError
from senjo.grid.area_map import built_in_map
from senjo.grid.rivers import river_keys
from senjo_cli.synthetic.bufr_writer import split_river_keys, write_basin_index
from support.door import label_of, read_file
from support.ladder import RIVER, basin, cell
from support.scenes import T
from support.terminal import senjo


@pytest.mark.parametrize(
    ("part", "leads", "subsets", "meshes", "highest", "prefecture"),
    [("830", [0], 43_962, 37_111, 44.7, 13), ("811", [10, 20, 30, 40, 50, 60], 31_739, 28_415, 22.6, 1)],
)
def test_the_real_files(reference, part, leads, subsets, meshes, highest, prefecture):
    [path] = (reference / "grids").glob(f"*RJsuikei{part}*")
    index = read_basin_index(path.read_bytes())
    cells, _ = split_river_keys(index.keys)
    assert (label_of(path.name).part, index.base_time) == (part, datetime(2023, 8, 15, 7, tzinfo=UTC))
    assert (list(index.fields), index.keys.size, np.unique(cells).size) == (leads, subsets, meshes)
    assert max(field.max() for field in index.fields.values()) == np.float32(highest)
    under = built_in_map().municipalities_at(cells)
    assert ((under > 0).mean() > 0.98, prefecture in under // 100_000) == (True, True)
    assert max(field["max"] for field in json.loads(senjo("inspect", path, "--json").stdout)["fields"]) == highest


@given(
    st.lists(st.tuples(st.integers(0, 2560 * 3360 - 1), st.integers(0, 9_999_999), st.integers(-1, 4094)), min_size=1)
)
def test_what_is_written_is_read_back(subsets):
    cells, rivers, tenths = np.array(subsets).T
    values = np.where(tenths < 0, np.nan, tenths / 10).astype(np.float32)
    index = BasinIndex(T, river_keys(cells, rivers + 80_000_000), {60 * n: np.roll(values, n) for n in range(1, 7)})
    back = read_basin_index(write_basin_index(index))
    np.testing.assert_equal((back.keys, back.fields), (index.keys, index.fields))


def test_a_file_may_hold_several_messages():
    index = read_basin_index(basin(1)[1] + basin(2, cells=[cell(1)])[1])
    assert (index.fields[0].tolist(), split_river_keys(index.keys)[1].tolist()) == ([1, 2], [RIVER] * 2)


NAME, DATA, _ = basin(5, cells=[cell(), cell(1)])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"GRIB" + DATA[4:], "not BUFR"),
        (DATA[:-9], "cut short"),
        (DATA + b"x", "not BUFR follow"),
        (DATA * 21, "20 messages"),
        (DATA.replace(b"\x0d\xd4", b"\x0d\xd5"), "layout"),
        (DATA[:34] + b"\xff\xff" + DATA[36:], "ends before"),
        (basin(5, product=products.BASIN_NOWCAST)[1], "field 1 is valid at"),
        (basin(5, T.replace(hour=4))[1], "the header says"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(BadInputError, match=cause):
        read_file(NAME, data)
