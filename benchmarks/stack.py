"""Each function on real national grids, and in a nationwide storm. Only memory and sizes can fail.

Each function has a process of its own, and calls moto over loopback. Its own time is its processor time, and its
memory is the most that the process has held. A cold start is its imports and its first call, in processor time.
"""

import statistics
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from apart import Call, stack_apart
from harness import MACHINE, START, STORMY, national_tables, real_cycle, real_file
from senjo import products
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.settings import Settings
from senjo.times import CYCLE, MINUTE
from senjo_cli.synthetic.band_storm import BandStorm

HISTORY_CYCLES = 17
TIMED_CYCLES = 4
DECIDING_CYCLES = 9
PUBLISH_TARGET_S = 0.3
PAGE_TARGET_MB = 2


class Target(NamedTuple):
    """The most that a function's call may take."""

    seconds: float
    mb: float


USUAL_TARGET = Target(0.5, 512)
TARGETS = {"Assess": Target(2, 1000), "Draw": Target(2, 512)}


def seconds_to_publish(calls: Sequence[Call]) -> float:
    """Add up the functions' own time until the first publish. PublishProducts runs beside them, so it is left out."""
    seconds = 0.0
    for call in calls:
        if call.published_s:
            return seconds + call.published_s
        if call.function != "PublishProducts":
            seconds += call.own_s
    raise AssertionError("Nothing was published.")


def upload_to_publish() -> None:
    """Time the way from the upload that decides a bulletin to its first publish.

    Each cycle names its areas afresh. The rain forecast decides, since it is the heaviest file to take in.
    """
    afresh = {"rainband.forecast_quiet_min": 0, "rainband.occurrence_peak_mm": 999}
    times = []
    with stack_apart(Settings.from_values(STORMY | afresh)) as (stack, calls):
        for cycle in range(HISTORY_CYCLES + DECIDING_CYCLES):
            base_time = START + cycle * CYCLE
            deciding = real_file(products.RAIN_FORECAST, base_time)
            for product in (products.RAIN, products.FLOOD):
                earlier = real_file(product, base_time)
                stack.upload(earlier.name, earlier.data, deciding.arrival)
            if cycle >= HISTORY_CYCLES - 1:
                calls.clear()
                stack.upload(*deciding)
                times.append(seconds_to_publish(calls))
    warm_times = times[1:]
    median = statistics.median(warm_times)
    slowest = max(warm_times)
    print("\n| Work | Median, s | Slowest, s | Target, s |\n|---|---|---|---|")
    print(f"| The deciding upload to the SNS publish, warm | {median:.2f} | {slowest:.2f} | {PUBLISH_TARGET_S} |")


def real_grids() -> bool:
    """Time each function on real national grids, and say whether its memory is in target."""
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
            files = real_cycle(base_time)
            for file in files:
                stack.upload(*file)
            stack.tick(files[-1].arrival)
            stack.draw()
        print(f"Real grids, {len(stack.inbox) // 3} messages:\n")
        return table(calls, warm, TARGETS)


def nationwide_storm() -> bool:
    """Time each function with a band in every subdivision. The publisher's pauses are in simulated time."""
    with stack_apart(Settings()) as (stack, calls):
        storm = BandStorm.over(built_in_areas()[AreaLevel.SUBDIVISION], START, is_test=False)
        for name, data in (*storm.approaching(), *storm.arrived()):
            stack.upload(name, data, START + 8 * MINUTE)
        stack.draw()
        page_mb = len(stack.bucket("OutputBucket").get("latest.html")) / 1e6
        print(f"\nBands in all 142 areas, {len(stack.inbox) // 3} bulletins, first calls included.")
        print(f"The page has {page_mb:.2f} MB (target {PAGE_TARGET_MB}).\n")
        functions = stack.template.resources("AWS::Lambda::Function")
        limits = {name: Target(each["Timeout"], each["MemorySize"]) for name, each in functions.items()}
        return table(calls, 0, limits | {"Draw": TARGETS["Draw"]}) and page_mb < PAGE_TARGET_MB


def table(calls: Sequence[Call], warm: int, targets: Mapping[str, Target]) -> bool:
    """Print each function's figures for the calls from `warm` on, and say whether its memory is in target."""
    print(
        "| Function | Median, s | Slowest, s | With moto, s | MB | Cold start, s | Target |" + "\n" + "|---" * 7 + "|"
    )
    is_met = True
    for name in dict.fromkeys(call.function for call in calls):
        cold = next(call for call in calls if call.function == name)
        own = [call for call in calls[warm:] if call.function == name]
        seconds = [call.own_s for call in own]
        with_moto_s = max(call.wall_s for call in own)
        mb = own[-1].mb
        target = targets.get(name, USUAL_TARGET)
        times = f"{statistics.median(seconds):.2f} | {max(seconds):.2f} | {with_moto_s:.2f}"
        print(f"| {name} | {times} | {mb:.0f} | {cold.process_s:.1f} | {target.seconds} s, {target.mb:,} MB |")
        if mb >= target.mb:
            is_met = False
    return is_met


if __name__ == "__main__":
    print(MACHINE, __doc__, sep="\n")
    upload_to_publish()
    met = [real_grids(), nationwide_storm()]
    print("\nAll targets of memory and size are met." if all(met) else "\nA target is missed.")
    sys.exit(not all(met))
