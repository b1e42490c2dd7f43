"""One warm function, in a process of its own. It answers each line of input with a line of output."""

import importlib
import json
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace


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
    for line in sys.stdin:
        call = json.loads(line)
        os.environ.update(call["environment"])
        published.clear()
        wall = time.perf_counter()
        start = time.process_time()
        result = handler(call["event"], SimpleNamespace(**call["context"]))
        figures = {
            "own_s": time.process_time() - start,
            "wall_s": time.perf_counter() - wall,
            "process_s": time.process_time(),
            "published_s": published[0] - start if published else None,
            "mb": int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3,
        }
        print(json.dumps([result, os.environ["SENJO_NOW"], figures]), file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
