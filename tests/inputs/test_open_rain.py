"""Open rain at the door: where its points and holes land on the mesh, and what is refused."""

import io
import json
import zipfile
from contextlib import suppress
from itertools import product

import numpy as np
import pytest

from senjo.errors import BadInputError
from senjo.grid.mesh import cell_under
from senjo.grid.runs import highest_at
from senjo.inputs import door
from senjo.inputs.open_rain import PublishedHour, open_rain_file, read_about, read_hour
from senjo.products import OPEN_RAIN, OPEN_RAIN_FORECAST
from senjo.store.grid_files import StoredGrid, pack_grid
from senjo.times import HOUR
from support.open_rain import BEYOND_THE_RADARS, box, collection, hole, open_analysis, point
from support.scenes import T

# The centre of the 5 km cell in row 289 and column 200, which spans 33.50–33.55°N and 130.5–130.5625°E.
LON = 130.53125
LAT = 33.525
NO_HOLES = collection([hole(BEYOND_THE_RADARS)])


def stored(name, data):
    [grid] = door.read(door.identify(name), data)
    return StoredGrid(grid.name, pack_grid(grid, min_valid_cells=15))


def stored_hour(points, holes=NO_HOLES):
    return stored(*open_rain_file(OPEN_RAIN, T, {T: PublishedHour(collection(points), holes)}))


def mm_at(grid, *places):
    return highest_at(grid.file.patches(), np.array([cell_under(lat, lon) for lat, lon in places])).tolist()


@pytest.mark.parametrize("value", ["50", "50.0", 50, 50.0])
def test_the_grid_keeps_the_full_value_and_rainbands_get_four_fifths(value):
    grid = stored_hour([point(LON, LAT, value)])
    assert mm_at(grid, (33.501, 130.501), (33.549, 130.562), (33.551, 130.53), (33.52, 130.563)) == [50, 50, 0, 0]
    assert grid.rain[0].mm[289, 200] == pytest.approx(40)
    assert np.nansum(grid.rain[0].mm) == pytest.approx(40)


def test_the_slightly_short_step_of_the_10_minute_files_reaches_the_same_row():
    grid = stored_hour([point(LON, 47.975 - 0.049998 * 510, "10")])
    assert np.argwhere(grid.rain[0].mm > 0).tolist() == [[510, 200]]


def test_holes_and_all_beyond_the_radars_are_missing_even_under_a_point():
    with_a_gap = [box(130, 33, 131, 34), box(130.75, 33.75, 130.875, 33.85)]
    holes = collection([hole(BEYOND_THE_RADARS), hole([with_a_gap, [box(140, 40, 141, 41)]], "MultiPolygon")])
    grid = stored_hour([point(LON, LAT, "50")], holes)
    assert np.isnan(mm_at(grid, (LAT, LON), (40.5, 140.5), (47.5, 135), (30, 119))).all()
    assert mm_at(grid, (33.8, 130.8), (35, 135)) == [0, 0]
    # 28° by 25° are covered. A square degree has 16 × 20 cells, and the gap 2 × 2.
    assert np.isfinite(grid.rain[0].mm).sum() == (28 * 25 - 2) * 320 + 4


def test_without_the_outer_hole_the_islands_beyond_the_radars_are_still_missing():
    chichijima, fukuoka = mm_at(stored_hour([], collection([])), (27.07, 142.21), (LAT, LON))
    assert np.isnan(chichijima)
    assert fukuoka == 0


@pytest.mark.parametrize(
    ("values", "holes", "cause"),
    [
        (b"<html>Not Found</html>", NO_HOLES, "rasrf_point has the wrong shape"),
        (b"{}", NO_HOLES, "rasrf_point has the wrong shape at type"),
        (NO_HOLES, NO_HOLES, "features.0.geometry.type"),
        *((collection([point(LON, LAT, bad)]), NO_HOLES, "properties.value") for bad in (None, True, "", "NaN", "x")),
        (collection([]), b"", "rasrf_nd has the wrong shape"),
        (collection([]), collection([point(LON, LAT, 1)]), "rasrf_nd has the wrong shape"),
        (collection([]), NO_HOLES.replace(b"NoData", b"Data"), "properties.level"),
        (collection([point(LON, LAT, "-1")]), NO_HOLES, "-1 mm in an hour"),
        (collection([point(LON, LAT, 999)]), NO_HOLES, "999 mm in an hour"),
        (collection([point(130.5, LAT, 1)]), NO_HOLES, "33.525°N 130.5°E is not at the centre"),
        (collection([point(LAT, LON, 1)]), NO_HOLES, "not at the centre"),
        (collection([point(150.03125, LAT, 1)]), NO_HOLES, "not at the centre"),
        (collection([]), collection([hole([box(0, 0, 1e308, 1e308)])]), "rasrf_nd has the wrong shape"),
        (collection([]), collection([hole([[[130, 0], [131, 80]] * 600])]), "tangled"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_reply_that_makes_no_sense_is_refused(values, holes, cause):
    with pytest.raises(BadInputError, match=cause):
        stored(*open_rain_file(OPEN_RAIN, T, {T: PublishedHour(values, holes)}))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (OPEN_RAIN.file_name(T + HOUR), "the name says base time"),
        (OPEN_RAIN_FORECAST.file_name(T), "holds 'open_rain'"),
    ],
)
def test_a_renamed_file_is_refused(name, cause):
    _, data, _ = open_analysis(T, 10)
    with pytest.raises(BadInputError, match=cause):
        stored(name, data)


def test_a_half_written_file_is_told_from_a_whole_one():
    name, data, _ = open_analysis(T, 10)
    assert name == "open_rain_20260701030000.zip"
    assert door.is_known_whole(door.identify(name), data)
    with pytest.raises(BadInputError, match="cut short"):
        door.is_known_whole(door.identify(name), data[:-30])


def test_a_file_with_any_byte_damaged_is_refused_or_reads_the_same():
    _, data = open_rain_file(OPEN_RAIN, T, {T: PublishedHour(collection([point(LON, LAT, 50)]), NO_HOLES)})
    expected = read_about(data), read_hour(data, 0)
    for position, flipped_bits in product(range(len(data)), (1, 4, 6, 255)):
        damaged = bytearray(data)
        damaged[position] ^= flipped_bits
        with suppress(BadInputError):
            assert (read_about(damaged), read_hour(damaged, 0)) == expected


def test_a_later_format_is_refused():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("about.json", json.dumps({"format": 2}))
    with pytest.raises(BadInputError, match="at format"):
        stored(OPEN_RAIN.file_name(T), buffer.getvalue())
