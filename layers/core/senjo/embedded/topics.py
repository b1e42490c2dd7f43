"""The port `Topics`, on SQLite. One machine has no SNS, so to publish is to write a row."""

from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.message import Body, Message
from senjo.embedded.database import Database
from senjo.store.ports import Clock


@dataclass(frozen=True)
class Published:
    """One body of a message, and when it left."""

    at: datetime
    body: Body
    message: Message


@dataclass(frozen=True)
class SqliteTopics:
    """Keeps what is published, in order."""

    database: Database
    clock: Clock

    def publish(self, message: Message, body: Body) -> None:
        """Record one body as published. The message's files are left out, since they are among the outputs."""
        self.database.execute(
            "INSERT INTO published VALUES (?, ?, ?)",
            self.clock.now().isoformat(),
            body,
            message.model_dump_json(exclude={"files"}),
        )

    def published(self) -> list[Published]:
        """List all that has been published, the oldest first."""
        rows = self.database.execute("SELECT at, body, message FROM published ORDER BY rowid")
        return [
            Published(datetime.fromisoformat(at), body, Message.model_validate_json(message))
            for at, body, message in rows
        ]
