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

FORECAST = ("forecast", 1, [FUKUOKA])


@pytest.mark.parametrize(("minutes", "sent"), [(36, ("03:00", "03:36")), (70, ("04:10", "04:18"))])
def test_a_risk_file_counts_36_minutes_late_but_not_70_and_holds_back_nothing(flow, minutes, sent):
    later = T + 70 * MINUTE
    files = [*rain(0, 60), *rain(0, 60, later), risk(3, base_time=later), late(risk(3), minutes)]
    flow.play(files, range(-110, 80, 10))
    numbered = [each for each in bulletins(flow) if "number" in each]
    assert [(each["base_time"][11:16], each["issued_at"][11:16]) for each in numbered] == [sent]
    [text] = (path.read_text("utf-8") for path in flow.out.glob("bulletins/*.txt"))
    assert f"発表の{36 if minutes == 36 else 8}分前のデータ" in text


@pytest.mark.parametrize(("minutes", "stands_in"), [(-80, False), (-70, True), (-50, True), (-40, False)])
def test_a_lost_analysis_is_replaced_by_the_one_10_minutes_before_or_after(flow, minutes, stands_in):
    first, _, newest, coming = rain(50, 50)
    store(flow, first, analysis(T + minutes * MINUTE, 55), newest)
    send(flow, coming)
    found = report(flow)
    stand_in = {"missing": "2026-07-01T02:00:00Z", "replaced_by": f"{T + minutes * MINUTE:%FT%TZ}"}
    assert (stand_in in found["inputs"]["stand_ins"]) == stands_in
    assert found["valid_times"][4]["highest_mm"] == (155 if stands_in else None)


def test_no_total_has_two_stand_ins(flow):
    store(flow, analysis(T - 130 * MINUTE, 50), analysis(T - 70 * MINUTE, 50), analysis(T, 50))
    send(flow, forecast(T, 50))
    assert (
        min(time["lead_min"] for time in report(flow)["valid_times"] if time["judged"] and time["lead_min"] >= 0) == 60
    )


def test_a_file_from_the_future_is_rejected_and_silences_nothing(flow):
    store(flow, *rain(0, 60))
    send(flow, late(analysis(T + 10 * MINUTE, 0), 7))
    [note] = output_keys(flow, "rejected/")
    assert (output_keys(flow, "cycles/"), "in the future" in flow.outputs.get(note).decode()) == (
        [],
        True,
    )
    send(flow, late(risk(3, base_time=T - 10 * MINUTE), 8))
    assert issued(flow) == [FORECAST]


def test_a_corrected_file_replaces_the_first_and_its_cycle_is_judged_again(flow):
    send(flow, *rain(0, 6), risk(3), analysis(T + 10 * MINUTE, 0))
    assert bulletins(flow) == []
    send(flow, late(forecast(T, 60), 20))
    assert issued(flow) == [FORECAST]


def test_a_correction_takes_back_a_shapefile_that_no_longer_holds(flow):
    send(flow, *rain(50, 50), risk(3))
    assert len(shapefiles(flow)) == 1
    send(flow, late(risk(0), 9))
    assert (shapefiles(flow), report(flow)["shapefile"]) == ([], "withheld")
