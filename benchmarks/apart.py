"""The local stack with each function in its own process, as on AWS. No cache is shared, and moto's work is apart."""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from moto.server import ThreadedMotoServer

from senjo.settings import Settings
from senjo_cli.local.lambdas import Context, Function, Lambdas
from senjo_cli.local.stack import LocalStack, local_stack


@dataclass(frozen=True)
class Call:
    """What one call of a function took."""

    function: str
    job: str | None
    """The job whose cycle it is a step of, if any."""
    own_s: float
    """The function's processor time."""
    wall_s: float
    """With moto's answers."""
    process_s: float
    """Its processor time since it started. After the first call, that is the cold start."""
    published_s: float | None
    """Its own time up to the end of its first SNS publish."""
    mb: float
    """The most that it has held."""
    aws_calls: int
    largest: dict[str, int]
    """The size of the largest of each thing that it sent and that AWS limits."""


class Apart(Lambdas):
    """Runs each function in a process of its own, and notes what each call takes."""

    def __init__(self, cleanup: ExitStack) -> None:
        super().__init__()
        self.endpoint = ""
        self.calls: list[Call] = []
        self._cleanup = cleanup
        self._workers: dict[str, subprocess.Popen[str]] = {}

    def run(self, function: Function, event: Any) -> Any:
        """Send an event to the function's process, which is started on first use."""
        if function.logical_id not in self._workers:
            self._workers[function.logical_id] = self._start(function)
        worker = self._workers[function.logical_id]
        assert worker.stdout
        context = asdict(Context(function.logical_id, function.memory_mb, function.arn))
        call = {"event": event, "context": context, "environment": {"SENJO_NOW": os.environ["SENJO_NOW"]}}
        print(json.dumps(call), file=worker.stdin, flush=True)
        result, os.environ["SENJO_NOW"], figures = json.loads(worker.stdout.readline())
        cycle = event.get("cycle", event)
        self.calls.append(Call(function.logical_id, cycle.get("job"), **figures))
        return result

    def _start(self, function: Function) -> "subprocess.Popen[str]":
        """Start a function's process, after an idle start that leaves the bytecode, as `make build` does."""
        command = [sys.executable, str(Path(__file__).with_name("worker.py")), str(function.folder), function.handler]
        loopback = {"AWS_ENDPOINT_URL": self.endpoint, "NO_PROXY": "127.0.0.1"}
        environment = os.environ | loopback | {"PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, check=True)
        pipe = subprocess.PIPE
        return self._cleanup.enter_context(
            subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)
        )


@contextmanager
def stack_apart(settings: Settings) -> Iterator[tuple[LocalStack, list[Call]]]:
    """Deploy the local stack, and yield it with a list that grows with each call of a function."""
    logging.getLogger("werkzeug").disabled = True
    with ExitStack() as cleanup:
        lambdas = Apart(cleanup)
        stack = cleanup.enter_context(local_stack(settings, lambdas))
        # The server shares this process's moto state, so the functions see the deployed stack.
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        cleanup.callback(server.stop)
        lambdas.endpoint = "http://{}:{}".format(*server.get_host_and_port())
        yield stack, lambdas.calls
