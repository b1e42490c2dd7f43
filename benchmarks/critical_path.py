"""The way from the upload that decides a bulletin to its first SNS publish, with 30 ms added to each AWS call.

Each function is warm, has a process of its own, and calls moto over loopback. A call is in a row with another if it
starts after that one has ended, so calls that are made side by side count once. The publish itself is counted.

The time runs from each function's first moment to its last, and in the last function to the end of the publish. It
includes moto's own work, and leaves out S3's notice and Step Functions' transitions. Only the counts can fail.
"""

import statistics
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest.mock import patch

from moto.moto_server.werkzeug_app import DomainDispatcherApplication

from apart import stack_apart
from harness import MACHINE, START, STORMY, real_file
from senjo import products
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.settings import Settings
from senjo.times import CYCLE, HOUR, MINUTE
from senjo_cli.local.stack import LocalStack
from senjo_cli.synthetic.band_storm import BandStorm

DELAY_S = 0.03
MOST_IN_A_ROW = 16
TIMED_UPLOADS = 3
STEPS = ("Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins")
# Every cycle names its areas afresh.
AFRESH = {"rainband.forecast_quiet_min": 0, "rainband.occurrence_quiet_min": 0}


class Span(NamedTuple):
    """One AWS call, or one run of a function."""

    function: str
    started_s: float
    ended_s: float
    is_publish: bool = False


class Way(NamedTuple):
    """What one upload took, up to its first publish."""

    in_a_row: Counter[str]
    """By function."""
    calls: int
    seconds: float
    bulletins: int


@contextmanager
def delayed(stack: LocalStack) -> Iterator[tuple[list[Span], list[Span]]]:
    """Delay each AWS call. Yield two lists that grow: the calls, and the runs of the functions."""
    calls: list[Span] = []
    runs: list[Span] = []
    answer = DomainDispatcherApplication.__call__
    run = stack.lambdas.run
    # moto's transactions are not safe between threads.
    one_at_a_time = threading.Lock()

    def answer_late(server: Any, request: dict[str, Any], respond: Any) -> Any:
        started_s = time.perf_counter()
        # What follows the first publish is not measured, and need not be slow.
        if not any(call.is_publish for call in calls):
            time.sleep(DELAY_S)
        with one_at_a_time:
            reply = answer(server, request, respond)
        is_publish = "/sns/" in request["HTTP_AUTHORIZATION"]
        calls.append(Span(str(stack.lambdas.running), started_s, time.perf_counter(), is_publish))
        return reply

    def run_timed(function: Any, event: Any) -> Any:
        started_s = time.perf_counter()
        result = run(function, event)
        runs.append(Span(function.logical_id, started_s, time.perf_counter()))
        return result

    with (
        patch.object(DomainDispatcherApplication, "__call__", answer_late),
        patch.object(stack.lambdas, "run", run_timed),
    ):
        yield calls, runs


def longest_row(calls: Sequence[Span]) -> list[Span]:
    """Return the longest series of calls in which each starts after the one before has ended."""
    row: list[Span] = []
    for call in sorted(calls, key=lambda each: each.ended_s):
        if not row or call.started_s >= row[-1].ended_s:
            row.append(call)
    return row


def follow(stack: LocalStack, *upload: Any) -> Way:
    """Upload a deciding file, and return what its first bulletin waited for. Publish products runs beside that."""
    stack.deliveries.clear()
    with delayed(stack) as (calls, runs):
        stack.upload(*upload)
    published_s = min(call.ended_s for call in calls if call.is_publish)
    waited_for = [call for call in calls if call.function in STEPS and call.ended_s <= published_s]
    earlier_runs = [run for run in runs if run.function in STEPS and run.started_s < published_s]
    return Way(
        in_a_row=Counter(call.function for call in longest_row(waited_for)),
        calls=len(waited_for),
        seconds=sum(min(run.ended_s, published_s) - run.started_s for run in earlier_runs),
        bulletins=sum(each.topic == "BulletinsTopic" for each in stack.inbox),
    )


def made_up_storms() -> Iterator[tuple[str, list[Way]]]:
    """Follow a band in one region, in five and in all. The first storm warms the functions."""
    areas = built_in_areas()
    one_in_each_region = list({areas.region_of(area): area for area in areas[AreaLevel.SUBDIVISION]}.values())
    base_time = START
    with stack_apart(Settings()) as (stack, _calls):
        for regions in (1, 5, len(one_in_each_region)):
            ways = []
            for _upload in range(TIMED_UPLOADS):
                base_time += 12 * HOUR
                storm = BandStorm.over(one_in_each_region[-regions:], base_time, is_test=False)
                *earlier, deciding = storm.approaching()
                for name, data in earlier:
                    stack.upload(name, data, base_time + 8 * MINUTE)
                ways.append(follow(stack, *deciding, base_time + 8 * MINUTE))
            yield f"Made up, regions: {regions}", ways


def real_grids() -> tuple[str, list[Way]]:
    """Follow the real national forecast of rain, under thresholds that it reaches."""
    ways = []
    with stack_apart(Settings.from_values(STORMY | AFRESH | {"rainband.occurrence_peak_mm": 999})) as (stack, _calls):
        for cycle in range(-12, TIMED_UPLOADS + 1):
            base_time = START + cycle * CYCLE
            deciding = real_file(products.RAIN_FORECAST, base_time)
            for product in (products.RAIN, products.FLOOD) if cycle >= 0 else (products.RAIN,):
                earlier = real_file(product, base_time)
                stack.upload(earlier.name, earlier.data, deciding.arrival)
            if cycle >= 0:
                ways.append(follow(stack, *deciding))
    return "Real grids", ways[1:]


def print_row(title: str, ways: Sequence[Way]) -> int:
    """Print a storm's figures, and return its calls in a row.

    A busy machine can start one of several calls late, which only lengthens the row. So the shortest is given.
    """
    way = min(ways, key=lambda each: each.in_a_row.total())
    by_step = " + ".join(str(way.in_a_row[step]) for step in STEPS)
    seconds = statistics.median(each.seconds for each in ways)
    print(f"| {title} | {way.bulletins} | {way.in_a_row.total()} | {by_step} | {way.calls} | {seconds:.2f} |")
    return way.in_a_row.total()


def report() -> int:
    """Print the method and the figures, and return the most calls in a row of any storm."""
    print(__doc__)
    print(f"| Storm | Bulletins | Calls in a row (target {MOST_IN_A_ROW}) | By step | All calls | Median, s |")
    print("|---" * 6 + "|")
    counts = [print_row(*storm) for storm in made_up_storms()]
    counts.append(print_row(*real_grids()))
    return max(counts)


if __name__ == "__main__":
    print(MACHINE)
    sys.exit(report() > MOST_IN_A_ROW)
