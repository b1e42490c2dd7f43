"""What differs between AWS and one machine. `senjo.aws` and `senjo.embedded` each provide all of these."""

import hashlib
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Protocol, TypeVar, cast

from senjo.bulletins.message import Body, Message, Topic
from senjo.record import Record

State = TypeVar("State", bound=Record)

ABSENT = ""
"""The version of an object that does not exist."""
PROGRESS_KEPT = timedelta(days=2)
"""A message's progress outlives it, so that a publisher who listed the outbox just before does not send it again."""
FURTHEST_TURN = 25
"""How far ahead a topic's next turn to publish can plausibly be, counted in the gaps of `Outbox.take_turn`.

One that is further ahead was set by a wrong clock, such as that of an operator's machine.
"""


class LostRaceError(Exception):
    """Another writer has changed an object since its version was read."""


@dataclass(frozen=True)
class Head:
    """What is known of an object without reading it."""

    version: str
    as_of: datetime | None
    """The time that its content dates from, such as when it was uploaded or judged, if its writer gave one."""


@dataclass(frozen=True, slots=True)
class Listed:
    """An object in a listing."""

    key: str
    version: str
    written_at: datetime


class Objects(Hashable, Protocol):
    """Named bytes, each with a version that changes when they do. The steps use them through a `Bucket`."""

    def get(self, key: str, at_most: int | None = None) -> tuple[bytes, str]:
        """Return the content, or its first `at_most` bytes, and its version. Raise FileNotFoundError if absent."""

    def head(self, key: str) -> Head | None:
        """Describe an object, or return None if it is absent."""

    def list(self, prefix: str, start_after: str = "") -> Iterable[Listed]:
        """List the objects whose keys start with a prefix and sort after `start_after`, in order of key."""

    def put(self, key: str, data: bytes, *, as_of: datetime | None = None, if_version: str | None = None) -> None:
        """Write an object. Raise LostRaceError if `if_version` is given and is no longer its version.

        An `if_version` of `ABSENT` means that the object must not exist yet. `as_of` is the time that the content dates
        from, such as when it was uploaded or judged. It is only stored, for `head` to return.
        """

    def delete(self, key: str, *, if_version: str) -> None:
        """Delete an object. Raise LostRaceError if it is no longer of this version."""


@dataclass(frozen=True)
class StoredState:
    """A state as it is stored. It is validated only when it is read, since a reader of many may need few."""

    json: str | bytes
    version: int
    """The count of its commits."""
    _by_model: dict[type, Any] = field(default_factory=dict, compare=False, repr=False)

    def read(self, model: type[State]) -> State:
        """Return the state as an instance of `model`. A second reading gives the same instance."""
        if model not in self._by_model:
            self._by_model[model] = model.model_validate_json(self.json)
        return cast(State, self._by_model[model])


@dataclass(frozen=True)
class Change:
    """A new state and its messages. `StateStore.commit` says what each part means."""

    key: str
    version: int
    state: Record
    messages: list[Message]
    expires: datetime | None


class StateStore(Protocol):
    """The states, each under a key and with a count of its commits."""

    def load(self, key: str, model: type[State]) -> tuple[State, int]:
        """Return a state, as an instance of `model`, and its version: the count of its commits.

        Before the first commit they are the model's defaults and 0.
        """

    def load_all(self, prefix: str) -> dict[str, StoredState]:
        """Return the states whose keys start with a prefix, by key and in that order."""

    def commit(self, key: str, version: int, state: Record, messages: list[Message], expires: datetime | None) -> bool:
        """Store a state under its key and put the messages in the outbox, all or nothing. Say whether that was done.

        `version` is the one that `load` returned. If someone else has committed since, nothing is written.

        The store may delete the state after `expires`. With None, it is kept for good.
        """

    def commit_all(self, changes: Sequence[Change]) -> bool:
        """Commit several changes in order, with as few calls as may be, and say whether all are stored.

        Each is stored whole or not at all. If one loses a race, no later one is stored, though earlier ones may be.
        """


@dataclass(frozen=True)
class Unsent:
    """A message, and how the outbox finds it."""

    message: Message
    name: str
    """What `outbox_name` gives for the message."""
    item_key: str
    """The key of the outbox's item that holds it."""
    shares_item: bool
    """Whether that item holds other messages too, as it does on AWS after a transaction that had too many."""


@dataclass(frozen=True)
class Backlog:
    """All that is in the outbox."""

    unsent: list[Unsent]
    unreadable: list[str]
    """The keys of the outbox's items that can't be read. They hold up nothing else."""


class Outbox(Protocol):
    """The messages that are committed and not yet wholly sent, and how far the sending of each has got."""

    def backlog(self) -> Backlog:
        """List the unsent messages, in no particular order."""

    def claim(self, unsent: Unsent, owner: str, now: datetime, until: datetime) -> set[str] | None:
        """Reserve a message for the publisher named `owner`, from `now` to `until`, so that no other sends it.

        Return the bodies that are already sent, such as `{"email"}`, or None if another publisher has reserved it.
        """

    def release(self, unsent: Unsent, owner: str) -> None:
        """Give up a claim, if it is still this owner's."""

    def mark_sent(self, unsent: Unsent, body: Body) -> None:
        """Record that one body of a claimed message is sent."""

    def remove(self, unsent: Unsent) -> None:
        """Take out a message whose bodies are all sent. A later `claim` of it still reports them as sent."""

    def take_turn(self, topic: Topic, now: datetime, gap: timedelta) -> bool:
        """Say whether a message may go to a topic now and, if so, make every publisher wait `gap` for the next turn.

        Turns are needed because AWS stops an e-mail subscription that gets messages too fast.
        """


class Clock(Protocol):
    """The real time, or a simulated one."""

    def now(self) -> datetime:
        """Return the present moment, in UTC."""

    def sleep(self, duration: timedelta) -> None:
        """Let this much time pass."""


class Topics(Protocol):
    """Where messages leave senjo."""

    def publish(self, message: Message, body: Body) -> None:
        """Send one body of a message, such as its e-mail. Raise UndeliverableError if the message is at fault."""


class Secrets(Protocol):
    """Texts that only senjo may read, such as a webhook's URL. A name has only lower-case letters and digits."""

    def get(self, name: str) -> str | None:
        """Return a secret, or None if there is none of this name."""

    def put(self, name: str, value: str) -> None:
        """Store a secret of up to 4 KB, in place of any that has this name."""

    def delete(self, name: str) -> None:
        """Delete a secret, if there is one of this name."""


def outbox_name(message: Message) -> str:
    """Return a message's name in the outbox: its id, `#` and the start of a hash of its content.

    The hash keeps apart two messages that have been given the same id.
    """
    digest = hashlib.sha256(message.model_dump_json().encode()).hexdigest()
    return f"{message.id}#{digest[:12]}"
