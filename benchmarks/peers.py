"""senjo beside its peers and plain numpy, on real national grids and one core.

Each time is the median of runs that take turns, and starts from the file. Decoding ends with every cell as a float.
The replay is of a day: the pair of 2021-08-17, every 10 minutes. The plain cycle writes no report.
The rows "in fresh memory" are timed first, as a program that only reads grids gets them. The others come after a
replay, which has the process keep freed memory for reuse, as the functions do.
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
from dataclasses import dataclass
from pathlib import Path
from timeit import timeit
from typing import NamedTuple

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

RAIN = next(GRIDS.glob("*20210817*lv_ANAL*"))
FORECAST = next(GRIDS.glob("*20210817*lv_FH*"))
SOIL = next(GRIDS.glob("*20230602*Psw*"))
CYCLES = 144
PLAIN_CYCLES = 10
MOST_MB = 400
# A process's own ru_maxrss would count that of the process that started it.
PEAK_KB = (
    "max(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]),"
    "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Seconds(NamedTuple):
    """How long a peer and senjo take for the same work."""

    theirs: float
    ours: float


@dataclass(frozen=True)
class Row:
    """One comparison, and how many times faster senjo should be."""

    work: str
    peer: str
    target: float
    seconds: Seconds

    @property
    def times_faster(self) -> float:
        """This is how many times faster senjo was."""
        return self.seconds.theirs / self.seconds.ours


def side_by_side(theirs: Callable[[], object], ours: Callable[[], object], runs: int) -> Seconds:
    """Return the median times, after a run to warm up. The two take turns, so that a busy machine slows both."""
    turns = []
    for _ in range(1 + runs):
        turns.append(Seconds(timeit(theirs, "gc.enable()", number=1), timeit(ours, "gc.enable()", number=1)))
    warm = turns[1:]
    return Seconds(statistics.median(turn.theirs for turn in warm), statistics.median(turn.ours for turn in warm))


def first_field(path: Path) -> Field:
    """Read a file's first field."""
    return read_fields(path.read_bytes())[0]


def with_eccodes() -> object:
    """Decode the soil file's first field with eccodes."""
    with SOIL.open("rb") as file:
        handle = eccodes.codes_grib_new_from_file(file)
        try:
            return eccodes.codes_get_values(handle)
        finally:
            eccodes.codes_release(handle)


def plain_means(field: Field) -> Rain:
    """Find the 5 km means in the obvious way: expand the field, and average its blocks."""
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(np.nanmean(field.decode().expand().reshape(560, 6, 512, 5), axis=(1, 3)))


def plain_cycle(earlier: Rain) -> list[int]:
    """Count each valid time's bands in the obvious way. As in a replay, the earlier hours' means are at hand."""
    new = [plain_means(field) for field in (first_field(RAIN), *read_fields(FORECAST.read_bytes())[:3])]
    hours = {end: earlier for lead in LEADS_MIN for end in hour_weights(lead)}
    hours.update(zip((0, 60, 120, 180), new, strict=True))
    return [ndimage.label(three_hour_total(hours, lead) >= 100, np.ones((3, 3)))[1] for lead in LEADS_MIN]


def write_archive(folder: Path, cycles: int) -> Path:
    """Fill a new folder with the real pair of files for each cycle, and return it."""
    folder.mkdir()
    for cycle in range(cycles):
        for name, data in real_pair(START + cycle * CYCLE):
            (folder / name).write_bytes(data)
    return folder


def replay_apart(archive: Path, jobs: int) -> tuple[float, float]:
    """Replay in a new process. Return the seconds, with its start, and the most megabytes that any process held."""
    call = f"assert not api.replay({str(archive)!r}, {f'{archive}-out'!r}, jobs={jobs}).rejected"
    code = f"import resource; from senjo import api; {call}; print({PEAK_KB} / 1e3)"
    start = time.perf_counter()
    megabytes = float(subprocess.check_output([sys.executable, "-c", code]))
    return time.perf_counter() - start, megabytes


def beside_peers(archive: Path, cycles: int) -> bool:
    """Print the table of comparisons, and say whether each meets its target."""

    def decode_rain() -> Seconds:
        return side_by_side(lambda: load_jmara_grib2(str(RAIN)), lambda: first_field(RAIN).decode().expand(), 9)

    def decode_soil() -> Seconds:
        return side_by_side(with_eccodes, lambda: first_field(SOIL).decode().expand(), 51)

    fresh_rain = decode_rain()
    fresh_soil = decode_soil()
    earlier = plain_means(first_field(RAIN))
    replay = side_by_side(
        lambda: [plain_cycle(earlier) for _ in range(PLAIN_CYCLES)], lambda: api.replay(archive, f"{archive}-out"), 5
    )
    cycle = Seconds(replay.theirs / PLAIN_CYCLES, replay.ours / cycles)
    rain = decode_rain()
    soil = decode_soil()
    means = side_by_side(
        lambda: plain_means(first_field(RAIN)), lambda: mean_5km([Patch(Window(), first_field(RAIN).decode())], 15), 25
    )

    rows = [
        Row("Decode a national rain field", "nakametpy", 30, rain),
        Row("Decode a national soil field", "eccodes", 1.5, soil),
        Row("File to 5 km means", "plain numpy", 12, means),
        Row("A whole cycle in replay", "plain numpy", 10, cycle),
        Row("Decode the rain field in fresh memory", "nakametpy", 30, fresh_rain),
        Row("Decode the soil field in fresh memory", "eccodes", 1.5, fresh_soil),
    ]
    print("\n| Work, one core | Beside | Its ms | senjo's ms | Faster | Target |\n|---|---|---|---|---|---|")
    for row in rows:
        times = f"{row.seconds.theirs * 1e3:.0f} | {row.seconds.ours * 1e3:.1f}"
        print(f"| {row.work} | {row.peer} | {times} | {row.times_faster:.1f} × | {row.target} × |")
    return all(row.times_faster >= row.target for row in rows)


def scaling(few: Path, many: Path) -> bool:
    """Replay two archives, and say whether the time grows only in step with their size, and the memory stays low."""
    few_s, few_mb = replay_apart(few, 1)
    many_s, many_mb = replay_apart(many, 1)
    two_s, two_mb = replay_apart(many, 2)
    print(f"\n{CYCLES} cycles: {few_s:.1f} s, {few_mb:.0f} MB. Ten times as many: {many_s:.1f} s, {many_mb:.0f} MB.")
    print(f"With --jobs 2: {two_s:.1f} s, {two_mb:.0f} MB. Targets: eleven times as long, and {MOST_MB} MB.")
    return many_s <= 11 * few_s and max(many_mb, two_mb) < MOST_MB


def main() -> bool:
    """Run both benchmarks, and say whether all their targets are met."""
    print(MACHINE, __doc__, sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        few = write_archive(Path(scratch, "few"), CYCLES)
        many = write_archive(Path(scratch, "many"), 10 * CYCLES)
        return all([beside_peers(few, CYCLES), scaling(few, many)])


if __name__ == "__main__":
    is_met = main()
    print("All targets are met." if is_met else "A target is missed.")
    sys.exit(not is_met)
