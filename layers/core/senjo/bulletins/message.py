"""A bulletin of any kind, written out and ready to send."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from senjo.record import Record

Topic = Literal["bulletins", "drills", "operators", "watch"]
Body = Literal["email", "json", "sms", "all"]
"""A part of a message that is sent, and marked sent, on its own. `all` is the other three together."""

RAINBAND_LEVEL = 4
SMS_CHARACTERS = 70


class Message(Record):
    format: Literal[1] = 1
    id: str
    topic: Topic
    lane: str
    """Messages of one lane leave in order of `issued_at`, then `n`."""
    issued_at: datetime
    n: int = 0

    kind: str
    level: int
    areas: tuple[str, ...]

    subject: str
    email: str
    sms: str
    json_body: str
    files: dict[str, str] = {}
    """The text of each file, by its key in the output bucket."""


def bodies_of(topic: Topic) -> tuple[Body, ...]:
    """List a topic's bodies in the order of sending. E-mail is first, since it is what the publishers' turns pace."""
    if topic == "operators":
        return ("all",)
    return ("email", "json", "sms")


def fit_sms(start: list[str], choices: Iterable[str], end: list[str]) -> str:
    """The start and the end, with the first of the choices that fits between them in one SMS."""
    texts = (" ".join([*start, choice, *end]) for choice in choices)
    return next((text for text in texts if len(text) <= SMS_CHARACTERS), " ".join([*start, *end]))
