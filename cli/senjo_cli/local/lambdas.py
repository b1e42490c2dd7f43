"""Calls the real handlers, each in the environment that the template gives it."""

import importlib.util
import io
import json
import os
import threading
import traceback
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

Handler = Callable[[Any, "Context"], Any]


@dataclass(frozen=True)
class Context:
    """What the handlers use of Lambda's context."""

    function_name: str
    memory_limit_in_mb: int
    invoked_function_arn: str
    aws_request_id: str = field(default_factory=lambda: str(uuid.uuid4()))


@dataclass(frozen=True)
class Function:
    """One function of the template, as it is deployed."""

    logical_id: str
    arn: str
    folder: Path
    handler: str
    memory_mb: int
    environment: Mapping[str, str]


class Reply(NamedTuple):
    """What Lambda answers to whoever invokes a function."""

    payload: str
    is_error: bool


class _Log(io.TextIOBase):
    """Keeps the running handler's output. Powertools holds on to the stream that it first saw."""

    text = ""

    def write(self, text: str) -> int:
        """Add to the text."""
        self.text += text
        return len(text)


_log = _Log()


class Lambdas:
    """Stands in for Lambda, and keeps the simulated time."""

    def __init__(self) -> None:
        self.functions: dict[str, Function] = {}
        self.queues: dict[str, str] = {}
        """The ARN of the queue that a function is fed from, by the function's logical id."""
        self.now: datetime | None = None
        """The simulated moment. None leaves the handlers on the real clock."""
        self.running: str | None = None
        """The logical id of the function whose handler is running."""
        self.last_logs: dict[str, str] = {}
        """What each function wrote in its last call, by its logical id."""
        # The environment belongs to the whole process, so one handler runs at a time.
        self._turn = threading.Lock()

    def advance_to(self, moment: datetime) -> datetime:
        """Move the simulated clock forward to `moment`, but never back. Return the clock's time."""
        self.now = moment if self.now is None else max(moment, self.now)
        return self.now

    def sleep(self, seconds: float) -> None:
        """Let simulated time pass."""
        with self._turn:
            if self.now:
                self.now += timedelta(seconds=seconds)

    def call(self, logical_id: str, event: Any) -> Any:
        """Call a Lambda function with its own environment variables, at the simulated moment, and return its result.

        What the handler prints is kept in `last_logs`. An exception from the handler is not caught.
        """
        function = self.functions[logical_id]
        environment = dict(function.environment)
        with self._turn:
            if self.now:
                environment["SENJO_NOW"] = self.now.isoformat()
            with _variables(environment), redirect_stdout(_log):
                self.running = logical_id
                _log.text = ""
                try:
                    return self.run(function, event)
                finally:
                    self.running = None
                    self.last_logs[logical_id] = _log.text
                    if self.now:
                        # A handler that sleeps moves the simulated clock on.
                        self.now = datetime.fromisoformat(os.environ["SENJO_NOW"])

    def run(self, function: Function, event: Any) -> Any:
        """Run a function's handler in this process."""
        context = Context(function.logical_id, function.memory_mb, function.arn)
        return _load(function.folder, function.handler)(event, context)

    def invoke(self, arn: str, event: Any) -> Reply:
        """Call a function, and return what Lambda would, even if it fails."""
        logical_id = next(name for name, function in self.functions.items() if function.arn == arn)
        try:
            return Reply(json.dumps(self.call(logical_id, event)), is_error=False)
        except Exception as error:  # noqa: BLE001 - Lambda reports any exception to the state machine by its type.
            trace = traceback.format_tb(error.__traceback__)
            report = {"errorType": type(error).__name__, "errorMessage": str(error), "stackTrace": trace}
            return Reply(json.dumps(report), is_error=True)


@contextmanager
def _variables(values: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for a while. `patch.dict` would end by emptying the environment and refilling it."""
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


@cache
def _load(folder: Path, handler: str) -> Handler:
    """Import and return a Lambda's handler. `handler` is `module.function`, and the module's file is in `folder`."""
    module_name, function_name = handler.split(".")
    spec = importlib.util.spec_from_file_location(module_name, folder / f"{module_name}.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"{folder} has no module {module_name}")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    function: Handler = getattr(module, function_name)
    return function
