"""The Lambda function of the step Deliver."""

from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.posts import posts_in
from senjo.aws.sqs import retrying_soon
from senjo.flow.deliver import NewPosts, deliver

logger = Logger()
metrics = Metrics()


@logger.inject_lambda_context
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Take new messages to the channels, and try again those that are due.

    The event is a batch from the queue behind the topics, or the schedule's, which has no messages.
    """
    with retrying_soon(runtime.client("sqs"), event.get("Records", [])):
        result = deliver(NewPosts(posts=posts_in(event)), runtime.world())
    # A metric is billed for each hour in which it has a value, so a stack with no channels reports none.
    if result.sent or result.failing:
        logger.info("Delivered", posts=result.sent, failing_channels=result.failing)
        metrics.add_metric("PostsSent", MetricUnit.Count, len(result.sent))
        metrics.add_metric("FailingChannels", MetricUnit.Count, result.failing)
        metrics.flush_metrics()
    return {"sent": len(result.sent)}
