"""What some cycles' use of AWS costs in a month, in USD, at Tokyo's prices and with no free tier."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

DAYS = 30.4
CYCLES_A_MONTH = DAYS * 144
YEARS_STORED = 5
"""The buckets are priced as they stand after this long."""

PRICES = {
    "Lambda, GB-seconds": 0.0000133334,
    "Lambda, requests": 0.20 / 1e6,
    "Step Functions, executions": 1 / 1e6,
    "Step Functions, seconds at 64 MB": 0.00001667 / 16,
    "EventBridge, events": 1 / 1e6,
    "S3, PUT and LIST": 0.0047 / 1e3,
    "S3, GET and HEAD": 0.00037 / 1e3,
    "DynamoDB, write units": 0.715 / 1e6,
    "DynamoDB, read units": 0.1425 / 1e6,
    "SQS, requests": 0.40 / 1e6,
    "SNS, messages to 100 e-mail addresses": 3 * 0.5 / 1e6 + 100 * 2 / 1e5,
    "Logs, GB": 0.76,
}
METRIC_A_MONTH = 0.30
ALARM_A_MONTH = 0.10
GB_A_MONTH = {"STANDARD": 0.025, "GLACIER_IR": 0.005, "DEEP_ARCHIVE": 0.002}
TRANSITION = {"GLACIER_IR": 0.02 / 1e3, "DEEP_ARCHIVE": 0.065 / 1e3}
SMALL_BYTES = 128 * 1024
"""By default S3 moves no smaller object to another class, and GLACIER_IR bills a smaller one as this size."""

Rule = dict[str, Any]
"""One of a bucket's lifecycle rules, as the template has it."""


@dataclass
class Usage:
    """What has been used of AWS."""

    units: Counter[str] = field(default_factory=Counter)
    """By the keys of PRICES. Some are fractions."""
    storage_usd: Counter[str] = field(default_factory=Counter)
    """By the row of the table, what it costs to store all that was written, for as long as it stays."""
    calls: Counter[str] = field(default_factory=Counter)
    """By function."""
    metrics: set[str] = field(default_factory=set)


def monthly_costs(usage: Usage, cycles: int, alarms: int) -> dict[str, tuple[float | None, float]]:
    """Return each item's amount and its cost, for a month of cycles like those that had this usage."""
    scale = CYCLES_A_MONTH / cycles
    costs: dict[str, tuple[float | None, float]] = {}
    for name, price in PRICES.items():
        costs[name] = scale * usage.units[name], scale * usage.units[name] * price
    for name, usd in sorted(usage.storage_usd.items()):
        costs[f"S3 storage, {name}"] = None, scale * usd
    costs["Metrics"] = len(usage.metrics), len(usage.metrics) * METRIC_A_MONTH
    costs["Alarms"] = alarms, alarms * ALARM_A_MONTH
    return costs


def storage_usd(key: str, size: int, rules: Iterable[Rule], *, is_replaced: bool = False) -> float:
    """Return what one version of an object costs to store under its bucket's rules, until it goes or the years end.

    One that `is_replaced` is so within minutes. Where rules overlap, S3 follows the one that deletes sooner.
    """
    rules = [rule for rule in rules if key.startswith(rule.get("Prefix", ""))]
    horizon = YEARS_STORED * 366
    as_current = min((rule["ExpirationInDays"] for rule in rules if "ExpirationInDays" in rule), default=horizon)
    expirations = [rule["NoncurrentVersionExpiration"] for rule in rules if "NoncurrentVersionExpiration" in rule]
    as_version = min((each["NoncurrentDays"] for each in expirations), default=0)
    # An expired object stays on as a version.
    days = as_version if is_replaced else min(as_current + as_version, horizon)

    moves = []
    for rule in rules:
        if size > int(rule.get("ObjectSizeGreaterThan", SMALL_BYTES)):
            transitions = rule.get("NoncurrentVersionTransitions" if is_replaced else "Transitions", ())
            moves += [(each["TransitionInDays"], each["StorageClass"]) for each in transitions]
    usd = sum(TRANSITION[storage_class] for _day, storage_class in moves)
    for (start, storage_class), (end, _next) in pairwise([(0, "STANDARD"), *sorted(moves), (days, "")]):
        billed_bytes = max(size, SMALL_BYTES) if storage_class == "GLACIER_IR" else size
        usd += billed_bytes / 2**30 * (end - start) / DAYS * GB_A_MONTH[storage_class]
    return usd
