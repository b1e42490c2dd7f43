"""Run-length GRIB2: real files, written ones and damaged ones."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo import products
from senjo.decoding.grib2 import Header, LatLonGrid, read_fields
from senjo.decoding.run_length import pack, unpack
from senjo.errors import BadInputError
from senjo.grid.mesh import COLS, Window, cell_of_mesh_code, mesh_code
from senjo.grid.runs import Runs, highest_at
from senjo.inputs.mesh_file import open_mesh_file
from senjo.maps.grib2_writer import write_message
from senjo.products import GridName
from senjo.times import HOUR, MINUTE
from senjo_cli.synthetic.jma_files import grid_of
from support.door import label_of
from support.grib2_fields import HEADER, uniform
from support.scenes import T, analysis, field, forecast

EXAMPLE = bytes.fromhex("39c64f210dc230")
EXAMPLE_CELLS = [3, 9, 9, 6, 4, 4, 4, 4, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 2, 3]


def test_every_real_field_decodes_to_the_independent_decoders_figures(reference):
    expected = list(csv.DictReader((reference / "grids/EXPECTED.tsv").read_text().splitlines(), delimiter="\t"))
    files = {row["file"]: read_fields((reference / "grids" / row["file"]).read_bytes()) for row in expected}
    assert sum(map(len, files.values())) == len(expected) == 50
    for row in expected:
        found = files[row["file"]][int(row["field"]) - 1]
        header, runs = found.header, found.decode()
        is_known = ~np.isnan(runs.values)
        values = runs.values[is_known]
        assert (header.template, header.forecast_minutes) == (
            int(row["template"]),
            int(row["forecast_minutes"]),
        )
        assert "{}/{}".format(*header.parameter) == row["parameter"]
        assert runs.lengths[~is_known].sum() == int(row["missing"])
        assert (values.min(), values.max()) == (float(row["min"]), float(row["max"]))
        assert np.average(values, weights=runs.lengths[is_known]) == pytest.approx(float(row["mean"]), abs=1e-6)
        assert runs.levels @ runs.lengths == int(row["sum_of_levels"])


def test_every_real_1_km_file_agrees_with_its_name_and_fills_the_mesh(reference):
    paths = sorted((reference / "grids").glob("*Ggis1km*_grib2.bin"))
    assert len(paths) == 9
    for path in paths:
        file = open_mesh_file(label_of(path.name), path.read_bytes())
        assert {patch.window for patch in file.patches(file.valid_times[0])} == {Window(0, 0, 3360, 2560)}


def test_the_writer_packs_a_real_field_into_jmas_own_bytes(reference):
    data = next((reference / "grids").glob("*20210817090000*ANAL*")).read_bytes()
    runs = read_fields(data)[0].decode()
    assert data.endswith(pack(runs.levels, runs.lengths, 8) + b"7777")


def test_jmas_example_unpacks_and_its_padding_is_not_a_cell():
    assert np.repeat(*unpack(EXAMPLE, 4, 10, 21)).tolist() == EXAMPLE_CELLS


@pytest.mark.parametrize(("points", "cause"), [(23, "ends after 22 of 23 cells"), (20, "more than its 20 cells")])
def test_runs_must_add_up_to_the_point_count(points, cause):
    with pytest.raises(BadInputError, match=cause):
        unpack(EXAMPLE, 4, 10, points)


def test_a_whole_spare_octet_is_not_padding():
    with pytest.raises(BadInputError, match="more than"):
        unpack(bytes([1, 0]), 8, 1, 1)


def test_absurd_run_lengths_do_not_overflow():
    with pytest.raises(BadInputError, match="more than"):
        unpack(bytes([1] + [255] * 31), 8, 1, 100)
    with pytest.raises(BadInputError, match="over 32 digits"):
        unpack(bytes([1] + [255] * 500), 8, 1, 100)


@st.composite
def messages(draw):
    bits = draw(st.integers(1, 32))
    top = draw(st.integers(0, min(2**bits - 1, 300)))
    table = np.array([np.nan, *draw(st.lists(st.integers(-32767, 32767), min_size=top, max_size=top))]) / 10
    fields = []
    for hour in range(draw(st.integers(1, 3))):
        runs = draw(st.lists(st.tuples(st.integers(0, top), st.integers(1, 700)), min_size=1, max_size=20))
        rows, levels = draw(st.integers(1, 3)), np.repeat(*zip(*runs, strict=True))
        grid = LatLonGrid(rows, levels.size, 35.5, 135.25, -1.5, 140.0)
        header = Header(T, T + hour * HOUR, 60 * hour - 60, 50009, (1, 200), grid, (201, hour), is_test=True)
        fields.append((header, Runs.from_levels(np.tile(levels, rows), table)))
    return bits, fields


@given(messages())
def test_what_is_written_reads_back_at_any_symbol_width(message):
    bits, fields = message
    for (header, runs), found in zip(fields, read_fields(write_message(fields, bits=bits)), strict=True):
        decoded = found.decode()
        assert found.header == header
        np.testing.assert_array_equal(np.repeat(decoded.values, decoded.lengths), np.repeat(runs.values, runs.lengths))


@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(data):
    name, content, _ = forecast(T, 30)
    damaged = bytearray(content)
    for _ in range(data.draw(st.integers(1, 6))):
        damaged[data.draw(st.integers(0, 600))] = data.draw(st.sampled_from([0, 1, 7, 127, 128, 255]))
    try:
        patches = open_mesh_file(label_of(name), bytes(damaged)).patches()
    except BadInputError:
        return
    assert all(patch.runs.lengths.sum() == patch.window.rows * patch.window.cols for patch in patches)


def test_a_file_cut_at_any_byte_is_refused():
    _, data, _ = analysis(T, 30)
    for size in range(len(data)):
        with pytest.raises(BadInputError):
            read_fields(data[:size])


def test_messages_may_follow_one_another():
    later = replace(HEADER, valid_time=T + HOUR)
    fields = read_fields(write_message([uniform(HEADER)]) + write_message([uniform(later)]))
    assert [found.header.valid_time for found in fields] == [T, T + HOUR]


def test_sub_rectangles_land_on_their_own_cells():
    # Tokyo Station, 35.6812°N 139.7671°E, is in mesh 53394611.
    row, col = int((48 - 35.6812) * 120), int((139.7671 - 118) * 80)
    assert cell_of_mesh_code("53394611") == row * COLS + col
    assert mesh_code(row * COLS + col) == "53394611"
    here, there = (replace(HEADER, grid=grid_of(Window(row, start, 1, 2))) for start in (col, col + 3))
    file = open_mesh_file(GridName(products.RAIN, T), write_message([uniform(here, 2), uniform(there, 3)]))
    found = highest_at(file.patches(), row * COLS + col + np.array([-1, 0, 1, 2, 3, COLS]))
    np.testing.assert_array_equal(found, [np.nan, 1, 1, np.nan, 2, np.nan])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"centre": 7}, "centre 7"),
        ({"parameter": (1, 206)}, "holds parameter 1/206"),
        ({"base_time": T - 10 * MINUTE}, "the header says 202607010250"),
        ({"valid_time": T + HOUR}, r"valid at \+1 h"),
        ({"grid": LatLonGrid(560, 512, 47.975, 118.03125, 20.025, 149.96875)}, "not a part of JMA's 1 km mesh"),
        ({"grid": grid_of(Window(3350, 0, 20, 20))}, "not a part of JMA's 1 km mesh"),
        ({"grid": replace(HEADER.grid, scan_mode=64)}, "north-west to south-east"),
    ],
)
def test_a_header_must_agree_with_the_name(change, cause):
    with pytest.raises(BadInputError, match=cause):
        open_mesh_file(GridName(products.RAIN, T), write_message([uniform(replace(HEADER, **change))]))


def test_a_base_time_between_cycles_is_refused():
    name, data, _ = analysis(T + 5 * MINUTE, 1)
    with pytest.raises(BadInputError, match="multiple of 10 minutes"):
        open_mesh_file(label_of(name), data)


def test_only_the_soil_index_is_taken_from_among_the_tanks():
    soil = replace(HEADER, template=0, forecast_minutes=0, parameter=(1, 206))
    data = write_message([uniform(replace(soil, surface=(200, None)), 2), uniform(replace(soil, surface=(201, 1)), 3)])
    [patch] = open_mesh_file(GridName(products.SOIL, T), data).patches()
    assert patch.runs.values.tolist() == [1]


def test_generated_rain_falls_on_jmas_levels():
    name, data, _ = analysis(T, 83)
    [patch] = open_mesh_file(label_of(name), data).patches()
    np.testing.assert_array_equal(
        np.repeat(patch.runs.values, patch.runs.lengths), field(85, np.s_[42:60, 20:80]).ravel()
    )
