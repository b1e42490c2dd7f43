"""Short cuts into moto's S3, without which a simulated day takes hours and tens of gigabytes."""

from typing import Any

from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.s3.models import FakeKey, s3_backends

_PAGE = 1000


def list_objects(request: dict[str, Any]) -> dict[str, Any]:
    """Answer ListObjectsV2, without the trip through XML."""
    stored = s3_backends[DEFAULT_ACCOUNT_ID]["aws"].buckets[request["Bucket"]].keys
    after = request.get("ContinuationToken") or request["StartAfter"]
    names = sorted(name for name in stored if name > after and name.startswith(request["Prefix"]))
    # The others are delete markers.
    keys = [key for key in (stored[name] for name in names) if isinstance(key, FakeKey)]
    page = keys[:_PAGE]
    answer: dict[str, Any] = {
        "Contents": [{"Key": key.name, "ETag": key.etag, "LastModified": key.last_modified} for key in page]
    }
    if len(keys) > _PAGE:
        answer.update(IsTruncated=True, NextContinuationToken=page[-1].name)
    return answer


def drop_old_versions() -> int:
    """Keep only each object's newest version, and return the bytes that moto still holds."""
    held = 0
    for bucket in s3_backends[DEFAULT_ACCOUNT_ID]["aws"].buckets.values():
        for name in list(bucket.keys):
            newest = bucket.keys[name]
            bucket.keys.setlist(name, [newest])
            if isinstance(newest, FakeKey):
                held += newest.size
    return held
