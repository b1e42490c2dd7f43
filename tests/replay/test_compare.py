"""`senjo compare`, on made-up seasons whose agreements, disagreements and gaps are known."""

import csv
from datetime import UTC

import pandas
import pytest

from senjo import api, products
from senjo.embedded.data_folder import data_folder
from senjo.rainband.evidence import RainbandKind
from senjo.times import HOUR, JST, MINUTE, iso
from support.flow import ManualClock
from support.jma_content import DETECTIONS_HEADER
from support.jma_telegrams import jma_telegram
from support.own_rain import START, even_rain
from support.scenes import (
    BAND,
    CHIKUGO,
    CHIKUHO,
    DAZAIFU,
    FUKUOKA,
    T,
    analysis,
    field,
    forecast,
    grid_file,
    rain,
    risk,
)
from support.terminal import save, senjo

OCCURRENCE = RainbandKind.OCCURRENCE
FORECAST = RainbandKind.FORECAST
DAY = 1400
WESTERN_OITA = "440030"
SAPPORO = "016010"


def at(minute):
    return T + minute * MINUTE


def day(number, mm=0, level=3):
    """Hourly cycles from 10:00 to 15:00 JST. The hour up to noon has `mm`, and Dazaifu the risk."""
    noon = at(number * DAY)
    files = [analysis(noon + hours * HOUR, mm if hours == 0 else 0) for hours in range(-4, 4)]
    if mm and level is not None:
        files += [risk(level, base_time=noon + hours * HOUR) for hours in range(3)]
        files += [risk(0, product=products.LANDSLIDE, base_time=noon + hours * HOUR) for hours in range(3)]
    return files


def replay(folder, files, **settings):
    values = {f"rainband.{name}": value for name, value in settings.items()}
    api.replay(save(folder / "in", *files), folder / "out", values)
    return folder / "out"


def detections(folder, *rows, name="el_detected.csv", updated="20261201000000", encoding="cp932"):
    """Write JMA's list. A row is its minutes from T, its area and, if not just 0, its leads."""
    lines = [f"最終更新時刻:{updated}", DETECTIONS_HEADER]
    for minute, area, *leads in rows:
        time = at(minute).astimezone(JST)
        flags = ",".join(str(lead) if lead in (leads or [0]) else "" for lead in (0, 10, 20, 30))
        lines.append(f"{time.year},{time.month},{time.day},{time.hour},{time.minute},県,地方,{area},{flags}")
    (folder / "jma").mkdir(exist_ok=True)
    (folder / "jma" / name).write_text("\r\n".join(lines), encoding)
    return folder / "jma"


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def outcomes(out):
    return [(row["outcome"], row["area"], row["senjo_time"], row["jma_time"]) for row in table(out / "compare.csv")]


def reasons(out):
    return [row["reason"] for row in table(out / "compare_apart.csv")]


@pytest.fixture(scope="module")
def season(tmp_path_factory):
    """senjo names 福岡地方 at noon on days 0, 1, 2 and 6. Day 3 has 140 mm, 4 is only red, and 5 is dry."""
    files = [*day(0, 150), *day(1, 150), *day(2, 150), *day(3, 140), *day(4, 150, level=2), *day(5), *day(6, 150)]
    return replay(tmp_path_factory.mktemp("season"), files)


JMAS_SEASON = [
    *((minute, FUKUOKA) for minute in range(-20, 70, 10)),  # One naming, 20 minutes before senjo's.
    (DAY + 60, FUKUOKA),  # Just in time.
    (2 * DAY, FUKUOKA, 20, 30),  # Only in the forecast, which senjo lacks.
    (3 * DAY + 10, FUKUOKA),
    (4 * DAY, FUKUOKA),
    (5 * DAY, FUKUOKA),
    (6 * DAY - 70, FUKUOKA),  # Just too early.
    (DAY + 600, FUKUOKA),  # In the night's gap.
    (0, SAPPORO),  # Beyond the grids.
    (30 * DAY, FUKUOKA),
]


