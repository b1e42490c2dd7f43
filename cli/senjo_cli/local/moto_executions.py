"""Patches to moto's Step Functions, so that an execution runs at once, in simulated time and by AWS's rules."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from moto.stepfunctions.parser.asl.component import eval_component
from moto.stepfunctions.parser.asl.component.common.retry import retrier_decl
from moto.stepfunctions.parser.asl.component.common.timeouts.timeout import TimeoutSeconds
from moto.stepfunctions.parser.asl.component.program.program import Program
from moto.stepfunctions.parser.asl.component.state import state
from moto.stepfunctions.parser.asl.component.state.exec import execute_state
from moto.stepfunctions.parser.asl.component.state.exec.execute_state import ExecutionState
from moto.stepfunctions.parser.asl.component.state.exec.state_parallel.branch_worker import BranchWorker
from moto.stepfunctions.parser.asl.component.state.exec.state_task import lambda_eval_utils
from moto.stepfunctions.parser.asl.component.state.exec.state_task.service.state_task_service_sfn import (
    StateTaskServiceSfn,
)
from moto.stepfunctions.parser.asl.utils.boto_client import boto_client_for
from moto.stepfunctions.parser.backend.execution_worker import ExecutionWorker

from senjo_cli.local.lambdas import Lambdas
from senjo_cli.local.moto_backends import REGION

_EXPRESS_LIMIT = timedelta(seconds=300)


@contextmanager
def executions_in_simulated_time(lambdas: Lambdas) -> Iterator[None]:
    """Have each execution call `lambdas`, keep their time, and end before the call that starts it returns."""
    with (
        patch.object(ExecutionWorker, "start", _one_execution_at_a_time(lambdas)),
        # Handlers take turns anyway. Parallel branches that do so too run in the same order each time.
        patch.object(BranchWorker, "start", _run_branch),
        # moto starts a thread for each program and each task, only to time it by the real clock.
        patch.object(Program, "eval", _run_program),
        patch.object(execute_state, "Thread", _without_a_thread),
        patch.object(lambda_eval_utils, "_invoke_lambda_function", partial(_invoke, lambdas)),
        patch.object(StateTaskServiceSfn, "_eval_service_task", _start_execution),
        patch.object(ExecutionState, "_eval_state", _with_fresh_retries(ExecutionState._eval_state)),
        # The definition reads the time from its context, and moto would time its tasks by the real clock.
        patch.object(state, "StateData", partial(_entered_now, lambdas)),
        patch.object(TimeoutSeconds, "_eval_seconds", lambda *_, **__: TimeoutSeconds.DEFAULT_TIMEOUT_SECONDS),
        # A retry waits in simulated time.
        patch.object(retrier_decl, "time", SimpleNamespace(sleep=lambdas.sleep)),
        # moto logs a warning for each Choice that finds a field absent.
        patch.object(eval_component.LOG, "disabled", True),
    ):
        yield


def _one_execution_at_a_time(lambdas: Lambdas) -> Callable[[ExecutionWorker], None]:
    """Make StartExecution return when the execution has ended, and so have those that it started. Nothing need poll."""
    waiting: deque[ExecutionWorker] = deque()

    def start(worker: ExecutionWorker) -> None:
        is_a_hand_over = bool(waiting)
        waiting.append(worker)
        if is_a_hand_over:
            return
        try:
            while waiting:
                _run_execution(waiting[0], lambdas)
                waiting.popleft()
        finally:
            waiting.clear()

    return start


def _run_execution(worker: Any, lambdas: Lambdas) -> None:
    """Run an execution, and hold it to an Express one's time, which moto does not."""
    started_at = lambdas.now
    worker._evaluation_details.execution_details.start_time = _timestamp(lambdas)
    worker._execution_logic()
    if started_at and lambdas.now and lambdas.now - started_at > _EXPRESS_LIMIT:
        raise RuntimeError(f"An execution took {lambdas.now - started_at}. AWS would have cut it off.")


def _run_program(program: Program, env: Any) -> None:
    env.next_state_name = program.start_at.start_at_name
    eval_component.EvalComponent.eval(program, env)


def _without_a_thread(target: Callable[[], None], **_: Any) -> SimpleNamespace:
    """Stand in for a thread, and do its work at once when it is started."""
    return SimpleNamespace(start=target)


def _run_branch(branch: BranchWorker) -> None:
    branch._program.eval(branch.env)
    branch._branch_worker_comm.on_terminated(env=branch.env)


def _invoke(lambdas: Lambdas, parameters: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Run a task's function, and return Lambda's reply. moto would make a client and a request for it."""
    payload, is_error = lambdas.invoke(parameters["FunctionName"], json.loads(parameters["Payload"]))
    reply = {"StatusCode": 200, "Payload": json.loads(payload)}
    if is_error:
        reply["FunctionError"] = "Handled"
    return reply


def _start_execution(_: StateTaskServiceSfn, env: Any, normalised_parameters: dict[str, str], **__: Any) -> None:
    """Run the task `states:startExecution`. moto forgets to spell its parameters as the API does."""
    request = {name[0].lower() + name[1:]: value for name, value in normalised_parameters.items()}
    client: Any = boto_client_for(region=REGION, service="stepfunctions")
    env.stack.append({"ExecutionArn": client.start_execution(**request)["executionArn"]})


def _with_fresh_retries(evaluate: Callable[..., None]) -> Callable[..., None]:
    """Count a state's retries anew each time that it is entered. moto counts them over the whole execution."""

    def evaluate_afresh(task: Any, env: Any) -> None:
        if task.retry:
            for retrier in task.retry.retriers:
                env.heap.pop(retrier.max_attempts._attempt_number_key(), None)
                env.heap.pop(retrier.backoff_rate._next_multiplier_key(), None)
        evaluate(task, env)

    return evaluate_afresh


def _entered_now(lambdas: Lambdas, **state_data: str) -> dict[str, str]:
    return state_data | {"EnteredTime": _timestamp(lambdas)}


def _timestamp(lambdas: Lambdas) -> str:
    now = lambdas.now or datetime.now(UTC)
    return now.astimezone(UTC).isoformat(timespec="milliseconds")
