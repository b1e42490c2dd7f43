"""Every reader, on files with a few bytes changed."""

import gzip
from contextlib import suppress
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo.decoding.archive import unpack
from senjo.decoding.bufr import read_basin_index
from senjo.decoding.grib2 import read_fields
from senjo.errors import BadInputError
from senjo.inputs.threshold_table import read_threshold_table
from support import weather
from support.door import label_of, read_file
from support.ladder import RIVER, TOWN, basin, cell, table
from support.scenes import T, analysis, soil_table, tar

NAME, GRID, _ = analysis(T, 30)


def mutations(original):
    edit = st.tuples(st.integers(0, len(original) - 1), st.integers(0, 3), st.binary(max_size=4))

    def apply(edits):
        data = original
        for at, removed, inserted in edits:
            data = data[:at] + inserted + data[at + removed :]
        return data

    return st.lists(edit, min_size=1, max_size=5).map(apply)


@pytest.mark.parametrize(
    ("read", "original"),
    [
        (lambda data: [field.decode() for field in read_fields(data)], GRID),
        (lambda data: unpack("a.tar", data), tar(("日本語" * 40, GRID))[:3072]),
        (lambda data: unpack("a.tar.gz", data), gzip.compress(tar((NAME, GRID)), mtime=0)),
        (lambda data: read_threshold_table(label_of("2_1_a.csv"), data), soil_table(range(151))[1]),
        (lambda data: read_threshold_table(label_of("1_4_a.csv"), data), table("1_4", (TOWN, cell(), RIVER))[1]),
        (partial(read_file, "a.csv"), weather.table((0, {"wind_ms": 19.5, "typhoon": "true"}))[1]),
        (
            partial(read_file, "a.toml"),
            weather.criteria("奈良県", 'kind = "雷注意報", when = ["wind >= 9 m/s"]')[1],
        ),
        (partial(read_file, "VPTW60.xml"), weather.telegram((0, 30, 140, 9, 950, 40))[1]),
        (partial(read_file, "bst.txt"), b"66666 2410  001\n24082006 002 2 148 1477 1008     035"),
        (partial(read_file, "map_20260801120000.json"), b'{"36667":{"wind":[3.7,0],"temp":[1,null]}}'),
        (
            partial(read_file, "amedastable.json"),
            b'{"36667":{"kjName":"a","lat":[37,7.9],"lon":[140,1]}}',
        ),
        (read_basin_index, basin(5, cells=[cell(), cell(1), cell(3, 9)])[1]),
        (lambda data: label_of(data.decode(errors="replace")), NAME.encode()),
    ],
    ids=[
        "grib2",
        "tar",
        "tar.gz",
        "curves",
        "rivers",
        "weather",
        "criteria",
        "typhoon",
        "best track",
        "map",
        "stations",
        "bufr",
        "name",
    ],
)
@given(data=st.data())
def test_a_parser_raises_nothing_but_a_clear_error(read, original, data):
    read(original)
    with suppress(BadInputError):
        read(data.draw(mutations(original)))