def test_a_season_gives_the_scores_worked_out_by_arithmetic(season, tmp_path):
    output = senjo("compare", season, "--jma", detections(tmp_path, *JMAS_SEASON)).stdout
    assert (season / "compare.csv").read_text().startswith("kind,area,outcome,senjo_time,jma_time,")
    assert outcomes(season) == [
        ("both", FUKUOKA, iso(T), iso(at(-20))),
        ("both", FUKUOKA, iso(at(DAY)), iso(at(DAY + 60))),
        ("senjo_only", FUKUOKA, iso(at(2 * DAY)), ""),
        ("jma_only", FUKUOKA, "", iso(at(3 * DAY + 10))),
        ("jma_only", FUKUOKA, "", iso(at(4 * DAY))),
        ("jma_only", FUKUOKA, "", iso(at(5 * DAY))),
        ("jma_only", FUKUOKA, "", iso(at(6 * DAY - 70))),
        ("senjo_only", FUKUOKA, iso(at(6 * DAY)), ""),
    ]
    assert reasons(season) == [
        "the area lacks rain",
        "cycles are missing",
        "it is before the first cycle or after the last",
    ]
    for line in (
        "senjo found 33.3%, 2 of 6 of JMA's",
        "JMA confirms 50.0%, 2 of 4 of senjo's",
        "median -20 min, from -60 to +20",
        "only JMA's detections at lead 0",
        "Criterion 4 (risk) was applied.",
        "criterion 3, peak: NOT MET, 140 mm, needs 150 mm (-10)",
    ):
        assert line in output
    rows = table(season / "compare.csv")
    assert [(row["band_peak_mm"], row["missed"]) for row in rows[2:6]] == [
        ("150.0", ""),
        ("140.0", "criterion 3: peak_mm 140 < 150"),
        ("150.0", "criterion 4: risk 2 < 3"),
        ("", "criterion 1: rain_mm 0 < 100"),
    ]


def test_the_files_are_the_same_in_japanese(season, tmp_path):
    jma = detections(tmp_path, *JMAS_SEASON)
    senjo("compare", season, "--jma", jma)
    in_english = (season / "compare.csv").read_bytes()
    output = senjo("--lang", "ja", "compare", season, "--jma", jma).stdout
    assert "33.3%" in output
    assert "JMA" not in output
    assert (season / "compare.csv").read_bytes() == in_english


@pytest.mark.parametrize(
    ("sweep", "agreed"),
    [("occurrence_peak_mm=140,150,151", ["3", "2", "0"]), ("rainband.risk_level=2,3", ["3", "2"])],
)
def test_a_sweep_judges_again_from_the_reports_or_replays(season, tmp_path, sweep, agreed):
    senjo("compare", season, "--jma", detections(tmp_path, *JMAS_SEASON), "--sweep", sweep)
    assert [row["both"] for row in table(season / "compare_sweep.csv")] == agreed
    assert (season / "compare_sweep.svg").is_file()


def test_the_data_settle_whether_a_cell_is_a_mean_or_a_maximum(tmp_path):
    """The band has 120 mm, but for one 1 km cell with 150."""
    mm = field(120, BAND)
    mm[DAZAIFU] = 150
    out = replay(tmp_path, [*day(0, 120), grid_file(products.RAIN, T, {0: mm})])
    arguments = ("compare", out, "--jma", detections(tmp_path, (0, FUKUOKA)), "--sweep", "cell_rain=mean,max")
    senjo(*arguments)
    swept = table(out / "compare_sweep.csv")
    assert [(row["rainband.cell_rain"], row["found"]) for row in swept] == [("mean", "0.0"), ("max", "1.0")]

    next((tmp_path / "in").iterdir()).unlink()
    assert "have moved or changed" in senjo(*arguments, status=2).stderr
    (out / "replay.json").unlink()
    assert "needs the rain again" in senjo(*arguments, status=2).stderr


