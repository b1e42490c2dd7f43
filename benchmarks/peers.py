"""senjo beside its peers and plain numpy, on real national grids and one core.

Each time is the median of runs that take turns, and starts from the file. Decoding ends with every cell as a float.
The replay is of a day: the pair of 2021-08-17, every 10 minutes. The plain cycle writes no report.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from timeit import timeit

import eccodes
import numpy as np
from nakametpy.util import load_jmara_grib2
from scipy import ndimage

from harness import GRIDS, MACHINE, START, real_pair
from senjo import api
from senjo.decoding.grib2 import Field, read_fields
from senjo.grid.mesh import Window
from senjo.grid.runs import Patch
from senjo.rainband.means import Rain, mean_5km
from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import hour_weights, three_hour_total
from senjo.times import CYCLE

RAIN, FORECAST, SOIL = (next(GRIDS.glob(p)) for p in ("*20210817*lv_ANAL*", "*20210817*lv_FH*", "*20230602*Psw*"))
CYCLES, PLAIN_CYCLES, MOST_MB = 144, 10, 400
# A process's own ru_maxrss would count that of the process that started it.
PEAK_KB = (
    "max(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]),"
    "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def side_by_side(theirs: Callable[[], object], ours: Callable[[], object], runs: int) -> tuple[float, float]:
    """Median seconds. They take turns, so that a busy spell of the machine slows both."""
    turns = [(timeit(theirs, "gc.enable()", number=1), timeit(ours, "gc.enable()", number=1)) for _ in range(runs + 1)]
    return statistics.median(turn[0] for turn in turns[1:]), statistics.median(turn[1] for turn in turns[1:])


def first_field(path: Path) -> Field:
    return read_fields(path.read_bytes())[0]


def with_eccodes() -> object:
    with SOIL.open("rb") as file:
        handle = eccodes.codes_grib_new_from_file(file)
        try:
            return eccodes.codes_get_values(handle)
        finally:
            eccodes.codes_release(handle)


def plain_means(field: Field) -> Rain:
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(np.nanmean(field.decode().expand().reshape(560, 6, 512, 5), axis=(1, 3)))


def plain_cycle(earlier: Rain) -> list[int]:
    """The earlier analyses' means are at hand already, as they are in a replay."""
    new = [plain_means(field) for field in (first_field(RAIN), *read_fields(FORECAST.read_bytes())[:3])]
    hours = {end: earlier for lead in LEADS_MIN for end in hour_weights(lead)} | dict(
        zip((0, 60, 120, 180), new, strict=True)
    )
    return [ndimage.label(three_hour_total(hours, lead) >= 100, np.ones((3, 3)))[1] for lead in LEADS_MIN]


def write_archive(folder: Path, cycles: int) -> Path:
    folder.mkdir()
    for name, data in (file for cycle in range(cycles) for file in real_pair(START + cycle * CYCLE)):
        (folder / name).write_bytes(data)
    return folder


def replay_apart(archive: Path, jobs: int) -> tuple[float, float]:
    """In a process of its own: the seconds, with its start, and the most megabytes of any process."""
    call = f"assert not api.replay({str(archive)!r}, {f'{archive}-out'!r}, jobs={jobs}).rejected"
    code = f"import resource; from senjo import api; {call}; print({PEAK_KB} / 1e3)"
    start = time.perf_counter()
    megabytes = float(subprocess.check_output([sys.executable, "-c", code]))
    return time.perf_counter() - start, megabytes


def beside_peers(archive: Path, cycles: int) -> bool:
    earlier = plain_means(first_field(RAIN))
    cycles_s = side_by_side(
        lambda: [plain_cycle(earlier) for _ in range(PLAIN_CYCLES)], lambda: api.replay(archive, f"{archive}-out"), 5
    )
    rows = {
        ("Decode a national rain field", "nakametpy", 30): side_by_side(
            lambda: load_jmara_grib2(str(RAIN)), lambda: first_field(RAIN).decode().expand(), 9
        ),
        ("Decode a national soil field", "eccodes", 1.5): side_by_side(
            with_eccodes, lambda: first_field(SOIL).decode().expand(), 51
        ),
        ("File to 5 km means", "plain numpy", 12): side_by_side(
            lambda: plain_means(first_field(RAIN)),
            lambda: mean_5km([Patch(Window(), first_field(RAIN).decode())], 15),
            25,
        ),
        ("A whole cycle in replay", "plain numpy", 10): (cycles_s[0] / PLAIN_CYCLES, cycles_s[1] / cycles),
    }
    print("\n| Work, one core | Beside | Its ms | senjo's ms | Faster | Target |\n|---|---|---|---|---|---|")
    for (work, peer, target), (theirs, ours) in rows.items():
        print(f"| {work} | {peer} | {theirs * 1e3:.0f} | {ours * 1e3:.1f} | {theirs / ours:.1f} × | {target} × |")
    return all(theirs / ours >= target for (*_, target), (theirs, ours) in rows.items())


def scaling(few: Path, many: Path) -> bool:
    (few_s, few_mb), (many_s, many_mb) = replay_apart(few, 1), replay_apart(many, 1)
    two_s, two_mb = replay_apart(many, 2)
    print(f"\n{CYCLES} cycles: {few_s:.1f} s, {few_mb:.0f} MB. Ten times as many: {many_s:.1f} s, {many_mb:.0f} MB.")
    print(f"With --jobs 2: {two_s:.1f} s, {two_mb:.0f} MB. Targets: eleven times as long, and {MOST_MB} MB.")
    return many_s <= 11 * few_s and max(many_mb, two_mb) < MOST_MB


def main() -> bool:
    print(MACHINE, __doc__, sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (write_archive(Path(scratch, str(n)), n) for n in (CYCLES, 10 * CYCLES))
        return all([beside_peers(few, CYCLES), scaling(few, many)])


if __name__ == "__main__":
    is_met = main()
    print("All targets are met." if is_met else "A target is missed.")
    sys.exit(not is_met)
