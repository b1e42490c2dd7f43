"""The early watch: what is a near miss, and who is told of one."""

import json

import numpy as np
import pytest

from senjo.times import MINUTE
from support.band_shapes import NEARLY_LARGE, ROUND, SMALL, on_soil, replayed, storm
from support.scenes import (
    FUKUOKA,
    T,
    bulletins,
    issued,
    late,
    risk,
    send,
    store,
)


@pytest.mark.parametrize(
    ("files", "short_of"),
    [
        (storm(NEARLY_LARGE), "area_km2"),
        (storm(np.s_[42:72, 20:75]), "axis_ratio"),
        (storm(mm=(48, 48, 48)), "peak_mm"),
        (storm(level=2), "risk"),
        (storm(mm=(49, 49, 49)), "valid_times"),
        (on_soil(237), "soil_ratio"),
        (on_soil(215), None),
        (storm(), None),
        (storm(SMALL), None),
        (storm(ROUND), None),
        (storm(mm=(43, 43, 43)), None),
        (storm(level=1), None),
        (storm(mm=(48, 48, 48), level=2), None),
    ],
    ids=range(13),
)
def test_a_near_miss_fails_one_criterion_narrowly_or_passes_only_once(tmp_path, files, short_of):
    report = json.loads((replayed(tmp_path, *files) / "cycles/202607010300.json").read_bytes())
    expected = [(FUKUOKA, short_of)] if short_of else []
    assert [(each["area"], each["short_of"]) for each in report["near_misses"]] == expected


@pytest.mark.parametrize(("margin", "misses"), [(0.006, 0), (0.007, 1)])
def test_a_margin_is_a_setting(tmp_path, margin, misses):
    """144 mm is 0.69 % short of 145."""
    out = replayed(tmp_path, *storm(mm=(48, 48, 48)), settings={"watch.peak_margin": margin})
    assert len(json.loads((out / "cycles/202607010300.json").read_bytes())["near_misses"]) == misses


def test_the_watch_has_its_own_topic_and_quiet_period_and_holds_back_no_bulletin(flow):
    store(flow, *storm()[:4])
    for minute, level in ((8, 2), (9, 2), (10, 3)):
        send(flow, late(risk(level), minute))
        flow.tick(T + (minute + 1) * MINUTE)
    [watch] = bulletins(flow, "WatchTopic")
    assert watch["kind"] == "early_watch"
    assert "気象防災速報" not in str(watch)
    assert issued(flow) == [("forecast", 1, [FUKUOKA])]
    for minutes, total in ((180, 1), (190, 2)):
        *earlier, red, _ = storm(level=2, base_time=T + minutes * MINUTE)
        store(flow, *earlier)
        send(flow, red)
        flow.tick(red[2] + MINUTE)
        assert len(bulletins(flow, "WatchTopic")) == total
