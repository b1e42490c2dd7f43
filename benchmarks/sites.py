"""1,000 sites on 20,000 cells, with a week of national grids.

Each function has a process of its own, and calls moto over loopback. Seconds are the processor time of Assess, Issue
and both publishers together, and memory is the most that any of them has held. Every analysis of the week is JMA's of
2021-08-17, so wherever that has rain there is never a break, and no hour is dry.
"""

import json
import statistics
import sys
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from apart import Call, stack_apart
from harness import MACHINE, START, real_pair
from senjo import products
from senjo.grid import mesh
from senjo.grid.area_map import built_in_map
from senjo.inputs import door
from senjo.inputs.typed import MeshGrid
from senjo.jobs.table import SITES
from senjo.reports.cycle_report import report_key
from senjo.settings import Settings
from senjo.store.grid_files import pack_grid
from senjo.store.grid_listing import grid_keys
from senjo.store.scope import LIVE
from senjo.times import CYCLE, MINUTE
from senjo_cli.local.stack import LocalStack
from senjo_cli.synthetic.jma_files import write_product

SITE_COUNT = 1000
CELLS_PER_SITE = 20
GROUPS = 50
HISTORY_CYCLES = 6 * 172
TIMED_CYCLES = 4
TARGET_S = 1
TARGET_MB = 512
TARGET_CALLS = 15
AWS_LIMITS = {
    "DynamoDB item, bytes": 400 * 1024,
    "DynamoDB transaction, bytes": 4 * 1024 * 1024,
    "DynamoDB transaction, items": 100,
    "SNS message, bytes": 256 * 1024,
    "Step's result, bytes": 256 * 1024,
}

CLOUDBURST_MM = 200
# It is 17 km by 70 km, over Fukuoka.
BAND = np.s_[1722:1740, 980:1040]
DRY = "rain_1h <= 2 mm for 3 h"
# The real rain meets none of these, since each needs a heavier hour than it has.
RULES = (
    f"2,警戒,rain_168h >= 300 mm and rain_1h >= 150 mm,,{DRY}",
    f"3,徐行,effective_rain_24h >= 150 mm and rain_1h >= 150 mm,,{DRY}",
    f"4,運転見合わせ,continuous_rain >= 160 mm and rain_1h >= 150 mm,{DRY},{DRY}",
    "4,運転見合わせ,mean rain_24h >= 150 mm and mean rain_1h >= 150 mm,,",
)


