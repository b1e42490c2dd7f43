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
@metrics.log_metrics
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Run the watchdog, as the schedule does every minute, and record the metrics that CloudWatch's alarms read."""
    world = runtime.world()
    this_round = start_round(world)
    # This is recorded first, so that its alarm still sounds if the rest of the round fails.
    metrics.add_metric("OldestUnsent", MetricUnit.Seconds, this_round.longest_wait.total_seconds())
    result = watchdog(this_round, world)
    if result.sent:
        logger.info("Sent", bulletins=result.sent)
    metrics.add_metric("BulletinsSent", MetricUnit.Count, len(result.sent))
    metrics.add_metric("FeedIsSilent", MetricUnit.Count, int(result.is_feed_silent))
    metrics.add_metric("WatchdogRuns", MetricUnit.Count, 1)
    return {"sent": len(result.sent)}
