"""A made-up message."""

from senjo.bulletins.message import Message
from support.scenes import T


def message(number, lane="a"):
    texts = dict.fromkeys(("kind", "subject", "email", "sms", "json_body"), f"{lane}-{number}")
    return Message(
        id=f"{lane}-{number}",
        topic="bulletins",
        lane=lane,
        issued_at=T,
        n=number,
        level=4,
        areas=(),
        files={},
        **texts,
    )