@pytest.mark.parametrize(("sweep", "words"), [("rain_m=90", "rainband.rain_mm?"), ("cell_rain=median", "'median'")])
def test_a_wrong_sweep_is_refused(season, tmp_path, sweep, words):
    assert words in senjo("compare", season, "--jma", detections(tmp_path), "--sweep", sweep, status=2).stderr


def test_with_forecasts_jmas_detections_ahead_count_too(tmp_path):
    """Three hours of 45 mm and then one of 90 reach 150 mm 20 minutes ahead."""
    out = replay(tmp_path, [*rain(45, 90), risk(3)])
    jma = detections(tmp_path, (0, FUKUOKA, 20, 30))
    senjo("compare", out, "--jma", jma)
    assert outcomes(out) == [("both", FUKUOKA, iso(T), iso(T))]


def test_it_says_that_criterion_4_was_left_out_and_finds_a_band_beside_the_area(tmp_path):
    out = replay(tmp_path, day(0, 150, level=None), require_risk=False)
    output = senjo("compare", out, "--jma", detections(tmp_path, (0, FUKUOKA), (0, WESTERN_OITA))).stdout
    assert "Criterion 4 (risk) was not applied" in output
    [beside] = [row for row in table(out / "compare.csv") if row["area"] == WESTERN_OITA]
    assert (beside["outcome"], beside["criterion_4"], beside["band_peak_mm"]) == ("jma_only", "not applied", "150.0")
    # The band's centre is at 33.575°N 130.625°E, and Hita's north-west at about 33.4°N 130.85°E.
    assert 20 <= int(beside["band_distance_km"]) <= 35


def test_netcdf_is_compared_and_swept_with_the_options_of_its_replay(tmp_path):
    """The file gives no units, so the sweep's replay must remember them."""
    dataset = even_rain([0, 0, 0, 0], name="precipitation")
    dataset["precipitation"][2, 10:13, 4:16] = 150
    del dataset["precipitation"].attrs["units"]
    dataset.to_netcdf(tmp_path / "rain.nc")
    out = tmp_path / "out"
    senjo("replay", tmp_path / "rain.nc", "--out", out, "--units", "mm", "--set", "rainband.require_risk=false")
    storm_min = (START.astype("datetime64[s]").item().replace(tzinfo=UTC) + 3 * HOUR - T) // MINUTE
    jma = detections(tmp_path, (storm_min, FUKUOKA), name="el_detected_2024.csv")
    assert "at a resolution of 5.7 km" in senjo("compare", out, "--jma", jma, "--sweep", "rain_mm=120,160").stdout
    assert {row["rain"] for row in table(out / "compare.csv")} == {"own_rain; precipitation (5.7 km)"}
    assert [row["found"] for row in table(out / "compare_sweep.csv")] == ["1.0", "0.0"]


def test_a_band_whose_risk_is_unknown_is_no_disagreement(tmp_path):
    out = replay(tmp_path, day(0, 150, level=None))
    assert "%" not in senjo("compare", out, "--jma", detections(tmp_path, (0, FUKUOKA))).stdout
    assert (outcomes(out), reasons(out)) == ([], ["a band's risk is unknown"])


def test_a_rainband_that_began_before_the_data_is_not_held_against_senjo(tmp_path):
    out = replay(tmp_path, [*rain(60, 0)[:3], risk(3)])
    senjo("compare", out, "--jma", detections(tmp_path, *((minute, FUKUOKA) for minute in range(-120, 10, 10))))
    assert outcomes(out) == []
    assert "JMA had named it while senjo could not judge" in reasons(out)


def test_senjos_namings_after_the_lists_last_update_are_counted_apart(season, tmp_path):
    senjo("compare", season, "--jma", detections(tmp_path, (0, FUKUOKA), updated="20260702130000"))
    assert [row[0] for row in outcomes(season)] == ["both", "senjo_only"]
    assert reasons(season) == ["JMA's list does not cover that time"] * 2


