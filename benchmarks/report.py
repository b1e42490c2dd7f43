"""`senjo report` on a day of nationwide storm, through the command itself.

One cycle of JMA's real national grids is judged, with made-up tables wherever it rains and 1,000 sites. Its report is
copied to each of the day's 144 base times, and its messages to each hour. The figure is the whole process's
processor time, which other work on the machine hardly moves.
Give a lower factor for the tables' thresholds than the usual 0.85, such as 0.3, to put more of Japan under a warning.
"""

import re
import resource
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from harness import MACHINE, START, STORMY, national_tables, real_cycle, real_pair
from senjo.embedded.state_machine import StateMachine
from senjo.embedded.world import embedded_world
from senjo.flow.ingest import Upload, ingest
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.jobs.events import Cycle
from senjo.reports.cycle_report import CycleReport, report_key
from senjo.settings import Settings
from senjo.times import CYCLE, HOUR, MINUTE, iso, parse_stamp, second_stamp
from serve import SimulatedClock
from sites import book_files

CYCLES = 144
HISTORY_CYCLES = 18
TARGET_S = 10
# A report has only a town's leading cell, so tables with a few of its cells give a report of much the same size.
TABLE_STEP = 32
USUAL_SCALE = 0.85
# The real grids have little rain in the prefectures before this one, so their tables would only slow the setting up.
TOYAMA = 160000
CALLS = {
    "all of Japan, HTML": ["--out", "report.html"],
    "all of Japan, workbook": ["--out", "report.xlsx"],
    "one prefecture, HTML": ["--area", "福岡県", "--out", "report.html"],
}
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


def judge_one_cycle(folder: Path, scale: float) -> Path:
    """Judge the cycle at START, and return the folder of its outputs."""
    clock = SimulatedClock(START + 9 * MINUTE)
    history = [next(real_pair(START - back * CYCLE)) for back in range(HISTORY_CYCLES, 0, -1)]
    newest = [(file.name, file.data) for file in real_cycle(START)]
    dry = [region for region in built_in_areas()[AreaLevel.REGION] if int(region) < TOYAMA]
    tables = national_tables(scale, step=TABLE_STEP, left_out=dry)
    with embedded_world(folder, Settings.from_values(STORMY), clock, is_durable=False) as world:
        cycles: list[Cycle] = []
        for name, data in [*tables, *book_files(), *history, *newest]:
            world.inputs.put(name, data)
            cycles += ingest(Upload(key=name, uploaded_at=clock.now()), world).cycles
        machine = StateMachine(world)
        for cycle in {each.job: each for each in cycles if each.base_time == START}.values():
            machine.run_cycle(cycle)
    return folder / "outputs"


def moved(text: str, by: timedelta) -> str:
    """Return some JSON with every time in it moved."""
    later = {old: iso(datetime.fromisoformat(old) + by) for old in set(_TIME.findall(text))}
    return _TIME.sub(lambda found: later[found[0]], text)


def write_day(outputs: Path, day: Path) -> None:
    """Copy the one cycle's report and messages to every time of a day."""
    (day / "cycles").mkdir(parents=True)
    (day / "messages").mkdir()
    report = (outputs / report_key(START)).read_text("utf-8")
    for number in range(CYCLES):
        (day / report_key(START + number * CYCLE)).write_text(moved(report, number * CYCLE), "utf-8")
    for file in (outputs / "messages").iterdir():
        stamp, _, rest = file.name.partition("_")
        for hour in range(24):
            name = f"{second_stamp(parse_stamp(stamp) + hour * HOUR)}_{rest}"
            (day / "messages" / name).write_text(moved(file.read_text("utf-8"), hour * HOUR), "utf-8")
    warned = {area for each in CycleReport.parse(report.encode()).warnings.values() for area in each.meeting}
    megabytes = sum(file.stat().st_size for file in day.glob("*/*")) / 1e6
    print(f"{CYCLES} reports and {len(list(day.glob('messages/*'))):,} messages, {megabytes:.0f} MB")
    print(f"{len(warned):,} municipalities have a warning")


def processor_seconds() -> float:
    """Return the processor time that the commands run so far have used, their own and the system's for them."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def time_reports(day: Path) -> None:
    """Run the command in each way, and print its time and the size of what it writes."""
    for what, options in CALLS.items():
        command = [sys.executable, "-c", "from senjo_cli.main import app; app()", "report", str(day), *options]
        before = processor_seconds()
        subprocess.run(command, cwd=day, check=True, stdout=subprocess.DEVNULL)
        seconds = processor_seconds() - before
        megabytes = (day / options[-1]).stat().st_size / 1e6
        print(f"{what}: {seconds:.1f} s of processor (target {TARGET_S}), {megabytes:.2f} MB")


if __name__ == "__main__":
    print(MACHINE, __doc__, sep="\n")
    with tempfile.TemporaryDirectory() as scratch:
        write_day(
            judge_one_cycle(Path(scratch, "world"), float(sys.argv[1]) if sys.argv[1:] else USUAL_SCALE),
            Path(scratch, "day"),
        )
        time_reports(Path(scratch, "day"))
