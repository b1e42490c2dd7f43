"""The port `UploadHistory`, on the versions that S3 keeps in the input bucket."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING

from senjo.store.upload_history import PastUpload

if TYPE_CHECKING:
    from mypy_boto3_s3 import S3Client


@dataclass(frozen=True)
class S3UploadHistory:
    """An upload's version is S3's version id."""

    client: "S3Client"
    bucket: str

    def list(self) -> Iterator[PastUpload]:
        """List every version of every upload. Those of one key come the oldest first."""
        uploads = []
        for page in self.client.get_paginator("list_object_versions").paginate(Bucket=self.bucket):
            for item in page.get("Versions", ()):
                uploads.append(PastUpload(item["Key"], item["LastModified"], item["VersionId"]))
        # S3 lists a key's newest version first. Its times are in whole seconds, so sorting by them would not do.
        return reversed(uploads)

    def read(self, upload: PastUpload, at_most: int) -> bytes:
        """Return an upload's bytes as they came, but no more than `at_most` of them."""
        reply = self.client.get_object(Bucket=self.bucket, Key=upload.key, VersionId=upload.version)
        with closing(reply["Body"]) as body:
            # Only a read to the end checks that nothing was lost on the way.
            return body.read(at_most) if reply["ContentLength"] > at_most else body.read()
