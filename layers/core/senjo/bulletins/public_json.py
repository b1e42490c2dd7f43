"""The JSON that queues and webhooks get, as models. docs/outputs.md documents every key.

These are the keys that messages share. Each kind's own module has a subclass with the rest.
"""

import json
from typing import ClassVar, Literal, Self

from senjo.bulletins.figure import Figure
from senjo.bulletins.in_force import InForce
from senjo.bulletins.message import Message
from senjo.bulletins.place import Place, Time
from senjo.record import Record
from senjo.reports.status import Status


class PublicJson(Record):
    """What the JSON of every message starts with."""

    LAST_KEYS: ClassVar[tuple[str, ...]] = ()
    """The shared keys that are written after a kind's own."""

    format: Literal[1] = 1
    id: str

    @classmethod
    def of(cls, message: Message) -> Self:
        """Parse a message's JSON as this model. Any key that the model does not have is ignored."""
        return cls.model_validate_json(message.json_body)

    def to_text(self) -> str:
        """Return the JSON text as it is sent: with `LAST_KEYS` at the end, and Japanese left unescaped."""
        values = self.to_json()
        for key in self.LAST_KEYS:
            values[key] = values.pop(key)  # This moves the key to the end.
        return json.dumps(values, ensure_ascii=False)


class BulletinJson(PublicJson):
    """The keys of every numbered bulletin."""

    LAST_KEYS = ("figures", "in_force", "link", "area_codes", "publisher", "notices", "xml_key")

    status: Status
    kind: str
    level: int
    region: Place
    number: int
    withdrawal: bool
    base_time: Time
    issued_at: Time
    title: str
    headline: str
    figures: tuple[Figure, ...] = ()
    in_force: tuple[InForce, ...] | None = None
    """What other bulletins have in force in its places. None if that is not known."""
    link: str | None = None
    area_codes: tuple[str, ...]
    publisher: str
    notices: tuple[str, ...]
    xml_key: str | None
    """None for a kind that has no XML. Every built-in kind has."""


class NoticeJson(PublicJson):
    """The keys of every notice that senjo sends to subscribers in its own name."""

    LAST_KEYS = ("base_time", "issued_at", "title", "headline", "figures", "link", "area_codes", "publisher", "notices")

    status: Status
    kind: str
    level: int
    base_time: Time | None
    issued_at: Time
    title: str
    headline: str
    figures: tuple[Figure, ...] = ()
    link: str | None = None
    area_codes: tuple[str, ...]
    publisher: str
    notices: tuple[str, ...]


class OperatorsJson(PublicJson):
    """The keys of every message to the operators."""

    kind: str
    issued_at: Time
    text: str
    """The English of its e-mail."""
    email: str
    """Its whole e-mail, with the Japanese. Channels post this."""
