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
    """Patch moto's Step Functions within the `with` block, so that executions run on the simulated clock.

    `lambdas` holds that clock, and runs the tasks' handlers. An execution ends before the call that starts it returns.
    """
    with (
        patch.object(ExecutionWorker, "start", _one_execution_at_a_time(lambdas)),
        # Parallel branches run one after another, so that their order is the same each time.
        patch.object(BranchWorker, "start", _run_branch),
        # moto starts a thread for each program and each task, only to time it by the real clock.
        patch.object(Program, "eval", _run_program),
        patch.object(execute_state, "Thread", _without_a_thread),
        patch.object(lambda_eval_utils, "_invoke_lambda_function", partial(_invoke, lambdas)),
        patch.object(StateTaskServiceSfn, "_eval_service_task", _start_execution),
        patch.object(ExecutionState, "_eval_state", _with_fresh_retries(ExecutionState._eval_state)),
        # The definition reads the time from its context, and moto would time its tasks by the real clock.
        patch.object(state, "StateData", partial(_state_data_entered_now, lambdas)),
        patch.object(TimeoutSeconds, "_eval_seconds", lambda *_, **__: TimeoutSeconds.DEFAULT_TIMEOUT_SECONDS),
        # A retry waits in simulated time.
        patch.object(retrier_decl, "time", SimpleNamespace(sleep=lambdas.sleep)),
        # moto logs a warning for each Choice that finds a field absent.
        patch.object(eval_component.LOG, "disabled", True),
    ):
        yield


def _one_execution_at_a_time(lambdas: Lambdas) -> Callable[[ExecutionWorker], None]:
    """Return a replacement for moto's `ExecutionWorker.start` that runs executions in turn and without threads.

    An execution that is started by a running one is queued behind it. The first call returns only when the queue is
    empty, so its caller need not poll.
    """
    waiting: deque[ExecutionWorker] = deque()

    def start(worker: ExecutionWorker) -> None:
        is_another_running = bool(waiting)
        waiting.append(worker)
        if is_another_running:
            return
        try:
            while waiting:
                _run_execution(waiting[0], lambdas)
                waiting.popleft()
        finally:
            waiting.clear()

    return start


def _run_execution(worker: Any, lambdas: Lambdas) -> None:
    """Run an execution to its end, and raise RuntimeError if it took over 5 minutes of simulated time.

    That is AWS's limit for an Express workflow, which moto does not enforce.
    """
    started_at = lambdas.now
    worker._evaluation_details.execution_details.start_time = _timestamp(lambdas)
    worker._execution_logic()
    if started_at and lambdas.now and lambdas.now - started_at > _EXPRESS_LIMIT:
        raise RuntimeError(f"An execution took {lambdas.now - started_at}. AWS would have cut it off.")


def _run_program(program: Program, env: Any) -> None:
    """Run a state machine's definition (moto's `Program`) from its first state, in the calling thread."""
    env.next_state_name = program.start_at.start_at_name
    eval_component.EvalComponent.eval(program, env)


def _without_a_thread(target: Callable[[], None], **_: Any) -> SimpleNamespace:
    """Stand in for a thread, and do its work at once when it is started."""
    return SimpleNamespace(start=target)


def _run_branch(branch: BranchWorker) -> None:
    """Run one branch of a Parallel state in the calling thread, and then tell moto that the branch has ended."""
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
    """Run the task `states:startExecution`, in place of moto's own version.

    moto passes on a parameter as the definition spells it (`StateMachineArn`), but the API wants `stateMachineArn`.
    """
    request = {name[0].lower() + name[1:]: value for name, value in normalised_parameters.items()}
    client: Any = boto_client_for(region=REGION, service="stepfunctions")
    execution_arn = client.start_execution(**request)["executionArn"]
    # moto takes a task's result from the top of this stack.
    env.stack.append({"ExecutionArn": execution_arn})


def _with_fresh_retries(evaluate: Callable[..., None]) -> Callable[..., None]:
    """Wrap moto's function that runs a state, so that the state's count of retries and its back-off are reset first.

    AWS resets them each time that a state is entered, but moto keeps them for the whole execution.
    """

    def evaluate_afresh(task: Any, env: Any) -> None:
        if task.retry:
            for retrier in task.retry.retriers:
                env.heap.pop(retrier.max_attempts._attempt_number_key(), None)
                env.heap.pop(retrier.backoff_rate._next_multiplier_key(), None)
        evaluate(task, env)

    return evaluate_afresh


def _state_data_entered_now(lambdas: Lambdas, **state_data: str) -> dict[str, str]:
    """Stand in for moto's `StateData`, so that a state's `EnteredTime` comes from the simulated clock."""
    return state_data | {"EnteredTime": _timestamp(lambdas)}


def _timestamp(lambdas: Lambdas) -> str:
    """Return the simulated time as ISO 8601 in UTC, or the real time if none is simulated."""
    now = lambdas.now or datetime.now(UTC)
    return now.astimezone(UTC).isoformat(timespec="milliseconds")
