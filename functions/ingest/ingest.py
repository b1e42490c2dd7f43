from datetime import datetime
from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.ingest import Ingest
from senjo.store.ledger import Ledger
from senjo.store.scope import Scope
from senjo.store.tables.remarks import tell_operators

logger, metrics = Logger(), Metrics()


@logger.inject_lambda_context
@metrics.log_metrics
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    key = event["detail"]["object"]["key"]
    settings, now = runtime.settings(), runtime.now()
    ingest = Ingest(runtime.input_bucket(), runtime.work_bucket(), runtime.output_bucket(), settings, now)
    result = ingest.upload(key, datetime.fromisoformat(event["time"])) if key else ingest.tick()
    if result.remarks:
        tell_operators(result.remarks, Ledger(runtime.states(), Scope(), settings, now))
    logger.info("Ingested", key=key, result=result.to_json())
    metrics.add_metric("LiveFiles", MetricUnit.Count, result.live)
    metrics.add_metric("FilesRejected", MetricUnit.Count, result.rejected)
    return result.to_json()
