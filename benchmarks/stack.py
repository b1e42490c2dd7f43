"""The demo, each function on real national grids, and a nationwide storm.

Each function has a process of its own, and calls moto over loopback. Its own time is its processor time, and its
memory is the most that the process has held. A cold start is its imports and its first call, in processor time.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence

from apart import Call, stack_apart
from harness import MACHINE, START, STORMY, national_tables, real_cycle, real_file
from senjo import products
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.settings import Settings
from senjo.times import CYCLE, MINUTE
from senjo_cli.synthetic.band_storm import BandStorm

HISTORY_CYCLES, TIMED_CYCLES, DECIDING_CYCLES = 17, 4, 9
DEMO_TARGET_S, PUBLISH_TARGET_S, PAGE_TARGET_MB = 45, 0.3, 2
TARGETS: dict[str, tuple[float, float]] = defaultdict(lambda: (0.5, 512), Assess=(2, 1000), Draw=(2, 512))
"""Seconds and megabytes."""


def upload_to_publish() -> bool:
    """Each cycle names its areas afresh. The rain forecast decides, since it is the heaviest file to take in."""
    afresh = {"rainband.forecast_quiet_min": 0, "rainband.occurrence_peak_mm": 999}
    times, colds = [], dict[str, float]()
    with stack_apart(Settings.from_values(STORMY | afresh)) as (stack, calls):
        for cycle in range(HISTORY_CYCLES + DECIDING_CYCLES):
            *earlier, deciding = (
                real_file(each, START + cycle * CYCLE)
                for each in (products.RAIN, products.FLOOD, products.RAIN_FORECAST)
            )
            for name, data, _ in earlier:
                stack.upload(name, data, deciding[2])
            colds = colds or {call.function: call.process_s for call in reversed(calls)}
            if cycle >= HISTORY_CYCLES - 1:
                calls.clear()
                stack.upload(*deciding)
                last = next(place for place, call in enumerate(calls) if call.published_s)
                on_the_way = (call for call in calls[:last] if call.function != "PublishProducts")
                times.append(sum(call.own_s for call in on_the_way) + (calls[last].published_s or 0))
    median, slowest = statistics.median(times[1:]), max(times[1:])
    cold = sum(seconds for name, seconds in colds.items() if name not in ("Assess", "PublishProducts"))
    print("\n| Work | Median, s | Slowest, s | Target, s | All five cold, s |\n|---|---|---|---|---|")
    print(
        f"| The deciding upload to the SNS publish | {median:.2f} | {slowest:.2f} | {PUBLISH_TARGET_S} | {cold:.1f} |"
    )
    return median < PUBLISH_TARGET_S


def demo() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-c", "from senjo_cli.main import app; app()", "demo", "--out", folder]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - start
    print(f"\nsenjo demo: {seconds:.0f} s (target {DEMO_TARGET_S})")
    return seconds < DEMO_TARGET_S


def real_grids() -> bool:
    with stack_apart(Settings.from_values(STORMY | {"rainband.occurrence_quiet_min": 0})) as (stack, calls):
        for name, data in national_tables():
            stack.upload(name, data, START)
        print(f"\nThe largest table takes Ingest {max(call.own_s for call in calls):.1f} s, once.")
        for cycle in range(HISTORY_CYCLES + TIMED_CYCLES):
            base_time = START + cycle * CYCLE
            if cycle < HISTORY_CYCLES - 2:
                stack.upload(*real_file(products.RAIN, base_time))
                continue
            if cycle == HISTORY_CYCLES:
                warm = len(calls)
            for file in (files := real_cycle(base_time)):
                stack.upload(*file)
            stack.tick(files[-1][2])
            stack.draw()
        print(f"Real grids, {len(stack.inbox) // 3} messages:\n")
        return table(calls, warm, TARGETS.__getitem__)


def nationwide_storm() -> bool:
    """The publisher's pauses are in simulated time."""
    with stack_apart(Settings()) as (stack, calls):
        storm = BandStorm.over(built_in_areas()[AreaLevel.SUBDIVISION], START, is_test=False)
        for name, data in (*storm.approaching(), *storm.arrived()):
            stack.upload(name, data, START + 8 * MINUTE)
        stack.draw()
        page_mb = len(stack.bucket("OutputBucket").get("latest.html")) / 1e6
        print(f"\nBands in all 142 areas, {len(stack.inbox) // 3} bulletins, first calls included.")
        print(f"The page has {page_mb:.2f} MB (target {PAGE_TARGET_MB}).\n")
        functions = stack.template.resources("AWS::Lambda::Function")
        limits = {name: (each["Timeout"], each["MemorySize"]) for name, each in functions.items()}
        return table(calls, 0, (limits | {"Draw": TARGETS["Draw"]}).__getitem__) and page_mb < PAGE_TARGET_MB


def table(calls: Sequence[Call], warm: int, target: Callable[[str], tuple[float, float]]) -> bool:
    """Of the calls from `warm` on. Returns whether each function's slowest call and its memory are within target."""
    print(
        "| Function | Median, s | Slowest, s | With moto, s | MB | Cold start, s | Target |" + "\n" + "|---" * 7 + "|"
    )
    is_met = True
    for name in dict.fromkeys(call.function for call in calls):
        cold, own = next(c for c in calls if c.function == name), [c for c in calls[warm:] if c.function == name]
        seconds, (most_s, most_mb) = [call.own_s for call in own], target(name)
        figures = statistics.median(seconds), max(seconds), max(call.wall_s for call in own)
        times = " | ".join(f"{figure:.2f}" for figure in figures)
        print(f"| {name} | {times} | {own[-1].mb:.0f} | {cold.process_s:.1f} | {most_s} s, {most_mb:,} MB |")
        is_met &= max(seconds) < most_s and own[-1].mb < most_mb
    return is_met


if __name__ == "__main__":
    print(MACHINE, __doc__, sep="\n")
    met = [upload_to_publish(), demo(), real_grids(), nationwide_storm()]
    print("\nAll targets are met." if all(met) else "\nA target is missed.")
    sys.exit(not all(met))
