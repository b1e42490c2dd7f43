"""The Lambda function of the step Assess."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.assess import assess
from senjo.grid.memory import reuse_scratch_memory
from senjo.jobs.events import Cycle

reuse_scratch_memory()
logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Judge one cycle of a job other than the rainband."""
    result = assess(Cycle.model_validate(event), runtime.world())
    logger.info("Assessed", result=result.for_log())
    return result.to_json()
