"""The Lambda function of the step Draw."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.data_classes import SQSEvent
from aws_lambda_powertools.utilities.data_classes.s3_event import S3EventBridgeNotificationEvent
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.flow.draw import NewOutputs, draw
from senjo.grid.memory import reuse_scratch_memory

reuse_scratch_memory()
logger = Logger()


@logger.inject_lambda_context
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Redraw `state.json` and the situation page after new outputs have been written.

    The event is a batch of queued messages, and each holds S3's announcement of one new output.
    """
    notifications = [S3EventBridgeNotificationEvent(record.json_body) for record in SQSEvent(event).records]
    keys = tuple(each.detail.object.key for each in notifications)
    result = draw(NewOutputs(keys=keys), runtime.world())
    logger.info("Drew", keys=result.written)
    return result.to_json()
