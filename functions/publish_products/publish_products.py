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
    written = publish_products(Issued.model_validate(event), runtime.work_bucket(), runtime.output_bucket())
    logger.info("Wrote", keys=written)
    return {"written": written}
