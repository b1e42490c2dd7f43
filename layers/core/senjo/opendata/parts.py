"""The replies that make up one file. While one is missing, the others are stored, and so not asked for again."""

import hashlib
import time
from collections.abc import Collection
from datetime import datetime

from senjo.language import _
from senjo.opendata.client import AbsentError, Client
from senjo.opendata.destination import PARTS, Destination
from senjo.opendata.source import Offer


class Parts:
    """Gathers an offer's replies. `held_urls` are the addresses of those that an earlier round stored."""

    def __init__(self, offer: Offer, held_urls: Collection[str], destination: Destination, now: datetime) -> None:
        self._urls = offer.urls
        self._may_lack_parts = offer.may_lack_parts
        self._held_urls = set(held_urls)
        self._destination = destination
        self._now = now
        self._new: dict[str, bytes] = {}
        """By address, the parts that this try has downloaded."""
        self._replies: list[bytes] = []
        """All the parts so far, whether stored earlier or new, in the order of the offer's addresses."""

    def gather(self, client: Client, deadline: float) -> bool:
        """Get every part, from those stored earlier or else from the site. Return False if time runs out first.

        `deadline` is by `time.monotonic`. Raise AbsentError if the site lacks a needed part, or has no part at all.
        """
        for url in self._urls:
            reply = self._destination.get_note(_key(url)) if url in self._held_urls else None
            if reply is None:
                if time.monotonic() > deadline:
                    return False
                reply = self._get(client, url)
                self._new[url] = reply
            self._replies.append(reply)
        if all(reply == b"" for reply in self._replies):
            raise AbsentError(
                _("JMA has no part of it, such as {url}", url=client.address_of(self._urls[-1])), _("Try again later")
            )
        return True

    def _get(self, client: Client, url: str) -> bytes:
        """Ask for one part. It is empty if the site does not have it, and the file can do without."""
        try:
            return client.get(url)
        except AbsentError:
            if self._may_lack_parts:
                return b""
            raise

    def take(self) -> list[bytes]:
        """Hand over all the parts, and delete the copies that earlier tries stored.

        If they make a bad file, any of them may be to blame, so the next try must fetch them all afresh.
        """
        for url in self._held_urls:
            self._destination.delete_note(_key(url), self._now)
        self._held_urls.clear()
        self._new.clear()
        return self._replies

    def store_for_next_try(self) -> tuple[str, ...]:
        """Store the parts that have newly come, and return the addresses of all that are held."""
        for url, reply in self._new.items():
            self._destination.put_note(_key(url), reply, self._now)
        return tuple(sorted({*self._held_urls, *self._new}))


def _key(url: str) -> str:
    """Return the key under which an address's reply is stored, among the fetcher's private files (its notes)."""
    # An address can't be a file's name, so half of its digest stands for it.
    return PARTS + hashlib.sha256(url.encode()).hexdigest()[:32]
