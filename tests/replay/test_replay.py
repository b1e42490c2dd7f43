"""`senjo replay` and the Python API."""

import gzip
import json
import re
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from senjo import api, products
from senjo.grid.mesh import Window
from senjo.grid.runs import Patch, Runs
from senjo.rainband.means import mean_5km
from senjo.replay import run
from senjo.times import CYCLE, HOUR, MINUTE, iso
from support.repository import ROOT
from support.scenes import (
    BAND,
    DAZAIFU,
    FUKUOKA,
    IIZUKA,
    T,
    analysis,
    field,
    forecast,
    grid_file,
    rain,
    risk,
    soil_table,
    tar,
)
from support.terminal import save, senjo

pytestmark = pytest.mark.usefixtures("brief_gaps")


def contents(folder, *patterns):
    files = (path for pattern in patterns or ("**/*.*",) for path in folder.glob(pattern))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def random_storm(seed, cycles, start=T):
    """Rain that comes and goes, with risk here or there, and some files lost."""
    random, files = Random(seed), [analysis(start - n * CYCLE, 50) for n in range(12, 0, -1)]
    for time in (start + n * CYCLE for n in range(cycles)):
        where = random.choice([DAZAIFU, IIZUKA])
        made = (
            analysis(time, random.choice([20, 50, 55])),
            forecast(time, random.choice([0, 45, 60])),
            risk(random.choice([2, 3]), where, base_time=time),
        )
        files += [file for file in made if random.random() > 0.1]
    return files


@pytest.mark.parametrize("seed", [1, 2])
def test_replay_and_run_give_the_same_bulletins_and_reports_even_with_late_files(tmp_path, seed):
    files = [file for file in random_storm(seed, 3) if not re.search("0[12][345]000_.*ANAL", file[0])]
    feed, arrivals = save(tmp_path / "in", *files), tmp_path / "arrivals.csv"
    arrivals.write_text(f"file,arrived\n{files[-4][0]},{iso(files[-4][2] + 15 * MINUTE)}\n")
    for command in ("run", "replay"):
        senjo(command, feed, "--out", tmp_path / command, "--arrivals", arrivals)
    ours, stacks = (contents(tmp_path / command, "bulletins/*") for command in ("replay", "run"))
    assert ours == stacks != {}
    for name, data in contents(tmp_path / "replay", "cycles/*").items():
        other = json.loads((tmp_path / "run" / name).read_bytes())
        assert json.loads(data) | {"judged_at": 0} == other | {"judged_at": 0, "warnings": {}}


def test_the_output_is_the_same_for_any_jobs_and_bad_files_and_gaps_are_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "STRETCH_FILES", 40)
    first, later = random_storm(3, 40), random_storm(4, 5, T + 20 * HOUR)
    feed = save(tmp_path / "in", *first[:70], ("notes.txt", b"", T), (analysis(T + 9 * HOUR, 0)[0], b"GRIB", T))
    (feed / "day.tar.gz").write_bytes(gzip.compress(tar(("inner.tar", tar(*first[70:])), *later)))
    results = [senjo("replay", feed, "--out", tmp_path / str(n), "--jobs", n, "--products", status=1) for n in (1, 2)]
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    assert len(contents(tmp_path / "1", "bulletins/*.txt")) > 4
    assert [results[0].stderr.count(text) for text in ("Rejected", "notes.txt", "cut short")] == [2, 1, 1]
    assert "and 2026-07-02 06:00 JST" in results[0].stdout


def test_pieces_with_enough_overlap_agree_with_the_whole_and_too_little_is_noticed(tmp_path):
    feed = save(tmp_path / "in", *random_storm(5, 6), *random_storm(6, 30, T + 30 * HOUR))
    cut, patterns = iso(T + 32 * HOUR), ("bulletins/*", "cycles/*")
    senjo("replay", feed, "--out", tmp_path / "whole")
    senjo("replay", feed, "--out", tmp_path / "a", "--until", cut)
    assert "overlap" not in senjo("replay", feed, "--out", tmp_path / "b", "--since", cut, "--overlap-h", 24).stdout
    a, b = contents(tmp_path / "a", *patterns), contents(tmp_path / "b", *patterns)
    assert (a | b, a.keys() & b.keys()) == (contents(tmp_path / "whole", *patterns), set())
    assert "regions 400000" in senjo("replay", feed, "--out", tmp_path / "c", "--since", cut, "--overlap-h", 3).stdout


