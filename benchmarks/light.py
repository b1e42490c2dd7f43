"""Measures cold starts, `senjo run` and the base install, for this checkout and for any that it is compared with."""

import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from harness import START, STORMY, FeedFile, real_file
from senjo import products
from senjo.times import CYCLE

CHECKOUT = Path(__file__).parents[1]
HISTORY_CYCLES = 17
COLD_TURNS = 5
RUN_TURNS = 3
# Each cycle names its areas afresh, and only the forecast decides.
_SETTINGS = STORMY | {"rainband.forecast_quiet_min": 0, "rainband.occurrence_peak_mm": 999}
_SENJO = [sys.executable, "-c", "from senjo_cli.main import app; app()"]


def environment_of(checkout: Path) -> dict[str, str]:
    """Return the environment in which Python imports senjo from this checkout, and keeps its bytecode."""
    source = os.pathsep.join([str(checkout / "layers/core"), str(checkout / "cli")])
    return os.environ | {"PYTHONPATH": source, "PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}


def cold_starts(checkouts: Sequence[Path], scratch: Path) -> list[dict[str, float]]:
    """Return, for each checkout, each cold function's median seconds on the way from an upload to the publish."""
    command = [sys.executable, str(Path(__file__).with_name("cold_probe.py")), json.dumps(_SETTINGS)]
    pipe = subprocess.PIPE
    timed: list[dict[str, list[float]]] = [defaultdict(list) for _ in checkouts]
    with ExitStack() as cleanup:
        probes = [
            cleanup.enter_context(
                subprocess.Popen(command, env=environment_of(checkout), stdin=pipe, stdout=pipe, text=True)
            )
            for checkout in checkouts
        ]

        def upload(file: FeedFile, *, is_timed: bool = False) -> None:
            (scratch / file.name).write_bytes(file.data)
            line = json.dumps([str(scratch / file.name), file.arrival.isoformat(), is_timed])
            for probe, seconds_by_function in zip(probes, timed, strict=True):
                assert probe.stdout
                print(line, file=probe.stdin, flush=True)
                for function, seconds in json.loads(probe.stdout.readline()).items():
                    seconds_by_function[function].append(seconds)

        for cycle in range(HISTORY_CYCLES + COLD_TURNS):
            base_time = START + cycle * CYCLE
            upload(real_file(products.RAIN, base_time))
            if cycle >= HISTORY_CYCLES:
                deciding = real_file(products.RAIN_FORECAST, base_time)
                upload(real_file(products.FLOOD, base_time)._replace(arrival=deciding.arrival))
                upload(deciding, is_timed=True)
    return [{function: statistics.median(seconds) for function, seconds in each.items()} for each in timed]


def checkout_of(revision: str, scratch: Path) -> Path:
    """Have git write out the files of an earlier commit, and return their folder."""
    archive = scratch / "release.zip"
    subprocess.run(["git", "archive", "--output", archive, revision], cwd=CHECKOUT, check=True)
    shutil.unpack_archive(archive, scratch / "release")
    return scratch / "release"


def run_seconds(checkouts: Sequence[Path], scratch: Path) -> list[float]:
    """Return each checkout's median seconds for `senjo run`, on the inputs of the last checkout's demo."""
    demo = scratch / "demo"
    _senjo(checkouts[-1], "demo", "--out", demo)
    timed: list[list[float]] = [[] for _ in checkouts]
    for turn in range(RUN_TURNS):
        for place, checkout in enumerate(checkouts):
            timed[place].append(_senjo(checkout, "run", demo / "inputs", "--out", scratch / f"run-{place}-{turn}"))
    return [statistics.median(seconds) for seconds in timed]


def install_mb(scratch: Path) -> float:
    """Install this checkout as a user would, and return the megabytes. That needs the package index."""
    environment = scratch / "install"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip = [str(environment / "bin/python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--compile", CHECKOUT], check=True, env=os.environ | {"PYTHONPATH": ""})
    files = [path for path in (environment / "lib").rglob("*") if path.is_file()]
    return sum(path.stat().st_size for path in files) / 1e6


def _senjo(checkout: Path, *arguments: str | Path) -> float:
    """Run a checkout's command, and return its processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*_SENJO, *arguments], env=environment_of(checkout), check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
