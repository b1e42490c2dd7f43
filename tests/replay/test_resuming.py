"""A stopped replay resumes, and ends with the very files of one that was never stopped."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from senjo.inputs.on_disk import stream_files
from senjo.replay import checkpoint, run
from senjo.replay.options import Options
from senjo.replay.recipe import FilesDigest, Recipe
from senjo.replay.run_folder import RunFolder
from senjo.settings import Settings
from senjo.times import HOUR, iso
from senjo.whole_file import replacing, write_whole
from support.own_rain import even_rain
from support.replays import contents, random_storm
from support.scenes import T, analysis
from support.terminal import save, senjo

# It saves a checkpoint after each stretch of 5 files, and stops for good in the middle of writing the fourth report.
STUCK_REPLAY = """
import pathlib, sys, time
from senjo.replay import checkpoint, run
from senjo_cli.main import app

checkpoint.LEAST_INTERVAL_S = checkpoint.WAIT_PER_SECOND_SPENT = 0
run.STRETCH_FILES = 5
write_bytes = pathlib.Path.write_bytes

def write_half_and_stick(path, data):
    if path.parent.name == "cycles" and len(list(path.parent.glob("*.json"))) == 3:
        write_bytes(path, data[: len(data) // 2])
        print("stuck", flush=True)
        time.sleep(60)
    write_bytes(path, data)

pathlib.Path.write_bytes = write_half_and_stick
app(sys.argv[1:])
"""


@pytest.fixture
def feed(tmp_path):
    """A storm with bulletins throughout, a file that is refused when listed, and one that is refused when read."""
    damaged = (analysis(T - 3 * HOUR, 0)[0], b"GRIB", T)
    return save(tmp_path / "in", *random_storm(3, 8), ("notes.txt", b"", T), damaged)


def stop_after(files, feed, out, monkeypatch, *, in_sites=False, **options):
    """Replay as the command would, and press Ctrl-C after some files. A checkpoint is saved after every fourth."""
    progress = []

    def interrupt(done, _total):
        progress.append(done)
        if done >= files:
            raise KeyboardInterrupt

    callbacks = {"site_progress" if in_sites else "progress": interrupt}
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint.Checkpoints, "is_due", property(lambda _self: len(progress) % 4 == 3))
        asked = Options(paths=(feed,), **options)
        with pytest.raises(KeyboardInterrupt):
            run.replay(stream_files([feed]), out, asked, **callbacks)
    assert checkpoint.is_unfinished(out)
    assert Recipe.read(out) is None


def test_a_replay_that_is_stopped_twice_goes_on_with_its_numbers_and_its_summary(feed, tmp_path, monkeypatch):
    save(feed, *random_storm(3, 24))
    out, since = tmp_path / "out", T + HOUR / 6
    call = ("replay", feed, "--out", out, "--products", "--since", iso(since), "--overlap-h", 4)
    whole = senjo(*call, status=1)
    expected = contents(out)
    for files in (18, 27):
        stop_after(files, feed, out, monkeypatch, products=True, since=since, overlap=4 * HOUR)
    first_report = min(out.glob("cycles/*"))
    os.utime(first_report, (0, 0))
    assert 0 < len(contents(out, "bulletins/*")) < len([name for name in expected if name.startswith("bulletins")])

    resumed = senjo(*call, status=1)
    assert "Resuming a stopped replay: 24 of" in resumed.stderr
    assert (resumed.stdout, contents(out)) == (whole.stdout, expected)
    assert first_report.stat().st_mtime == 0
    assert not list(out.rglob(".*"))


@pytest.mark.parametrize("change", ["setting", "option", "file", "new file", "program", "report", "checkpoint"])
def test_it_starts_afresh_and_says_why_if_anything_has_changed(feed, tmp_path, monkeypatch, change):
    out = tmp_path / "out"
    stop_after(24, feed, out, monkeypatch)
    arguments = []
    if change == "setting":
        arguments, reason = ["--set", "rainband.rain_mm=300"], "other settings"
    elif change == "option":
        arguments, reason = ["--until", iso(T)], "or options"
    elif change == "file":
        save(feed, analysis(T - HOUR, 1))
        os.utime(feed / analysis(T - HOUR, 1)[0], (0, 0))
        reason = "input files have changed"
    elif change == "new file":
        save(feed, analysis(T - 4 * HOUR, 1))
        reason = "input files have changed"
    elif change == "program":
        monkeypatch.setattr("senjo.replay.recipe.program_digest", lambda: "newer")
        reason = "senjo has changed"
    elif change == "report":
        min(out.glob("cycles/*")).write_bytes(b"")
        reason = "results are gone"
    else:
        (out / checkpoint.CHECKPOINT).write_text("{")
        reason = "can't be read"
    assert reason in senjo("replay", feed, "--out", out, *arguments, status=1).stderr
    senjo("replay", feed, "--out", tmp_path / "fresh", *arguments, status=1)
    assert contents(out) == contents(tmp_path / "fresh")


def test_it_resumes_in_the_middle_of_a_netcdf_file(tmp_path, monkeypatch):
    feed = tmp_path / "rain.nc"
    even_rain(range(30, 42), units="mm/h").to_netcdf(feed)
    whole = senjo("replay", feed, "--out", tmp_path / "out")
    expected = contents(tmp_path / "out")
    stop_after(9, feed, tmp_path / "out", monkeypatch)
    resumed = senjo("replay", feed, "--out", tmp_path / "out")
    assert "8 of 12 grids" in resumed.stderr
    assert (resumed.stdout, contents(tmp_path / "out")) == (whole.stdout, expected)


def test_one_that_is_stopped_among_the_sites_judges_only_those_again(feed, tmp_path, monkeypatch):
    (feed / "places.csv").write_text("name,lat,lon\n太宰府,33.5128,130.5239\n", "utf-8")
    (feed / "rules.csv").write_text("site,level,label,when\n太宰府,3,警戒,rain_3h >= 100 mm\n", "utf-8")
    senjo("replay", feed, "--out", tmp_path / "whole", status=1)
    monkeypatch.setattr("senjo.replay.sites.run.DAY", HOUR)  # Progress is counted in these.
    stop_after(4, feed, tmp_path / "out", monkeypatch, in_sites=True)
    assert contents(tmp_path / "out", "messages/*", "bulletins/*site*")
    assert "Resuming" in senjo("replay", feed, "--out", tmp_path / "out", status=1).stderr
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


def test_a_killed_replay_leaves_no_half_file_and_no_process_and_resumes_with_other_jobs(feed, tmp_path):
    out = tmp_path / "out"
    senjo("replay", feed, "--out", tmp_path / "whole", status=1)
    expected = contents(tmp_path / "whole")
    command = [sys.executable, "-c", STUCK_REPLAY, "replay", feed, "--out", out, "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        try:
            assert process.stdout.readline().strip() == b"stuck"
            workers = psutil.Process(process.pid).children()
            assert "another replay is writing" in senjo("replay", feed, "--out", out, status=2).stderr
        finally:
            process.kill()
        process.stdout.read()  # This ends only once the workers, which share the pipe, have ended too.
    assert len(workers) >= 2
    reports = contents(out, "cycles/[!.]*")
    assert len(reports) == 3
    assert reports.items() <= expected.items()

    assert "Resuming" in senjo("replay", feed, "--out", out, status=1).stderr
    assert contents(out) == expected
    assert not list(out.rglob(".*"))


def test_a_finished_replay_records_what_it_was_made_from_and_is_replaced_by_the_next(feed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arrivals.csv").write_text(f"file,arrived\n{analysis(T, 0)[0]},{iso(T + HOUR)}\n")
    call = ("replay", "in", "--out", "in/out", "--set", "rainband.rain_mm=90", "--arrivals", "arrivals.csv")
    senjo(*call, status=1)
    recipe = Recipe.read(feed / "out")
    settings = Settings.from_values({"rainband.rain_mm": 90})
    assert recipe.options.settings.to_json() == settings.to_json()
    assert replace(recipe.options, settings=settings) == Options(
        settings, arrivals={analysis(T, 0)[0]: [T + HOUR]}, paths=(feed,)
    )
    assert recipe.inputs == FilesDigest(RunFolder(feed / "out").inputs(recipe.options.paths)).text
    assert "stopped" not in senjo(*call, status=1).stderr


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    write_whole(tmp_path / "a.txt", b"old")

    def write_half():
        with replacing(tmp_path / "a.txt") as unfinished:
            unfinished.write_bytes(b"ne")
            raise OSError("full")

    with pytest.raises(OSError, match="full"):
        write_half()
    assert contents(tmp_path, "*") == {"a.txt": b"old"}
