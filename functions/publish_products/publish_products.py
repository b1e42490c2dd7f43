"""The Lambda function of the step Publish products."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.publish_products import publish_products
from senjo.jobs.events import Issued

logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Write a cycle's report and its products."""
    result = publish_products(Issued.model_validate(event), runtime.world()).to_json()
    logger.info("Wrote", keys=result["written"])
    return result
