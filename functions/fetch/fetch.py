"""The Lambda function of the step Fetch."""

from datetime import timedelta
from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.one_at_a_time import taking_the_turn
from senjo.flow.fetch import FetchRequest, fetch

logger = Logger()
metrics = Metrics()

_TURN_KEY = "opendata/turn.json"
# This is the function's timeout in the template.
_LONGEST_TURN = timedelta(seconds=90)


@logger.inject_lambda_context
@metrics.log_metrics
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Bring what is new in JMA's public data to the input bucket, unless another run is still doing so.

    The event's `mirror` is the address of a server to ask in place of JMA's, or is empty.
    """
    request = FetchRequest(mirror=event["mirror"])
    world = runtime.world()
    with taking_the_turn(world, _TURN_KEY, context.aws_request_id, _LONGEST_TURN) as has_turn:
        if not has_turn:
            logger.info("Another run is still fetching")
            return {}
        result = fetch(request, world)
    if result.written or result.problems:
        logger.info("Fetched", result=result.to_json())
    metrics.add_metric("FailingSources", MetricUnit.Count, len(result.lasting_problems))
    return result.to_json()
