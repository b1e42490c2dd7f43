"""The port `Objects`, on one S3 bucket."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from botocore.exceptions import ClientError

from senjo.store.ports import ABSENT, Head, Listed, LostRaceError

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
_NOT_FOUND = ("404", "NoSuchKey")
_LOST_A_RACE = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")
_AS_OF = "as-of"


@dataclass(frozen=True)
class S3Objects:
    """One S3 bucket. An object's version is its ETag, and its `as_of` time is in its metadata."""

    client: "S3Client"
    bucket: str

    def get(self, key: str, at_most: int | None = None) -> tuple[bytes, str]:
        """Return an object's content, or only its first `at_most` bytes, and its version.

        Raise FileNotFoundError if it is absent.
        """
        try:
            reply = self.client.get_object(Bucket=self.bucket, Key=key)
        except ClientError as error:
            if error.response["Error"]["Code"] in _NOT_FOUND:
                raise FileNotFoundError(f"s3://{self.bucket}/{key}") from error
            raise
        with closing(reply["Body"]) as body:
            if at_most and reply["ContentLength"] > at_most:
                return body.read(at_most), reply["ETag"]
            # Only a read to the end checks that nothing was lost on the way.
            return body.read(), reply["ETag"]

    def head(self, key: str) -> Head | None:
        """Describe an object, or return None if it is absent."""
        try:
            reply = self.client.head_object(Bucket=self.bucket, Key=key)
        except ClientError as error:
            if error.response["Error"]["Code"] in _NOT_FOUND:
                return None
            raise
        as_of = reply["Metadata"].get(_AS_OF)
        return Head(reply["ETag"], datetime.fromisoformat(as_of) if as_of else None)

    def list(self, prefix: str, start_after: str = "") -> Iterator[Listed]:
        """List the objects whose keys start with a prefix and sort after `start_after`, in order of key."""
        paginator = self.client.get_paginator("list_objects_v2")
        for page in paginator.paginate(Bucket=self.bucket, Prefix=prefix, StartAfter=start_after):
            for item in page.get("Contents", ()):
                yield Listed(item["Key"], item["ETag"], item["LastModified"])

    def put(self, key: str, data: bytes, *, as_of: datetime | None = None, if_version: str | None = None) -> None:
        """Write an object, with the content type that its ending gives.

        `as_of`, the time that the content dates from, is stored for `head` to return. With `if_version`, raise
        LostRaceError unless the object is still of that version or, for `ABSENT`, does not exist.
        """
        ending = key.rpartition(".")[2]
        options: dict[str, Any] = {"ContentType": _CONTENT_TYPES.get(ending, "application/octet-stream")}
        if as_of:
            options["Metadata"] = {_AS_OF: as_of.isoformat()}
        if if_version is None:
            self.client.put_object(Bucket=self.bucket, Key=key, Body=data, **options)
            return
        if if_version == ABSENT:
            # This is S3's way to say "only if no object has this key".
            options["IfNoneMatch"] = "*"
        else:
            options["IfMatch"] = if_version
        with _raising_lost_race(key):
            self.client.put_object(Bucket=self.bucket, Key=key, Body=data, **options)

    def delete(self, key: str, *, if_version: str) -> None:
        """Delete an object. Raise LostRaceError if its version is no longer `if_version`."""
        with _raising_lost_race(key):
            self.client.delete_object(Bucket=self.bucket, Key=key, IfMatch=if_version)


@contextmanager
def _raising_lost_race(key: str) -> Iterator[None]:
    """Raise LostRaceError where S3 refuses a write or a deletion because another writer has changed the object."""
    try:
        yield
    except ClientError as error:
        if error.response["Error"]["Code"] in _LOST_A_RACE:
            raise LostRaceError(key) from error
        raise
