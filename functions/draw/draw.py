import json
from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.flow.draw import draw
from senjo.store.ledger import Ledger
from senjo.store.scope import Scope

logger = Logger()


@logger.inject_lambda_context
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """A batch of new outputs needs one drawing for each scope."""
    keys = (json.loads(record["body"])["detail"]["object"]["key"] for record in event["Records"])
    ledgers = (
        Ledger(runtime.states(), scope, runtime.settings(), runtime.now()) for scope in set(map(Scope.of_output, keys))
    )
    written = [key for ledger in ledgers for key in draw(runtime.work_bucket(), runtime.output_bucket(), ledger)]
    logger.info("Drew", keys=written)
    return {"written": written}
