from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.issue import issue_cycle
from senjo.jobs.events import Detected
from senjo.store.ledger import Ledger

logger = Logger()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    step = Detected.model_validate(event)
    ledger = Ledger(runtime.states(), step.cycle.scope, runtime.settings(), runtime.now())
    result = issue_cycle(step, runtime.work_bucket(), ledger).to_json()
    logger.info("Decided", result=result)
    return result
