"""The port `UploadHistory`, on folders. A folder has no versions, so an upload is set aside before it is replaced."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from senjo.embedded.folder import FolderObjects
from senjo.store.upload_history import PastUpload
from senjo.times import parse_stamp, second_stamp

_NOT_REPLACED = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class InputFolder(FolderObjects):
    """The folder of uploads."""

    replaced: FolderObjects
    """Where an upload goes when another of its key comes: to `<time of arrival>/<count within the second>/<key>`."""

    def put(self, key: str, data: bytes, *, as_of: datetime | None = None, if_version: str | None = None) -> None:
        """Write an upload, and set aside the one that it replaces."""
        with self.database.transaction():
            # A key sorts before all that start with it, so it comes first if it is there.
            former = next(self.list(key), None)
            if former and former.key == key:
                second = second_stamp(former.written_at)
                count = sum(1 for _each in self.replaced.list(f"{second}/"))
                # Someone may have deleted the file by hand, which must not hold up the new upload.
                with suppress(FileNotFoundError):
                    content, _version = self.get(key)
                    self.replaced.put(f"{second}/{count:04}/{key}", content)
            super().put(key, data, as_of=as_of, if_version=if_version)


@dataclass(frozen=True)
class FolderUploadHistory:
    """A replaced upload's `version` is its key in the folder `replaced`. That of any other is empty."""

    inputs: InputFolder

    def list(self) -> Iterator[PastUpload]:
        """List the replaced uploads, the oldest first, and then the others."""
        # An upload that was replaced between the two listings would be in neither.
        with self.inputs.database.transaction():
            replaced = tuple(self.inputs.replaced.list(""))
            present = tuple(self.inputs.list(""))
        for each in replaced:
            second, _count, key = each.key.split("/", 2)
            yield PastUpload(key, parse_stamp(second), version=each.key)
        for each in present:
            yield PastUpload(each.key, each.written_at, _NOT_REPLACED)

    def read(self, upload: PastUpload, at_most: int) -> bytes:
        """Return an upload's bytes as they came, but no more than `at_most` of them."""
        with self.inputs.database.transaction():
            set_aside_as = upload.version or self._replaced_since_listed(upload)
            if set_aside_as:
                content, _version = self.inputs.replaced.get(set_aside_as, at_most)
            else:
                content, _version = self.inputs.get(upload.key, at_most)
        return content

    def _replaced_since_listed(self, upload: PastUpload) -> str | None:
        """Return the key to which an upload has been moved since it was listed, or None if it is still in place."""
        present = next(self.inputs.list(upload.key), None)
        if present and present.written_at == upload.arrived_at:
            return None
        of_its_second = self.inputs.replaced.list(f"{second_stamp(upload.arrived_at)}/")
        return max((each.key for each in of_its_second if each.key.split("/", 2)[2] == upload.key), default=None)
