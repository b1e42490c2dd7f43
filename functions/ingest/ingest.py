"""The Lambda function of the step Ingest."""

from datetime import datetime
from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.data_classes.s3_event import S3EventBridgeNotificationEvent
from aws_lambda_powertools.utilities.typing import LambdaContext

from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.flow.ingest import Upload, ingest
from senjo.grid.memory import reuse_scratch_memory

reuse_scratch_memory()
logger = Logger()
metrics = Metrics()


@logger.inject_lambda_context
@naming_transient_failures()
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    """Ingest the upload that S3 has announced.

    A schedule also sends such an event every 10 minutes, with an empty key. There is then no upload, and `ingest` asks
    for the cycles that must be judged even if no file comes.
    """
    notification = S3EventBridgeNotificationEvent(event)
    key = notification.detail.object.key
    upload = Upload(key=key, uploaded_at=datetime.fromisoformat(notification.time)) if key else None
    result = ingest(upload, runtime.world())
    logger.info("Ingested", key=key, result=result.to_json())
    # A metric is billed for each hour in which it has a value, so a count of 0 is not reported.
    if result.rejected:
        metrics.add_metric("FilesRejected", MetricUnit.Count, result.rejected)
        metrics.flush_metrics()
    return result.to_json()
