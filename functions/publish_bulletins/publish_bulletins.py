"""The Lambda function of the step Publish bulletins."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.publish_bulletins import publish_bulletins

logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Send the messages that are in the outbox, and return how many were completed."""
    sent = publish_bulletins(event, runtime.world()).ids
    logger.info("Sent", bulletins=sent)
    return {"sent": len(sent)}