def test_a_period_takes_bare_dates_in_japans_time(tmp_path):
    feed = save(tmp_path / "in", *(analysis(T + 12 * HOUR + n * CYCLE, 0) for n in (-1, 0)))
    senjo("replay", feed, "--out", tmp_path / "out", "--since", "2026-07-02", "--until", "2026/7/3")
    assert list(contents(tmp_path / "out", "cycles/*")) == ["cycles/202607011500.json"]
    assert "within --since" in senjo("replay", feed, "--out", tmp_path / "out", "--since", "2027-01-01").stdout


@pytest.mark.parametrize(
    ("minutes", "gaps"),
    [
        pytest.param([0, 30, 60], [], id="half-hourly"),
        pytest.param(range(0, 23 * 60, 60), [], id="hourly"),
        pytest.param([0, 10, 30], [(10, 30)], id="one lost"),
        pytest.param([0, 20, 30, 40], [(0, 20)], id="the second lost"),
        pytest.param([0, 60, 120, 240], [(120, 240)], id="an hour lost"),
        pytest.param([0, 30, 60, 70, 90, 120], [], id="one extra"),
        pytest.param([0, 120, 240], [(0, 120), (120, 240)], id="slower than hourly"),
        pytest.param([*range(0, 1500, 60), 1500, 1510, 1520, 1540], [(1520, 1540)], id="faster after a day"),
    ],
)
def test_a_gap_is_a_step_longer_than_the_series_own_interval(tmp_path, minutes, gaps):
    feed = save(tmp_path / "in", *(analysis(T + n * MINUTE, 0) for n in minutes))
    expected = [(T + after * MINUTE, T + before * MINUTE) for after, before in gaps]
    assert api.replay(feed, tmp_path / "out").gaps == expected


@pytest.mark.parametrize("has_risk", [False, True])
def test_a_season_without_risk_files_does_not_pass_for_a_dry_one(tmp_path, has_risk):
    feed = save(tmp_path / "in", *rain(0, 60), *[risk(3, np.s_[:])] * has_risk)
    for result in (senjo("replay", feed, "--out", tmp_path / "out"), senjo("verify", tmp_path / "out")):
        assert ("In 1 cycle, a band met criteria 1 to 3" in result.stdout) is not has_risk


def test_a_gzip_of_several_streams_is_read_whole_even_inside_a_tar(tmp_path):
    packed = tar(*rain(0, 60))
    streams = b"".join(gzip.compress(packed[start : start + 700]) for start in range(0, len(packed), 700))
    feed = save(tmp_path / "in", ("all.tar", tar(("rain.tar.gz", streams), risk(3)), T), ("more.zip", b"PK", T))
    summary = api.replay(feed, tmp_path / "out")
    assert (summary.files, summary.bulletins, [note.remedy for note in summary.rejected]) == (5, 1, ["Unpack it first"])