def test_a_list_that_a_spreadsheet_or_pandas_saved_among_other_files_is_read(season, tmp_path):
    jma = detections(tmp_path, (0, SAPPORO[1:]), (0, "999999"), (0, FUKUOKA), name="list.csv", encoding="utf-8-sig")
    pandas.read_csv(jma / "list.csv", skiprows=1, dtype={"実況基準到達": float}).to_csv(jma / "copy.csv")
    (jma / "notes.csv").write_text("a,b\n1,2\n")
    senjo("compare", season, "--jma", jma)
    assert [row["area"] for row in table(season / "compare_apart.csv")] == [SAPPORO, "999999"]
    assert outcomes(season)[0][0] == "both"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2026,13,1,0,0,県,地方,400010,0,,,", "line 3 has no valid date"),
        ("2026,7,1,0,0,県,地方,,0,,,", "line 3 has no area's code"),
        ("2026,7,1,0,0,県,地方,400010,1,0,0,0", "line 3 has a flag"),
        ("2026,7,1,0,0,県", "line 3 has 6 columns"),
    ],
)
def test_a_damaged_list_is_refused_with_its_line(season, tmp_path, row, words):
    file = detections(tmp_path) / "el_detected.csv"
    file.write_bytes(file.read_bytes() + f"\r\n{row}".encode("cp932"))
    assert f"el_detected.csv: {words}" in senjo("compare", season, "--jma", file, status=2).stderr


def test_verify_takes_the_list_as_its_truth(tmp_path):
    out = replay(tmp_path, [*rain(0, 60), risk(3)])
    output = senjo("verify", out, "--truth", detections(tmp_path, (90, FUKUOKA), (100, FUKUOKA))).stdout
    assert "100.0%, 1 of 1 occurrence" in output


def test_telegrams_give_both_kinds_without_tests_or_retracted_namings(tmp_path):
    forecasts = [forecast(at(minute), 60 if minute == -60 else 0) for minute in range(-120, 240, 60)]
    out = replay(tmp_path, [*day(0, 150), *forecasts, risk(3, base_time=at(-60))])
    jma = save(
        tmp_path / "jma",
        jma_telegram(FORECAST, {FUKUOKA: at(-90)}),
        jma_telegram(OCCURRENCE, {FUKUOKA: at(10), CHIKUHO: at(10)}),
        jma_telegram(OCCURRENCE, {CHIKUHO: at(10)}, at(30), info_type="取消"),
        jma_telegram(OCCURRENCE, {CHIKUGO: at(40)}, status="訓練"),
    )
    senjo("compare", out, "--jma", jma)
    rows = [(row["kind"], row["outcome"], row["difference_min"]) for row in table(out / "compare.csv")]
    assert rows == [(OCCURRENCE, "both", "-10"), (FORECAST, "both", "30")]

    (jma / "cut.xml").write_bytes(b"<")
    assert "cut.xml" in senjo("compare", out, "--jma", jma, status=1).stderr


def test_telegrams_are_said_to_be_unlike_a_replay_without_forecasts(season, tmp_path):
    output = senjo("compare", season, "--jma", save(tmp_path, jma_telegram(OCCURRENCE, {FUKUOKA: T}))).stdout
    assert "not like for like" in output
    assert "senjo alone named 3 outside those days" in output
    assert "add --jma" in senjo("compare", season, status=2).stderr


def test_a_data_folder_is_compared_with_the_telegrams_that_it_has_kept(tmp_path):
    for name, data, arrival in [*rain(60, 0)[:3], risk(3), jma_telegram(OCCURRENCE, {FUKUOKA: at(10)})]:
        with data_folder(tmp_path, ManualClock(arrival), create=True, is_durable=False) as folder, folder.held():
            folder.world.inputs.put(name, data)
            folder.judge_waiting_uploads()
    assert "100.0%, 1 of 1 of JMA's" in senjo("compare", tmp_path).stdout
    assert outcomes(tmp_path) == [("both", FUKUOKA, iso(T), iso(at(10)))]
