"""A backtest of two thresholds of continuous rain, on a table with years of one hourly gauge. The rain is made up.

Give the number of years, which is 1 by default. The figure is processor time.
"""

import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path
from random import Random

from harness import MACHINE
from senjo import api
from senjo.times import HOUR, JST

HOURS_A_YEAR = 8760
MOST_S_A_YEAR = 60
DRY_3_H = "rain_1h <= 2 mm for 3 h"
RULES = f"""site,level,label,when,break,release
生瀬150,4,通行止め,continuous_rain >= 150 mm,{DRY_3_H},{DRY_3_H}
生瀬190,4,通行止め,continuous_rain >= 190 mm,{DRY_3_H},{DRY_3_H}
"""


def write_archive(folder: Path, years: int) -> None:
    """Write the places, the rules and the gauge's table, in which it rains about once a week for half a day."""
    random = Random(1)
    start = datetime(2015, 1, 1, tzinfo=JST)
    rows = ["time,gauge,rain_1h_mm\n"]
    is_raining = False
    for hour in range(years * HOURS_A_YEAR):
        is_raining = random.random() < (11 / 12 if is_raining else 1 / 168)
        mm = round(random.expovariate(1 / 7)) if is_raining else 0
        rows.append(f"{start + hour * HOUR:%Y-%m-%d %H:%M},生瀬,{mm}\n")
    (folder / "gauge.csv").write_text("".join(rows), "utf-8")
    (folder / "places.csv").write_text("name,gauges\n生瀬150,生瀬\n生瀬190,生瀬\n", "utf-8")
    (folder / "rules.csv").write_text(RULES, "utf-8")


def main(archive: Path, out: Path, years: int) -> bool:
    """Replay the years, and say whether they had any episode."""
    archive.mkdir()
    write_archive(archive, years)
    start = time.process_time()
    summary = api.replay(archive, out)
    seconds = time.process_time() - start
    megabytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    episodes = summary.sites.episodes if summary.sites else 0
    print(f"{years * HOURS_A_YEAR:,} hours, {episodes} episodes: {seconds:.0f} s, {megabytes:.0f} MB.")
    print(f"Target: {years * MOST_S_A_YEAR} s.")
    return episodes > 0


if __name__ == "__main__":
    print(MACHINE, __doc__, sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch, "archive"), Path(scratch, "out"), int(sys.argv[1]) if sys.argv[1:] else 1))
