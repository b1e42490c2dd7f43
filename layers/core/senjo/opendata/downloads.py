"""Downloads whole files that seldom change, such as JMA's tables, to a folder of the user's."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from senjo.errors import BadInputError
from senjo.language import Translatable, _, counted, verbatim
from senjo.opendata.client import AbsentError, Client, FetchError, SiteError, Version
from senjo.opendata.folder import SharedFolder, content_of, digest_of
from senjo.opendata.mirror import Mirror
from senjo.record import Record
from senjo.store.ports import Clock

# A landslide table has 151 figures for each mesh, and nothing else is waiting.
_REPLY_SECONDS = 120.0


@dataclass(frozen=True)
class Download:
    """A file to download."""

    name: str
    urls: tuple[str, ...]
    """The addresses at which JMA may have it, the likeliest first."""
    check: Callable[[bytes], Translatable]
    """It reads the file and says briefly what is in it, or raises BadInputError."""


class Result(StrEnum):
    """What came of a download."""

    WRITTEN = "written"
    UNCHANGED = "unchanged"
    ABSENT = "absent"
    REFUSED = "refused"


@dataclass(frozen=True)
class Downloaded:
    """One file's result, with what is in the file or why it is missing."""

    name: str
    result: Result
    detail: Translatable


class _Receipt(Record):
    """Where a file came from, so that it is sent again only if it has changed at either end."""

    format: Literal[1] = 1
    url: str
    version: Version
    digest: str


def rows_text(count: int) -> Translatable:
    """Say how many rows a file has: `1 row`, or `4,611 rows`."""
    return counted("{n} row", "{n:,} rows", count)


def download_all(
    downloads: Sequence[Download], path: Path, clock: Clock, mirror: Mirror | None
) -> Iterator[Downloaded]:
    """Download files one by one, and yield each one's result. A bad reply never replaces the file that is there.

    Raise SiteError, and ask for no more, if the site can't be reached or answers with an error.
    """
    folder = SharedFolder(path)
    with folder.locked(), closing(Client(clock, mirror, _REPLY_SECONDS)) as client:
        for download in downloads:
            try:
                yield _download(download, folder, client)
            except SiteError:
                raise
            except BadInputError as error:
                # Only this file has failed: either its request (a FetchError is a BadInputError too) or its check.
                if isinstance(error, FetchError):
                    detail = error.cause
                else:
                    detail = _("senjo can't read JMA's file: {cause}", cause=error.cause)
                yield Downloaded(download.name, Result.REFUSED, detail)


def _download(download: Download, folder: SharedFolder, client: Client) -> Downloaded:
    """Take a file from the first of its addresses that has it, and write it if it has changed and passes its check."""
    path = folder.path / download.name
    receipt_path = folder.hidden / "downloads" / download.name
    present = content_of(path)
    receipt = _receipt_for(present, receipt_path)
    for url in download.urls:
        address = client.address_of(url)
        # A version holds only for the address that gave it. An empty one asks for the file whether changed or not.
        known_version = receipt.version if receipt and receipt.url == address else Version()
        try:
            reply = client.get_if_changed(url, known_version)
        except AbsentError:
            continue
        if reply is None:
            return Downloaded(download.name, Result.UNCHANGED, verbatim(""))
        detail = download.check(reply.data)
        is_new = reply.data != present
        if is_new:
            folder.write(path, reply.data)
        receipt = _Receipt(url=address, version=reply.version, digest=digest_of(reply.data))
        folder.write(receipt_path, receipt.model_dump_json().encode())
        return Downloaded(download.name, Result.WRITTEN if is_new else Result.UNCHANGED, detail)
    return Downloaded(
        download.name, Result.ABSENT, _("JMA does not have {url}", url=client.address_of(download.urls[0]))
    )


def _receipt_for(content: bytes | None, receipt_path: Path) -> _Receipt | None:
    """Return the receipt of a file with this content, or None if the file is gone, changed or not the fetcher's."""
    try:
        receipt = _Receipt.model_validate_json(receipt_path.read_bytes())
    except (FileNotFoundError, ValidationError):
        return None
    is_as_written = content is not None and digest_of(content) == receipt.digest
    return receipt if is_as_written else None
