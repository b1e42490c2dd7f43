"""What the steps need of the world. `senjo.aws` provides it on AWS."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Protocol, TypeVar

from senjo.bulletins.message import Body, Message, Topic
from senjo.record import Record

State = TypeVar("State", bound=Record)


@dataclass(frozen=True)
class Entry:
    key: str
    version: str
    """It changes when the content does."""


class Bucket(Hashable, Protocol):
    def get(self, key: str, at_most: int | None = None) -> bytes:
        """The content, or only its first bytes. Raises FileNotFoundError if there is no such object."""

    def put(self, key: str, data: bytes) -> None: ...

    def put_unless_newer(self, key: str, data: bytes, as_of: datetime) -> bool:
        """Write, unless what is there was written as of a later time. Says whether it wrote."""

    def update(self, key: str, change: Callable[[bytes | None], bytes | None]) -> bool:
        """Replace an object with what `change` makes of it, again if another writer gets in. None leaves it."""

    def delete_unless_newer(self, key: str, as_of: datetime) -> None: ...

    def list(self, prefix: str, start_after: str = "") -> list[Entry]:
        """In order of key."""

    def newest(self, prefix: str, count: int) -> Sequence[Entry]:
        """Those written last, the newest first."""


def update_record(bucket: Bucket, key: str, change: Callable[[bytes | None], State]) -> State:
    """Replace an object with the record that `change` makes of it, and return the record that was stored."""
    tries: list[State] = []

    def rewrite(data: bytes | None) -> bytes:
        tries.append(change(data))
        return tries[-1].model_dump_json().encode()

    bucket.update(key, rewrite)
    return tries[-1]


class StateStore(Protocol):
    def load(self, key: str, model: type[State]) -> tuple[State, int]:
        """The state and its version. Before the first commit they are the model's defaults and 0."""

    def load_all(self, prefix: str, model: type[State]) -> dict[str, State]:
        """By the rest of each key."""

    def commit(self, key: str, version: int, state: Record, messages: list[Message], expires: datetime | None) -> bool:
        """Store the state and put the messages in the outbox, all or nothing.

        Returns False, having written nothing, if someone else has committed since `version` was loaded.
        """


@dataclass(frozen=True)
class Unsent:
    """A message, and how the outbox finds it."""

    message: Message
    name: str
    place: str
    shares_place: bool


@dataclass(frozen=True)
class Backlog:
    """All that is in the outbox."""

    unsent: list[Unsent]
    unreadable: list[str]
    """The places whose content can't be read. They hold up nothing else."""


class Outbox(Protocol):
    def backlog(self) -> Backlog: ...

    def claim(self, unsent: Unsent, owner: str, now: datetime, until: datetime) -> set[str] | None:
        """Returns the bodies that are already sent, or None if another's claim has yet to expire."""

    def release(self, unsent: Unsent, owner: str) -> None: ...

    def mark_sent(self, unsent: Unsent, body: Body) -> None: ...

    def remove(self, unsent: Unsent) -> None:
        """Take out a message whose bodies are all sent. A later claim still finds them so."""

    def take_turn(self, topic: Topic, now: datetime, gap: timedelta) -> bool:
        """Returns False if anyone has taken a turn to publish to this topic within the gap."""


class Clock(Protocol):
    def now(self) -> datetime: ...

    def sleep(self, duration: timedelta) -> None: ...


class Topics(Protocol):
    def publish(self, message: Message, body: Body) -> None:
        """Send one body. Raises UndeliverableError if the fault is in the message itself."""
