"""`senjo replay`, from the command and from Python."""

import gzip
import json
import re

import numpy as np
import pytest

from senjo import api, products
from senjo.inputs.on_disk import find_files
from senjo.replay import run
from senjo.times import CYCLE, HOUR, MINUTE, iso
from senjo_cli.arrivals import read_arrivals
from senjo_cli.feed import schedule
from support.replays import contents, random_storm
from support.scenes import (
    BAND,
    T,
    analysis,
    field,
    grid_file,
    rain,
    risk,
    soil_table,
    tar,
)
from support.terminal import save, senjo


@pytest.mark.parametrize("seed", [1, 2])
def test_replay_and_the_flow_give_the_same_bulletins_and_reports_even_with_late_files(flow, tmp_path, seed):
    files = [file for file in random_storm(seed, 3) if not re.search("0[12][345]000_.*ANAL", file[0])]
    feed, arrivals = save(tmp_path / "in", *files), tmp_path / "arrivals.csv"
    arrivals.write_text(f"file,arrived\n{files[-4][0]},{iso(files[-4][2] + 15 * MINUTE)}\n")
    senjo("replay", feed, "--out", tmp_path / "replay", "--arrivals", arrivals)
    for arrival in schedule(find_files([feed]), read_arrivals(arrivals), tmp_path):
        flow.send((arrival.key, arrival.path.read_bytes(), arrival.moment))
    assert contents(tmp_path / "replay", "bulletins/*") == contents(flow.out, "bulletins/*") != {}
    for name, data in contents(tmp_path / "replay", "cycles/*").items():
        other = json.loads((flow.out / name).read_bytes())
        assert json.loads(data) | {"judged_at": 0} == other | {"judged_at": 0, "warnings": {}}


def test_the_output_is_the_same_for_any_jobs_and_bad_files_and_gaps_are_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "STRETCH_FILES", 40)
    first, later = random_storm(3, 30), random_storm(4, 5, T + 20 * HOUR)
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
    feed = save(tmp_path / "in", *rain(0, 60), *([risk(3, np.s_[:])] if has_risk else []))
    for result in (senjo("replay", feed, "--out", tmp_path / "out"), senjo("verify", tmp_path / "out")):
        assert ("In 1 cycle, a band met criteria 1 to 3" in result.stdout) is not has_risk


def test_a_gzip_of_several_streams_is_read_whole_even_inside_a_tar(tmp_path):
    packed = tar(*rain(0, 60))
    streams = b"".join(gzip.compress(packed[start : start + 700]) for start in range(0, len(packed), 700))
    feed = save(tmp_path / "in", ("all.tar", tar(("rain.tar.gz", streams), risk(3)), T), ("more.7z", b"7z", T))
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
