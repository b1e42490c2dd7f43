"""`senjo verify`. It blames the forecasts only for what the data could show, and says what it left out."""

import csv
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest
from lxml import etree

from senjo import api, products
from senjo.times import HOUR, MINUTE, iso
from senjo_cli.synthetic.band_storm import BandStorm
from support.scenes import BAND, CHIKUHO, DAZAIFU, FUKUOKA, IIZUKA, T, analysis, field, forecast, grid_file, risk
from support.terminal import save, senjo


def series(last_min, step_min=60, *, first_min=0, forecast_mm=None, storm_min=None, at_risk=DAZAIFU):
    """Return a whole series, by product and minutes from T. It is dry, but for 150 mm in the hour up to `storm_min`.

    Only a band needs risk, so a cycle that can have none gets no risk file.
    """
    forecast_mm = forecast_mm or {}
    files = {}
    for minute in range(first_min - 120, last_min + 1, step_min):
        time = T + minute * MINUTE
        files["rain", minute] = analysis(time, 150 if minute == storm_min else 0)
        if minute >= first_min:
            files["forecast", minute] = forecast(time, forecast_mm.get(minute, 0))
            if minute in forecast_mm or (storm_min is not None and storm_min <= minute < storm_min + 180):
                files["risk", minute] = risk(3, at_risk, base_time=time)
    return files


def false_alarm(last_min=180, step_min=60):
    return series(last_min, step_min, forecast_mm={0: 60})


def miss(first_min=0):
    return series(180, first_min=first_min, storm_min=180)


def without(files, *keys):
    return {key: file for key, file in files.items() if key not in keys}


def holed():
    return field(np.nan, BAND)


def replay(folder, files):
    api.replay(save(folder / "in", *files.values()), folder / "out")
    return folder / "out"


def rows(path):
    return list(csv.reader(path.read_text("utf-8").splitlines()))[1:]


def assert_unscored(out, output, kind, minute, reason):
    assert rows(out / "verify.csv") == []
    assert rows(out / "unscored.csv") == [[kind, iso(T + minute * MINUTE), FUKUOKA, reason]]
    assert f"Not scored: 1 {kind}" in output
    assert "%" not in output


def test_verify_gives_the_scores_worked_out_by_arithmetic_and_sweeps_a_setting(tmp_path):
    """A day apart: a hit by 60 minutes, a hit by 180, a false alarm, a miss, and a miss that peaks at 141 mm."""
    files = {}
    for day, (mm, lead_min) in enumerate([(60, 60), (60, 180), (60, None), (0, 60), (47, 60)]):
        noon = day * 1440
        storm_min = noon + lead_min if lead_min else None
        files |= series(noon + 180, first_min=noon - 120, forecast_mm={noon: mm}, storm_min=storm_min)
    out = replay(tmp_path, files)
    output = senjo("verify", out, "--sweep", "rainband.forecast_peak_mm=130,145,200").stdout
    for line in ("66.7%, 2 of 3 forecasts", "50.0%, 2 of 4 occurrences", "median 120 min, from 60 to 180"):
        assert line in output
    assert (out / "verify.csv").read_text().splitlines()[1:] == [
        f"miss,2026-07-04T04:00:00Z,{FUKUOKA}",
        f"miss,2026-07-05T04:00:00Z,{FUKUOKA}",
        f"false alarm,2026-07-03T03:00:00Z,{FUKUOKA}",
    ]
    rows = [list(row.values())[:6] for row in csv.DictReader((out / "sweep.csv").open())]
    assert [(row[0], row[1], row[2], row[5]) for row in rows] == [
        ("130", "4", "1", "1"),
        ("145", "3", "1", "2"),
        ("200", "0", "0", "4"),
    ]
    assert {"130", "145", "200", "hit rate"} <= set(etree.parse(out / "sweep.svg").getroot().itertext())
    assert "no rainband telegram" in senjo("verify", out, "--truth", tmp_path / "in", status=2).stderr


@pytest.mark.parametrize("sweep", ["occurrence_peak_mm=150,151", "rain_mm=150,151"])
def test_a_sweep_changes_the_occurrences_too_from_the_reports_or_by_replaying(tmp_path, sweep):
    """The forecast band has 180 mm, and the one that comes has 150."""
    out = replay(tmp_path, series(180, forecast_mm={0: 60}, storm_min=60))
    senjo("verify", out, "--sweep", sweep)
    swept = csv.DictReader((out / "sweep.csv").read_text("utf-8").splitlines())
    assert [(row["occurrences"], row["false_alarms"]) for row in swept] == [("1", "0"), ("0", "1")]


