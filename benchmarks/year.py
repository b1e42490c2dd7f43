"""A year of real rain in one replay, on one core: the pair of 2021-08-17, every 10 minutes.

Those files would fill 130 GB. So each starts empty, and has its content only for its turn. That writing is not timed,
and the figure is processor time: a slow disk would add to it.
"""

import sys
import tempfile
import time
from pathlib import Path

from harness import MACHINE, START, real_pair
from senjo.inputs.on_disk import stream_files
from senjo.products import RAIN, RAIN_FORECAST
from senjo.replay.options import Options
from senjo.replay.run import replay
from senjo.times import CYCLE

CYCLES = 52_560
MOST_MB = 400


def main(archive: Path, out: Path) -> bool:
    """Replay the year, and say whether every cycle was judged within the memory's limit."""
    untimed_s = 0.0

    def paths(cycle: int) -> list[Path]:
        return [archive / product.file_name(START + cycle * CYCLE) for product in (RAIN, RAIN_FORECAST)]

    def prepare(files_done: int, _total: int) -> None:
        nonlocal untimed_s
        start = time.process_time()
        cycle, is_halfway = divmod(files_done, 2)
        if not is_halfway:
            for path in paths(cycle - 1):
                path.unlink(missing_ok=True)
            for name, data in real_pair(START + cycle * CYCLE):
                (archive / name).write_bytes(data)
        untimed_s += time.process_time() - start

    archive.mkdir()
    for cycle in range(CYCLES):
        for path in paths(cycle):
            path.touch()
    start = time.process_time()
    prepare(0, 0)
    summary = replay(stream_files([archive]), out, Options(), prepare)
    seconds = time.process_time() - start - untimed_s
    megabytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    gigabytes = sum(file.stat().st_size for file in out.glob("cycles/*")) / 1e9
    print(f"{summary.cycles:,} cycles: {seconds / 60:.0f} min, {megabytes:.0f} MB, {gigabytes:.1f} GB of reports.")
    return summary.cycles == CYCLES and not summary.rejected and megabytes < MOST_MB


if __name__ == "__main__":
    print(MACHINE, __doc__, sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch, "archive"), Path(scratch, "out")))
