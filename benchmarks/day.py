"""A simulated day of real national grids: does it stay flat, and what would it cost? Run it with `make cost`."""

import argparse
import gc
import re
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import boto3

from harness import MACHINE, START, STORMY, national_tables, real_cycle, real_file
from moto_s3 import drop_old_versions, list_objects
from prices import DAYS_KEPT, SECONDS_PER_CALL, Usage, monthly_costs
from senjo.products import RAIN
from senjo.settings import Settings
from senjo.times import CYCLE, MINUTE
from senjo_cli.local.calls import Call, intercepting
from senjo_cli.local.lambdas import Function, Lambdas
from senjo_cli.local.stack import LocalStack, local_stack

WARM_UP_CYCLES = 18
DAY_CYCLES = 144
CYCLES_A_ROW = 24
MOST_GROWTH = 1.25
COST_TARGET_USD = 15
# The made-up thresholds are this many times higher on a calm day, so that nothing reaches them.
CALM_SCALE = 3
# The START, END and REPORT lines that Lambda adds.
PLATFORM_LOG_BYTES = 350


class Sample(NamedTuple):
    """The figures of one cycle, none of which should grow through the day."""

    handler_s: float
    calls: float
    process_mb: float
    """Resident, less the objects that moto holds for S3."""
    table_items: float
    table_kb: float


class Metered(Lambdas):
    """Runs the functions, and counts what AWS would bill."""

    def __init__(self) -> None:
        super().__init__()
        self.usage = Usage()
        self.seconds = 0.0
        """The handlers' processor time, outside their calls to AWS."""
        self._in_calls_s: list[float] = []
        self._newest: dict[str, int] = {}

    def call(self, logical_id: str, event: Any) -> Any:
        """Call a function, and count its logs and metrics."""
        result = super().call(logical_id, event)
        log = self.last_logs[logical_id]
        self.usage.log_bytes += len(log.encode()) + PLATFORM_LOG_BYTES
        self.usage.metrics.update(re.findall(r'"Name":\s*"(\w+)"', log))
        return result

    def run(self, function: Function, event: Any) -> Any:
        """Run a handler, and count its time."""
        usage = self.usage
        calls = usage.calls.total()
        start = time.process_time()
        self._in_calls_s.clear()
        result = super().run(function, event)
        seconds = time.process_time() - start - sum(self._in_calls_s)
        self.seconds += seconds
        seconds += SECONDS_PER_CALL * (usage.calls.total() - calls)
        usage.invocations += 1
        usage.gb_seconds += seconds * function.memory_mb / 1024
        if function.logical_id not in ("Watchdog", "Draw", "Deliver"):
            usage.seconds += seconds
        return result

    def meter(self, call: Call, proceed: Callable[[], Any]) -> Any:
        """Count one call to AWS, and make it."""
        self.usage.calls[f"{call.service}:{call.operation}"] += 1
        if call.operation == "Publish" and "EmailTopic" in call.parameters["TopicArn"]:
            self.usage.emails += 1
        if call.operation == "PutObject":
            key = call.parameters["Key"]
            size = len(call.parameters["Body"])
            folder = key.partition("/")[0]
            if folder in DAYS_KEPT:
                self.usage.written_bytes[folder] += size
            elif folder != "tables":
                replaced = self._newest.get(key, 0)
                self._newest[key] = size
                self.usage.written_bytes.update(versions=replaced, outputs=size - replaced)
        start = time.thread_time()
        try:
            return list_objects(call.parameters) if call.operation == "ListObjectsV2" else proceed()
        finally:
            self._in_calls_s.append(time.thread_time() - start)


def run_cycle(stack: LocalStack, lambdas: Metered, number: int, rainband_only: bool) -> Sample:
    """Send one cycle's files and run its ten minutes of schedules."""
    base_time = START + number * CYCLE
    calls = lambdas.usage.calls.total()
    lambdas.seconds = 0
    files = real_cycle(base_time, rainband_only=rainband_only)
    for minute in (base_time + n * MINUTE for n in range(6, 16)):
        while files and files[0].arrival <= minute:
            file = files.pop(0)
            lambdas.usage.written_bytes["input"] += len(file.data)
            lambdas.usage.executions += len(stack.upload(*file))
        stack.tick(minute)
        stack.draw()

    lambdas.usage.executions += 1  # The schedule's.
    in_s3 = drop_old_versions()
    gc.collect()
    resident_kb = int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])
    items = boto3.client("dynamodb").scan(TableName=stack.ref("StateTable"))["Items"]
    # These expire, but moto applies no time to live.
    items = [item for item in items if not item["pk"]["S"].startswith("sending#")]
    process_mb = resident_kb / 1e3 - in_s3 / 1e6
    return Sample(lambdas.seconds, lambdas.usage.calls.total() - calls, process_mb, len(items), len(str(items)) / 1e3)


def main(rainband_only: bool, is_calm: bool) -> bool:
    """Simulate the day, and say whether it stayed flat and under the cost's target."""
    print(MACHINE)
    lambdas = Metered()
    rows = []
    settings = Settings.from_values({} if is_calm else STORMY)
    with local_stack(settings, lambdas) as stack, intercepting(lambdas, lambdas.meter):
        for name, data in national_tables(CALM_SCALE if is_calm else 1, rainband_only=rainband_only):
            stack.upload(name, data, START)
        for number in range(WARM_UP_CYCLES):
            if number < WARM_UP_CYCLES - 3:
                stack.upload(*real_file(RAIN, START + number * CYCLE))
            else:
                run_cycle(stack, lambdas, number, rainband_only)
        lambdas.usage = Usage(alarms=len(stack.template.resources("AWS::CloudWatch::Alarm")))
        print(f"{'Median of cycles':18}" + "".join(f"{name:>13}" for name in Sample._fields))
        for first in range(0, DAY_CYCLES, CYCLES_A_ROW):
            numbers = range(WARM_UP_CYCLES + first, WARM_UP_CYCLES + first + CYCLES_A_ROW)
            samples = [run_cycle(stack, lambdas, number, rainband_only) for number in numbers]
            rows.append([statistics.median(column) for column in zip(*samples, strict=True)])
            print(f"{first + 1:>7} to {first + CYCLES_A_ROW:<7}" + "".join(f"{x:13.1f}" for x in rows[-1]), flush=True)
    is_flat = all(last <= first * MOST_GROWTH for first, last in zip(rows[0], rows[-1], strict=True))

    costs = monthly_costs(lambdas.usage)
    print("\n| Item | A month | USD |\n|---|---|---|")
    for name, (amount, usd) in costs.items():
        decimals = 1 if amount < 10 and amount % 1 else 0
        print(f"| {name} | {amount:,.{decimals}f} | {usd:.2f} |")
    total = sum(usd for _, usd in costs.values())
    print(f"| **Total** | | **{total:.2f}** |")
    print(f"\nFlat: {is_flat}. Under {COST_TARGET_USD} USD: {total < COST_TARGET_USD}.")
    return is_flat and total < COST_TARGET_USD


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rainband", action="store_true", help="send only what the rainband job reads")
    parser.add_argument("--calm", action="store_true", help="the same rain, under thresholds that it doesn't reach")
    options = parser.parse_args()
    sys.exit(not main(options.rainband, options.calm))
