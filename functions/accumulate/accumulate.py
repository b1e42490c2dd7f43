"""The Lambda function of the step Accumulate."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.accumulate import accumulate
from senjo.grid.memory import reuse_scratch_memory
from senjo.jobs.events import Cycle

reuse_scratch_memory()
logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Make the three-hour totals of rain for the rainband's cycle that the event names."""
    result = accumulate(Cycle.model_validate(event), runtime.world())
    logger.info("Accumulated", result=result.for_log())
    return result.to_json()
