"""What one step hands the next."""

import json
import random

import pytest

from senjo.jobs.events import Accumulated, Cycle
from senjo.jobs.parcel import Parcel
from senjo.store.scope import LIVE
from support.scenes import T


@pytest.mark.parametrize(("size", "files"), [(0, 0), (23_900, 0), (24_100, 1), (1_000_000, 1)])
def test_a_parcel_of_any_size_takes_at_most_an_eighth_of_an_event_and_is_not_logged(flow, size, files):
    data = random.Random(1).randbytes(size)
    cycle = Cycle(scope=LIVE, base_time=T, job="rainband")
    result = Accumulated(cycle=cycle, totals=Parcel.of(data, flow.work, LIVE))
    event = json.dumps(result.to_json())

    assert Accumulated.model_validate_json(event).totals.open(flow.work) == data
    assert len(event) < 256 * 1024 / 8
    assert len(flow.work.list("steps/live/")) == files
    assert len(json.dumps(result.for_log())) < 300
