"""`senjo serve` on real national grids: from a whole file in its feed to a recipient, or with --week a simulated week.

The first runs the command itself, with its threads and the real clock. The week gives the same workers their turns in
one thread, a minute at a time. Each half hour it feeds JMA's real 1 km analysis and 6-hour forecast of 2021-08-17, with
only their times moved, and a real risk grid. Lowered thresholds make bands and bulletins all week.
"""

import argparse
import gc
import queue
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import NamedTuple

from harness import MACHINE, START, STORMY, FeedFile, real_file, real_pair
from senjo import products
from senjo.delivery.channel import parse_channel
from senjo.delivery.filter import Filter
from senjo.delivery.recipients import Recipients
from senjo.embedded.data_folder import DataFolder, data_folder
from senjo.embedded.dispatcher import Dispatcher
from senjo.embedded.retention import DAYS_KEPT, delete_expired
from senjo.grid.memory import reuse_scratch_memory
from senjo.settings import Settings
from senjo.store.world import SystemClock
from senjo.times import CYCLE, HOUR, MINUTE, floor_to_cycle
from senjo_cli.serve.server import Server

HISTORY_CYCLES = 17
TIMED_CYCLES = 5
TARGET_S = 2
MOST_MEMORY_MB = 1000
MOST_GROWTH = 1.1
WEEK_HOURS = 168
# By then the uploads, the grids and the database's rows have all begun to be deleted.
LEVEL_AFTER_HOURS = 72


@dataclass
class SimulatedClock:
    """A clock that moves only when it is set or slept on."""

    moment: datetime

    def now(self) -> datetime:
        """Return the simulated moment."""
        return self.moment

    def sleep(self, duration: timedelta) -> None:
        """Move on, without waiting."""
        self.moment += duration


class Sample(NamedTuple):
    """What a server holds after some hours."""

    hours: int
    memory_mb: float
    working_mb: float
    """The uploads, the work files, and the database with its log."""
    outputs_mb: float
    posts: int


@contextmanager
def subscribed_webhook(folder: DataFolder) -> Iterator["queue.Queue[float]"]:
    """Subscribe a webhook on loopback to every bulletin. Give a queue of the moments at which its posts come."""
    arrivals: queue.Queue[float] = queue.Queue()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            self.rfile.read(int(self.headers["Content-Length"]))
            arrivals.put(time.perf_counter())
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_: object) -> None:
            """Print nothing."""

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        channel = parse_channel(f"json://127.0.0.1:{server.server_port}/")
        Recipients(folder.world).subscribe(channel, "bulletins", Filter())
        yield arrivals
        server.shutdown()


def drop(feed: Path, file: FeedFile) -> None:
    """Make a whole file appear in the feed's folder."""
    (feed / ".unfinished").write_bytes(file.data)
    (feed / ".unfinished").replace(feed / file.name)


def memory_mb(process: int | str, figure: str) -> float:
    """Return one of Linux's figures for a process: `VmRSS` for what it holds now, or `VmHWM` for the most so far."""
    return int(Path(f"/proc/{process}/status").read_text().split(f"{figure}:")[1].split()[0]) / 1e3


def size_mb(folder: Path) -> float:
    """Add up the sizes of the files under a folder."""
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def wait_until_idle(folder: DataFolder, last_name: str) -> None:
    """Wait until a running server has taken the file of this name, and has judged, drawn and posted all there is."""
    world = folder.world
    recipients = Recipients(world)
    quiet_looks = 0
    while quiet_looks < 5:
        time.sleep(0.25)
        has_posts = any(recipients.queue_of(each).waiting for each in recipients.all())
        is_taken = world.inputs.list(f"feed/{last_name}")
        is_busy = not is_taken or world.uploads or world.redraws.is_any_waiting() or has_posts
        quiet_looks = 0 if is_busy else quiet_looks + 1


def file_to_recipient(root: Path) -> bool:
    """Time the way from the forecast that decides a bulletin to its post, and say whether the memory is in target."""
    # Each cycle names its areas afresh, and only a forecast can. The first may be 80 minutes old.
    afresh = {"rainband.forecast_quiet_min": 0, "rainband.occurrence_peak_mm": 999, "rainband.max_age_min": 120}
    command = [sys.executable, "-c", "from senjo_cli.main import app; app()", "serve", "feed", "--data", "data"]
    command += ["--port", "0", *(f"--set={key}={value}" for key, value in (STORMY | afresh).items())]
    first_timed = floor_to_cycle(SystemClock().now()) - TIMED_CYCLES * CYCLE
    feed = root / "feed"
    times_s = []
    with (
        data_folder(root / "data", SystemClock(), create=True) as folder,
        subscribed_webhook(folder) as arrivals,
        subprocess.Popen(command, cwd=root, stdout=subprocess.DEVNULL) as server,
    ):
        try:
            while not (holder := folder.server()) or not holder.address:
                assert server.poll() is None, "The server did not start."
                time.sleep(0.25)
            for number in range(-HISTORY_CYCLES, TIMED_CYCLES):
                base_time = first_timed + number * CYCLE
                analysis = real_file(products.RAIN, base_time)
                drop(feed, analysis)
                if number < 0:
                    continue
                risk = real_file(products.FLOOD, base_time)
                forecast = real_file(products.RAIN_FORECAST, base_time)
                drop(feed, risk)
                wait_until_idle(folder, risk.name)
                arrivals.queue.clear()
                started_s = time.perf_counter()
                drop(feed, forecast)
                times_s.append(arrivals.get(timeout=60) - started_s)
                wait_until_idle(folder, forecast.name)
            peak_mb = memory_mb(server.pid, "VmHWM")
        finally:
            server.terminate()
    print("\n| Work | First, s | Median, s | Slowest, s | Target, s | Memory at most, MB |\n|---|---|---|---|---|---|")
    figures = f"{times_s[0]:.2f} | {statistics.median(times_s):.2f} | {max(times_s):.2f}"
    print(f"| A whole forecast in FEED to a webhook | {figures} | {TARGET_S} | {peak_mb:.0f} |")
    return peak_mb < MOST_MEMORY_MB