def test_verify_reads_jmas_real_telegrams(reference, tmp_path):
    """One forecast comes two hours before JMA's real occurrence in Toyama, and one is in Fukuoka."""
    real = etree.parse(reference / "telegrams/real/VPBS50_HJPNA202608270258.xml")
    area = real.findtext(".//{*}Body//{*}Code")
    onset = datetime.fromisoformat(real.findtext(".//{*}Event/{*}Time"))
    files = BandStorm.over([area, CHIKUHO], onset.astimezone(UTC) - 2 * HOUR, is_test=False).approaching()
    senjo("replay", save(tmp_path / "in", *((*file, T) for file in files)), "--out", tmp_path / "out")
    output = senjo("verify", tmp_path / "out", "--truth", reference / "telegrams/real").stdout
    assert "has 3 rainband telegrams" in output
    assert "50.0%, 1 of 2 forecasts" in output
    assert "from 120 to 120" in output


@pytest.mark.parametrize("step_min", [10, 30, 60])
def test_a_forecast_is_a_false_alarm_once_its_three_hours_were_watched(tmp_path, step_min):
    out = replay(tmp_path, false_alarm(180, step_min))
    assert "0.0%, 0 of 1 forecast" in senjo("verify", out).stdout
    assert rows(out / "verify.csv") == [["false alarm", iso(T), FUKUOKA]]


GAP = "cycles are missing"
UNWATCHED = {
    "the data end": (lambda: false_alarm(0), GAP),
    "they end a cycle short": (lambda: false_alarm(170, 10), GAP),
    "an hour is lost": (lambda: without(false_alarm(360), ("rain", 120)), GAP),
    "a cycle is lost": (lambda: without(false_alarm(180, 10), ("rain", 90)), GAP),
    "the rain has a hole": (
        lambda: false_alarm() | {("rain", 120): grid_file(products.RAIN, T + 2 * HOUR, {0: holed()})},
        "the area lacks rain",
    ),
    "a band has no risk file": (
        lambda: without(series(180, forecast_mm={0: 60}, storm_min=180), ("risk", 180)),
        "a band's risk is unknown",
    ),
}


@pytest.mark.parametrize("case", UNWATCHED)
def test_a_forecast_whose_occurrence_could_have_gone_unseen_is_not_scored(tmp_path, case):
    make_files, reason = UNWATCHED[case]
    out = replay(tmp_path, make_files())
    assert_unscored(out, senjo("verify", out).stdout, "forecast", 0, reason)


def test_a_later_forecast_file_is_not_needed_to_see_that_nothing_occurred(tmp_path):
    files = without(false_alarm(), ("forecast", 60))
    files["forecast", 120] = grid_file(products.RAIN_FORECAST, T + 2 * HOUR, dict.fromkeys(range(1, 7), holed()))
    assert "0 of 1 forecast" in senjo("verify", replay(tmp_path, files)).stdout


def test_a_forecast_whose_occurrence_came_too_late_for_a_bulletin_is_not_scored(tmp_path):
    files = series(180, forecast_mm={0: 60}, storm_min=180)
    arrivals = tmp_path / "arrivals.csv"
    arrivals.write_text(f"file,arrived\n{files['rain', 180][0]},{iso(T + 5 * HOUR)}\n")
    senjo("replay", save(tmp_path / "in", *files.values()), "--out", tmp_path / "out", "--arrivals", arrivals)
    output = senjo("verify", tmp_path / "out").stdout
    assert_unscored(tmp_path / "out", output, "forecast", 0, "files came too late for a bulletin")


def test_a_forecast_that_its_own_cycle_turned_into_an_occurrence_is_no_false_alarm(tmp_path):
    """The forecast is made on the regular analysis's 0 mm, and the rapid one then comes late with 150."""
    files = series(180, forecast_mm={0: 60})
    late = analysis(T, 150)
    feed = save(tmp_path / "in", *without(files, ("rain", 0)).values(), late, analysis(T, 0, products.REGULAR_RAIN))
    arrivals = tmp_path / "arrivals.csv"
    arrivals.write_text(f"file,arrived\n{late[0]},{iso(T + 40 * MINUTE)}\n")
    senjo("replay", feed, "--out", tmp_path / "out", "--arrivals", arrivals)
    senjo("verify", tmp_path / "out")
    assert rows(tmp_path / "out/verify.csv") == []
    assert ["forecast", iso(T), FUKUOKA, "its own cycle gave an occurrence"] in rows(tmp_path / "out/unscored.csv")


def test_an_occurrence_is_a_miss_if_every_cycle_of_three_hours_could_have_forecast_it(tmp_path):
    out = replay(tmp_path, miss())
    assert "0.0%, 0 of 1 occurrence" in senjo("verify", out).stdout
    assert rows(out / "verify.csv") == [["miss", iso(T + 3 * HOUR), FUKUOKA]]


