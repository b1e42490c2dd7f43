"""One warm function, in a process of its own. It answers each line of input with a line of output."""

import importlib
import json
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any


def size(value: Any) -> int:
    """Count a request's bytes as DynamoDB and SNS do, or a little more."""
    if isinstance(value, dict):
        return sum(len(name) + size(part) for name, part in value.items())
    return len(value if isinstance(value, bytes) else str(value).encode())


def largest_sizes(requests: list[dict[str, Any]], result: Any) -> dict[str, int]:
    """Return the size of the largest of each thing that AWS limits, in a function's requests and its result."""
    transactions = [request["TransactItems"] for request in requests if "TransactItems" in request]
    return {
        "DynamoDB item, bytes": max((size(item) for items in transactions for item in items), default=0),
        "DynamoDB transaction, bytes": max((sum(map(size, items)) for items in transactions), default=0),
        "DynamoDB transaction, items": max(map(len, transactions), default=0),
        "SNS message, bytes": max((size(request) for request in requests if "TopicArn" in request), default=0),
        "Step's result, bytes": len(json.dumps(result)),
    }


def main(folder: str, handler_name: str) -> None:
    """Import a handler, and call it for each line of input."""
    replies = sys.stdout
    sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115 - It lasts as long as the process.
    sys.path[0] = folder
    module, function = handler_name.split(".")
    handler = getattr(importlib.import_module(module), function)
    from botocore.handlers import BUILTIN_HANDLERS

    published: list[float] = []
    BUILTIN_HANDLERS.append(("after-call.sns.Publish", lambda **_: published.append(time.process_time())))
    requests: list[dict[str, Any]] = []
    BUILTIN_HANDLERS.append(("before-parameter-build", lambda params, **_: requests.append(params)))
    for line in sys.stdin:
        call = json.loads(line)
        os.environ.update(call["environment"])
        published.clear()
        requests.clear()
        wall = time.perf_counter()
        start = time.process_time()
        result = handler(call["event"], SimpleNamespace(**call["context"]))
        figures = {
            "own_s": time.process_time() - start,
            "wall_s": time.perf_counter() - wall,
            "process_s": time.process_time(),
            "published_s": published[0] - start if published else None,
            "mb": int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3,
            "aws_calls": len(requests),
            "largest": largest_sizes(requests, result),
        }
        print(json.dumps([result, os.environ["SENJO_NOW"], figures]), file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
