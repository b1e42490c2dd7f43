"""The port `UploadHistory`, on folders. A folder has no versions, so an upload is set aside before it is replaced."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from senjo.embedded.folder import FolderObjects
from senjo.store.upload_history import PastUpload
from senjo.times import parse_stamp, second_stamp

_NOT_REPLACED = ""


def _set_aside_upload(set_aside_key: str) -> PastUpload:
    """Describe the upload that has this key in the folder `replaced`: `<time of arrival>/<count>/<original key>`."""
    arrival_stamp, _count, original_key = set_aside_key.split("/", 2)
    return PastUpload(original_key, parse_stamp(arrival_stamp), version=set_aside_key)


@dataclass(frozen=True, eq=False, kw_only=True)
class InputFolder(FolderObjects):
    """The folder of uploads."""

    replaced: FolderObjects
    """Where an upload goes when another of its key comes: to `<time of arrival>/<count within the second>/<key>`."""

    def put(self, key: str, data: bytes, *, as_of: datetime | None = None, if_version: str | None = None) -> None:
        """Write an upload. If an earlier upload has the same key, first copy that one to the folder `replaced`.

        `as_of` and `if_version` are as for `FolderObjects.put`.
        """
        with self.database.transaction():
            # `list` gives every key that starts with this one. The key itself, if it exists, comes first.
            former = next(self.list(key), None)
            if former and former.key == key:
                arrival_stamp = second_stamp(former.written_at)
                # Numbering the copies keeps apart those that arrived in the same second.
                copy_number = sum(1 for _each in self.replaced.list(f"{arrival_stamp}/"))
                # Someone may have deleted the file by hand, which must not hold up the new upload.
                with suppress(FileNotFoundError):
                    content, _version = self.get(key)
                    self.replaced.put(f"{arrival_stamp}/{copy_number:04}/{key}", content)
            super().put(key, data, as_of=as_of, if_version=if_version)


@dataclass(frozen=True)
class FolderUploadHistory:
    """A replaced upload's `version` is its key in the folder `replaced`. That of any other is empty."""

    inputs: InputFolder

    def list(self) -> Iterator[PastUpload]:
        """List every upload: first those that a later one has replaced, the oldest first, and then the present ones."""
        # Without the transaction, an upload that was replaced between the two listings would be in neither.
        with self.inputs.database.transaction():
            replaced = tuple(self.inputs.replaced.list(""))
            present = tuple(self.inputs.list(""))
        for each in replaced:
            yield _set_aside_upload(each.key)
        for each in present:
            yield PastUpload(each.key, each.written_at, _NOT_REPLACED)

    def read(self, upload: PastUpload, at_most: int) -> bytes:
        """Return an upload's bytes as they came, but no more than `at_most` of them."""
        with self.inputs.database.transaction():
            # An upload that was already replaced when it was listed has its key in `replaced` as its version.
            was_replaced = upload.version != _NOT_REPLACED
            key_in_replaced = upload.version if was_replaced else self._replaced_since_listed(upload)
            if key_in_replaced:
                content, _version = self.inputs.replaced.get(key_in_replaced, at_most)
            else:
                content, _version = self.inputs.get(upload.key, at_most)
        return content

    def _replaced_since_listed(self, upload: PastUpload) -> str | None:
        """If an upload has been replaced since it was listed, return its key in the folder `replaced`, or else None."""
        present = next(self.inputs.list(upload.key), None)
        if present and present.written_at == upload.arrived_at:
            return None
        from_same_second = self.inputs.replaced.list(f"{second_stamp(upload.arrived_at)}/")
        copies = [each.key for each in from_same_second if _set_aside_upload(each.key).key == upload.key]
        # Copies are numbered in order, so the highest key is the one that was set aside last.
        return max(copies, default=None)
