"""Uploads that stay in the local stack's input bucket as on AWS: in versions, dated by the simulated clock."""

import boto3
from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.s3.models import s3_backends


def upload_with_versions(stack, *files):
    """Put files in the input bucket at their own moments, and judge them."""
    bucket = stack.ref("InputBucket")
    boto3.client("s3").put_bucket_versioning(Bucket=bucket, VersioningConfiguration={"Status": "Enabled"})
    for name, data, moment in files:
        stack.lambdas.advance_to(moment)
        stack.bucket("InputBucket").put(name, data)
        s3_backends[DEFAULT_ACCOUNT_ID]["aws"].buckets[bucket].keys[name].last_modified = moment.replace(tzinfo=None)
        stack.run_pending()
