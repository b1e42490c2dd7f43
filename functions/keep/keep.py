"""The Lambda function of the step Keep."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.flow.keep import keep

logger = Logger()


@logger.inject_lambda_context
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Archive the uploads that a later inquiry may need. A schedule calls this each hour, and its event is not used."""
    result = keep(event=None, world=runtime.world())
    logger.info("Kept", keys=result.written)
    return result.to_json()
