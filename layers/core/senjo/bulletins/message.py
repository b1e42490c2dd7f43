"""A message of any kind, written out and ready to send. The outbox stores it in this form."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from senjo.record import Record

Topic = Literal["bulletins", "drills", "operators", "watch"]
Body = Literal["email", "json", "sms", "all"]
"""A part of a message that is sent, and marked sent, on its own. `all` is the other three together."""

NOT_JUDGED = "not_judged"
"""The kind of a notice that an area can't be judged, and of the one that says it can again."""
MESSAGES = "messages/"
"""The folder, among a scope's outputs, that keeps the JSON of every message to subscribers."""


class Message(Record):
    """All that is needed to send one message. `Envelope.seal` makes it."""

    format: Literal[1] = 1
    id: str
    topic: Topic
    lane: str
    """Messages of one lane leave in order of `issued_at`, then `n`."""
    issued_at: datetime
    n: int = 0
    """Its count within the second of issue, from 0."""

    kind: str
    level: int
    areas: tuple[str, ...]
    """With `kind` and `level`, this is what subscribers filter on."""

    subject: str
    email: str
    sms: str
    json_body: str
    """Read it through a model of `senjo.bulletins.public_json`."""
    files: dict[str, str] = {}
    """The text of each file, by its key in the output bucket."""
    json_key: str | None = Field(default=None, exclude_if=lambda key: key is None)
    """Where its JSON is kept in the output bucket. A message to the operators is not kept."""

    @property
    def files_to_keep(self) -> dict[str, str]:
        """The texts to store in the output bucket, by key: the message's files, and its JSON if that has a key."""
        if self.json_key is None:
            return self.files
        return self.files | {self.json_key: self.json_body}


def bodies_of(topic: Topic) -> tuple[Body, ...]:
    """List the parts in which a message on this topic is sent, in the order of sending.

    The operators get all of a message at once. On the other topics the e-mail goes first, to keep the e-mails evenly
    spaced. AWS cuts off a subscriber who gets over ten e-mails a second, so a publisher waits its turn before each
    message, and only the first part is sent straight after that wait.
    """
    if topic == "operators":
        return ("all",)
    return ("email", "json", "sms")