NO_FORECAST = "cycles or their forecast files are missing"
UNFORESEEABLE = {
    "the data start late": (lambda: miss(first_min=60), NO_FORECAST),
    "a forecast file is lost": (lambda: without(miss(), ("forecast", 60)), NO_FORECAST),
    "a forecast has a hole": (
        lambda: (
            miss()
            | {("forecast", 60): grid_file(products.RAIN_FORECAST, T + HOUR, dict.fromkeys(range(1, 7), holed()))}
        ),
        "the area lacks rain",
    ),
    "a forecast band has no risk file": (
        lambda: without(series(180, forecast_mm={60: 60}, storm_min=180), ("risk", 60)),
        "a band's risk is unknown",
    ),
}


@pytest.mark.parametrize("case", UNFORESEEABLE)
def test_an_occurrence_whose_forecast_could_have_been_lost_is_not_scored(tmp_path, case):
    make_files, reason = UNFORESEEABLE[case]
    out = replay(tmp_path, make_files())
    assert_unscored(out, senjo("verify", out).stdout, "occurrence", 180, reason)


def test_there_is_no_capture_rate_without_forecast_files(tmp_path):
    out = replay(tmp_path, {key: file for key, file in miss().items() if key[0] != "forecast"})
    output = senjo("verify", out, "--sweep", "forecast_peak_mm=140").stdout
    assert_unscored(out, output, "occurrence", 180, NO_FORECAST)
    assert "No cycle could give a forecast" in output
    [swept] = csv.DictReader((out / "sweep.csv").read_text("utf-8").splitlines())
    assert (swept["misses"], swept["capture_rate"], swept["unscored_occurrences"]) == ("0", "", "1")


def test_forecast_files_may_be_rarer_than_analyses(tmp_path):
    files = without(series(180, 10, storm_min=180), *(("forecast", n) for n in range(0, 180, 10) if n % 30))
    assert "0 of 1 occurrence" in senjo("verify", replay(tmp_path, files)).stdout


def test_a_sweep_asks_for_the_risk_of_the_bands_that_each_value_lets_pass(tmp_path):
    """Three hours of 47 mm peak at 141."""
    out = replay(tmp_path, without(series(180, forecast_mm={60: 47}, storm_min=180), ("risk", 60)))
    senjo("verify", out, "--sweep", "forecast_peak_mm=140,145")
    swept = csv.DictReader((out / "sweep.csv").read_text("utf-8").splitlines())
    assert [(row["misses"], row["unscored_occurrences"]) for row in swept] == [("0", "1"), ("1", "0")]


def test_a_rate_comes_with_the_range_that_the_unscored_leave_open(tmp_path):
    """One hit, one false alarm and one forecast at the end: from 1 of 3 to 2 of 3."""
    files = series(480, forecast_mm={0: 60, 240: 60, 480: 60}, storm_min=60)
    output = senjo("verify", replay(tmp_path, files)).stdout
    assert "50.0%, 1 of 2 forecasts" in output
    assert "from 33.3% to 66.7%" in output


def telegrams(folder, storm_min, at_risk=DAZAIFU):
    """A folder with the telegram of one occurrence."""
    out = replay(folder, series(storm_min, first_min=storm_min, storm_min=storm_min, at_risk=at_risk))
    return shutil.copytree(out / "bulletins", folder / "truth")


def test_a_true_occurrence_after_three_whole_hours_is_a_miss(tmp_path):
    out = replay(tmp_path, series(120))
    senjo("verify", out, "--truth", telegrams(tmp_path / "jma", 180, IIZUKA))
    assert rows(out / "verify.csv") == [["miss", iso(T + 3 * HOUR), CHIKUHO]]


def test_a_true_occurrence_in_a_gap_is_not_scored(tmp_path):
    out = replay(tmp_path, series(0) | series(720, first_min=600))
    output = senjo("verify", out, "--truth", telegrams(tmp_path / "jma", 300)).stdout
    assert_unscored(out, output, "occurrence", 300, NO_FORECAST)


def test_a_true_occurrence_may_lie_in_land_that_the_feed_never_covers(tmp_path):
    """The made-up grids end at 34°N, short of 福岡地方's Okinoshima."""
    out = replay(tmp_path, series(180))
    output = senjo("verify", out, "--truth", telegrams(tmp_path / "jma", 180)).stdout
    assert_unscored(out, output, "occurrence", 180, "the area lacks rain")


def test_the_telegrams_score_a_forecast_beyond_the_data_but_not_beyond_their_own_days(tmp_path):
    """T is noon in Japan."""
    out = replay(tmp_path, false_alarm(0))
    assert "0 of 1 forecast" in senjo("verify", out, "--truth", telegrams(tmp_path / "same", 600)).stdout
    output = senjo("verify", out, "--truth", telegrams(tmp_path / "earlier", -1440)).stdout
    assert_unscored(out, output, "forecast", 0, "the telegrams are of other days")


def test_a_damaged_bulletin_fails_the_command_with_true_telegrams_too(tmp_path):
    out = replay(tmp_path, false_alarm(0))
    next(out.glob("bulletins/*_VPBS50_??????.xml")).write_bytes(b"<")
    senjo("verify", out, "--truth", telegrams(tmp_path / "jma", 60), status=1)
