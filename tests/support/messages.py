"""A made-up message, and a way to get at a real one's telegram."""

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


def xml_of(message):
    [xml] = (text for key, text in message.files.items() if key.endswith(".xml") and not key.endswith(".cap.xml"))
    return xml
