"""Runs the local stack's functions, and counts what AWS would bill for them."""

import math
import re
import time
from collections.abc import Callable
from typing import Any

from moto_s3 import list_objects
from prices import Rule, Usage, storage_usd
from senjo_cli.local.calls import Call
from senjo_cli.local.lambdas import Function, Lambdas
from senjo_cli.local.stack import LocalStack

# moto answers at once. On AWS, a function is billed for its waits too.
SECONDS_PER_CALL = 0.03
# A function with less memory has that much less of a processor.
WHOLE_PROCESSOR_MB = 1769
# The START, END and REPORT lines that Lambda adds.
PLATFORM_LOG_BYTES = 350
OUTSIDE_THE_FLOW = ("Watchdog", "Draw", "Deliver", "Fetch", "Keep")
# To send a message, receive it and delete it.
QUEUE_REQUESTS = 3
WRITE_UNIT_BYTES = 1024
READ_UNIT_BYTES = 4096

Item = dict[str, Any]


class Metered(Lambdas):
    """The functions, with a meter on them."""

    def __init__(self) -> None:
        super().__init__()
        self.usage = Usage()
        self._in_calls_s: list[float] = []
        self._buckets: dict[str, str] = {}
        """The name in the template of each bucket, by its own."""
        self._rules: dict[str, list[Rule]] = {}
        self._object_bytes: dict[tuple[str, str], int] = {}
        self._item_bytes: dict[tuple[str, str], int] = {}

    def attach(self, stack: LocalStack) -> None:
        """Read the buckets' lifecycle rules from the stack's template."""
        for name, bucket in stack.template.resources("AWS::S3::Bucket").items():
            self._buckets[stack.ref(name)] = name
            self._rules[name] = bucket["LifecycleConfiguration"]["Rules"]

    def call(self, logical_id: str, event: Any) -> Any:
        """Call a function, and count its logs and metrics."""
        result = super().call(logical_id, event)
        log = self.last_logs[logical_id]
        self.use("Logs, GB", (len(log.encode()) + PLATFORM_LOG_BYTES) / 1e9)
        self.usage.metrics.update(re.findall(r'"Name":\s*"(\w+)"', log))
        return result

    def run(self, function: Function, event: Any) -> Any:
        """Run a handler, and count its time."""
        calls = self.usage.calls.total()
        start = time.process_time()
        self._in_calls_s.clear()
        result = super().run(function, event)
        own_s = time.process_time() - start - sum(self._in_calls_s)
        self.bill_run(function.logical_id, own_s, SECONDS_PER_CALL * (self.usage.calls.total() - calls))
        return result

    def bill_run(self, logical_id: str, own_s: float, waiting_s: float) -> None:
        """Count one run of a function that uses a whole processor for `own_s`."""
        memory_mb = self.functions[logical_id].memory_mb
        seconds = own_s * max(1, WHOLE_PROCESSOR_MB / memory_mb) + waiting_s
        self.use("Lambda, requests")
        self.use("Lambda, GB-seconds", seconds * memory_mb / 1024)
        if logical_id not in OUTSIDE_THE_FLOW:
            self.use("Step Functions, seconds at 64 MB", seconds)
        if logical_id == "Ingest":
            self.use("Step Functions, executions")

    def use(self, name: str, amount: float = 1) -> None:
        """Count some of one of the things in `PRICES`."""
        self.usage.units[name] += amount  # type: ignore[assignment]

    def meter(self, call: Call, proceed: Callable[[], Any]) -> Any:
        """Count one call to AWS, and make it."""
        self.usage.calls[call.function] += 1
        reply: dict[str, Any] = {}
        # botocore puts a stream in place of the bytes.
        body_bytes = len(call.parameters.get("Body", b""))
        start = time.thread_time()
        try:
            reply = list_objects(call.parameters) if call.operation == "ListObjectsV2" else proceed()
            return reply
        finally:
            # A call that fails, such as a conditional write, is billed too.
            self._bill_call(call, body_bytes, reply)
            self._in_calls_s.append(time.thread_time() - start)

    def bill_put(self, bucket: str, key: str, size: int) -> None:
        """Count an object that is written to the bucket of this name in the template."""
        self.use("S3, PUT and LIST")
        if bucket != "WorkBucket":
            self.use("EventBridge, events")
        if bucket == "OutputBucket":
            self.use("SQS, requests", QUEUE_REQUESTS)
        rules = self._rules[bucket]
        usd = storage_usd(key, size, rules)
        if former := self._object_bytes.get((bucket, key)):
            # The former content was priced as if it would stay.
            usd += storage_usd(key, former, rules, is_replaced=True) - storage_usd(key, former, rules)
        self._object_bytes[bucket, key] = size
        if bucket == "OutputBucket":
            row = "uploads kept for inquiries" if key.startswith("uploads/") else "reports and other outputs"
        else:
            row = "uploads and work files"
        self.usage.storage_usd[row] += usd  # type: ignore[assignment]

    def _bill_call(self, call: Call, body_bytes: int, reply: dict[str, Any]) -> None:
        request = call.parameters
        if call.service == "dynamodb":
            self._bill_table(call.operation, request, reply)
        elif call.operation == "PutObject" and reply:
            self.bill_put(self._buckets[request["Bucket"]], request["Key"], body_bytes)
        elif call.operation in ("PutObject", "ListObjectsV2", "ListObjectVersions"):
            self.use("S3, PUT and LIST")
        elif call.operation in ("GetObject", "HeadObject"):
            self.use("S3, GET and HEAD")
        elif call.operation == "Publish" and "EmailTopic" in request["TopicArn"]:
            self.use("SNS, messages to 100 e-mail addresses")
            self.use("SQS, requests", QUEUE_REQUESTS)

    def _bill_table(self, operation: str, request: dict[str, Any], reply: dict[str, Any]) -> None:
        """Count a call to DynamoDB in its units. Every read is consistent, and a transaction's writes count double."""
        if operation == "TransactWriteItems":
            writes = [write for item in request["TransactItems"] for write in item.values()]
            self.use("DynamoDB, write units", 2 * sum(self._write_units(write, {}) for write in writes))
        elif operation in ("PutItem", "UpdateItem", "DeleteItem"):
            self.use("DynamoDB, write units", self._write_units(request, reply))
        elif operation == "BatchGetItem":
            items = [item for of_table in reply.get("Responses", {}).values() for item in of_table]
            keys = sum(len(each["Keys"]) for each in request["RequestItems"].values())
            units = sum(_units(_bytes_of(item), READ_UNIT_BYTES) for item in items)
            self.use("DynamoDB, read units", units + keys - len(items))
        else:
            items = reply.get("Items") or [reply.get("Item", {})]
            self.use("DynamoDB, read units", _units(sum(map(_bytes_of, items)), READ_UNIT_BYTES))

    def _write_units(self, write: dict[str, Any], reply: dict[str, Any]) -> int:
        """Return the units of a write, which go by the whole item's size before or after it, whichever is larger."""
        named = write.get("Item") or write["Key"]
        key = named["pk"]["S"], named["sk"]["S"]
        before = self._item_bytes.get(key, 0)
        after = write.get("Item") or reply.get("Attributes")
        if after:
            self._item_bytes[key] = _bytes_of(after)
        return _units(max(before, self._item_bytes.get(key, 0)), WRITE_UNIT_BYTES)


def _units(size: int, unit_bytes: int) -> int:
    return max(1, math.ceil(size / unit_bytes))


def _bytes_of(item: Item) -> int:
    """Return an item's size as DynamoDB counts it: its names and its values. A number is taken as its digits."""
    size = 0
    for name, typed in item.items():
        [(kind, value)] = typed.items()
        size += len(name.encode())
        if kind == "M":
            size += 3 + len(value) + _bytes_of(value)
        else:
            size += len(value if kind == "B" else str(value).encode())
    return size
