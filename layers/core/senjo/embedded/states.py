"""The ports `StateStore` and `Outbox`, on SQLite."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import ValidationError

from senjo.bulletins.message import Body, Message, Topic
from senjo.embedded.database import Database, key_range_of
from senjo.record import Record
from senjo.store.ports import FURTHEST_TURN, PROGRESS_KEPT, Backlog, Change, State, StoredState, Unsent, outbox_name

StateRow = tuple[str, int, str, float | None]
"""A stored state's key, version and JSON, and when it expires, in seconds since 1970."""


@dataclass(frozen=True)
class SqliteStates:
    """Each state is a row of JSON, with a count of its commits."""

    database: Database

    def load(self, key: str, model: type[State]) -> tuple[State, int]:
        """Return a state, as an instance of `model`, and its version: the count of its commits.

        One that was never stored is the model's default, with version 0.
        """
        rows = self.database.execute("SELECT body, version FROM states WHERE key = ?", key)
        if not rows:
            return model(), 0
        [(state_json, version)] = rows
        return model.model_validate_json(state_json), version

    def load_all(self, prefix: str) -> dict[str, StoredState]:
        """Return the states whose keys start with a prefix, by key and in that order."""
        rows = self.database.execute(
            "SELECT key, body, version FROM states WHERE key >= ? AND key < ? ORDER BY key", *key_range_of(prefix)
        )
        return {key: StoredState(state_json, version) for key, state_json, version in rows}

    def commit(self, key: str, version: int, state: Record, messages: list[Message], expires: datetime | None) -> bool:
        """Store the state and its messages in one transaction, unless someone else has committed first.

        `version` is the one that `load` returned. If it is no longer the stored one, store nothing and return False.

        `expires` is the time after which the state may be deleted, or None to keep it for good.
        """
        return self.commit_all([Change(key, version, state, messages, expires)])

    def commit_all(self, changes: Sequence[Change]) -> bool:
        """Store changes in one transaction, up to the first that has lost a race. Say whether all are stored."""
        if not changes:
            return True
        with self.database.transaction():
            for change in changes:
                is_stored = self._write(change)
                if not is_stored:
                    return False
        return True

    def _write(self, change: Change) -> bool:
        """Write a state and its messages, or return False if someone else has committed since it was loaded."""
        # This always gives one row, which holds 0 if the state was never stored.
        rows = self.database.execute("SELECT COALESCE(MAX(version), 0) FROM states WHERE key = ?", change.key)
        [(stored_version,)] = rows
        if stored_version != change.version:
            return False
        expires_s = change.expires.timestamp() if change.expires else None
        state_json = change.state.model_dump_json()
        self.database.execute(
            "REPLACE INTO states VALUES (?, ?, ?, ?)", change.key, change.version + 1, state_json, expires_s
        )
        for message in change.messages:
            self.database.execute("REPLACE INTO outbox VALUES (?, ?)", outbox_name(message), message.model_dump_json())
        return True

    def rows(self) -> list[StateRow]:
        """Return a copy of all the states, for `restore`."""
        return self.database.execute("SELECT key, version, body, expires_s FROM states")

    def restore(self, rows: list[StateRow]) -> None:
        """Put back a copy of the states that the method `rows` made earlier. States that it lacks are left alone."""
        for row in rows:
            self.database.execute("REPLACE INTO states VALUES (?, ?, ?, ?)", *row)


@dataclass(frozen=True)
class SqliteOutbox:
    """Each unsent message is a row of JSON. Its claim and its sent bodies have rows of their own."""

    database: Database

    def backlog(self) -> Backlog:
        """List the unsent messages, and those that can't be read. They come in order of name, as from DynamoDB."""
        backlog = Backlog(unsent=[], unreadable=[])
        for name, message_json in self.database.execute("SELECT name, body FROM outbox ORDER BY name"):
            try:
                message = Message.model_validate_json(message_json)
            except ValidationError:
                backlog.unreadable.append(name)
            else:
                # `item_key` is the row that holds the message. Only on AWS can several messages share one.
                backlog.unsent.append(Unsent(message, name=name, item_key=name, shares_item=False))
        return backlog

    def claim(self, unsent: Unsent, owner: str, now: datetime, until: datetime) -> set[str] | None:
        """Reserve a message for the publisher named `owner`, from `now` to `until`, so that no other sends it.

        Return the bodies that are already sent, such as `{"email"}`, or None if another publisher has reserved it.
        """
        with self.database.transaction():
            others = self.database.execute(
                "SELECT owner FROM claims WHERE name = ? AND owner != ? AND until_s > ?",
                unsent.name,
                owner,
                now.timestamp(),
            )
            if others:
                return None
            # The claim ends at `until`, but its row stays until `expires`, and the record of sent bodies with it. So a
            # publisher that listed the message just before it was removed does not send it again.
            expires = now + PROGRESS_KEPT
            self.database.execute(
                "REPLACE INTO claims VALUES (?, ?, ?, ?)", unsent.name, owner, until.timestamp(), expires.timestamp()
            )
            sent_rows = self.database.execute("SELECT body FROM sent_bodies WHERE name = ?", unsent.name)
            return {body for (body,) in sent_rows}

    def release(self, unsent: Unsent, owner: str) -> None:
        """Give up the claim on a message, if the publisher named `owner` still has it."""
        # The row is blanked, not deleted: the record of which bodies are sent is kept only while that row exists.
        self.database.execute(
            "UPDATE claims SET owner = NULL, until_s = NULL WHERE name = ? AND owner = ?", unsent.name, owner
        )

    def mark_sent(self, unsent: Unsent, body: Body) -> None:
        """Record that one body of a claimed message is sent."""
        self.database.execute("REPLACE INTO sent_bodies VALUES (?, ?)", unsent.name, body)

    def remove(self, unsent: Unsent) -> None:
        """Take out a message whose bodies are all sent."""
        self.database.execute("DELETE FROM outbox WHERE name = ?", unsent.name)

    def take_turn(self, topic: Topic, now: datetime, gap: timedelta) -> bool:
        """Say whether a message may go to a topic now and, if so, make every publisher wait `gap` for the next turn.

        A topic is an audience, such as `bulletins` or `operators`. The turns space out its messages, as on AWS.
        """
        # `next_s` is when the topic may next be published to. One beyond `furthest` was set by a wrong clock, and is
        # ignored, or it would hold up every message until then.
        furthest = now + FURTHEST_TURN * gap
        with self.database.transaction():
            still_to_come = self.database.execute(
                "SELECT next_s FROM turns WHERE topic = ? AND next_s > ? AND next_s <= ?",
                topic,
                now.timestamp(),
                furthest.timestamp(),
            )
            if still_to_come:
                return False
            self.database.execute("REPLACE INTO turns VALUES (?, ?)", topic, (now + gap).timestamp())
        return True


class UnpacedOutbox(SqliteOutbox):
    """The outbox of a data folder. The turns are for SNS's sake, and here would only hold up the next judgement."""

    def take_turn(self, topic: Topic, now: datetime, gap: timedelta) -> bool:
        """Always return True, which lets a message go to its topic at once. This outbox does not space messages out."""
        return True
