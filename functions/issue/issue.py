"""The Lambda function of the step Issue."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.issue import issue
from senjo.jobs.events import Found

logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Decide which of a cycle's findings become bulletins."""
    result = issue(Found.model_validate(event), runtime.world())
    logger.info("Decided", result=result.for_log())
    return result.to_json()
