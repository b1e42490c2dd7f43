"""A published message, as much of it as the channels need."""

import hashlib
from datetime import datetime
from typing import Literal, Self

from senjo.bulletins.message import Message, Topic
from senjo.record import Record

POSTS = "steps/posts/"
"""The folder in the work bucket that holds each post while it waits. All under `steps/` is kept for a day."""


class Post(Record):
    """What a chat room or a mailbox is to be told. The fields that a `Message` has too mean the same here."""

    format: Literal[1] = 1
    id: str
    topic: Topic
    lane: str
    issued_at: datetime
    n: int = 0

    kind: str
    level: int = 0
    areas: tuple[str, ...] = ()

    text: str
    """The message's e-mail, whose first line is its title."""
    published_at: datetime
    """When its topic took it."""

    @classmethod
    def of(cls, message: Message, published_at: datetime) -> Self:
        """Make the post of a message."""
        return cls(
            id=message.id,
            topic=message.topic,
            lane=message.lane,
            issued_at=message.issued_at,
            n=message.n,
            kind=message.kind,
            level=message.level,
            areas=message.areas,
            text=message.email,
            published_at=published_at,
        )

    @property
    def title(self) -> str:
        """The first line of its text."""
        first_line, _, _ = self.text.partition("\n")
        return first_line

    @property
    def digest(self) -> str:
        """A short hash of its id and text, by which a repeat is known. The same id with another text is no repeat."""
        return hashlib.sha256(f"{self.id}\n{self.text}".encode()).hexdigest()[:16]


def post_key(digest: str) -> str:
    """Return the key in the work bucket of the post that has this digest."""
    return f"{POSTS}{digest}.json"
