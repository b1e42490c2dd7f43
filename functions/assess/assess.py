from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.assess import assess
from senjo.jobs.events import Cycle

logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    result = assess(Cycle.model_validate(event), runtime.work_bucket(), runtime.settings(), runtime.now()).to_json()
    logger.info("Assessed", result=result)
    return result
