"""The Lambda function of the step Watchdog."""

from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.flow.watchdog import start_round, watchdog

logger = Logger()
metrics = Metrics()


@logger.inject_lambda_context
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Run the watchdog, as the schedule does every minute, and record the metrics that CloudWatch's alarms read."""
    world = runtime.world()
    this_round = start_round(world)
    # This is recorded first, so that its alarm still sounds if the rest of the round fails. A metric is billed for each
    # hour in which it has a value, so it has none while nothing waits.
    if this_round.longest_wait:
        metrics.add_metric("OldestUnsent", MetricUnit.Seconds, this_round.longest_wait.total_seconds())
        metrics.flush_metrics()
    result = watchdog(this_round, world)
    if result.sent:
        logger.info("Sent", bulletins=result.sent)
    # Only a round that is completed records this, so the count of its values shows whether the watchdog runs.
    metrics.add_metric("FeedIsSilent", MetricUnit.Count, int(result.is_feed_silent))
    metrics.flush_metrics()
    return {"sent": len(result.sent)}
