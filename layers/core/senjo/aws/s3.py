"""`Bucket` on S3."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import datetime
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from botocore.exceptions import ClientError

from senjo.store.ports import Entry

if TYPE_CHECKING:
    from mypy_boto3_s3 import S3Client

_CONTENT_TYPES = {
    "xml": "application/xml",
    "txt": "text/plain; charset=utf-8",
    "json": "application/json",
    "geojson": "application/geo+json",
    "html": "text/html; charset=utf-8",
    "gz": "application/gzip",
}
_ABSENT = ("404", "NoSuchKey")
_LOST_A_RACE = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")


class S3Bucket:
    def __init__(self, client: "S3Client", name: str) -> None:
        self._client, self._name = client, name

    def get(self, key: str, at_most: int | None = None) -> bytes:
        return self._get(key, at_most)[0]

    def put(self, key: str, data: bytes, **options: Any) -> None:
        content_type = _CONTENT_TYPES.get(key.rpartition(".")[2], "application/octet-stream")
        self._client.put_object(Bucket=self._name, Key=key, Body=data, ContentType=content_type, **options)

    def put_unless_newer(self, key: str, data: bytes, as_of: datetime) -> bool:
        def attempt() -> bool:
            etag, is_newer = self._head(key, as_of)
            if not is_newer:
                self.put(key, data, Metadata={"as-of": as_of.isoformat()}, **_unchanged(etag))
            return not is_newer

        return _until_unopposed(attempt)

    def update(self, key: str, change: Callable[[bytes | None], bytes | None]) -> bool:
        def attempt() -> bool:
            try:
                old, etag = self._get(key)
            except FileNotFoundError:
                old, etag = None, None
            if (new := change(old)) is not None:
                self.put(key, new, **_unchanged(etag))
            return new is not None

        return _until_unopposed(attempt)

    def delete_unless_newer(self, key: str, as_of: datetime) -> None:
        def attempt() -> bool:
            etag, is_newer = self._head(key, as_of)
            if etag and not is_newer:
                self._client.delete_object(Bucket=self._name, Key=key, IfMatch=etag)
            return True

        _until_unopposed(attempt)

    def list(self, prefix: str, start_after: str = "") -> list[Entry]:
        return [Entry(item["Key"], item["ETag"]) for item in self._items(prefix, start_after)]

    def newest(self, prefix: str, count: int) -> Sequence[Entry]:
        items = heapq.nlargest(count, self._items(prefix), key=itemgetter("LastModified", "Key"))
        return [Entry(item["Key"], item["ETag"]) for item in items]

    def _items(self, prefix: str, start_after: str = "") -> Iterator[Any]:
        paginator = self._client.get_paginator("list_objects_v2")
        pages = paginator.paginate(Bucket=self._name, Prefix=prefix, StartAfter=start_after or prefix)
        return (item for page in pages for item in page.get("Contents", ()))

    def _get(self, key: str, at_most: int | None = None) -> tuple[bytes, str]:
        try:
            reply = self._client.get_object(Bucket=self._name, Key=key)
        except ClientError as error:
            if error.response["Error"]["Code"] in _ABSENT:
                raise FileNotFoundError(f"s3://{self._name}/{key}") from error
            raise
        with closing(reply["Body"]) as body:
            # Only a read to the end checks that nothing was lost on the way.
            return body.read(at_most if at_most and reply["ContentLength"] > at_most else None), reply["ETag"]

    def _head(self, key: str, as_of: datetime) -> tuple[str | None, bool]:
        """The object's ETag, and whether it was written as of a later time."""
        try:
            head = self._client.head_object(Bucket=self._name, Key=key)
        except ClientError as error:
            if error.response["Error"]["Code"] in _ABSENT:
                return None, False
            raise
        stored = head["Metadata"].get("as-of")
        return head["ETag"], stored is not None and datetime.fromisoformat(stored) > as_of


def _unchanged(etag: str | None) -> dict[str, str]:
    return {"IfMatch": etag} if etag else {"IfNoneMatch": "*"}


def _until_unopposed(attempt: Callable[[], bool]) -> bool:
    """Each lost race is another writer's success, so this ends."""
    while True:
        try:
            return attempt()
        except ClientError as error:
            if error.response["Error"]["Code"] not in _LOST_A_RACE:
                raise
