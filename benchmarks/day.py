"""What would a month on AWS cost? Run it with `make cost`.

Each case runs some cycles of real national grids on the local stack, with the schedules, and counts what AWS would
bill. A function's time is its processor time here, and 30 ms for each call to AWS. The counts are scaled to a month,
and priced for Tokyo with no free tier. Storage is as it stands after five years of such cycles, by the template's
lifecycle rules.
"""

import argparse
import gc
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import boto3

from compiled_tables import store_national_tables
from harness import GRIDS, MACHINE, START, STORMY, FeedFile, real_cycle, real_file
from meter import SECONDS_PER_CALL, Metered
from moto_s3 import drop_old_versions
from prices import CYCLES_A_MONTH, Usage, monthly_costs
from senjo.products import RAIN
from senjo.settings import Settings
from senjo.store.inquiries.kept import KeptArrival, Shelf, archive_key, pack_uploads
from senjo.store.inquiries.requests import REQUESTS
from senjo.times import CYCLE, HOUR, MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import LocalStack, local_stack
from sites import book_files, store_a_week

PAST_CYCLES = 18
WARM_UP_CYCLES = 2
CYCLES_AN_HOUR = HOUR // CYCLE
MOST_GROWTH = 1.25
# The made-up thresholds are this many times higher on a calm day, so that nothing reaches them.
CALM_SCALE = 3
# The steady storm has news only when a quiet period ends. A shorter run than that has too few messages to scale up, so
# it is priced at the rate that one whole period gave.
QUIET_PERIOD_CYCLES = 18
STORMY_MESSAGES_A_MONTH = 1700
# Lambda has five pollers on each queue, and each asks every 20 s.
POLLS_A_CYCLE = 5 * CYCLE.seconds / 20
# A listing of the input bucket has 14 days of versions and 7 of their delete markers, 1,000 to a page.
LISTED_CYCLES = (14 + 7) * 144
SECONDS_PER_REQUEST_TO_JMA = 0.1
EMAILS = "SNS, messages to 100 e-mail addresses"


class Sample(NamedTuple):
    """The figures of one cycle, none of which should grow through a day."""

    calls: float
    process_mb: float
    """Resident, less the objects that moto holds for S3."""
    table_items: float
    table_kb: float


class Bill(NamedTuple):
    """What one case would cost in a month."""

    costs: dict[str, tuple[float | None, float]]
    samples: list[Sample]
    calls_by_function: dict[str, float]
    """In a cycle."""

    @property
    def usd(self) -> float:
        """The total."""
        return sum(usd for _amount, usd in self.costs.values())

    @property
    def calls(self) -> float:
        """The calls to AWS in a cycle."""
        return sum(self.calls_by_function.values())


