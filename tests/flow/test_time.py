"""Late, lost, corrected and future files."""

import pytest

from senjo.times import MINUTE
from support.scenes import (
    FUKUOKA,
    T,
    analysis,
    bulletins,
    forecast,
    issued,
    late,
    output_keys,
    rain,
    report,
    risk,
    send,
    shapefiles,
    store,
)
from support.terminal import save, senjo, webhooks

pytestmark = pytest.mark.usefixtures("brief_gaps")

FORECAST = ("forecast", 1, [FUKUOKA])


def staged_run(tmp_path, files, file, minutes):
    (tmp_path / "late.csv").write_text(f"file,arrived\n{file[0]},{(T + minutes * MINUTE).isoformat()}\n")
    senjo("run", save(tmp_path / "feed", *files, file), "--out", tmp_path, "--arrivals", tmp_path / "late.csv")
    return [(each["base_time"][11:16], each["issued_at"][11:16]) for each in webhooks(tmp_path) if "number" in each]


def test_a_forecast_that_comes_after_the_next_analysis_gives_its_bulletin(tmp_path):
    *analyses, coming = rain(0, 60)
    assert staged_run(tmp_path, [*analyses, risk(3), analysis(T + 10 * MINUTE, 0)], coming, 17) == [("03:00", "03:17")]


@pytest.mark.parametrize(("minutes", "sent"), [(36, ("03:00", "03:36")), (70, ("04:10", "04:18"))])
def test_a_risk_file_counts_36_minutes_late_but_not_70_and_holds_back_nothing(tmp_path, minutes, sent):
    later = T + 70 * MINUTE
    assert staged_run(tmp_path, [*rain(0, 60), *rain(0, 60, later), risk(3, base_time=later)], risk(3), minutes) == [
        sent
    ]
    [text] = (path.read_text("utf-8") for path in tmp_path.glob("bulletins/*.txt"))
    assert f"発表の{36 if minutes == 36 else 8}分前のデータ" in text


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{},2026-07-01 12:08", "could be UTC or JST"),
        ("{},soon", "line 2: 'soon'"),
        ("x.bin,2026-07-01T03:08Z", "x.bin"),
    ],
)
def test_a_wrong_arrivals_table_is_named(tmp_path, row, cause):
    (tmp_path / "late.csv").write_text("file,arrived\n" + row.format(risk(3)[0]))
    feed = save(tmp_path / "feed", risk(3))
    assert cause in senjo("run", feed, "--out", tmp_path, "--arrivals", tmp_path / "late.csv", status=2).stderr


@pytest.mark.parametrize(("minutes", "stands_in"), [(-80, False), (-70, True), (-50, True), (-40, False)])
def test_a_lost_analysis_is_replaced_by_the_one_10_minutes_before_or_after(stack, minutes, stands_in):
    first, _, newest, coming = rain(50, 50)
    store(stack, first, analysis(T + minutes * MINUTE, 55), newest)
    send(stack, coming)
    found = report(stack)
    stand_in = {"missing": "2026-07-01T02:00:00Z", "replaced_by": f"{T + minutes * MINUTE:%FT%TZ}"}
    assert (stand_in in found["inputs"]["stand_ins"]) == stands_in
    assert found["valid_times"][4]["highest_mm"] == (155 if stands_in else None)


def test_no_total_has_two_stand_ins(stack):
    store(stack, analysis(T - 130 * MINUTE, 50), analysis(T - 70 * MINUTE, 50), analysis(T, 50))
    send(stack, forecast(T, 50))
    assert (
        min(time["lead_min"] for time in report(stack)["valid_times"] if time["judged"] and time["lead_min"] >= 0) == 60
    )


def test_a_file_from_the_future_is_rejected_and_silences_nothing(stack):
    store(stack, *rain(0, 60))
    send(stack, late(analysis(T + 10 * MINUTE, 0), 7))
    [note] = output_keys(stack, "rejected/")
    assert (output_keys(stack, "cycles/"), "in the future" in stack.bucket("OutputBucket").get(note).decode()) == (
        [],
        True,
    )
    send(stack, late(risk(3, base_time=T - 10 * MINUTE), 8))
    assert issued(stack) == [FORECAST]


def test_a_corrected_file_replaces_the_first_and_its_cycle_is_judged_again(stack):
    send(stack, *rain(0, 6), risk(3), analysis(T + 10 * MINUTE, 0))
    assert bulletins(stack) == []
    send(stack, late(forecast(T, 60), 20))
    assert issued(stack) == [FORECAST]


def test_a_correction_takes_back_a_shapefile_that_no_longer_holds(stack):
    send(stack, *rain(50, 50), risk(3))
    assert len(shapefiles(stack)) == 1
    send(stack, late(risk(0), 9))
    assert (shapefiles(stack), report(stack)["shapefile"]) == ([], "withheld")
