"""The Lambda function of the step Publish bulletins."""

from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.publish_bulletins import publish_bulletins

logger = Logger()
metrics = Metrics()


@logger.inject_lambda_context
@metrics.log_metrics
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Send the messages that are in the outbox, and return how many were completed."""
    sent = publish_bulletins(event, runtime.world()).ids
    logger.info("Sent", bulletins=sent)
    metrics.add_metric("BulletinsSent", MetricUnit.Count, len(sent))
    return {"sent": len(sent)}
