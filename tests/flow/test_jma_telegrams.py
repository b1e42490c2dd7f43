"""JMA's own rainband telegrams, from the door to the page's data."""

import json
from datetime import UTC, datetime

import pytest

from senjo.embedded.retention import delete_expired
from senjo.rainband.evidence import RainbandKind
from senjo.times import HOUR, MINUTE
from senjo_cli.feed import schedule
from support.jma_telegrams import jma_telegram
from support.page_scenes import page_data
from support.scenes import CHIKUGO, FUKUOKA, T, analysis, output_keys, rain, risk, send

FORECAST, OCCURRENCE = RainbandKind.FORECAST, RainbandKind.OCCURRENCE


def standing(flow):
    by_area = page_data(flow).jma.standing
    return {(area, kind): each.base_time for area, by_kind in by_area.items() for kind, each in by_kind.items()}


def test_real_telegrams_stand_for_three_hours_and_record_rain_is_skipped(flow, reference):
    now = datetime(2026, 8, 26, 20, 0, tzinfo=UTC)
    paths = sorted((reference / "telegrams/real").glob("VPBS50_*.xml"))
    results = send(flow, *((path.name, path.read_bytes(), now) for path in paths))
    assert [sum(getattr(each, count) for each in results) for count in ("live", "skipped", "rejected")] == [2, 5, 0]
    forecast_at = datetime(2026, 8, 26, 19, 40, tzinfo=UTC)
    forecasts = {("160010", FORECAST): forecast_at, ("160020", FORECAST): forecast_at}
    assert standing(flow) == {**forecasts, ("160020", OCCURRENCE): datetime(2026, 8, 26, 17, 50, tzinfo=UTC)}
    newest, _ = page_data(flow).jma.bulletins
    assert newest.title == "富山県気象防災速報（線状降水帯直前予測）"
    assert newest.text.startswith("富山県東部、西部では、今後３時間以内に")
    flow.clock.advance_to(now + HOUR)
    assert standing(flow) == forecasts


def test_a_telegram_redraws_the_page_once_and_judges_nothing(flow):
    telegram = jma_telegram(FORECAST, {FUKUOKA: T})
    [result] = send(flow, telegram)
    assert (result.live, result.cycles) == (1, ())
    flow.draw()
    assert output_keys(flow) == ["jma/20260701.json", "latest.html", "state.json"]
    assert flow.situation()["areas"][FUKUOKA]["status"] == "not_judged"
    flow.send(telegram)
    assert not flow.world.redraws.is_any_waiting()
    assert flow.messages() == []


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "reversed"])
def test_a_later_telegram_adds_areas_and_a_retraction_takes_one_away_across_midnight(flow, order):
    before_midnight = T - 3 * HOUR - 20 * MINUTE
    later = before_midnight + 30 * MINUTE
    telegrams = [
        jma_telegram(FORECAST, {FUKUOKA: before_midnight}),
        jma_telegram(FORECAST, {FUKUOKA: before_midnight, CHIKUGO: later}),
        jma_telegram(FORECAST, {CHIKUGO: later}, later + 20 * MINUTE, info_type="取消"),
    ]
    flow.clock.advance_to(later + HOUR)
    flow.send(*telegrams[::order])
    jma = page_data(flow).jma
    assert standing(flow) == {(FUKUOKA, FORECAST): before_midnight}
    assert jma.standing[FUKUOKA][FORECAST].issued_at == before_midnight + 8 * MINUTE
    assert [each.is_withdrawal for each in jma.bulletins] == [True, False, False]


def test_jmas_drill_stays_off_the_live_page(flow):
    [result] = send(flow, jma_telegram(OCCURRENCE, {FUKUOKA: T}, status="訓練"))
    assert (result.drill, output_keys(flow)) == (1, ["test/jma/20260701.json"])
    assert not page_data(flow).jma.is_fetched


def test_senjos_own_telegram_is_never_shown_as_jmas(flow):
    flow.send(risk(3), *rain(50, 50))
    key = next(key for key in output_keys(flow, "bulletins/") if key.endswith("400000.xml"))
    [result] = send(flow, (key, flow.outputs.get(key), flow.now))
    assert result.rejected == 1
    assert "is not JMA" in flow.rejections()[0]["cause"]
    assert page_data(flow).jma.bulletins == []


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-20], "not plain, whole XML"),
        (lambda data: data.replace(b"<Time>2026", b"<Time>x"), "a time can't be read"),
        (lambda data: data.replace(b"<DateTime>2026", b"<DateTime>2027"), "is in the future"),
        (lambda data: data.replace(b"MeteorologicalInfo", b"Other"), "names no area"),
    ],
    ids=["cut", "time", "future", "empty"],
)
def test_a_bad_telegram_is_rejected_with_its_cause(flow, spoil, cause):
    name, data, moment = jma_telegram(FORECAST, {FUKUOKA: T})
    send(flow, (name, spoil(data), moment))
    assert cause in flow.rejections()[0]["cause"]
    assert output_keys(flow, "jma/") == []


def test_a_days_file_has_a_format_and_is_kept_for_400_days(flow):
    flow.send(jma_telegram(FORECAST, {FUKUOKA: T}))
    assert json.loads(flow.outputs.get("jma/20260701.json"))["format"] == 1
    for days, kept in ((399, ["jma/20260701.json"]), (401, [])):
        flow.clock.advance_to(T + days * 24 * HOUR)
        delete_expired(flow.world)
        assert output_keys(flow, "jma/") == kept


def test_in_a_run_a_telegram_comes_when_it_was_issued_but_not_before_the_other_files(tmp_path):
    uploads = [
        analysis(T, 0),
        jma_telegram(FORECAST, {FUKUOKA: T - 100 * HOUR}),
        jma_telegram(FORECAST, {FUKUOKA: T + HOUR}),
    ]
    for name, data, _ in uploads:
        (tmp_path / name).write_bytes(data)
    arrivals = schedule({tmp_path / name: name for name, *_ in uploads}, {}, tmp_path)
    rain_arrives = uploads[0][2]
    assert [each.moment for each in arrivals] == [rain_arrives, rain_arrives, T + 68 * MINUTE]