@dataclass
class Run:
    """A metered stack, and the feed that it gets."""

    stack: LocalStack
    lambdas: Metered
    files_of: Callable[[datetime], list[FeedFile]]
    base_time: datetime = START + CYCLE
    """That of the next cycle."""
    after_each_minute: Callable[[], None] = field(default=lambda: None)

    def cycle(self) -> Sample:
        """Send one cycle's files and run its ten minutes of schedules."""
        calls = self.lambdas.usage.calls.total()
        files = self.files_of(self.base_time)
        for minute in (self.base_time + n * MINUTE for n in range(6, 16)):
            while files and files[0].arrival <= minute:
                file = files.pop(0)
                self.lambdas.bill_put("InputBucket", file.name, len(file.data))
                self.stack.upload(*file)
            self.stack.tick(minute)
            self.stack.draw()
            self.after_each_minute()
        self.base_time += CYCLE
        self.lambdas.use("SQS, requests", POLLS_A_CYCLE * len(self.lambdas.queues))
        return self._sample(self.lambdas.usage.calls.total() - calls)

    def bill(self, cycles: int, messages_a_month: int = 0) -> Bill:
        """Run until the caches are warm and the first bulletins are out, and then price this many cycles."""
        for _number in range(WARM_UP_CYCLES):
            self.cycle()
        usage = self.lambdas.usage = Usage()
        samples = [self.cycle() for _number in range(cycles)]
        self._bill_keep(hours=cycles / CYCLES_AN_HOUR)
        if messages_a_month and cycles < QUIET_PERIOD_CYCLES:
            self.lambdas.use(EMAILS, messages_a_month * cycles / CYCLES_A_MONTH - usage.units[EMAILS])
        alarms = len(self.stack.template.resources("AWS::CloudWatch::Alarm"))
        calls = {function: count / cycles for function, count in usage.calls.most_common()}
        return Bill(monthly_costs(usage, cycles, alarms), samples, calls)

    def _bill_keep(self, hours: float) -> None:
        """Count Keep by arithmetic, since the local stack holds no uploads for it. Only the packing is really done."""
        before = self.lambdas.usage
        hourly = self.lambdas.usage = Usage()
        # It reads two registers, and lists the kept tables and the requests.
        gets, lists, own_s = 2, 2, 0.1
        if self.stack.bucket("WorkBucket").list(REQUESTS):
            files = self.files_of(self.base_time)
            start = time.process_time()
            packed = pack_uploads((KeptArrival(key=file.name, arrived_at=file.arrival), file.data) for file in files)
            pages = math.ceil(LISTED_CYCLES * len(files) / 1000)
            own_s += CYCLES_AN_HOUR * (time.process_time() - start) + 0.1 * pages
            # Each request is read in three runs. One archive here stands for both shelves.
            gets += CYCLES_AN_HOUR * (len(files) + 3)
            lists += pages + 5
            self.lambdas.bill_put(
                "OutputBucket", archive_key(self.base_time, Shelf.GRIDS), CYCLES_AN_HOUR * len(packed)
            )
        self.lambdas.use("S3, GET and HEAD", gets)
        self.lambdas.use("S3, PUT and LIST", lists)
        self.lambdas.bill_run("Keep", own_s, SECONDS_PER_CALL * (gets + lists))
        before.units.update({name: hours * amount for name, amount in hourly.units.items()})
        before.storage_usd.update({name: hours * usd for name, usd in hourly.storage_usd.items()})
        self.lambdas.usage = before

    def _sample(self, calls: int) -> Sample:
        in_s3 = drop_old_versions()
        gc.collect()
        resident_kb = int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])
        items = boto3.client("dynamodb").scan(TableName=self.stack.ref("StateTable"))["Items"]
        # These expire, but moto applies no time to live.
        items = [item for item in items if not item["pk"]["S"].startswith("sending#")]
        return Sample(calls, resident_kb / 1e3 - in_s3 / 1e6, len(items), len(str(items)) / 1e3)


@contextmanager
def metered_stack(settings: Settings, mirror: str | None = None) -> Iterator[tuple[LocalStack, Metered]]:
    """Deploy a local stack whose functions are metered."""
    lambdas = Metered()
    with local_stack(settings, lambdas, mirror) as stack, intercepting(lambdas, lambdas.meter):
        lambdas.attach(stack)
        yield stack, lambdas


def national_feed(cycles: int, *, is_calm: bool, rainband_only: bool = False, with_sites: bool = False) -> Bill:
    """Price JMA's feed for all Japan."""
    with metered_stack(Settings.from_values({} if is_calm else STORMY)) as (stack, lambdas):
        store_national_tables(stack.bucket("WorkBucket"), CALM_SCALE if is_calm else 1, rainband_only=rainband_only)
        if with_sites:
            store_a_week(stack)
            for name, data in book_files():
                stack.upload(name, data, START)
        else:
            for back in reversed(range(PAST_CYCLES)):
                stack.upload(*real_file(RAIN, START - back * CYCLE))
        run = Run(stack, lambdas, lambda base_time: real_cycle(base_time, rainband_only=rainband_only))
        return run.bill(cycles, 0 if is_calm else STORMY_MESSAGES_A_MONTH)


