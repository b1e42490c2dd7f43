"""The port `Topics`, on SQLite. One machine has no SNS, so to publish is to write a row."""

from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.message import Body, Message
from senjo.delivery.post import Post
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
    """Keeps what is published, in order, and the posts for the channels, in place of AWS's queue."""

    database: Database
    clock: Clock

    def publish(self, message: Message, body: Body) -> None:
        """Record one body as published. The message's files are left out, since they are among the outputs."""
        now = self.clock.now()
        with self.database.transaction():
            self.database.execute(
                "INSERT INTO published VALUES (?, ?, ?)",
                now.isoformat(),
                body,
                message.model_dump_json(exclude={"files"}),
            )
            # As on AWS, the channels get each message once, with its e-mail. An operators' message has one body, "all".
            if body in ("email", "all"):
                post = Post.of(message, published_at=now)
                self.database.execute("INSERT INTO new_posts (post) VALUES (?)", post.model_dump_json())

    def new_posts(self) -> dict[int, Post]:
        """Return the posts that are not yet queued for their recipients, by their numbers, the oldest first."""
        rows = self.database.execute("SELECT number, post FROM new_posts ORDER BY number")
        return {number: Post.model_validate_json(post) for number, post in rows}

    def forget_posts(self, *, up_to: int) -> None:
        """Take out the new posts of this number and below, once they are queued."""
        self.database.execute("DELETE FROM new_posts WHERE number <= ?", up_to)

    def published(self) -> list[Published]:
        """List all that has been published, the oldest first."""
        rows = self.database.execute("SELECT at, body, message FROM published ORDER BY rowid")
        return [
            Published(datetime.fromisoformat(at), body, Message.model_validate_json(message))
            for at, body, message in rows
        ]
