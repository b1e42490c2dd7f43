"""The basin index's files of one upload share an object, and the latest upload of each part counts."""

from itertools import permutations

import pytest

from senjo import products
from senjo.flow.ingest import Upload, ingest
from senjo.inputs import door
from senjo.store.grid_files import pack_basin, read_grids
from senjo.store.grid_listing import GridListing
from senjo.store.scope import LIVE
from senjo.times import CYCLE, MINUTE
from support.ladder import basin
from support.scenes import T, tar

NOW = T + 20 * MINUTE


def upload(flow, minute, files):
    key = f"{minute}.tar"
    flow.inputs.put(key, tar(*files))
    return ingest(Upload(key=key, uploaded_at=T + minute * MINUTE), flow.at(NOW))


def parts(values, **more):
    return [basin(value, part=part, **more) for part, value in values.items()]


def stored(flow, since=T):
    grids = GridListing.read(flow.work, LIVE, since, with_basin=True).of([products.BASIN])
    return [(grid.part, each.basin.fields[0].item()) for grid, each in read_grids(flow.work, grids).items()]


@pytest.mark.parametrize(("count", "objects"), [(1, 1), (13, 1), (45, 3)])
def test_an_archives_parts_share_an_object(flow, count, objects):
    values = {str(800 + number): number for number in range(count)}
    upload(flow, 8, parts(values))
    assert (stored(flow), len(flow.work.list("grids/"))) == (list(values.items()), objects)
    assert GridListing.read(flow.work, LIVE, T).grids == ()


@pytest.mark.parametrize("order", list(permutations([8, 9, 10])))
def test_the_latest_upload_of_each_part_counts_whichever_is_stored_first(flow, order):
    by_minute = {8: {"811": 1, "890": 1, "900": 1}, 9: {"890": 2, "900": 2}, 10: {"900": 3}}
    for minute in (*order, order[0]):
        upload(flow, minute, parts(by_minute[minute]))
    assert stored(flow) == [("811", 1), ("890", 2), ("900", 3)]


def test_a_damaged_part_and_other_base_times_take_nothing_from_the_rest(flow):
    name, data, moment = basin(1, part="811")
    files = [(name, data[:-20], moment), *parts({"890": 2}), *parts({"890": 3}, base_time=T + CYCLE)]
    assert upload(flow, 18, files).rejected == 1
    assert (stored(flow), stored(flow, since=T + CYCLE)) == ([("890", 2), ("890", 3)], [("890", 3)])


def test_the_parts_that_an_earlier_release_stored_count_until_they_are_corrected(flow):
    for name, data, _ in parts({"890": 1, "900": 1}):
        [grid] = door.read(door.identify(name), data)
        flow.work.put(f"grids/basin/live/{T:%Y%m%d%H%M}_basin.{grid.name.part}.npz", pack_basin(grid.index))
    assert (stored(flow), stored(flow, since=T + CYCLE)) == ([("890", 1), ("900", 1)], [])
    upload(flow, 9, parts({"900": 2}))
    assert stored(flow) == [("890", 1), ("900", 2)]
