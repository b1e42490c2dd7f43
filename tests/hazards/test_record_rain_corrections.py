"""A corrected file takes back the record rain that the first one wrongly named."""

import numpy as np
import pytest

from senjo import products
from senjo.times import CYCLE, MINUTE
from support.corrections import NAMED, RETRACTED, story
from support.flow import Flow
from support.gauges import HIRATSUKA, amedas, stations
from support.ladder import TOWN
from support.scenes import DAZAIFU, T, field, grid_file, late


def cloudburst(mm, base_time=T):
    return grid_file(products.RAIN, base_time, {0: field(mm, DAZAIFU)})


@pytest.mark.parametrize(
    ("corrections", "told"),
    [
        ([12], [NAMED, RETRACTED]),
        ([np.nan], [NAMED]),
        ([np.nan, 12], [NAMED, RETRACTED]),
        ([110], [NAMED]),
        ([12, 120], [NAMED, RETRACTED, NAMED]),
    ],
)
def test_record_rain_follows_its_corrections(corrections, told):
    flow = Flow({"record_rain_mm.400000": 110})
    flow.send(cloudburst(120), *(late(cloudburst(mm), 8 + turn) for turn, mm in enumerate(corrections)))
    assert story(flow, "record_rain", TOWN) == told
    assert len(flow.told("operators", "retraction")) == told.count(RETRACTED)


def test_retracting_a_higher_amount_leaves_the_true_one_before_it():
    flow = Flow({"record_rain_mm.400000": 100})
    flow.send(cloudburst(100), cloudburst(120, T + CYCLE), late(cloudburst(60, T + CYCLE), 17))
    assert story(flow, "record_rain", TOWN) == [NAMED, NAMED, RETRACTED]
    assert flow.told()[-1]["headline"].endswith("なお、太宰府市に発表したそれより前のものは取り消しません。")
    assert [each["stated_mm"] for each in flow.situation()["record_rain"]] == [100]


@pytest.mark.parametrize(
    ("pair", "told"), [([10.5, 0], [NAMED, RETRACTED]), ([10.5, 4], [NAMED]), ([None, 5], [NAMED])]
)
def test_a_gauges_record_rain_is_retracted_only_by_a_whole_hour_of_that_gauge(pair, told):
    flow = Flow()
    other = {"36846": {"precipitation1h": [0, 0]}}
    flow.send(stations(T), amedas(T, other | {"46136": {"precipitation1h": [104.5, 0]}}))
    flow.send(amedas(T, other | {"46136": {"precipitation1h": pair}}, T + 5 * MINUTE))
    assert story(flow, "record_rain", HIRATSUKA) == told
