"""The Lambda function of the step Detect."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.detect import detect
from senjo.grid.memory import reuse_scratch_memory
from senjo.jobs.events import Accumulated

reuse_scratch_memory()
logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Find and judge the bands in one cycle's totals."""
    result = detect(Accumulated.model_validate(event), runtime.world())
    logger.info("Detected", result=result.for_log())
    return result.to_json()