def test_the_api_refuses_to_replay_nothing(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        api.replay(tmp_path / "absent", tmp_path / "out")
    with pytest.raises(api.BadInputError, match="no files"):
        api.replay(tmp_path, tmp_path / "out")


def test_an_old_soil_file_counts_until_a_newer_comes_and_a_file_given_twice_counts_once(tmp_path):
    soils = [grid_file(products.SOIL, T - hours * HOUR, {0: field(index)}) for hours, index in ((3, 999), (2, 240))]
    purple = risk(3, product=products.LANDSLIDE)
    feed = save(tmp_path / "in", soil_table([300] * 151), *soils, *rain(0, 60), purple)
    summary = api.replay([feed, feed / purple[0]], tmp_path / "out")
    band = json.loads((tmp_path / "out/cycles/202607010300.json").read_bytes())["bands"][-1]
    assert (summary.files, summary.bulletins, band["risk"]["soil_ratio"]) == (8, 1, 240 / 300)


@pytest.mark.parametrize("radar", products.RADARS, ids=lambda radar: radar.key)
@pytest.mark.parametrize(("lost", "rate", "bulletins"), [(None, 50, 1), (None, 49, 0), (7, 60, 0)])
def test_radar_rates_add_up_to_hours_and_the_output_says_so(tmp_path, radar, lost, rate, bulletins):
    step = radar.interval_min
    files = [
        grid_file(radar, T - n * step * MINUTE, {0: field(rate + (-1) ** n * 10, BAND)})
        for n in range(180 // step)
        if n != lost
    ]
    output = senjo(
        "replay", save(tmp_path / "in", *files), "--out", tmp_path / "out", "--set", "rainband.require_risk=false"
    ).stdout
    texts = [
        data.decode() for data in contents(tmp_path / "out", "bulletins/*.txt").values() if "福岡県" in data.decode()
    ]
    assert ["線状降水帯発生" in text and "解析雨量ではなく" in text for text in texts] == [True] * bulletins
    assert "not analysed rain" in output


def test_the_real_radar_archive_is_read(reference, tmp_path):
    [archive] = (reference / "grids").glob("*RDR*.tar")
    assert "1 file used, 0 rejected. 0 cycles" in senjo("replay", archive, "--out", tmp_path).stdout


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(1, 30), st.sampled_from([0, 1, 1677, 3320]), st.sampled_from([0, 3, 2520]))
def test_5_km_means_from_runs_are_those_of_the_plain_way(seed, least, row, col):
    random = np.random.default_rng(seed)
    window, table = Window(row, col, *random.integers(1, 41, 2).tolist()), np.array([np.nan, 0, 0.4, 7, 255, 9999.99])
    levels = np.resize(np.repeat(random.integers(0, 6, 60), random.integers(1, 90, 60)), (window.rows, window.cols))
    top, left, plain = row // 6, col // 5, np.full((48, 45), np.nan)
    plain[row % 6 :, col % 5 :][: window.rows, : window.cols] = table[levels]
    blocks = plain.reshape(8, 6, 9, 5)
    counts, expected = np.isfinite(blocks).sum(axis=(1, 3)), np.full((568, 521), np.nan)
    expected[top : top + 8, left : left + 9] = np.where(
        counts >= least, np.nansum(blocks, axis=(1, 3)) / counts.clip(1), np.nan
    )
    np.testing.assert_allclose(
        mean_5km([Patch(window, Runs.from_levels(levels, table))], least), expected[:560, :512], rtol=1e-6
    )


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([2, 255, 256, 257, 70_000]), st.sampled_from([3, 900]))
def test_a_few_cells_or_many_are_read_from_runs_as_from_the_whole_field(seed, level_count, cell_count):
    random = np.random.default_rng(seed)
    levels = np.repeat(np.append(random.integers(0, level_count, 99), level_count - 1), random.integers(10, 90, 100))
    table, cells = np.append(np.nan, np.arange(1, level_count) / 10), random.integers(0, levels.size, cell_count)
    cells[0] = levels.size - 1
    np.testing.assert_array_equal(Runs.from_levels(levels, table).at(cells), table[levels[cells]])


@pytest.mark.parametrize("step", [0.0125, 0.05, 0.25])
def test_bands_are_found_on_any_regular_grid(step):
    """A box of 0.25° by 1° at 33.6°N is 27.7 km by 92.8."""
    lats, lons = np.arange(33 + step / 2, 34.5, step), np.arange(129.5 + step / 2, 132, step)
    inside = np.outer((lats > 33.5) & (lats < 33.75), (lons > 130) & (lons < 131))
    [band] = api.find_bands(np.where(inside, 160, 0), lats, lons)
    assert (band.area_km2, band.axis_ratio, band.peak_mm) == pytest.approx((27.73 * 92.8, 92.8 / 27.73, 160), rel=0.01)
    assert FUKUOKA in band.areas


@pytest.mark.parametrize(("fill", "is_masked"), [(9.97e36, True), (np.nan, False), (np.inf, False), (-999, False)])
def test_a_missing_point_is_neither_rain_nor_dry(fill, is_masked):
    """Every other column is missing, and each 5 km cell has two columns."""
    lats, lons, total = np.arange(33.025, 33.5, 0.05), np.arange(130 + 1 / 64, 131, 1 / 32), np.full((10, 32), 160.0)
    total[:, ::2] = fill
    [band] = api.find_bands(np.ma.masked_equal(total, fill) if is_masked else total, lats, lons)
    assert band.peak_mm == 160


def test_the_documented_example_runs(reference, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(
        tmp_path / "archive", *((path.name, path.read_bytes(), T) for path in (reference / "grids").glob("Z*20210817*"))
    )
    exec(re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"))[1], {})
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], lines[-1]) == ("(6, 3360, 2560)", "1 cycle(s), 0 bulletin(s)")
    assert any("'300010'" in line for line in lines)
