"""senjo beside its peers and plain numpy, on real national grids and one core.

Each time is processor time, the median of runs that take turns, and starts from the file. Decoding ends with every
cell as a float. The rows "in fresh memory" are timed first, as a program that only reads grids gets them. For the
others the process keeps freed memory for reuse, as a replay and the functions do. Only the replay's memory can fail.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import eccodes
from nakametpy.util import load_jmara_grib2

from harness import GRIDS, MACHINE
from plain_numpy import CYCLES_A_DAY, RAIN, Seconds, first_field, plain_means, side_by_side, write_archive
from senjo.grid.memory import reuse_scratch_memory
from senjo.grid.mesh import Window
from senjo.grid.runs import Patch
from senjo.rainband.means import mean_5km

SOIL = next(GRIDS.glob("*20230602*Psw*"))
MOST_MB = 400
# A process's own ru_maxrss would count that of the process that started it.
PEAK_KB = (
    "max(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]),"
    "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Row:
    """One comparison, and how many times faster senjo should be."""

    work: str
    peer: str
    target: float
    seconds: Seconds


def with_eccodes() -> object:
    """Decode the soil file's first field with eccodes."""
    with SOIL.open("rb") as file:
        handle = eccodes.codes_grib_new_from_file(file)
        try:
            return eccodes.codes_get_values(handle)
        finally:
            eccodes.codes_release(handle)


def replay_apart(archive: Path, jobs: int) -> tuple[float, float]:
    """Replay in a new process. Return the seconds, with its start, and the most megabytes that any process held."""
    call = f"assert not api.replay({str(archive)!r}, {f'{archive}-out'!r}, jobs={jobs}).rejected"
    code = f"import resource; from senjo import api; {call}; print({PEAK_KB} / 1e3)"
    start = time.perf_counter()
    megabytes = float(subprocess.check_output([sys.executable, "-c", code]))
    return time.perf_counter() - start, megabytes


def beside_peers() -> None:
    """Print the table of comparisons."""

    def decode_rain() -> Seconds:
        return side_by_side(lambda: load_jmara_grib2(str(RAIN)), lambda: first_field(RAIN).decode().expand(), 9)

    def decode_soil() -> Seconds:
        return side_by_side(with_eccodes, lambda: first_field(SOIL).decode().expand(), 51)

    fresh_rain = decode_rain()
    fresh_soil = decode_soil()
    reuse_scratch_memory()
    rain = decode_rain()
    soil = decode_soil()
    means = side_by_side(
        lambda: plain_means(first_field(RAIN)), lambda: mean_5km([Patch(Window(), first_field(RAIN).decode())], 15), 25
    )

    rows = [
        Row("Decode a national rain field", "nakametpy", 30, rain),
        Row("Decode a national soil field", "eccodes", 1.5, soil),
        Row("File to 5 km means", "plain numpy", 12, means),
        Row("Decode the rain field in fresh memory", "nakametpy", 30, fresh_rain),
        Row("Decode the soil field in fresh memory", "eccodes", 1.5, fresh_soil),
    ]
    print("\n| Work, one core | Beside | Its ms | senjo's ms | Faster | Target |\n|---|---|---|---|---|---|")
    for row in rows:
        times = f"{row.seconds.theirs * 1e3:.0f} | {row.seconds.ours * 1e3:.1f}"
        print(f"| {row.work} | {row.peer} | {times} | {row.seconds.times_faster:.1f} × | {row.target} × |")


def scaling(few: Path, many: Path) -> bool:
    """Replay two archives, print how the time grows with their size, and say whether the memory stays low."""
    few_s, few_mb = replay_apart(few, 1)
    many_s, many_mb = replay_apart(many, 1)
    two_s, two_mb = replay_apart(many, 2)
    print(
        f"\n{CYCLES_A_DAY} cycles: {few_s:.1f} s, {few_mb:.0f} MB. Ten times as many: {many_s:.1f} s, {many_mb:.0f} MB."
    )
    print(f"With --jobs 2: {two_s:.1f} s, {two_mb:.0f} MB. Target: {MOST_MB} MB.")
    print(f"Ten times the cycles take {many_s / few_s:.1f} times as long (target 11).")
    return max(many_mb, two_mb) < MOST_MB


def main() -> bool:
    """Run both benchmarks, and say whether the memory is in target."""
    print(MACHINE, __doc__, sep="\n")
    beside_peers()
    with tempfile.TemporaryDirectory() as scratch:
        few = write_archive(Path(scratch, "few"), CYCLES_A_DAY)
        many = write_archive(Path(scratch, "many"), 10 * CYCLES_A_DAY)
        return scaling(few, many)


if __name__ == "__main__":
    sys.exit(not main())