def site_cells() -> mesh.Cells:
    """Return a row of cells for each site: stretches of land from west to east, spread evenly over Japan."""
    land = built_in_map().cells
    stretches: mesh.Cells = np.sort(land)[: land.size // CELLS_PER_SITE * CELLS_PER_SITE].reshape(-1, CELLS_PER_SITE)
    unbroken: mesh.Cells = stretches[stretches[:, -1] - stretches[:, 0] == CELLS_PER_SITE - 1]
    return unbroken.take(np.linspace(0, len(unbroken) - 1, SITE_COUNT).astype(int), axis=0)


def book_files() -> list[tuple[str, bytes]]:
    """Return the table of places, in which each site is a line, and the table of each group's rules."""
    places = ["name,group,lat,lon"]
    for number, cells in enumerate(site_cells()):
        for lat, lon in zip(*mesh.centres(cells[[0, -1]]), strict=True):
            places.append(f"区間{number},路線{number % GROUPS},{lat:.5f},{lon:.5f}")
    rules = ["site,level,label,when,break,release"]
    rules += [f"路線{group},{rule}" for group in range(GROUPS) for rule in RULES]
    return [("places.csv", "\n".join(places).encode()), ("rules.csv", "\n".join(rules).encode())]


def real_analysis(base_time: datetime) -> MeshGrid:
    """Read JMA's analysis, moved to a base time."""
    name, data = next(real_pair(base_time))
    file = door.identify(name)
    assert file
    [grid] = door.read(file, data)
    assert isinstance(grid, MeshGrid)
    return grid


def store_a_week(stack: LocalStack) -> None:
    """Put the analyses up to START where Ingest would, and say how much room each takes."""
    for back in range(HISTORY_CYCLES):
        grid = real_analysis(START - back * CYCLE)
        packed = pack_grid(grid, Settings().rainband.min_valid_cells)
        for key in grid_keys(LIVE, grid.name):
            is_expired = key.startswith("grids/") and back >= 2 * 144
            if not is_expired:
                stack.bucket("WorkBucket").put(key, packed)
    print(f"A stored analysis has {len(packed) / 1e3:.0f} KB, so 8 days have {8 * 144 * len(packed) / 1e6:.0f} MB.\n")


def cloudburst(base_time: datetime) -> tuple[str, bytes]:
    """Return the real analysis with a cloudburst added on every site, and a band of it over Fukuoka."""
    [patch] = real_analysis(base_time).patches()
    mm = patch.runs.expand().reshape(mesh.ROWS, mesh.COLS).astype(np.float64)
    mm.put(site_cells(), CLOUDBURST_MM)
    mm[BAND] = CLOUDBURST_MM
    data = write_product(products.RAIN, base_time, mesh.Window(), {0: mm}, is_test=False)
    return products.RAIN.file_name(base_time), data


def send(stack: LocalStack, calls: list[Call], file: tuple[str, bytes], base_time: datetime) -> list[Call]:
    """Upload a file, and return the calls of functions that make up the sites' cycle."""
    calls.clear()
    stack.upload(*file, base_time + 7 * MINUTE)
    return [call for call in calls if call.job == SITES]


def print_row(work: str, cycles: Sequence[Sequence[Call]]) -> tuple[float, float, int]:
    """Print the figures of some cycles, and return their most seconds, memory and calls to AWS."""
    seconds = [sum(call.own_s for call in cycle) for cycle in cycles]
    assess_s = statistics.median(call.own_s for cycle in cycles for call in cycle if call.function == "Assess")
    mb = max(call.mb for cycle in cycles for call in cycle)
    aws_calls = max(sum(call.aws_calls for call in cycle) for cycle in cycles)
    times = f"{statistics.median(seconds):.2f} | {max(seconds):.2f} | {assess_s:.2f}"
    print(f"| {work} | {times} | {mb:.0f} | {aws_calls:,} |", flush=True)
    return max(seconds), mb, aws_calls


def is_rainband_first(stack: LocalStack) -> bool:
    """Say whether every site was raised, and no message of theirs left before the rainband's."""
    sent = [json.loads(each.message) for each in stack.inbox if each.topic == "BulletinsTopic"]
    kinds = [each["kind"] for each in sent]
    sites = [site for each in sent if each["kind"] == "site" for site in each["sites"]]
    raised = {site["name"] for site in sites if site["change"] == "raised"}
    rainband_at = [position for position, kind in enumerate(kinds) if kind.startswith("rainband")]
    is_first = bool(rainband_at) and max(rainband_at) < kinds.index("site")
    print(
        f"\n{len(raised):,} sites are raised in {kinds.count('site')} messages. The rainband's left first: {is_first}."
    )
    return is_first and len(raised) == SITE_COUNT


def is_inside_limits(calls: Sequence[Call]) -> bool:
    """Print the largest of each thing that AWS limits, and say whether all are inside."""
    largest = {name: max(call.largest.get(name, 0) for call in calls) for name in AWS_LIMITS}
    print("\n| | Largest | Limit |\n|---|---|---|")
    for name, limit in AWS_LIMITS.items():
        print(f"| {name} | {largest[name]:,} | {limit:,} |")
    return all(largest[name] <= limit for name, limit in AWS_LIMITS.items())


def main() -> bool:
    """Add the sites to a running feed, judge some cycles in which nothing changes, and then one in which all does."""
    with stack_apart(Settings.from_values({"rainband.require_risk": False})) as (stack, calls):
        store_a_week(stack)
        print("| Cycle | Median, s | Slowest, s | Assess alone, s | MB | AWS calls |\n" + "|---" * 6 + "|")
        places, rules = book_files()
        send(stack, calls, places, START)
        first = send(stack, calls, rules, START)
        print_row("The first, which reads the week", [first])
        _, forecast = real_pair(START)
        print_row("The next, which reads any grids that are left", [send(stack, calls, forecast, START)])

        quiet = []
        for cycle in range(1, TIMED_CYCLES + 1):
            base_time = START + cycle * CYCLE
            quiet += [send(stack, calls, file, base_time) for file in real_pair(base_time)]
        _seconds, mb, aws_calls = print_row("Nothing changes", quiet)
        cache = stack.bucket("WorkBucket").get("grids/sites/live/cells.npz")
        report = stack.bucket("OutputBucket").get(report_key(base_time))

        stack.deliveries.clear()
        base_time += CYCLE
        storm = send(stack, calls, cloudburst(base_time), base_time)
        print_row("Every site is raised", [storm])
        print(f"| Target, when nothing changes | | {TARGET_S} | | {TARGET_MB} | {TARGET_CALLS} |")
        print(f"\nThe cache has {len(cache) / 1e6:.1f} MB, and a cycle's report {len(report) / 1e6:.1f} MB.")
        is_in_budget = mb < TARGET_MB and aws_calls <= TARGET_CALLS
        return all([is_in_budget, is_rainband_first(stack), is_inside_limits(storm)])


if __name__ == "__main__":
    print(MACHINE, __doc__, sep="\n")
    is_met = main()
    print("\nAll targets of counts and sizes are met." if is_met else "\nA target is missed.")
    sys.exit(not is_met)