def open_data(cycles: int) -> Bill:
    """Price a dry day of JMA's public data alone, from the tests' copy of its site."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from support.flow import ManualClock  # type: ignore[import-not-found]
    from support.jma_site import JmaSite  # type: ignore[import-not-found]

    clock = ManualClock(START + 16 * MINUTE)
    with JmaSite(clock, reference=GRIDS.parent) as site, metered_stack(Settings(), site.url) as (stack, lambdas):
        site.storm = None

        def pass_a_minute() -> None:
            """Count the time that Fetch has waited for the site, and move the site's clock on."""
            waited_s = SECONDS_PER_REQUEST_TO_JMA * len(site.requests)
            lambdas.use("Lambda, GB-seconds", waited_s * lambdas.functions["Fetch"].memory_mb / 1024)
            site.requests.clear()
            clock.sleep(MINUTE)

        # Some of the data comes once an hour, so only whole hours are priced.
        whole_hours = math.ceil(cycles / CYCLES_AN_HOUR) * CYCLES_AN_HOUR
        return Run(stack, lambdas, lambda _base_time: [], after_each_minute=pass_a_minute).bill(whole_hours)


CASES: dict[str, Callable[[int], Bill]] = {
    "calm": lambda cycles: national_feed(cycles, is_calm=True),
    "stormy": lambda cycles: national_feed(cycles, is_calm=False),
    "sites": lambda cycles: national_feed(cycles, is_calm=True, with_sites=True),
    "rainband-calm": lambda cycles: national_feed(cycles, is_calm=True, rainband_only=True),
    "rainband-stormy": lambda cycles: national_feed(cycles, is_calm=False, rainband_only=True),
    "open-data": open_data,
}


def print_costs(bills: dict[str, Bill]) -> None:
    """Print the cost of each item in each case, and the calls of each function."""
    print("\n| USD a month |", " | ".join(bills), "|\n" + "|---" * (1 + len(bills)) + "|")
    longest = max(bills.values(), key=lambda bill: len(bill.costs))
    for name in longest.costs:
        cells = (f"{bill.costs[name][1] if name in bill.costs else 0:.2f}" for bill in bills.values())
        print(f"| {name} |", " | ".join(cells), "|")
    print("| **Total** |", " | ".join(f"**{bill.usd:.2f}**" for bill in bills.values()), "|")
    print("| Calls to AWS in a cycle |", " | ".join(f"{bill.calls:.0f}" for bill in bills.values()), "|\n")
    for case, bill in bills.items():
        print(f"Calls, {case}:", ", ".join(f"{name} {count:.0f}" for name, count in bill.calls_by_function.items()))


def print_targets(bills: dict[str, Bill]) -> None:
    """Print the figures that have a target. The USD rest in part on this machine's seconds, so a miss fails nothing."""
    rows: list[tuple[str, float, int]] = []
    if stormy := bills.get("stormy"):
        rows.append(("AWS calls in a stormy cycle, all warnings", round(stormy.calls), 400))
    for case, target in (("calm", 11), ("stormy", 20)):
        if case in bills:
            rows.append((f"USD a month for all Japan, all warnings: {case}", round(bills[case].usd, 2), target))
    if rows:
        print("\n| | Now | Target | |\n|---|---|---|---|")
    for name, figure, target in rows:
        print(f"| {name} | {figure} | {target} | {'met' if figure <= target else 'missed'} |")


def stays_flat(case: str, samples: list[Sample]) -> bool:
    """Print the medians of a long run's first and last four hours, and say whether none has grown by a quarter."""
    span = 4 * CYCLES_AN_HOUR
    if len(samples) < 2 * span:
        return True
    first, last = (
        Sample(*map(statistics.median, zip(*part, strict=True))) for part in (samples[:span], samples[-span:])
    )
    print(f"\n{case}, first four hours: {first}\n{case}, last four hours: {last}")
    return all(after <= before * MOST_GROWTH for before, after in zip(first, last, strict=True))


def main() -> bool:
    """Price the cases that are asked for, and say whether each stayed flat."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=CASES, help="repeat it for more; by default, all")
    parser.add_argument("--cycles", type=int, default=2, help="to price; from 48 on, the run must also stay flat")
    options = parser.parse_args()
    if options.cycles < 1:
        parser.error("--cycles must be 1 or more")
    print(MACHINE, __doc__, sep="\n")
    bills = {}
    for case in options.case or CASES:
        bills[case] = CASES[case](options.cycles)
        print(f"{case}: {bills[case].usd:.2f} USD, after {time.process_time():.0f} s of processor time", flush=True)
    print_costs(bills)
    print_targets(bills)
    return all([stays_flat(case, bill.samples) for case, bill in bills.items()])  # noqa: C419 - Each prints.


if __name__ == "__main__":
    sys.exit(not main())
