"""`senjo replay --scheduler`, on a real Dask cluster of two worker processes on loopback."""

import gzip
import os
import signal
import socket
import sys

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from senjo import api
from senjo.replay import cluster, run
from senjo.replay.checkpoint import is_unfinished
from senjo.times import HOUR
from support.own_rain import even_rain
from support.replays import contents, random_storm
from support.scenes import T, rain, tar
from support.terminal import save, senjo


def on_loopback(**arguments):
    """Start a cluster whose every port, those of its status pages too, is on loopback."""
    anywhere = "127.0.0.1:0"
    return LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=anywhere,
        worker_dashboard_address=anywhere,
        scheduler_kwargs={"dashboard": False},
        **arguments,
    )


@pytest.fixture(scope="module")
def client():
    with (
        on_loopback(n_workers=2, threads_per_worker=2) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def feed(tmp_path):
    return save(tmp_path / "in", *rain(0, 60))


def test_two_workers_give_the_files_of_one_process_though_one_is_killed(client, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "STRETCH_FILES", 10)
    first, later = random_storm(3, 12), random_storm(4, 4, T + 20 * HOUR)
    feed = save(tmp_path / "in", *first[:30], ("notes.txt", b"", T))
    (feed / "day.tar.gz").write_bytes(gzip.compress(tar(*first[30:], *later)))
    victim = tmp_path / "victim"

    class KillOneAtWork(WorkerPlugin):
        """Kills the first worker to start its second stretch."""

        started = 0

        def transition(self, key, start, finish, **_details):
            self.started += finish == "executing"
            if self.started == 2 and not victim.exists():
                victim.mkdir()  # Only one of the two can make it.
                os.kill(os.getpid(), signal.SIGKILL)

    client.register_plugin(KillOneAtWork())
    pids = set(client.run(os.getpid).values())
    senjo("replay", feed, "--out", tmp_path / "one", "--products", status=1)
    senjo("replay", feed, "--out", tmp_path / "many", "--products", "--scheduler", client.scheduler.address, status=1)
    assert contents(tmp_path / "many") == contents(tmp_path / "one")
    assert len(contents(tmp_path / "many", "bulletins/*.txt")) > 2
    client.wait_for_workers(2, timeout=60)
    assert len(pids - set(client.run(os.getpid).values())) == 1


def test_the_same_workers_serve_the_next_replay_with_its_own_settings(client, feed, tmp_path):
    for rain_mm, bulletins in ((100, 1), (900, 0)):
        settings = {"rainband.require_risk": False, "rainband.rain_mm": rain_mm}
        summary = api.replay(feed, tmp_path / str(rain_mm), settings, scheduler=client.scheduler.address)
        assert bool(summary.bulletins) == bool(bulletins)


def test_workers_read_hours_that_span_netcdf_files_and_let_go_of_them(client, tmp_path):
    feed = tmp_path / "in"
    feed.mkdir()
    for run_number, mm in enumerate((30, 20)):
        # The second round overwrites the files, which fails while any process has one open.
        for first_min in (30, 120, 210, 300):
            even_rain([mm] * 3, 30, first_min, units="mm/h").to_netcdf(feed / f"{first_min}.nc")
        one, many = tmp_path / f"one{run_number}", tmp_path / f"many{run_number}"
        assert api.replay(feed, one).cycles >= 6
        api.replay(feed, many, scheduler=client.scheduler.address)
        assert contents(many) == contents(one)


def test_a_worker_with_another_senjo_is_refused_before_anything_is_written(client, feed, tmp_path, monkeypatch):
    monkeypatch.setattr("senjo.replay.recipe.senjo.__file__", str(feed / "__init__.py"))
    cluster.program_digest.cache_clear()
    try:
        result = senjo("replay", feed, "--out", tmp_path / "out", "--scheduler", client.scheduler.address, status=2)
    finally:
        cluster.program_digest.cache_clear()
    assert "has another senjo" in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_file_that_a_worker_lacks_stops_the_replay_and_is_not_rejected(client, feed, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_size_of", lambda _path: 1)  # Only this process sees the files so.
    result = senjo("replay", feed, "--out", tmp_path / "out", "--scheduler", client.scheduler.address, status=2)
    assert f"does not see the same {feed}" in result.stderr
    assert is_unfinished(tmp_path / "out")
    assert not contents(tmp_path / "out", "rejected/*")


def test_a_cluster_with_no_workers_is_waited_for_until_the_connection_ends(feed, tmp_path, monkeypatch):
    notes = []
    with on_loopback(n_workers=0) as empty:
        submit = cluster._Cluster.submit

        def submit_and_close(workers, *arguments):
            future = submit(workers, *arguments)
            workers._client.close()
            return future

        monkeypatch.setattr(cluster._Cluster, "submit", submit_and_close)
        monkeypatch.setattr("senjo_cli.terminal.remark", notes.append)
        result = senjo("replay", feed, "--out", tmp_path / "out", "--scheduler", empty.scheduler_address, status=2)
    assert notes == ["The cluster has no workers. Waiting for one."]
    assert "was lost" in result.stderr


def test_a_wrong_call_leaves_earlier_results_alone(feed, tmp_path, monkeypatch):
    call = ("replay", feed, "--out", tmp_path / "out")
    senjo(*call)
    before = contents(tmp_path / "out")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        for wrong in (f"tcp://{address}", f"nonsense://{address}", f"tls://{address}"):
            assert "no Dask scheduler answers" in senjo(*call, "--scheduler", wrong, status=2).stderr
        assert "is empty" in senjo(*call, "--scheduler", "", status=2).stderr
        assert "Give one of them" in senjo(*call, "--scheduler", address, "--jobs", 2, status=2).stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert 'pip install ".[research]"' in senjo(*call, "--scheduler", address, status=2).stderr
    assert contents(tmp_path / "out") == before
