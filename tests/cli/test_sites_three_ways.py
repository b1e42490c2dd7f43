"""One storm gives the same messages about sites in `run`, `serve` and `replay`."""

import re

import pytest

from senjo.times import CYCLE, MINUTE
from support.road import DAM_PLACE, PASS_PLACE, places, readings, rules
from support.scenes import T, analysis, forecast
from support.served import served
from support.terminal import save, senjo

BOOK = (
    places(PASS_PLACE, DAM_PLACE),
    rules(
        "峠,4,通行止め,rain_1h >= 50 mm,,rain_1h <= 2 mm for 20 min",
        "ダム,3,放流準備,rain_1h >= 30 mm,,rain_1h <= 2 mm",
    ),
)
RAIN_MM = (20, 40, 60, 30, 0, 0)
"""The hour's rain in each cycle from 12:00, over the pass and at the dam's gauge."""


def storm():
    files = [forecast(T, 60)]
    for cycles, mm in enumerate(RAIN_MM):
        files += [analysis(T + cycles * CYCLE, mm), readings({10 * cycles: mm})]
    return sorted(files, key=lambda file: file[2])


def site_texts(outputs):
    """Return each message's text, but for its id and its time of issue, which go by when its file came."""
    texts = []
    for file in sorted(outputs.glob("bulletins/*_site*.txt")):
        subject, _issued, *lines = file.read_text("utf-8").splitlines()
        texts.append("\n".join([subject, *(line for line in lines if not line.startswith("ID"))]))
    return texts


@pytest.mark.usefixtures("brief_gaps")
def test_one_storm_gives_the_same_site_messages_in_run_serve_and_replay(tmp_path):
    feed = save(tmp_path / "in", *BOOK, *storm())
    senjo("run", feed, "--out", tmp_path / "run")
    senjo("replay", feed, "--out", tmp_path / "replay")
    with served(tmp_path, T - MINUTE) as server:
        server.drop(*BOOK)
        for file in storm():
            server.wait(file[2] - server.clock.now(), step=MINUTE)
            server.drop(file)

    run = site_texts(tmp_path / "run")
    assert run == site_texts(tmp_path / "data/outputs")
    assert run == site_texts(tmp_path / "replay")
    # The pass is expected to close, the dam passes 30 mm, the pass 50 mm, and then the rain stops at both.
    # The forecast of 12:00 still has 60 mm an hour, so once the pass is released it is expected to close again.
    subjects = [re.search(r"(峠|ダム)：.*?(見込み|到達|解除条件)", text).groups() for text in run]
    assert subjects == [
        ("峠", "見込み"),
        ("ダム", "到達"),
        ("峠", "到達"),
        ("ダム", "解除条件"),
        ("峠", "解除条件"),
        ("峠", "見込み"),
    ]
