"""What a day's usage costs in a month, in USD, at Tokyo's prices and with no free tier."""

from collections import Counter
from dataclasses import dataclass, field

DAYS = 30.4
# moto answers at once. On AWS, a function is billed for its waits too.
SECONDS_PER_CALL = 0.03
# By the template's lifecycle rules. The output bucket is counted as it stands after five years.
DAYS_KEPT = {
    "input": 14,
    "grids": 2,
    "rain": 8,
    "steps": 1,
    "latest.html": 2,
    "state.json": 30,
    "versions": 400,
    "outputs": 1830,
}


@dataclass
class Usage:
    """What a simulated day has used of AWS."""

    executions: int = 0
    invocations: int = 0
    gb_seconds: float = 0
    seconds: float = 0
    log_bytes: int = 0
    calls: Counter[str] = field(default_factory=Counter)
    """By `service:Operation`."""
    written_bytes: Counter[str] = field(default_factory=Counter)
    """By the keys of DAYS_KEPT."""
    emails: int = 0
    alarms: int = 0
    metrics: set[str] = field(default_factory=set)

    def count(self, *operations: str) -> int:
        """Count the calls of these operations."""
        return sum(self.calls[operation] for operation in operations)


def monthly_costs(day: Usage) -> dict[str, tuple[float, float]]:
    """Return each item's amount and its cost, for a month of such days."""
    stored_gb = sum(size * DAYS_KEPT[kind] for kind, size in day.written_bytes.items()) / 1e9
    writes = day.count("dynamodb:UpdateItem", "dynamodb:DeleteItem", "dynamodb:TransactWriteItems")
    items = {
        "Lambda, GB-seconds": (DAYS * day.gb_seconds, 0.0000133334),
        "Lambda, requests": (DAYS * day.invocations, 0.20 / 1e6),
        "Step Functions and EventBridge, uploads": (DAYS * day.executions, (1 + 1) / 1e6),
        "Step Functions, seconds at 64 MB": (DAYS * day.seconds, 0.00001667 / 16),
        "S3, PUT and LIST": (DAYS * (day.executions + day.count("s3:PutObject", "s3:ListObjectsV2")), 0.0047 / 1e3),
        "S3, GET and HEAD": (DAYS * day.count("s3:GetObject", "s3:HeadObject"), 0.00037 / 1e3),
        "S3, GB stored": (stored_gb, 0.025),
        "DynamoDB, writes at 10 units each": (DAYS * writes, 10 * 0.715 / 1e6),
        "DynamoDB, reads at 2 units each": (DAYS * day.count("dynamodb:GetItem", "dynamodb:Query"), 2 * 0.1425 / 1e6),
        "SNS, messages to 100 e-mail addresses": (DAYS * day.emails, 3 * 0.5 / 1e6 + 100 * 2 / 1e5),
        "Logs, GB": (DAYS * day.log_bytes / 1e9, 0.76),
        "Metrics": (len(day.metrics), 0.30),
        "Alarms": (day.alarms, 0.10),
        "Dashboard": (1, 3.00),
    }
    return {name: (amount, amount * price) for name, (amount, price) in items.items()}