def live_an_hour(server: Server, dispatcher: Dispatcher, clock: SimulatedClock, feed: Path, hour: datetime) -> None:
    """Have the workers work each minute. Each half hour's files come 4 minutes into it, and replace the last ones."""
    for minute in range(60):
        clock.moment = max(clock.moment, hour + minute * MINUTE)
        has_files = minute % 30 == 4
        if has_files:
            base_time = hour + (minute - 4) * MINUTE
            for path in feed.iterdir():
                path.unlink()
            for name, data in real_pair(base_time):
                drop(feed, FeedFile(name, data, clock.moment))
            drop(feed, real_file(products.FLOOD, base_time))
        for worker in server.workers:
            while worker.take_turn():
                pass
            assert worker.failure is None, worker.failure
        if has_files:
            dispatcher.drain(MINUTE)


def simulated_week(root: Path, hours: int) -> bool:
    """Simulate some hours, and say whether memory stayed flat and under its target, and the disk levelled off."""
    reuse_scratch_memory()
    gc.set_threshold(50_000)
    clock = SimulatedClock(START)
    feed = root / "feed"
    feed.mkdir()
    outputs = root / "data/outputs"
    samples = []
    print("\n| Hours | Memory, MB | Uploads, work and database, MB | Outputs, MB | Posts |\n|---|---|---|---|---|")
    with (
        data_folder(root / "data", clock, create=True) as folder,
        subscribed_webhook(folder) as arrivals,
        Dispatcher(folder.world) as dispatcher,
    ):
        folder.keep_settings(Settings.from_values(STORMY))
        server = Server(feed, folder, dispatcher)
        for done in range(1, hours + 1):
            live_an_hour(server, dispatcher, clock, feed, START + (done - 1) * HOUR)
            if done % 24 == 0 or done == hours:
                # The copies of the rain grow for 8 days, which is longer than this runs.
                working_mb = size_mb(folder.path) - size_mb(outputs) - size_mb(folder.path / "work/rain")
                samples.append(Sample(done, memory_mb("self", "VmRSS"), working_mb, size_mb(outputs), arrivals.qsize()))
                print("| {} | {:.0f} | {:.1f} | {:.1f} | {} |".format(*samples[-1]), flush=True)
        assert not folder.machine.dead_letters()
        parts = ["inputs", "work/grids", "work/rain", "work/steps"]
        parts += ["outputs/cycles", "outputs/products", "outputs/bulletins"]
        print("\nAt the end, in MB:", ", ".join(f"{part} {size_mb(folder.path / part):.2f}" for part in parts))
        days = max(DAYS_KEPT.values()) + 1
        clock.sleep(timedelta(days=days))
        delete_expired(folder.world)
        print(f"After {days} more days with no feed, the whole folder has {size_mb(folder.path):.1f} MB.")

    peak_mb = memory_mb("self", "VmHWM")
    print(f"Memory at most: {peak_mb:.0f} MB (target {MOST_MEMORY_MB}).")
    settled = [sample for sample in samples if sample.hours >= LEVEL_AFTER_HOURS]
    if len(settled) < 2:
        print("That is too short to show whether it levels off.")
        return peak_mb < MOST_MEMORY_MB
    is_flat = settled[-1].memory_mb <= settled[0].memory_mb * MOST_GROWTH
    is_level = settled[-1].working_mb <= settled[0].working_mb * MOST_GROWTH
    print(f"Memory is flat: {is_flat}. All but the outputs and 8 days of rain has levelled off: {is_level}.")
    return is_flat and is_level and peak_mb < MOST_MEMORY_MB


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--week", action="store_true", help="simulate a week")
    parser.add_argument("--hours", type=int, default=WEEK_HOURS, help="with --week, stop after this many hours")
    options = parser.parse_args()
    print(MACHINE)
    with tempfile.TemporaryDirectory() as scratch:
        if options.week:
            is_in_target = simulated_week(Path(scratch), options.hours)
        else:
            is_in_target = file_to_recipient(Path(scratch))
    sys.exit(not is_in_target)
