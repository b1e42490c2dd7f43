from dataclasses import replace
from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.delivery.publisher import SHIFT, Publisher
from senjo.flow.watchdog import is_feed_silent, watch

logger, metrics = Logger(), Metrics()


@logger.inject_lambda_context
@metrics.log_metrics
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    publisher = runtime.publisher(context.aws_request_id)
    # Measured first, so that the alarm on it still works when sending is what fails.
    longest_wait = publisher.longest_wait()
    metrics.add_metric("OldestUnsent", MetricUnit.Seconds, longest_wait.total_seconds())
    sent = _send_what_waits(publisher) if longest_wait else []
    sent += watch(runtime.work_bucket(), runtime.states(), publisher, runtime.settings())
    if sent:
        logger.info("Sent", bulletins=sent)
    metrics.add_metric("BulletinsSent", MetricUnit.Count, len(sent))
    metrics.add_metric("FeedIsSilent", MetricUnit.Count, int(is_feed_silent(runtime.states())))
    metrics.add_metric("WatchdogRuns", MetricUnit.Count, 1)
    return {"sent": len(sent)}


def _send_what_waits(publisher: Publisher) -> list[str]:
    """Send for half the shift before the checks, so that neither the sending nor the checks can starve the other."""
    try:
        return replace(publisher, stop_at=publisher.stop_at - SHIFT / 2).send_unsent()
    except ExceptionGroup:
        logger.exception("Some bulletins will be tried again after the checks")
        return []
