"""What the local stack reads and clears straight in moto's memory, where AWS has no call for it or acts by itself."""

from dataclasses import dataclass
from typing import Any, Final

from moto.cloudformation.models import cloudformation_backends
from moto.cloudformation.parsing import clean_json
from moto.core.model_instances import model_data
from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.s3.models import s3_backends
from moto.sqs.models import sqs_backends
from moto.stepfunctions.parser.models import stepfunctions_parser_backends
from moto.stepfunctions.parser.utils import TMP_THREADS

REGION: Final = "ap-northeast-1"


@dataclass(frozen=True)
class Ending:
    """How an execution ended."""

    status: str
    output: Any
    error: str | None
    cause: str | None


def resolve(stack_name: str, value: Any) -> Any:
    """Return a part of the template with its Ref, GetAtt and Sub worked out."""
    stack = cloudformation_backends[DEFAULT_ACCOUNT_ID][REGION].get_stack(stack_name)
    return clean_json(value, stack.resource_map)


def take_messages(queue_url: str) -> list[str]:
    """Empty a queue, and return the bodies of its messages, the oldest first."""
    queue = sqs_backends[DEFAULT_ACCOUNT_ID][REGION].get_queue(queue_url.rpartition("/")[2])
    bodies = [message.body for message in queue.messages]
    queue._messages.clear()
    return bodies


def keys_in(bucket: str, prefix: str) -> list[str]:
    """List a bucket's keys that start with a prefix."""
    keys = s3_backends[DEFAULT_ACCOUNT_ID]["aws"].get_bucket(bucket).keys
    return [key for key in keys if key.startswith(prefix)]


def expire(bucket: str, key: str) -> None:
    """Delete an object, as a lifecycle rule would. moto applies none."""
    s3_backends[DEFAULT_ACCOUNT_ID]["aws"].delete_object(bucket, key)


def last_ending() -> Ending:
    """Return the status, output and error of the state machine's execution that started last."""
    machines = stepfunctions_parser_backends[DEFAULT_ACCOUNT_ID][REGION].state_machines
    executions: list[Any] = [execution for machine in machines for execution in machine.executions]
    last = executions[-1]
    return Ending(status=last.status, output=last.output, error=last.error, cause=last.cause)


def forget_executions() -> None:
    """Drop every execution's history and threads. moto keeps them, so a long run would grow without end."""
    for machine in stepfunctions_parser_backends[DEFAULT_ACCOUNT_ID][REGION].state_machines:
        machine.executions.clear()
    TMP_THREADS.clear()
    # moto also keeps a list of every DynamoDB object that it has made, such as each transaction's copy of the table.
    models: list[Any] = list(model_data["dynamodb"].values())
    for model in models:
        model.instances_tracked.clear()
